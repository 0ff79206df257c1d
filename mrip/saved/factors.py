"""Whether a column of numbers was laid out by an experiment, and whether it explains an output.

A queue's length has few values too, and explains the wait. But chance puts its values in the rows, while a
parameter's are more even, or more orderly, than chance would make them.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from mrip.support.arrays import Floats, Ints

CHANCE = 0.002
"""What would happen by chance less often than this is taken not to have."""
SMALL_WHOLE = 20
MOST_LOST = 0.05


class Factor:
    """A column by its distinct values. The rows of each stream stand together, in their order."""

    def __init__(self, column: Floats, streams: Ints) -> None:
        self.values, self.codes, self.counts = np.unique(column, return_inverse=True, return_counts=True)
        self._streams = streams
        self._follows = streams[1:] == streams[:-1]
        self._steps = np.diff(self.codes)[self._follows]
        self.changes = int(np.count_nonzero(self._steps))
        """Within streams."""

    @property
    def splits(self) -> bool:
        return 1 < len(self.values) <= len(self.codes) / 2

    @property
    def is_whole(self) -> bool:
        return bool((self.values == np.round(self.values)).all())

    @property
    def mostly_rises(self) -> bool:
        return bool((self._steps > 0).sum() > (self._steps < 0).sum())

    @property
    def ticks(self) -> bool:
        """It rises from row to row, but for a few fresh starts."""
        return bool((self._steps > 0).sum() > 0.6 * len(self._steps))

    @cached_property
    def evenness(self) -> float:
        """The chance that values drawn with equal odds come out at least as even."""
        mean = self.counts.mean()
        return float(scipy.special.chdtr(len(self.counts) - 1, ((self.counts - mean) ** 2).sum() / mean))

    @property
    def is_even_but_for_losses(self) -> bool:
        """As 200, 198 and 199 are. People ask for round numbers of runs, so an odd total tells of losses."""
        most = self.counts.max()
        if np.ptp(self.counts) > MOST_LOST * most or len(self.codes) % 10 == 0:
            return False
        return self.evenness < CHANCE * (25 if most % 50 == 0 else 5)

    @cached_property
    def cycles(self) -> bool:
        """Nearly every row has another value than the one before, and always the same other."""
        if self.changes < max(0.9 * len(self._steps), 4 * len(self.values)):
            return False
        pairs = (self.codes[:-1] * len(self.values) + self.codes[1:])[self._follows]
        commonest = np.sort(np.unique(pairs, return_counts=True)[1])[-len(self.values) :]
        return bool(commonest.sum() >= 0.9 * len(pairs))

    def stands_in_blocks(self, positions: Ints) -> bool:
        """Each stream has one value throughout, or one stretch of each. A counter's stretches are ragged."""
        if not self.changes:
            return len(self._steps) >= len(self.codes) / 2
        starts = np.flatnonzero(np.append(True, ~self._follows | (np.diff(self.codes) != 0)))
        if len(starts) > len(self.codes) / 2:
            return False
        lengths = positions[np.append(starts[1:], len(positions)) - 1] - positions[starts] + 1
        once = distinct_pairs(self._streams[starts], self.codes[starts]) == len(starts)
        may_count = self._steps.min() >= 0 and (self.values[0] == 0 or len(self.values) > 4)
        return once and lengths.min() >= max(2, lengths.max() / 10 if may_count else 0)

    def crosses(self, other: "Factor") -> bool:
        """Its values meet the other's more evenly than chance would have them, as in a grid."""
        pairs, counts = np.unique(self.codes * len(other.values) + other.codes, return_counts=True)
        own, others = np.divmod(pairs, len(other.values))
        misfit = len(self.codes) * ((counts**2 / self.counts[own] / other.counts[others]).sum() - 1)
        freedom = (len(self.values) - 1) * (len(other.values) - 1)
        # The test needs rows enough to meet, and no rare values.
        is_fair = freedom >= 4 and min(self.counts.min(), len(self.codes) / len(pairs) * 3) >= 3
        is_fair &= self.counts.min() * 10 >= self.counts.max()
        return bool(is_fair and scipy.special.chdtr(freedom, max(misfit, 0)) < CHANCE / 10)

    def is_once_in_each(self, runs: Ints) -> bool:
        """No run has a value twice and some have them all, though chance would have repeated many."""
        sizes = np.bincount(runs)
        repeats = (sizes * (sizes - 1) / 2).sum() * ((self.counts / len(self.codes)) ** 2).sum()
        is_telling = sizes.max() == len(self.values) and np.exp(-repeats) < CHANCE / 10
        return bool(is_telling and distinct_pairs(runs, self.codes) == len(runs))

    @property
    def is_clustered(self) -> bool:
        """Far fewer changes than independent rows would have."""
        expected = len(self._steps) * (1 - ((self.counts / len(self.codes)) ** 2).sum())
        return bool(expected >= 8 and self.changes < expected / 2)

    @property
    def is_unlike_a_count(self) -> bool:
        """As 0.5, 0.7 and 0.9 are, or 10, 50 and 100: all of them common, and no multiples in a row."""
        if self.counts.min() < max(5, self.counts.mean() / 3) or not np.isfinite(self.values).all():
            return False
        units = self.values / np.diff(self.values).min()
        in_a_row = np.allclose(units, np.round(units[0]) + np.arange(len(units)), atol=0.05)
        return not in_a_row and not (self.is_whole and np.abs(self.values).max() <= SMALL_WHOLE)


def distinct_pairs(first: Ints, second: Ints) -> int:
    return len(np.unique(first * (second.max() + 1) + second))


def cells_of(*columns: Ints | Floats) -> Ints:
    """A code for each combination of values."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        codes = np.unique(codes * len(values) + own, return_inverse=True)[1]
    return codes


def means_by(codes: Ints, values: Floats) -> Floats:
    """NaN for a code without rows."""
    counts = np.bincount(codes)
    return np.bincount(codes, values) / np.where(counts, counts, np.nan)


def chances(output: Floats, strata: Ints, factors: Sequence[Ints], is_series: bool) -> list[float]:
    """For each factor, that of so large an effect if it had none: an analysis of variance, left to right."""
    known, found = np.isfinite(output), [1.0] * len(factors)
    if known.sum() < 3 or not (spread := np.ptp(output[known])):
        return found
    rest = (output[known] - output[known][0]) / spread
    rest -= means_by(strata[known], rest)[strata[known]]
    freedom, effects = len(rest) - np.count_nonzero(np.bincount(strata[known])), {}
    for position, codes in enumerate(factor[known] for factor in factors):
        fitted, own = means_by(codes, rest)[codes], np.count_nonzero(np.bincount(codes)) - 1
        if 0 < own < freedom and (explained := (fitted**2).sum()) > 1e-18 * len(rest):
            rest, freedom = rest - fitted, freedom - own
            effects[position] = explained / own, own, (codes[1:] == codes[:-1]).mean()
    noise = max((rest**2).sum(), 1e-20)
    # Neighbours in a series are alike, so a stretch of them says less. Queues remember longer than the first
    # lag shows, hence 6 where an autoregression has 2.
    alike = min(max((rest[1:] * rest[:-1]).sum() / noise, 0), 0.9999) if is_series else 0
    for position, (effect, own, staying) in effects.items():
        ratio = effect / (noise / freedom) / (1 + 6 * staying * alike / (1 - alike))
        found[position] = float(scipy.special.fdtrc(own, freedom, ratio))
    return found
