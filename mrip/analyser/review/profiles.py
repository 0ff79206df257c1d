"""Measures with `every`: their windows, which of those may not hold the run, and the worst."""

from collections import defaultdict
from collections.abc import Sequence
from math import floor, isfinite

from mrip.analyser.review.appraisal import Appraisal
from mrip.findings.of_measures import minor_window
from mrip.plan.measures import ROUNDING, warmup_time, window_count
from mrip.plan.messages import Report
from mrip.result import Key, Profile, has_an_interval
from mrip.spec import MAX_MEASURES, Measure, Spec

MINOR_SHARE = 0.1
AFFORDABLE = 4
"""A small window is still waited for if it needs no more than this many times what the others do."""


def windows_of(spec: Spec, measure: Measure, reports: Sequence[Report]) -> range:
    """Of a settled measure with `every`."""
    if spec.period:
        return range(window_count(spec, measure))
    seen = [report.windows[measure.name] for report in reports if measure.name in report.windows]
    if not seen:
        first = floor((warmup_time(measure) or 0) / (measure.every or 1) + ROUNDING)
        return range(first, first + 1)
    return range(min(first for first, _ in seen), max(last for _, last in seen) + 1)[:MAX_MEASURES]


def weigh(every: Sequence[Appraisal], spec: Spec) -> list[Profile]:
    """Mark the windows that the run is not to wait for, and list the profiles."""
    windows = defaultdict(list)
    for own in (own for own in every if own.key.window is not None):
        windows[Key(design=own.key.design, name=own.key.name)].append(own)
    for of_one in windows.values():
        _mark_minor(of_one)
    return [_profile(whole, of_one, spec) for whole, of_one in windows.items()]


def _mark_minor(windows: Sequence[Appraisal]) -> None:
    """Those of one profile with little data or a small value, whose relative precision may never come."""
    busiest = max(own.weight for own in windows)
    sparse = [own.weight < MINOR_SHARE * busiest for own in windows]
    sizes = [abs(own.result.estimate or 0) for own in windows]
    peak = max(size for size, is_sparse in zip(sizes, sparse, strict=True) if not is_sparse)
    small = [is_sparse or size < MINOR_SHARE * peak for is_sparse, size in zip(sparse, sizes, strict=True)]
    others = [
        w.growth for w, is_small in zip(windows, small, strict=True) if not is_small and isfinite(w.growth)
    ]
    for own, is_small in zip(windows, small, strict=True):
        own.result.minor = bool(is_small and own.growth > max(AFFORDABLE * max(others, default=0), 1))
        if own.result.minor:
            own.result.observations_needed, own.warnings, own.caveat = None, [], minor_window()


def _profile(whole: Key, windows: Sequence[Appraisal], spec: Spec) -> Profile:
    known = [own.result for own in windows if own.result.estimate is not None]
    # A handful of observations in the night must not pass for the day's worst.
    sound = [result for result in known if not result.minor or has_an_interval(result)]
    sign = 1 if spec.goal == "min" else -1
    worst = max(sound, key=lambda result: sign * (result.estimate or 0), default=None)
    return Profile(
        measure=str(whole),
        every=windows[0].measure.every or 0,
        starts=[own.key.window or 0 for own in windows],
        keys=[str(own.key) for own in windows],
        worst=str(worst.key) if worst else None,
    )
