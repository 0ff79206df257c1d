"""How good and how bad a design's measure could be, at risks far smaller than an interval's."""

from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.estimation import Statistic
from mrip.analyser.review.floor import STEADY_STATE_FLOOR
from mrip.findings import has, of_measures
from mrip.result import MeasureResult
from mrip.spec import Measure
from mrip.statistics.binomial import clopper_pearson
from mrip.statistics.guard import STRETCHES_IF_SYMMETRIC
from mrip.statistics.methods.batches import summed

BATCHES = 16
OBSERVATIONS_A_TRIAL = STEADY_STATE_FLOOR // STRETCHES_IF_SYMMETRIC
"""In steady state, where an event has never been seen: the longest memory that the floor allows for."""


@dataclass(frozen=True, slots=True)
class Bounds:
    """Signed so that higher is better."""

    estimate: float
    optimistic: float = inf
    pessimistic: float = -inf


@dataclass(frozen=True, slots=True)
class Risks:
    """That the truth lies beyond each bound."""

    optimistic: float
    pessimistic: float


def bounds_of(own: Appraisal, sign: int, risks: Risks, below_floor: float, brief: bool) -> Bounds | None:
    """None without an estimate. `below_floor` is the floor over the design's length.

    If it is too `brief` to have shown a rare windfall, there is no telling how good it could be.
    """
    result, measure, drifts = own.result, own.measure, has(own.warnings, of_measures.no_steady_state)
    if result.estimate is None:
        return None
    estimate, kept = result.estimate, result.observations - result.discarded
    low, high = (risks.pessimistic, risks.optimistic)[::sign]
    lower, upper = -inf, inf
    if result.method == "binomial":
        lower, upper = _binomial(estimate, kept, low, high)
    elif own.constant:
        if estimate in (0, 1) and (measure.statistic == "probability" or below_floor <= 1):
            trials = kept if own.gathered.terminating else kept / OBSERVATIONS_A_TRIAL
            lower, upper = _binomial(estimate, trials, low, high)
        elif below_floor <= 1:
            lower = upper = estimate
    elif own.statistic and result.lower is not None and result.phase != "warming_up" and not drifts:
        factor = widening(own.shortfall, below_floor)
        lower = estimate - factor * own.statistic.interval(None, 1 - 2 * low).below
        upper = estimate + factor * own.statistic.interval(None, 1 - 2 * high).above
    pessimistic, optimistic = (sign * lower, sign * upper)[::sign]
    if brief and can_hide_a_windfall(measure, result):
        optimistic = inf
    long_seen = below_floor <= 1 or drifts
    if own.statistic and own.unsteady and long_seen:
        optimistic = min(optimistic, _best_batch(own.statistic, measure, sign))
    return Bounds(sign * estimate, optimistic, pessimistic)


def can_hide_a_windfall(measure: Measure, result: MeasureResult) -> bool:
    """A rare event moves a share or a quantile only a little, however great it is."""
    return measure.statistic not in ("probability", "quantile") and result.method != "binomial"


def widening(shortfall: float, below_floor: float) -> float:
    """For a sample that is too short to trust, so that only a design which is far behind is dropped on it."""
    return max(sqrt(shortfall), sqrt(sqrt(below_floor)), 1.0)


def _binomial(share: float, trials: float, low: float, high: float) -> tuple[float, float]:
    hits = round(share * trials) if 0 < share < 1 else share * trials
    return clopper_pearson(hits, trials, 1 - 2 * low)[0], clopper_pearson(hits, trials, 1 - 2 * high)[1]


def _best_batch(statistic: Statistic, measure: Measure, sign: int) -> float:
    """Of output with no steady level: the best that it has been for any while, unless that was lately."""
    panel = statistic.plain
    width = panel.typical_length
    if width < BATCHES:
        return inf
    weights, sums = (
        summed(table[:, :width].sum(axis=0), BATCHES) for table in (panel.weights, panel.residuals)
    )
    if not weights.all():
        return inf
    levels = panel.mean + sums * (panel.weight / weights)
    distribution = statistic.sample.distribution
    # A quantile's series is the share below it, which falls as the output rises.
    if np.argmax(sign * (-levels if distribution else levels)) >= BATCHES * 3 // 4:
        return inf
    if distribution and measure.p is not None:
        # No batch's quantile can lie further out than this one of them all.
        return sign * distribution.quantile(
            1 - (1 - measure.p) / BATCHES if sign > 0 else measure.p / BATCHES
        )
    return float((sign * levels).max())
