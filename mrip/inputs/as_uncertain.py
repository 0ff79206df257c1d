"""A log's fitted inputs as a spec's `uncertain`."""

from dataclasses import replace
from typing import Any

import numpy as np

from mrip.distributions.uncertain import uncertainty_of
from mrip.inputs.ranking import families_in_doubt, fit_sample
from mrip.inputs.resampling import best_estimate
from mrip.inputs.results import Choices, Counts, FittedInput, Times
from mrip.support.arrays import Floats

MOST_VALUES, MOST_IN_ALL, FEWEST_VALUES = 5000, 60_000, 200
"""A longer sample is given as the means of groups of neighbours, so that the spec stays small."""


def uncertain_of(inputs: list[FittedInput]) -> dict[str, dict[str, Any]]:
    """An input whose data never varied is taken as known."""
    samples = sum(isinstance(own, Times) for own in inputs)
    room = max(min(MOST_VALUES, MOST_IN_ALL // max(samples, 1)), FEWEST_VALUES)
    written = {
        own.path: _times(own, room)
        if isinstance(own, Times)
        else _days(own)
        if isinstance(own, Counts)
        else _shares(own)
        for own in inputs
    }
    return {path: own for path, own in written.items() if own}


def as_written(own: FittedInput, written: dict[str, Any] | None) -> FittedInput:
    """With the distribution that a run finds in the written data, which are rounded and may be a digest."""
    if not (written and isinstance(own, Times)):
        return own
    return replace(own, fit=replace(own.fit, best=best_estimate(uncertainty_of(written))))


def _times(times: Times, room: int) -> dict[str, Any] | None:
    sample, family = times.fit.sample, times.fit.best["dist"]
    if family == "deterministic" or len(sample.values) < 2:
        return None
    values, censored = sample.values, sample.censored
    # A few walk-outs are fitted as exponential, for want of anything that tells the families apart.
    ranking = times.fit.ranking if times.fit.ranking[1:] else fit_sample(sample).ranking
    families = families_in_doubt(times.fit.best, ranking)
    written: dict[str, Any] = {"as": "distribution"}
    written |= {"families": families} if len(families) > 1 else {"family": family}
    if len(values) > room:
        written["stands_for"] = len(values)
        parts = [_digest(values[censored == mark], room / len(values), sample.step) for mark in (False, True)]
        values, censored = np.concatenate(parts), np.repeat([False, True], list(map(len, parts)))
    written["data"] = [_short(value) for value in values.tolist()]
    return written | ({"censored": censored.tolist()} if censored.any() else {})


def _digest(values: Floats, share: float, step: float) -> Floats:
    """Rounded times stay on their grid, or they would no longer be fitted as rounded."""
    if not len(values):
        return values
    # Each mean counts the same in a fit, so all groups must be of one size, even if that splits a value.
    bounds = np.linspace(0, len(values), max(round(share * len(values)), 1) + 1)
    totals = np.interp(bounds, np.arange(len(values) + 1), np.append(0, np.cumsum(np.sort(values))))
    means: Floats = np.diff(totals) / np.diff(bounds)
    return np.round(means / step) * step if step else means


def _short(value: float) -> float:
    return int(value) if value.is_integer() else float(f"{value:.7g}")


def _days(counts: Counts) -> dict[str, Any]:
    covered = {
        str(row): list(map(_short, hours.tolist()))
        for row, hours in enumerate(counts.exposure)
        if hours.min() < 1
    }
    written = {
        "as": "rates",
        "pattern": counts.pattern,
        "every": counts.every,
        "data": counts.counts.tolist(),
    }
    return written | ({"covered": covered} if covered else {})


def _shares(choices: Choices) -> dict[str, Any] | None:
    if len(choices.counts) + bool(choices.rest) < 2:
        return None
    return {"as": "shares", "data": dict(choices.counts), "rest": choices.rest}
