"""The member of a family that makes a sample most likely, and how far the sample lies from it."""

from math import inf, sqrt
from typing import Any

import numpy as np
from scipy import optimize

from mrip.distributions.laws import LAWS
from mrip.inputs.families import Family, Outline, Written, curve_of
from mrip.inputs.sample import MOST_POINTS, Sample
from mrip.support.arrays import Floats

CHANCE_GAP = 1.25
"""Over the root of the count: a gap that a sample seldom has from its own family, once fitted."""
HARMLESS_GAP, HARMLESS_MEAN, HARMLESS_SQUARE = 0.015, 0.01, 0.05
"""A long sample shows every misfit. These are too small to reject a family for."""
_IMPOSSIBLE = -1e4  # stands for a log-likelihood of -inf, so that the search can find its way out


class Likelihood:
    """A rounded value stands for the interval round it, and a 0 for anything below the other values."""

    def __init__(self, sample: Sample) -> None:
        ended, self._cut = sample.ended.condensed(MOST_POINTS), sample.cut_short.condensed(MOST_POINTS)
        values, counts = ended.values, ended.counts
        is_rounded = bool(sample.step) and len(sample.ended.values) <= MOST_POINTS
        half = sample.step / 2 or float(sample.values[sample.values > 0].min()) / 2
        wide = (values == 0) | is_rounded
        self._exact, self._exact_counts, self._wide_counts = values[~wide], counts[~wide], counts[wide]
        self._ends = np.array([np.maximum(values[wide] - half, 0), values[wide] + half])
        centre = float(np.average(values, weights=counts))
        spread = sqrt(np.average((values - centre) ** 2, weights=counts))
        longest = max(float(values[-1]) - half * is_rounded, self._cut.values.max(initial=0))
        self.outline = Outline(
            sample.scale, spread / centre if spread else 1.0, float(values[0] + half * wide[0]), longest
        )

    def of(self, law: Written) -> float:
        curve, parts = curve_of(law), []
        with np.errstate(all="ignore"):
            if len(self._exact):
                parts.append((curve.log_density(self._exact), self._exact_counts))
            if len(self._wide_counts):
                above, below = curve.beyond(self._ends.ravel()).reshape(2, -1)
                parts.append((np.log(above - below), self._wide_counts))
            if len(self._cut.values):
                parts.append((np.log(curve.beyond(self._cut.values)), self._cut.counts))
        return sum(float(np.fmax(logs, _IMPOSSIBLE) @ counts) for logs, counts in parts)

    def best_of(self, family: Family) -> Written:
        start, low, high = np.array(family.ranges(self.outline), float).T
        # The coordinate of a mean must move by less than the spread.
        strides = np.where(start == 0, 0.2 * min(self.outline.cv, 1), 0.1 if len(start) < 3 else 0.15)
        search: Any = optimize.minimize
        found = search(
            lambda point: -self.of(family.written(self.outline, *point.tolist())),
            start,
            method="Nelder-Mead",
            bounds=optimize.Bounds(low, high),
            options={
                "initial_simplex": np.vstack([start, start + np.diag(strides)]),
                "xatol": inf if family.has_edge else 1e-3,
                "fatol": 1e-3,
                "maxfev": 400,
            },
        )
        return family.written(self.outline, *found.x.tolist())


def gap(sample: Sample, law: Written) -> float:
    """The greatest distance between the fitted share below a time and the observed one.

    That is Kolmogorov and Smirnov's. With censoring it is weighted as in Hall and Wellner's band.
    """
    ended, risk, survival, curve = sample.ended, sample.at_risk, sample.survival, curve_of(law)
    with np.errstate(all="ignore"):
        variance = np.append(0, np.cumsum(ended.counts / (risk * (risk - ended.counts)))[:-1])
        weights = survival[:-1] * (1 + _informative(sample) * variance)
        sides: list[Floats] = [
            curve.beyond(np.maximum(ended.values - sample.step / 2, 0)) - survival[:-1],
            curve.beyond(ended.values + sample.step / 2) - survival[1:],
        ]
    return float((np.abs(sides) / weights).max())


def is_close(sample: Sample, law: Written, distance: float) -> bool:
    """Queues answer to the mean and the mean square, so a rare long time must not be fitted away."""
    count = _informative(sample)
    if distance > max(CHANCE_GAP / sqrt(count), HARMLESS_GAP * sample.count / count):
        return False
    if len(sample.cut_short.values):
        return True
    values, fitted = sample.values[~sample.censored], LAWS[law["dist"]].model_validate(law)
    mean, square = fitted.moment(1), fitted.moment(2)
    spread = max(float(values.std()), sqrt(max(square - mean**2, 0)))
    leeway = max(2 * spread / sqrt(count), HARMLESS_MEAN * mean)
    shortfall = float(np.mean(values**2)) - square - sample.step**2 / 6
    return abs(values.mean() - mean) <= leeway and shortfall <= max(
        2 * float(np.std(values**2)) / sqrt(count), HARMLESS_SQUARE * square
    )


def _informative(sample: Sample) -> int:
    return sample.count + int(sample.cut_short.counts.sum())
