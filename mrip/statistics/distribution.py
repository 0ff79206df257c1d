"""The pooled distribution of a series, from its cells' strata."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrip.statistics.cells import Cells
from mrip.support.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """Weighted values, both (streams, cells, points), aligned with a panel of the same series."""

    weights: Floats
    values: Floats

    @classmethod
    def of_cells(cls, streams: Sequence[Cells | None], size: int, width: int) -> "Distribution":
        rows = [None if cells is None else _coarsened(cells, size) for cells in streams]
        points = max((row.shape[2] for row in rows if row is not None), default=0)
        table = np.zeros((2, len(rows), width, points))
        for position, row in enumerate(rows):
            if row is not None:
                table[:, position, : row.shape[1], : row.shape[2]] = row
        return cls(table[0], table[1])

    def after(self, cells: int) -> "Distribution":
        return Distribution(self.weights[:, cells:], self.values[:, cells:]) if cells else self

    def pooled_with(self, other: "Distribution") -> "Distribution":
        return Distribution(np.dstack((self.weights, other.weights)), np.dstack((self.values, other.values)))

    def groups(self, count: int) -> list["Distribution"]:
        """The cells that have weight, stream after stream, in `count` groups of nearly equal length."""
        filled = self.weights.any(axis=2)
        parts = (np.array_split(table[filled], count) for table in (self.weights, self.values))
        return [Distribution(weights[None], values[None]) for weights, values in zip(*parts, strict=True)]

    def quantile(self, p: float) -> float:
        """The least value with at least a share `p` of the weight at or below it."""
        values, shares = self._ordered
        return float(values[min(int(np.searchsorted(shares, p)), len(values) - 1)])

    def divide(self, p: float) -> float:
        """The level whose share of the weight decides whether the quantile moves.

        That is the quantile, or just below it if it is an atom whose lower edge is the nearer to `p`.
        """
        quantile = self.quantile(p)
        values, shares = self._ordered
        first, past = np.searchsorted(values, quantile), np.searchsorted(values, quantile, "right")
        lower_edge_nearer = first > 0 and (
            past == len(values) or p - shares[first - 1] < shares[past - 1] - p
        )
        return float(np.nextafter(quantile, -np.inf)) if lower_edge_nearer else quantile

    def cell_shares(self, level: float) -> Floats:
        """(streams, cells): each cell's share of weight at or below `level`."""
        total = self.weights.sum(axis=2)
        shares: Floats = (self.weights * (self.values <= level)).sum(axis=2) / np.where(total > 0, total, 1)
        return shares

    @cached_property
    def _ordered(self) -> tuple[Floats, Floats]:
        filled = self.weights > 0
        values = self.values[filled]
        order = np.argsort(values)
        cumulative = np.cumsum(self.weights[filled][order])
        return values[order], cumulative / cumulative[-1]


def _coarsened(cells: Cells, size: int) -> Floats:
    """A stream's strata in cells of `size`, with as many points a cell as before.

    Like strata of neighbouring cells are merged as streams merge them: by a draw in proportion to weight.
    """
    assert cells.strata is not None
    factor = size // cells.size
    if factor == 1 or cells.strata.size == 0:
        return cells.strata
    count, points = cells.strata.shape[1:]
    factor = min(factor, count)
    padded = np.pad(cells.strata, ((0, 0), (0, -count % factor), (0, 0)))
    weights, values = padded.reshape(2, -1, factor, points)
    cumulative = weights.cumsum(axis=1)
    total = cumulative[:, -1]
    draw = np.random.default_rng(cells.observations).random(total.shape) * total
    chosen = (cumulative <= draw[:, None]).sum(axis=1).clip(max=factor - 1)
    return np.stack((total, np.take_along_axis(values, chosen[:, None], axis=1)[:, 0]))
