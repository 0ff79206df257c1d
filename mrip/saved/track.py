"""One output of one long stream, folded into the same recorders that a live stream has."""

from collections.abc import Iterable

import numpy as np

from mrip.models.base import NO_WEIGHTS
from mrip.plan.series import Series, cell_capacity
from mrip.statistics.cells import Cells
from mrip.stream.recorder import NO_MARKS, Recorder
from mrip.support.arrays import Floats

BLOCK, SMALLEST_BLOCK = 16384, 256
STREAMS_IN_FULL = 512  # beyond so many, even those of different scenarios keep less, to bound the memory


class Track:
    """It records in blocks of a fixed length, so that a file's form can't matter."""

    def __init__(self, series: Iterable[Series], stream: int, rank: int) -> None:
        """`rank` is the stream's among those of its scenario, which share the cells that the guard counts."""
        sharers = 1 + max(rank, stream // STREAMS_IN_FULL)
        self._recorders = {own: Recorder(own, cell_capacity(sharers, own)) for own in series}
        self._block = max(BLOCK >> stream.bit_length(), SMALLEST_BLOCK)
        self._values = self._weights = NO_WEIGHTS

    def add(self, values: Floats, weights: Floats) -> None:
        values, weights = np.concatenate([self._values, values]), np.concatenate([self._weights, weights])
        whole = len(values) - len(values) % self._block
        for start in range(0, whole, self._block):
            self._record(values[start : start + self._block], weights[start : start + self._block])
        self._values, self._weights = values[whole:].copy(), weights[whole:].copy()

    def cells(self) -> dict[Series, Cells]:
        """Once all has been added."""
        self._record(self._values, self._weights)
        self._values = self._weights = NO_WEIGHTS
        return {series: recorder.cells() for series, recorder in self._recorders.items()}

    def _record(self, values: Floats, weights: Floats) -> None:
        for recorder in self._recorders.values():
            recorder.add(values, weights, NO_MARKS)
