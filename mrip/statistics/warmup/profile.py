"""What the rules of thumb look at: the average across streams, position by position."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats, Ints

MOST_STREAMS_ASKED = 9


@dataclass(frozen=True)
class Profile:
    """Batches of cells, without those that have no weight."""

    starts: Ints
    """The cell at which each begins."""
    shares: Floats
    """Of the panel's weight."""
    values: Floats
    """Less the panel's mean."""

    @classmethod
    def of(cls, panel: Panel, observations: int = 1) -> "Profile":
        """In batches of at least so many observations of each stream; an unfinished one is left out."""
        cells = ceil(observations / panel.size)
        count = panel.width // cells
        weights, sums = (
            table.sum(axis=0)[: count * cells].reshape(count, cells).sum(axis=1)
            for table in (panel.weights, panel.residuals)
        )
        filled = np.flatnonzero(weights)
        shares = weights[filled] / panel.weight
        return cls(filled * cells, shares, sums[filled] / shares)

    def __len__(self) -> int:
        return len(self.values)

    def running_mean(self) -> Floats:
        return np.asarray((self.shares * self.values).cumsum() / self.shares.cumsum())

    def first(self, holds: NDArray[np.bool_], offset: int = 0) -> int | None:
        """The cell at which batch `offset` + i begins, for the first i that holds, if it has begun."""
        batch = offset + int(holds.argmax()) if holds.any() else len(self)
        return int(self.starts[batch]) if batch < len(self) else None


def median_cut(panel: Panel, cut_of: Callable[[Profile], int | None]) -> int | None:
    """The median answer of the longer streams, each asked alone.

    For rules that wait for noise to swamp the running mean's lag: an average of many has too little.
    """
    lengths = np.where(panel.weights.any(axis=1), panel.lengths, 0)
    rows = np.flatnonzero(2 * lengths > lengths.max())[:MOST_STREAMS_ASKED]
    cuts = sorted(cut for row in rows if (cut := cut_of(Profile.of(panel.stream(int(row))))) is not None)
    return cuts[len(rows) // 2] if len(rows) // 2 < len(cuts) else None
