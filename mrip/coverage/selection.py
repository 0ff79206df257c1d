"""How often `select` makes a choice that keeps its guarantee, and for how much simulation."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Any, Unpack

import numpy as np
from joblib import Parallel, delayed
from pydantic import Field

from mrip.coverage.laboratory import require_the_seed_to_matter
from mrip.coverage.summary import Share, wilson
from mrip.coverage.trial import Trials
from mrip.errors import SpecError
from mrip.keywords import SelectionStudyKeywords
from mrip.models.builtin.base import BuiltIn
from mrip.plan.designs import costs_of, limits_of
from mrip.plan.job import Job
from mrip.plan.series import default_measure
from mrip.result import Output, Result, label_of
from mrip.running.facade import ModelReference, design_keys, make_job
from mrip.spec import Spec, settled
from mrip.support.resources import available_cpus
from mrip.support.signatures import spelled_out
from mrip.support.validation import Input, parse

Truth = Callable[[dict[str, Any], str], float]
"""From a design's parameters and a measure's key, its true value."""
RUNS = 200


class SelectionStudy(Output):
    """How often `select` chose well. Print it for a summary."""

    spec: Spec
    """What was studied."""
    runs: int
    """How many selections were made."""
    converged: int
    """How many of them converged."""
    good: Share
    """The share that kept the guarantee. The chosen design meets the constraints, and no design that clearly
    meets them is better by more than the tolerance. Choosing none is right if none clearly meets them.
    """
    best: Share
    """The share that chose the very best design."""
    mean_observations: float
    """The mean length of a selection, over all its designs."""
    seconds: float
    """How long the study took."""

    def __str__(self) -> str:
        rows = {
            "Runs": f"{self.runs:,}, of which {self.converged:,} converged, in {self.seconds:.1f} s",
            "Good choice": str(self.good),
            "The very best": str(self.best),
            "Length": f"mean {self.mean_observations:,.0f}, all designs together",
        }
        return "\n".join(f"{label:<20}{text}" for label, text in rows.items())


class _Settings(Input):
    runs: int = Field(ge=2, le=1_000_000)
    processes: int | None = Field(ge=1, le=1024)
    loss_rate: float = Field(ge=0, le=0.5)


@spelled_out(Spec, designs=None)
def study_selection(
    model: ModelReference | Spec,
    *,
    truth: Truth | None = None,
    runs: int = RUNS,
    processes: int | None = None,
    loss_rate: float = 0.0,
    **spec: Unpack[SelectionStudyKeywords],
) -> SelectionStudy:
    """Repeat `select` many times, and count how often it makes a good choice.

    `truth(params, measure)` gives a design's true value of a measure. Built-in models know their own. `runs`,
    `processes` and `loss_rate` are as for `study`. The other keywords are those of `select`.
    """
    keys = design_keys("select", spec.pop("designs", None), spec.pop("grid", None), spec)
    return study_selection_job(make_job(model, keys), truth, runs, processes, loss_rate)


def study_selection_job(
    job: Job, truth: Truth | None, runs: int, processes: int | None = None, loss_rate: float = 0.0
) -> SelectionStudy:
    settings = parse(_Settings, {"runs": runs, "processes": processes, "loss_rate": loss_rate})
    require_the_seed_to_matter(job)
    began, judge = monotonic(), _Judge(Trials(job, settings.loss_rate), truth)
    found = Parallel(settings.processes or available_cpus())(
        map(delayed(judge.verdict), range(settings.runs))
    )
    converged, good, best, observations = np.sum(found, axis=0).tolist()
    return SelectionStudy(
        spec=job.spec,
        runs=len(found),
        converged=converged,
        good=wilson(good, len(found)),
        best=wilson(best, len(found)),
        mean_observations=observations / len(found),
        seconds=monotonic() - began,
    )


@dataclass(frozen=True)
class _Judge:
    trials: Trials
    truth: Truth | None

    def verdict(self, number: int) -> tuple[bool, bool, bool, int]:
        """Whether the run converged, chose well and chose the best; and its length."""
        result = self.trials.result(number)
        spec, comparison = result.spec, result.comparison
        assert comparison is not None
        stable = [design.name for design in result.designs if design.status != "overloaded"]
        slacks = {name: self._slack(result, name) for name in stable}
        if costs := costs_of(spec):
            merits = {design.name: -cost for design, cost in zip(result.designs, costs, strict=True)}
        else:
            sign = 1 if spec.goal == "max" else -1
            merits = {name: sign * self._true(name, comparison.measure or "") for name in stable}
        to_match = max((merits[name] for name in stable if slacks[name] > 1), default=-inf)
        top = max((merits[name] for name in stable if slacks[name] >= 0), default=-inf)
        if (chosen := comparison.best) is None:
            good, best = to_match == -inf, top == -inf
        else:
            good = slacks[chosen] >= 0 and merits[chosen] >= to_match - (comparison.tolerance or 0)
            best = slacks[chosen] >= 0 and merits[chosen] == top
        converged = result.state == "converged"
        return converged, converged and good, converged and best, sum(s.observations for s in result.streams)

    def _slack(self, result: Result, design: str) -> float:
        """By how many of their tolerances the design meets the limits, at the least."""
        windows = defaultdict(list)
        for key in (measure.key for measure in result.measures.values()):
            if key.design == design and key.window is not None:
                windows[key.name].append(label_of(key))
        return min(
            (
                limit.sign * (self._true(design, key) - limit.level) / limit.tolerance
                for limit in limits_of(result.spec)
                for key in windows.get(limit.measure, [limit.measure])
            ),
            default=inf,
        )

    def _true(self, design: str, key: str) -> float:
        job = self.trials.job
        if self.truth:
            return self.truth(job.scenarios[design], key)
        named = [settled(job.spec, measure) for measure in job.spec.measures or () if measure.name == key]
        measure = named[0] if named else default_measure(job.spec, key)
        known = isinstance(job.model, BuiltIn) and job.model.process(job.scenarios[design]).exact(measure)
        if not known or measure.per:
            raise SpecError.at(
                "truth", f"is required, since the model does not know the true value of {key!r}"
            )
        return known.value
