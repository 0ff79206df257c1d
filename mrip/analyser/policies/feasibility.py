"""Whether a design meets the constraints, fails one, or is too near a limit to tell."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import sqrt
from typing import Literal

from mrip.analyser.policies.bounds import Risks, bounds_of
from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.reviewer import Evidence
from mrip.findings import Found, of_designs
from mrip.plan.designs import Limit
from mrip.plan.measures import allowance

NEARLY_EMPTY = 0.01  # of the busiest window's data


@dataclass
class Feasibility:
    failed: list[Found] = field(default_factory=list)
    near: list[Found] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)
    """Measures without an estimate."""
    waived: list[str] = field(default_factory=list)
    """Nearly empty windows."""
    seems_met: bool = True
    """By the estimates alone."""

    @property
    def met(self) -> bool:
        return not (self.failed or self.near or self.undecided or self.unseen)


def feasibility_of(evidence: Evidence, limits: Sequence[Limit], risk: float, brief: bool) -> Feasibility:
    """`risk` is this design's at this look. Of each limit, only one bound can lead to a wrong verdict."""
    found, review = Feasibility(), evidence.review
    checks = checks_of(evidence, limits, found)
    risks = Risks(risk / max(len(checks), 1), risk / max(len(checks), 1))
    for key, limit in checks:
        own = evidence.alone(key)
        bounds = own and bounds_of(own, limit.sign, risks, review.floor / review.length, brief)
        if not (own and bounds):
            found.unseen.append(key)
            found.seems_met = False
            continue
        level = limit.sign * limit.level
        found.seems_met &= bounds.estimate >= level
        if bounds.optimistic < level:
            side: Literal["below", "above"] = "below" if limit.sign > 0 else "above"
            estimate = limit.sign * bounds.estimate
            found.failed.append(
                of_designs.outside_limit(measure=key, side=side, limit=limit.level, estimate=estimate)
            )
        elif bounds.pessimistic < level:
            tolerance = tolerance_of(limit, own)
            near = max(bounds.optimistic - level, level - bounds.pessimistic) <= tolerance
            # One that a little more simulation is likely to decide is not given up.
            reach = bounds.optimistic - bounds.pessimistic
            if near and abs(bounds.estimate - level) <= reach / 4:
                found.near.append(of_designs.near_limit(measure=key, limit=limit.level, tolerance=tolerance))
            else:
                found.undecided.append(key)
    return found


def checks_of(evidence: Evidence, limits: Sequence[Limit], found: Feasibility) -> list[tuple[str, Limit]]:
    """Each limit with the label of each measure or window that must meet it. The others go into `found`."""
    return [(key, limit) for limit in limits for key in _labels(evidence, limit.measure, found)]


def tolerance_of(limit: Limit, own: Appraisal) -> float:
    """By default it follows the output's own scale, where the limit's distance from zero overstates that."""
    measure, panel = own.measure, own.gathered.sample.after(own.cut).panel
    if not limit.by_default or measure.statistic == "variance":
        return limit.tolerance
    if own.constant or measure.statistic == "probability" or own.result.method == "binomial":
        scale = 1 - limit.level
    else:
        # A ratio's cells have no scatter within them, so each stands for the mean of its units.
        scale = sqrt(panel.variance * (1 if panel.scatter.any() else panel.size))
    return min(allowance(measure, scale), limit.tolerance) if scale > 0 else limit.tolerance


def _labels(evidence: Evidence, name: str, found: Feasibility) -> list[str]:
    """The measure of this name, and the windows of the profile of this name."""
    weights = {
        label: own.weight
        for label, [own] in evidence.appraisals.items()
        if own.key.name == name and own.key.window is not None
    }
    empty = [label for label, weight in weights.items() if weight < NEARLY_EMPTY * max(weights.values())]
    found.waived += [label for label in empty if label not in found.waived]
    whole = [name] if name in evidence.appraisals or not weights else []
    return whole + [label for label in weights if label not in empty]
