"""A panel: one series of all streams, side by side in cells of one size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrip.statistics.cells import Cells
from mrip.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Panel:
    """Arrays are (streams, cells). Short streams are padded with weightless cells, whose means mean nothing.

    A cell's weight is its count of observations, or for a level the time that they lasted. A stream's last
    cell may be lighter than the others.
    """

    weights: Floats
    means: Floats
    scatter: Floats
    """Each cell's weighted sum of squares about its own mean."""
    units: Ints
    """(streams,): observations in each stream; cycles, for the regenerative method."""
    size: int
    """Units in a full cell."""
    independent: bool = False
    """The units are independent of each other: replications of a terminating model, or cycles."""
    grouped: bool = False
    """A unit is a whole replication or a whole cycle of a period, with any number of observations."""
    observations_a_unit: float = 1.0
    """On average."""

    @classmethod
    def of_cells(cls, streams: Sequence[Cells | None], size: int, width: int, independent: bool) -> "Panel":
        """From the streams' reports, brought to `width` cells of `size` units. See `common_shape`."""
        table = np.zeros((3, len(streams), width))
        for row, cells in enumerate(streams):
            if cells is not None:
                moments = cells.moments if cells.size == size else _merge(cells.moments, size // cells.size)
                table[:, row, : moments.shape[1]] = moments
        units = np.array([cells.units if cells else 0 for cells in streams], np.int64)
        return cls(table[0], table[1], table[2], units, size, independent)

    @classmethod
    def combination(cls, mean: float, terms: Sequence[tuple[float, "Panel"]]) -> "Panel":
        """A panel with this mean, whose residuals are a linear combination of those of aligned panels."""
        shares = np.mean([panel.weights / panel.weight for _, panel in terms], axis=0)
        residuals = np.sum([factor * panel.residuals for factor, panel in terms], axis=0)
        units = np.max([panel.units for _, panel in terms], axis=0)
        means = mean + residuals / np.where(shares > 0, shares, 1)
        return replace(terms[0][1], weights=shares, means=means, scatter=np.zeros_like(means), units=units)

    @property
    def streams(self) -> int:
        return len(self.units)

    @property
    def width(self) -> int:
        """Cells in the longest stream."""
        return int(self.weights.shape[1])

    @cached_property
    def count(self) -> int:
        """Units in all streams."""
        return int(self.units.sum())

    @cached_property
    def lengths(self) -> Ints:
        """(streams,): cells in each stream."""
        return -(-self.units // self.size)

    @cached_property
    def typical_length(self) -> int:
        """The length in cells of the stream that holds the median observation.

        Streams differ in length once some are lost or end; the longest alone may be too little to judge by.
        """
        lengths = np.sort(self.lengths)
        held = lengths.cumsum()
        return int(lengths[np.searchsorted(held, held[-1] / 2, "right")])

    @cached_property
    def weight(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def mean(self) -> float:
        """The mean of all streams pooled. The panel must have weight."""
        # About one of the means, so that a large offset costs no digits and a constant stays exact.
        shift = self.means.flat[self.weights.argmax()]
        return float(shift + (self.weights * (self.means - shift)).sum() / self.weight)

    @cached_property
    def residuals(self) -> Floats:
        """Each cell's part in the error of `mean`: the variance of their sum is the variance of `mean`."""
        return (self.means - self.mean) * (self.weights / self.weight)

    @cached_property
    def variance(self) -> float:
        """The variance of one observation, about the mean of all streams."""
        return float(self.scatter.sum() / self.weight + (self.residuals * (self.means - self.mean)).sum())

    def after(self, cells: int) -> "Panel":
        """Without the first `cells` of each stream."""
        return self.between(cells, self.width) if cells else self

    def between(self, first: int, last: int) -> "Panel":
        """Only the cells of each stream from `first` up to, but not including, `last`."""
        units = np.maximum(np.minimum(self.units, last * self.size) - first * self.size, 0)
        weights, means, scatter = (table[:, first:last] for table in (self.weights, self.means, self.scatter))
        return replace(self, weights=weights, means=means, scatter=scatter, units=units)

    def stream(self, row: int) -> "Panel":
        """One stream alone."""
        rows, cells = slice(row, row + 1), slice(int(self.lengths[row]))
        weights, means, scatter = (table[rows, cells] for table in (self.weights, self.means, self.scatter))
        return replace(self, weights=weights, means=means, scatter=scatter, units=self.units[rows])

    def merged(self, factor: int) -> "Panel":
        """With every `factor` neighbouring cells of a stream made one."""
        if factor == 1:
            return self
        weights, means, scatter = _merge(np.stack((self.weights, self.means, self.scatter)), factor)
        return replace(self, weights=weights, means=means, scatter=scatter, size=self.size * factor)

    def pooled_with(self, other: "Panel") -> "Panel":
        """With each cell joined by its fellow in an aligned panel, as in an antithetic pair."""
        both = np.stack([np.stack((p.weights, p.means, p.scatter)) for p in (self, other)], axis=-1)
        weights, means, scatter = _merge(both, 2)[..., 0]
        units = np.maximum(self.units, other.units)
        return replace(self, weights=weights, means=means, scatter=scatter, units=units)

    def chained(self, table: Floats) -> Floats:
        """A (streams, cells, ...) array as one series: stream after stream, without the padding."""
        return table[np.arange(self.width) < self.lengths[:, None]]


def common_shape(series: Sequence[Cells | None]) -> tuple[int, int]:
    """The cell size and the width at which all of `series` fit one panel."""
    present = [cells for cells in series if cells is not None]
    size = max((cells.size for cells in present), default=1)
    return size, max((-(-cells.moments.shape[1] * cells.size // size) for cells in present), default=0)


def _merge(moments: Floats, factor: int) -> Floats:
    """(3, ..., cells) to (3, ..., cells / factor)."""
    cells = moments.shape[-1]
    if cells == 0:
        return moments
    starts = np.arange(0, cells, factor)
    group = np.arange(cells) // factor
    weights, means, scatter = moments
    total = np.add.reduceat(weights, starts, axis=-1)
    first = means[..., starts]
    offset = np.add.reduceat(weights * (means - first[..., group]), starts, axis=-1)
    merged = first + offset / np.where(total > 0, total, 1)
    spread = np.add.reduceat(scatter + weights * (means - merged[..., group]) ** 2, starts, axis=-1)
    return np.stack((total, merged, spread))
