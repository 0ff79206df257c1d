"""How much better than another a design could be, from their cells side by side."""

from dataclasses import replace
from math import ceil, inf, log

import numpy as np

from mrip.analyser.policies.bounds import widening
from mrip.analyser.review.assessment import Assessment
from mrip.analyser.review.comparison import paired_panel
from mrip.analyser.review.estimation import Statistic
from mrip.analyser.review.sample import gather, is_constant
from mrip.analyser.state import Data
from mrip.errors import TooShortError
from mrip.plan.messages import Report
from mrip.plan.series import in_scenario
from mrip.spec import Spec
from mrip.statistics import guard
from mrip.statistics.dependence import Dependence
from mrip.statistics.panel import Panel

_SIDES = ("rival", "leader")
ROUNDING, HARDLY = 1e-18, 0.02  # of a design's own variance


def most_ahead(
    rival: Data,
    leader: Data,
    spec: Spec,
    assessment: Assessment,
    dropped: int,
    sign: int,
    risk: float,
    shortfall: float,
    patient: bool,
) -> float:
    """An upper bound on the rival's lead. `dropped` and `shortfall` are the greater of the designs' own.

    Designs that have moved in step may yet part in a rare event. That is allowed for, unless `patient`.
    """
    measure = assessment.measure
    samples = gather(_side_by_side(rival, leader), spec, measure, _SIDES, assessment.method.by_cycle)
    # Both lose the same cells, so that the rest stay paired.
    kept = [own.sample.after(ceil(dropped / own.sample.panel.size)) for own in samples.values()]
    if any(sample.panel.weight == 0 or is_constant(sample.panel) for sample in kept):
        return inf
    ours, theirs = (Statistic(sample, measure) for sample in kept)
    lead = sign * (ours.point() - theirs.point())
    try:
        panel, sides = paired_panel([(sign, ours), (-sign, theirs)])
        dependence, own = Dependence.of(panel), ours.variance()
    except TooShortError:
        return inf
    may_part = panel.independent and not patient and assessment.revision > 2
    unseen = _by_an_unseen_event(sides, risk) if may_part else 0.0
    if dependence.estimate.variance <= ROUNDING * own:
        return lead + unseen if lead or patient else inf
    if dependence.estimate.variance > HARDLY * own:
        unseen = 0.0
    if spec.guard == "auto":
        shortfall = max(shortfall, guard.shortfall(panel, dependence, spec.min_observations))
    return lead + max(widening(shortfall, 1) * dependence.estimate.sides(1 - 2 * risk)[1], unseen)


def _by_an_unseen_event(sides: list[tuple[float, Panel]], risk: float) -> float:
    """What it could add if it is as large as either design's whole range, and as likely as `risk` allows."""
    return max(
        abs(factor) * float(np.ptp(own.means[own.weights > 0])) * own.size * -log(risk) / own.count
        for factor, own in sides
    )


def _side_by_side(rival: Data, leader: Data) -> list[Report]:
    """Each replica's two reports as one, such as a comparison of the two would have had."""
    merged: dict[int, Report] = {}
    for side, data in zip(_SIDES, (rival, leader), strict=True):
        for report in data.reports:
            both = merged.setdefault(report.stream, replace(report, series={}, replications={}))
            both.series |= {in_scenario(key, side): cells for key, cells in report.series.items()}
            both.replications[side] = report.replications.get("", 0)
    return list(merged.values())
