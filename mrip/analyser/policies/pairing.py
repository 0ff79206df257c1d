"""How much better than another a design could be, from their cells side by side."""

from dataclasses import replace
from math import ceil, inf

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

_SIDES = ("rival", "leader")
ROUNDING = 1e-18  # of a variance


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

    Designs that have not differed at all may yet do so in a rare event, so that counts only if `patient`.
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
        panel = paired_panel([(sign, ours), (-sign, theirs)])[0]
        dependence = Dependence.of(panel)
        if dependence.estimate.variance <= ROUNDING * ours.variance():
            return lead if lead or patient else inf
    except TooShortError:
        return inf
    if spec.guard == "auto":
        shortfall = max(shortfall, guard.shortfall(panel, dependence, spec.min_observations))
    return lead + widening(shortfall, 1) * dependence.estimate.sides(1 - 2 * risk)[1]


def _side_by_side(rival: Data, leader: Data) -> list[Report]:
    """Each replica's two reports as one, such as a comparison of the two would have had."""
    merged: dict[int, Report] = {}
    for side, data in zip(_SIDES, (rival, leader), strict=True):
        for report in data.reports:
            both = merged.setdefault(report.stream, replace(report, series={}, replications={}))
            both.series |= {in_scenario(key, side): cells for key, cells in report.series.items()}
            both.replications[side] = report.replications.get("", 0)
    return list(merged.values())
