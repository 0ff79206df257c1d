"""One series of a stream, kept as a bounded number of cells however long it grows."""

from math import isfinite

import numpy as np

from mrip.errors import ModelError
from mrip.plan.series import Series
from mrip.statistics.cells import Cells, LocalEstimate
from mrip.stream import folding
from mrip.stream.strata import Strata
from mrip.support.arrays import Floats, Ints
from mrip.support.ties import highest_tie

NO_MARKS: Ints = np.empty(0, np.int64)
LOCAL_BATCHES = 10


class Recorder:
    def __init__(self, series: Series, capacity: int) -> None:
        self._series = series
        self._above = None if series.above is None else highest_tie(series.above)
        self._moments = np.zeros((3, capacity))
        self._ends = np.empty(capacity, np.int64)
        self._strata = None if series.p is None else Strata(series.p, capacity)
        self._size = 1
        self._units = self._observations = self._skipped = 0
        self._skipping = series.skip > 0 or series.by_cycle

    def add(self, values: Floats, weights: Floats, marks: Ints) -> None:
        """Record consecutive values. `marks` counts the values before each regeneration among them."""
        if self._series.above is not None or self._skipping:
            self._require_finite(values)
        if self._above is not None:
            values = (values > self._above).astype(np.float64)
        seen = self._observations
        self._observations += len(values)
        if self._skipping:
            values, weights, marks = self._after_skip(values, weights, marks, seen)
        by_cycle = self._series.by_cycle
        while len(values) or (by_cycle and len(marks)):
            self._make_room()
            start, used, touched, finite = folding.fold(
                self._moments, self._units, self._size, values, weights, marks, by_cycle, self._ends
            )
            if not finite:
                self._require_finite(values, self._observations - len(values))
                raise self._overflow()
            if self._strata:
                self._strata.add(self._units // self._size, self._ends[:touched], values, weights)
            self._units += used
            if start == len(values) and not by_cycle:
                return
            values, weights, marks = values[start:], weights[start:], marks[used:] - start

    def count_as_skipped(self, observations: int) -> None:
        self._observations += observations
        self._skipped += observations

    def cells(self) -> Cells:
        count = -(-self._units // self._size)
        if count < self._moments.shape[1] and self._moments[0, count] > 0:
            count += 1  # it holds only a cycle that is still open
        mean, variance = folding.later_half(self._moments, count, LOCAL_BATCHES)
        later = (self._observations - self._skipped + 1) // 2
        return Cells(
            self._size,
            self._units,
            self._observations,
            self._skipped,
            self._moments[:, :count].copy(),
            LocalEstimate(later, mean, variance if isfinite(variance) else None) if isfinite(mean) else None,
            self._strata.table(count) if self._strata else None,
        )

    def _make_room(self) -> None:
        if self._units < self._size * self._moments.shape[1]:
            return
        folding.halve(self._moments)
        self._size *= 2
        if self._strata:
            self._strata.halve((self._observations - self._skipped) / self._moments.shape[1])

    def _after_skip(
        self, values: Floats, weights: Floats, marks: Ints, seen: int
    ) -> tuple[Floats, Floats, Ints]:
        cut = max(self._series.skip - seen, 0)
        if self._series.by_cycle:
            marks = marks[marks >= cut]
            cut, marks = (int(marks[0]), marks[1:]) if len(marks) else (len(values) + 1, marks)
        self._skipping = cut > len(values)
        self._skipped += min(cut, len(values))
        return values[cut:], weights[cut:], marks - cut

    def _require_finite(self, values: Floats, before: int | None = None) -> None:
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            position = (self._observations if before is None else before) + bad[0] + 1
            raise self._unusable(
                f"is {values[bad[0]]} at observation {position}; observations must be finite"
            )

    def _overflow(self) -> ModelError:
        return self._unusable("has values so large that their squares overflow; rescale it")

    def _unusable(self, why: str) -> ModelError:
        return ModelError(f"output {self._series.output!r} {why}", output=self._series.output)
