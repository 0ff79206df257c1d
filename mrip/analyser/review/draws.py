"""What is kept of the draws of uncertain inputs: two numbers for each measure. These fields are a format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import ceil, isfinite, sqrt
from typing import Literal

import numpy as np

from mrip.analyser.review.assessment import Assessment
from mrip.analyser.review.estimation import Statistic
from mrip.analyser.review.records import Memory
from mrip.analyser.review.reviewer import Reviewer
from mrip.findings import Found
from mrip.plan.messages import Report
from mrip.plan.series import measure_behind
from mrip.plan.uncertain import Draw
from mrip.result import label_of

DRAWS_A_TWIN = 8
FEWEST_PERIODS = 4


@dataclass(frozen=True, slots=True)
class Outcome:
    """Of one design on one draw."""

    values: dict[str, tuple[float, float]] | None
    """By label: the estimate, and a number that is distributed as its error is. None if it is overloaded."""
    pairing: float = 1.0
    """The share of its run that its twin has in common with it."""


@dataclass(slots=True)
class Draws:
    """How far a run has got in allowing for its inputs."""

    designs: list[int] = field(default_factory=list)
    """The rows of those that are simulated on each draw. Empty until their estimates can be trusted."""
    trusted: bool = False
    halted: bool = False
    """The designs themselves can be simulated no further."""
    findings: list[Found] = field(default_factory=list)
    """What the run comes to with the inputs as given."""
    length: int = 0
    """Of each draw."""
    warmup: float = 0.0
    """In observations."""
    task: Literal["intervals", "shares"] | None = None
    under_way: list[Outcome] = field(default_factory=list)
    """In the order of `plan_of`. For the shares, only those that are not in the sums yet."""
    outcomes: list[Outcome] = field(default_factory=list)
    """The last whole set."""
    outcomes_length: int = 0
    first_open: int | None = None
    """The first of the groups that are being simulated."""
    stream: int = 0
    """Of the random numbers of the latest block."""
    spent: int = 0
    rows: int = 0
    rows_overloaded: int = 0
    sums: dict[str, list[list[float]]] = field(default_factory=dict)
    """By the printed key: those of `sobol.sums_of_a_row`."""


def block_of(first: int, count: int, designs: Sequence[int]) -> list[Draw]:
    """The runs that share one stream of random numbers: a twin with the inputs as given, then some draws."""
    numbers = None, *range(first, min(first + DRAWS_A_TWIN, count))
    return [Draw(design, number) for number in numbers for design in designs]


def plan_of(count: int, designs: Sequence[int]) -> list[list[Draw]]:
    return [block_of(first, count, designs) for first in range(0, count, DRAWS_A_TWIN)]


def row_of(number: int, inputs: int, designs: Sequence[int]) -> list[Draw]:
    """The runs of `sobol.sums_of_a_row`."""
    swaps = [], list(range(inputs)), *([place] for place in range(inputs))
    return [Draw(design, number, swapped) for swapped in swaps for design in designs]


def values_of(
    reviewer: Reviewer, reports: Sequence[Report], warmup_share: float
) -> dict[str, tuple[float, float]]:
    """A draw and its twin lose the same part, so that the rest stays paired."""
    values = {}
    for key, gathered in reviewer.samples([""], reports):
        # A control variate's known mean holds only for the inputs as given.
        sample, measure = replace(gathered.sample, controls=()), measure_behind(reviewer.spec, key)
        if not sample.panel.independent:
            sample = sample.after(min(ceil(warmup_share * sample.panel.width), sample.panel.width - 1))
        later = sample.after(sample.panel.width // 2)
        if sample.panel.weight > 0:
            whole, error = Statistic(sample, measure).point(), 0.0
            if later.panel.weight > 0 and (earlier := sample.panel.count - later.panel.count) > 0:
                error = (Statistic(later, measure).point() - whole) * sqrt(later.panel.count / earlier)
            if isfinite(whole + error):
                values[label_of(key)] = float(whole), float(error)
    return values


def needs_of_a_run(reviewer: Reviewer, reports: Sequence[Report]) -> tuple[float, float]:
    """In observations: the warm-up that a draw must drop, and the least that it must make besides."""
    warmups, least = list[float](), 0.0
    total = sum(report.progress for report in reports)
    for key, gathered in reviewer.samples([""], reports):
        panel, measure = gathered.sample.panel, measure_behind(reviewer.spec, key)
        if gathered.terminating or not panel.weight > 0:
            continue
        # The run's length counts its busiest output.
        a_unit = total / max(panel.count, 1)
        cut = Assessment(measure, key, reviewer.spec, reviewer.revision, None).cut(gathered.sample, Memory())
        warmups.append((cut or 0) * panel.size * a_unit)
        skipped = np.mean(
            [own.skipped / own.observations * total for own in gathered.own[0] if own and own.observations]
        )
        least = max(least, 2 * float(skipped) / len(reports) + FEWEST_PERIODS * a_unit * panel.grouped)
    # Among many measures one finds a long warm-up by chance. What is left of a real one, the twin shares.
    return float(np.median(warmups or [0])), least
