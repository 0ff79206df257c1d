"""The series of a terminating measure that looks inside its replications."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrip.models.base import NO_WEIGHTS, Block, Observations
from mrip.models.output.summary import Summary
from mrip.plan.measures import window_name
from mrip.plan.series import OTHER_READING, PER, cell_capacity, measure_series
from mrip.spec import Measure
from mrip.stream.collector import Collector, Named
from mrip.stream.grouped_recorder import GroupedRecorder
from mrip.stream.recorder import NO_MARKS, Recorder
from mrip.stream.summariser import MOMENTS, SUMS, Reading
from mrip.support.arrays import Floats

CELLS_OF_THE_OTHER_READING = 16  # it needs no interval
ZEROS_AT_ONCE = 2**16


@dataclass
class _Window:
    """A measure without `every` has one."""

    recorders: dict[str, Recorder]
    """By role, for the series that have one value a replication."""
    pooled: GroupedRecorder | None


class Within(Collector):
    def __init__(self, measure: Measure, reading: Reading, streams: int) -> None:
        self._measure, self._reading, self._topic, self._streams = measure, reading, reading.topic, streams
        self._series = {role: replace(own, skip=0) for role, own in measure_series(measure).items()}
        self._windows: dict[int, _Window] = {}
        self._ended = 0
        self._columns: dict[str, Floats] = {}
        self._untrimmed: dict[str, None] = {}

    def add(self, block: Block) -> None:
        assert block.summary
        seen, reading, self._columns = block.summary, self._reading, {}
        if reading.is_an_aside and not self._windows and reading.of not in seen.observed:
            return
        if reading.until:
            outputs = (series.output for series in self._series.values())
            self._untrimmed |= dict.fromkeys(output for output in outputs if output in seen.returned)
        if fresh := self._windows_in(seen) - self._windows.keys():
            reading.require_few_windows(fresh | self._windows.keys())
            self._windows |= {index: self._new_window() for index in sorted(fresh)}
        for index, window in self._windows.items():
            self._record(index, window, seen)
            if window.pooled:
                self._pool(index, window.pooled, seen)
        self._ended += seen.count

    def recorders(self) -> Iterator[Named]:
        for index, window in self._windows.items():
            yield from ((self._name(index), role, recorder) for role, recorder in window.recorders.items())
            if window.pooled:
                yield self._name(index), self._reading.pooled or "", window.pooled

    def notes(self) -> list[str]:
        return [f"The model returns {name}, so no warm-up time is taken from it." for name in self._untrimmed]

    def columns(self) -> dict[str, Floats]:
        return self._columns

    def windows(self) -> tuple[int, int] | None:
        return (min(self._windows), max(self._windows)) if self._measure.every and self._windows else None

    def _name(self, index: int) -> str:
        return window_name(self._measure, index) if self._measure.every else self._measure.name

    def _windows_in(self, seen: Summary) -> set[int]:
        if not self._measure.every:
            return {0}
        return {
            index
            for (topic, index, _), own in (seen.columns | seen.singles).items()
            if topic == self._topic and index not in self._windows
            if isinstance(own, Observations) or not np.isnan(own).all()
        }

    def _new_window(self) -> _Window:
        """With the replications that had nothing in it."""
        reading, own, window = self._reading, self._series[""], _Window({}, None)
        for role, _, _ in reading.reduced:
            series = self._series[role]
            window.recorders[role] = Recorder(series, cell_capacity(self._streams, series))
        if reading.pooled is not None:
            is_other = reading.pooled == OTHER_READING
            capacity = CELLS_OF_THE_OTHER_READING if is_other else cell_capacity(self._streams, own)
            window.pooled = GroupedRecorder(own, capacity)
        for start in range(0, self._ended, ZEROS_AT_ONCE):
            count = min(self._ended - start, ZEROS_AT_ONCE)
            for role in (role for role, _, how in reading.reduced if how in ("total", "count")):
                window.recorders[role].add(np.zeros(count), NO_WEIGHTS, NO_MARKS)
            if window.pooled:
                window.pooled.add_units(Observations.none(), count)
        return window

    def _column(self, seen: Summary, index: int, part: str, none: float) -> Floats:
        if (column := seen.columns.get((self._topic, index, part))) is None:
            return np.full(seen.count, none)
        return np.where(np.isnan(column), none, column)

    def _pool(self, index: int, recorder: GroupedRecorder, seen: Summary) -> None:
        if self._reading.condensed:
            counts, *moments = (self._column(seen, index, part, 0.0) for part in MOMENTS)
            recorder.add_moments(int(counts.sum()), np.array(moments))
        else:
            recorder.add_units(seen.singles.get((self._topic, index, ""), Observations.none()), seen.count)
        for part, name in zip(SUMS, ("total", "count"), strict=True) if self._reading.pooled == "" else ():
            self._columns[f"{self._name(index)} ({name})"] = self._column(seen, index, part, 0.0)

    def _record(self, index: int, window: _Window, seen: Summary) -> None:
        values = {}
        for role, output, how in self._reading.reduced:
            values[role] = self._column(seen, index, role, 0.0 if how in ("total", "count") else np.nan)
            if output in seen.returned and not self._reading.counts:
                values[role][np.isnan(seen.results[output])] = np.nan  # a value that is missing is no zero
        if PER in values:
            absent = np.isnan(values[""]) | np.isnan(values[PER])
            values[""][absent] = values[PER][absent] = np.nan
            self._columns[f"{self._name(index)} (total)"] = values[""]
            self._columns[f"{self._name(index)} (count)"] = values[PER]
        elif values:
            self._columns[self._name(index)] = values[""]
        for role, column in values.items():
            window.recorders[role].add(column[~np.isnan(column)], NO_WEIGHTS, NO_MARKS)
