"""A few numbers for each replication from its observations, which may come in several blocks."""

import numpy as np

from mrip.models.base import Observations
from mrip.support.arrays import Floats, Ints


class Reduction:
    def __init__(self, how: str) -> None:
        """`how` is mean, total, count, min or max. A level's total is its integral over time."""
        self._how = how
        self._weight, self._value = 0.0, np.nan if how in ("min", "max") else 0.0
        """Of the replication that has not ended."""

    def take(self, observations: Observations, ended: int) -> Floats:
        """The values of the `ended` replications; NaN for one that has observed nothing."""
        units, size = observations.units, ended + 1
        weights = np.bincount(units, observations.weights if observations.is_level else None, size).astype(
            float
        )
        weights[0] += self._weight
        if self._how in ("min", "max"):
            values = np.full(size, np.nan)
            values[0] = self._value
            (np.fmin if self._how == "min" else np.fmax).at(values, units, observations.values)
            self._value = values[-1]
            return values[:-1]
        values = np.bincount(units, observations.amounts(), size).astype(float)
        values[0] += self._value
        self._weight, self._value = weights[-1], values[-1]
        if self._how == "mean":
            values = np.divide(values, weights, out=values, where=weights > 0)
        return np.where(weights > 0, weights if self._how == "count" else values, np.nan)[:-1]


class Moments:
    def __init__(self) -> None:
        self._open = np.zeros(4)
        """Of the replication that has not ended."""

    def take(self, observations: Observations, ended: int) -> Floats:
        """(4, ended): how many observations each has, and their weight, mean and scatter; or NaN."""
        values, units = observations.values, observations.units
        weights = observations.weights if observations.is_level else np.ones(len(values))
        table = np.empty((4, ended + 1))
        table[0] = np.bincount(units, minlength=ended + 1)
        table[1:] = merged_by(units, ended + 1, weights, values, None)
        if self._open[0]:
            table[0, 0] += self._open[0]
            both = np.column_stack((self._open[1:], table[1:, 0]))
            table[1:, :1] = merged_by(np.zeros(2, np.int64), 1, *both)
        self._open = table[:, -1]
        return np.where(table[0] > 0, table, np.nan)[:, :-1]


@np.errstate(over="ignore", invalid="ignore")
def merged_by(groups: Ints, count: int, weights: Floats, means: Floats, scatter: Floats | None) -> Floats:
    """(3, count): the weight, mean and scatter of each group of these batches."""
    # About one of its own means, so that a large offset costs no digits and a constant stays exact.
    shift, filled = np.zeros(count), weights > 0
    shift[groups[filled]] = means[filled]
    total = np.bincount(groups, weights, count)
    mean = shift + np.bincount(groups, weights * (means - shift[groups]), count) / np.where(total, total, 1)
    squares = weights * (means - mean[groups]) ** 2
    return np.array(
        [total, mean, np.bincount(groups, squares if scatter is None else squares + scatter, count)]
    )
