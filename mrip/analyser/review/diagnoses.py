"""Why a measure won't converge, found from its data."""

from dataclasses import replace
from math import inf, sqrt

import numpy as np
import scipy

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.sample import Column
from mrip.findings import of_measures as found
from mrip.statistics.dependence import Dependence, correlation
from mrip.statistics.panel import Panel
from mrip.statistics.warmup.auto import Auto

WARMUP_SHARE_WORTH_A_WORD = 0.35
# A drift is mentioned while the run goes on only once it has lasted through this much growth and length.
DRIFT_GROWTH, DRIFT_LENGTH = 30, 100_000
SHORTEST_STREAM_TO_JUDGE = 1000


def explain(own: Appraisal, total: int, guarded: bool) -> None:
    """Of a measure that has an interval."""
    result, memory, panel = own.result, own.memory, own.gathered.sample.panel
    length = int(panel.units.max() * panel.observations_a_unit)
    holds_zero = (result.lower or 0) <= 0 <= (result.upper or 0)
    memory.unsteady_since = (memory.unsteady_since or total) if own.unsteady else None
    if settle_apart(own.gathered.own[0], panel):
        own.warn(found.different_levels())
        result.observations_needed = None
        if guarded and result.converged:
            result.converged, result.phase = False, "collecting"
            own.growth = own.shortfall = inf
    elif memory.unsteady_since and length >= SHORTEST_STREAM_TO_JUDGE and not result.converged:
        own.caveat = found.no_steady_state()
        if total >= DRIFT_GROWTH * memory.unsteady_since and length >= DRIFT_LENGTH:
            own.warn(own.caveat)
            result.observations_needed = None
    elif result.converged:
        _remark_on_warmup(own, guarded)
    elif own.caveat is None and own.measure.absolute_precision is None and holds_zero:
        own.warn(found.near_zero(reached=result.absolute_precision or 0))


def explain_the_lack(own: Appraisal) -> None:
    """There are observations, and nothing to estimate from."""
    result, panel = own.result, own.gathered.sample.panel
    if own.gathered.sample.quotient and panel.count and not panel.weight:
        own.constant, result.phase = True, "constant"
        own.caveat = found.zero_denominator(per=own.measure.per or "")
    elif panel.grouped and not panel.count:
        own.caveat = found.no_whole_cycle()
        if result.observations - result.discarded >= DRIFT_LENGTH * panel.streams:
            own.warn(own.caveat)


def _remark_on_warmup(own: Appraisal, guarded: bool) -> None:
    assert own.statistic is not None
    panel, share = own.statistic.plain, own.result.discarded / own.result.observations
    if guarded and own.measure.warmup != "auto" and warmup_remains(panel):
        own.warnings.append(found.warmup_remains())
    elif share >= WARMUP_SHARE_WORTH_A_WORD and panel.streams > 1:
        own.warnings.append(found.warmup_dominates(share=share))


def wanders(panel: Panel, dependence: Dependence) -> bool:
    """Whether the output's memory is about as long as the streams. In short streams that is less telling."""
    share = 1 / 8 if panel.width * panel.size < 20_000 else 1 / 20
    return not panel.independent and dependence.correlation.time > max(share * panel.width, 2)


def warmup_remains(panel: Panel) -> bool:
    """Whether the cut that `auto` would make moves the mean by more than its error, and than chance would."""
    if panel.independent:
        return False
    cut = Auto().cut(panel)
    rest = panel.after(panel.width // 2 if cut is None else cut)
    if rest.weight == 0:
        return False
    chance = 3 * sqrt(max(panel.weight / rest.weight - 1, 0))
    return abs(rest.mean - panel.mean) > max(chance, 1) * sqrt(
        correlation(rest).variance * rest.weight / panel.weight
    )


def settle_apart(column: Column, panel: Panel) -> bool:
    """Whether each stream is steady by itself, yet their own estimates differ far beyond their errors."""
    # A stream that joined late may still be warming up.
    fewest = max(int(panel.units.max() * panel.observations_a_unit) // 4, 100)
    local = [(c.local.mean, c.local.variance) for c in column if c and c.local and c.local.count >= fewest]
    if len(local) < 2 or panel.independent:
        return False
    means = np.array([mean for mean, _ in local])
    between = float(np.var(means - means[0], ddof=1))
    within = sum(variance or 0.0 for _, variance in local) / len(local)
    if between <= 10 * within or sqrt(between) <= 1e-14 * abs(means[0]):
        return False
    if within > 0 and scipy.special.fdtrc(len(local) - 1, 9 * len(local), between / within) > 1e-5:
        return False
    later = panel.after(panel.width // 2)
    totals = later.weights.sum(axis=1, keepdims=True)
    offsets = later.means - later.means[:, :1]
    own = (later.weights * offsets).sum(axis=1, keepdims=True) / np.where(totals > 0, totals, 1)
    return later.weight > 0 and correlation(replace(later, means=offsets - own)).time < max(
        later.width / 16, 2
    )
