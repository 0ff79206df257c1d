"""What a search takes from the review of one design."""

from collections.abc import Sequence
from math import isfinite

from mrip.analyser.policies.feasibility import Feasibility, checks_of, tolerance_of
from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.estimation import Statistic
from mrip.analyser.review.reviewer import Evidence
from mrip.plan.designs import Limit
from mrip.statistics.search.records import Trial

WARMUP = 1 / 5
"""Every design loses the same share, since cuts of their own would undo their common random numbers."""


def fill_in(
    trial: Trial, evidence: Evidence, objective: str | float, sign: int, limits: Sequence[Limit]
) -> dict[str, float]:
    """`objective` is a cost, or a measure of which `sign` times less is better. Gives the tolerances."""
    values, errors, tolerances = {"": 0.0}, {}, {}
    if not isinstance(objective, str):
        values[""] = objective
    elif figures := _figures(evidence.alone(objective)):
        values[""], errors[""] = (sign * figure for figure in figures)
    else:
        return {}
    for label, limit in checks_of(evidence, limits, Feasibility()):
        own, name = evidence.alone(label), f"{label} ({limit})"
        if own and (figures := _figures(own)):
            values[name], errors[name] = limit.sign * (limit.level - figures[0]), -limit.sign * figures[1]
            tolerances[name] = tolerance_of(limit, own)
        elif label == limit.measure:
            return {}
    trial.values, trial.errors = values, errors
    return tolerances


def _figures(own: Appraisal | None) -> tuple[float, float] | None:
    """Its estimate, and how far that of the later half lies from it."""
    if not own or own.result.estimate is None:
        return None
    sample = own.gathered.sample
    cut = 0 if own.gathered.terminating else int(WARMUP * sample.panel.width)
    parts = sample.after(cut), sample.after((cut + sample.panel.width) // 2)
    points = [float(Statistic(part, own.measure).point()) for part in parts if part.panel.weight > 0]
    return (points[0], points[-1] - points[0]) if points and all(map(isfinite, points)) else None
