"""A series whose units are whole replications, or whole cycles of a period."""

from dataclasses import replace

import numpy as np

from mrip.models.base import Observations
from mrip.models.output.reduction import merged_by
from mrip.plan.series import Series
from mrip.statistics.cells import Cells
from mrip.stream.recorder import NO_MARKS, Recorder
from mrip.support.arrays import Floats


class GroupedRecorder(Recorder):
    """It reports only the units that have ended: a part of a day is no fair sample of the day."""

    def __init__(self, series: Series, capacity: int) -> None:
        super().__init__(replace(series, by_cycle=True, skip=0), capacity)
        self._skipping = False
        self._before_open_unit: tuple[Floats, Floats | None] | None = None
        """The moments and the strata of the cell that the open unit adds to."""
        self._refit_at = 0

    def add_units(self, observations: Observations, ended: int) -> None:
        """Their `units` count from the open one, and the first `ended` of those are now whole."""
        values, weights, whole = observations.values, observations.weights, 0
        if ended:
            marks = np.searchsorted(observations.units, np.arange(1, ended + 1))
            whole, self._before_open_unit = int(marks[-1]), None
            self.add(values[:whole], weights[:whole], marks)
            self._refit()
        if whole < len(values):
            if self._before_open_unit is None:
                self._make_room()
                cell = self._units // self._size
                strata = self._strata.table(cell + 1)[:, cell] if self._strata else None
                self._before_open_unit = self._moments[:, cell].copy(), strata
            self.add(values[whole:], weights[whole:], NO_MARKS)

    def add_moments(self, observations: int, units: Floats) -> None:
        """`units` is (3, n): the weight, mean and scatter of each, which so many observations come to."""
        self._observations += observations
        while units.shape[1]:
            self._make_room()
            count = min(units.shape[1], self._size * self._moments.shape[1] - self._units)
            first, held = divmod(self._units, self._size)
            cells = np.append(0, (held + np.arange(count)) // self._size)
            merged = merged_by(
                cells, cells[-1] + 1, *np.column_stack((self._moments[:, first], units[:, :count]))
            )
            if not np.isfinite(merged).all():
                raise self._overflow()
            self._moments[:, first : first + merged.shape[1]] = merged
            self._units, units = self._units + count, units[:, count:]

    def cells(self) -> Cells:
        cells, count = super().cells(), -(-self._units // self._size)
        cells.moments = cells.moments[:, :count]
        cells.strata = None if cells.strata is None else cells.strata[:, :count]
        if self._before_open_unit and self._units % self._size:
            cells.moments[:, -1], strata = self._before_open_unit
            if cells.strata is not None:
                cells.strata[:, -1] = strata
        return cells

    def _refit(self) -> None:
        """Cells hold many observations from the start, so the strata can't wait for the first halving."""
        if self._strata and self._size == 1 and self._observations > self._refit_at:
            self._refit_at = 2 * self._observations
            self._strata.refit(0, self._units, (self._observations - self._skipped) / self._units)
