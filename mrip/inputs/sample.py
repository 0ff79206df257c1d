"""Observed times, some of which may be censored or rounded, and what they say by themselves."""

from dataclasses import dataclass
from functools import cached_property
from math import remainder

import numpy as np
from numpy.typing import NDArray

from mrip.support.arrays import Floats

MOST_POINTS = 1000
"""A longer sample is fitted by the means of about so many groups of neighbours."""
_FUZZ = 1e-4  # of a step


@dataclass(frozen=True)
class Points:
    """Distinct values, rising, with how often each was seen."""

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, values: Floats) -> "Points":
        distinct, counts = np.unique(values, return_counts=True)
        return cls(distinct, counts.astype(float))

    def condensed(self, most: int) -> "Points":
        """With the same mean and the same ends. The groups get smaller towards the tails."""
        if len(self.values) <= most:
            return self
        shares = (np.cumsum(self.counts) - self.counts / 2) / self.counts.sum()
        groups = np.floor(np.arccos(1 - 2 * shares) / np.pi * (most - 2))
        groups[0], groups[-1] = -1, most
        starts = np.flatnonzero(np.diff(groups, prepend=-2))
        counts = np.add.reduceat(self.counts, starts)
        return Points(np.add.reduceat(self.values * self.counts, starts) / counts, counts)


@dataclass(frozen=True)
class Sample:
    values: Floats
    """In the order in which they came about."""
    censored: NDArray[np.bool_]
    """Whether each is only known to be longer than its value."""

    @cached_property
    def count(self) -> int:
        """Of those that were seen to end."""
        return int(np.count_nonzero(~self.censored))

    @cached_property
    def step(self) -> float:
        return step_of(self.values)

    @cached_property
    def ended(self) -> Points:
        return Points.of(self._on_grid(self.values[~self.censored]))

    @cached_property
    def cut_short(self) -> Points:
        return Points.of(self._on_grid(self.values[self.censored & (self.values > 0)]))

    def _on_grid(self, values: Floats) -> Floats:
        return np.round(values / self.step) * self.step if self.step else values

    @cached_property
    def at_risk(self) -> Floats:
        """How many could have ended at each of `ended`. Of a rounded value's censored ones, half could."""
        ended, cut = self.ended, self.cut_short
        later = np.append(np.cumsum(cut.counts[::-1])[::-1], 0)
        reach, pass_ = (later[np.searchsorted(cut.values, ended.values, side)] for side in ("left", "right"))
        return np.asarray(np.cumsum(ended.counts[::-1])[::-1] + ((reach + pass_) / 2 if self.step else reach))

    @cached_property
    def survival(self) -> Floats:
        """Kaplan and Meier's share that lasts beyond each of `ended`, after a first entry of 1."""
        return np.append(1.0, np.cumprod(1 - self.ended.counts / self.at_risk))

    @cached_property
    def masses(self) -> Floats:
        """The probability of each of `ended`. With censoring they may sum to less than 1."""
        return -np.diff(self.survival)

    @cached_property
    def scale(self) -> float:
        """The mean, if the times are exponential."""
        return float(self.values.sum()) / self.count


def step_of(times: Floats) -> float:
    """What they were rounded to, or 0."""
    values = np.unique(times)
    if len(values) < 2 or len(values) == len(times):
        return 0.0
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-7 * values[-1]]  # differences of large stamps are not exact
    step = smallest = float(gaps.min(initial=values[-1]))
    for _ in range(20):
        misses = np.abs(values / step - np.round(values / step))
        if misses.max() < 0.01:
            return float(f"{values[-1] / round(values[-1] / step):.12g}")
        other = float(values[np.argmax(misses >= 0.01)])
        while (rest := abs(remainder(other, step))) > _FUZZ * smallest:
            other, step = step, rest
        if step < smallest / 100:
            break
    return 0.0
