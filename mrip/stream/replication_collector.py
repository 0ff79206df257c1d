"""The series of a terminating measure that looks inside its replications."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import NO_WEIGHTS, Block, Observations, Replications
from mrip.models.reduction import Reduction
from mrip.plan.measures import is_plain, warmup_time, window_name
from mrip.plan.series import OTHER_READING, PER, Series, cell_capacity, measure_series
from mrip.spec import MAX_MEASURES, Measure, Spec
from mrip.stream import timeline
from mrip.stream.collector import Collector, Named
from mrip.stream.grouped_recorder import GroupedRecorder
from mrip.stream.recorder import NO_MARKS, Recorder
from mrip.support.arrays import Floats
from mrip.support.ties import highest_tie

CELLS_OF_THE_OTHER_READING = 16  # it needs no interval
ZEROS_AT_ONCE = 2**16


@dataclass
class _Window:
    """A measure without `every` has one."""

    reductions: dict[str, Reduction]
    """By role, for the series that have one value a replication."""
    recorders: dict[str, Recorder]
    pooled: dict[str, GroupedRecorder]
    sums: tuple[Reduction, Reduction] | None = None
    """For the table, each replication's total and count of what is pooled."""


class Within(Collector):
    def __init__(self, measure: Measure, spec: Spec, streams: int) -> None:
        self._measure, self._period, self._streams = measure, spec.period, streams
        self._until = warmup_time(measure)
        self._series = {role: replace(own, skip=0) for role, own in measure_series(measure).items()}
        self._is_plain = is_plain(spec, measure, terminating=True)
        self._windows: dict[int, _Window] = {}
        self._ended = 0
        self._columns: dict[str, Floats] = {}
        self._untrimmed: dict[str, None] = {}
        self._pooled: dict[int, Observations] = {}
        self._ended_last = 0
        self._above = None if measure.above is None else highest_tie(measure.above)

    def add(self, block: Block) -> None:
        assert block.replications
        seen, self._columns = block.replications, {}
        self._pooled, self._ended_last = {}, seen.count
        if self._is_plain and not self._windows and self._measure.of not in seen.observed:
            return
        parts = {role: dict(self._by_window(seen, own.output)) for role, own in self._series.items()}
        for index in sorted(
            {index for by_window in parts.values() for index in by_window} - self._windows.keys()
        ):
            self._windows[index] = self._new_window(index)
        for index, window in self._windows.items():
            taken = {role: by_window.get(index, Observations.none()) for role, by_window in parts.items()}
            for recorder in window.pooled.values():
                recorder.add_units(taken[""], seen.count)
            self._pooled[index] = taken[""]
            self._record(index, window, taken, seen)
        self._ended += seen.count

    def recorders(self) -> Iterator[Named]:
        for index, window in self._windows.items():
            for role, recorder in (window.recorders | window.pooled).items():
                yield self._name(index), role, recorder

    def notes(self) -> list[str]:
        return [f"The model returns {name}, so no warm-up time is taken from it." for name in self._untrimmed]

    def columns(self) -> dict[str, Floats]:
        """Asked once after each block, for as long as the table has room."""
        for index, own in self._pooled.items():
            if sums := self._windows[index].sums:
                above = self._above
                counted = own if above is None else replace(own, values=(own.values > above).astype(float))
                for part, reduction in zip(("total", "count"), sums, strict=True):
                    self._columns[f"{self._name(index)} ({part})"] = reduction.take(counted, self._ended_last)
        return self._columns

    def windows(self) -> tuple[int, int] | None:
        return (min(self._windows), max(self._windows)) if self._measure.every and self._windows else None

    def _name(self, index: int) -> str:
        return window_name(self._measure, index) if self._measure.every else self._measure.name

    def _by_window(self, seen: Replications, output: str) -> Iterator[tuple[int, Observations]]:
        own, every = seen.observations(output), self._measure.every
        if output in seen.returned:
            if every:
                mend = (
                    f"observe it instead, as in sim.observe({output!r}, value, env.now), or let a program "
                    "leave a file with a time for each value"
                )
                raise ModelError(
                    f"output {output!r} is returned, so it has no time for `every`; {mend}", output
                )
            if self._until:
                self._untrimmed[output] = None
        elif self._until is not None:
            own = timeline.after(own, self._until, output)
        if own.is_level and self._measure.within == "count":
            mend = "observe an output of its own at each event that is to be counted"
            raise ModelError(f"output {output!r} is a level, which has no count; {mend}", output)
        if not every:
            return iter([(0, own)])
        return timeline.by_window(replace(own, times=timeline.times_of(own, output)), every, self._period)

    def _new_window(self, index: int) -> _Window:
        measure, own = self._measure, self._series[""]
        if self._windows and max(index, *self._windows) - min(index, *self._windows) >= MAX_MEASURES:
            raise ModelError(
                f"a replication spans over {MAX_MEASURES:,} windows of {measure.every:g}; raise `every`, or "
                "give the `period` within which they repeat",
                measure.of,
            )
        window = _Window({}, {}, {})
        if measure.within == "pooled" and not measure.per:
            window.pooled[""] = GroupedRecorder(own, cell_capacity(self._streams, own))
            window.sums = Reduction("total"), Reduction("count")
        elif not self._is_plain:
            for role, series in self._series.items():
                how = "total" if measure.per else "mean" if role else measure.within or "mean"
                window.reductions[role], window.recorders[role] = Reduction(how), self._recorder(series, how)
        if measure.within is None and not measure.per:
            window.pooled[OTHER_READING] = GroupedRecorder(own, CELLS_OF_THE_OTHER_READING)
        for recorder in window.pooled.values():
            for start in range(0, self._ended, ZEROS_AT_ONCE):
                recorder.add_units(Observations.none(), min(self._ended - start, ZEROS_AT_ONCE))
        return window

    def _recorder(self, series: Series, how: str) -> Recorder:
        """With the replications that had nothing in its window."""
        recorder = Recorder(series, cell_capacity(self._streams, series))
        for start in range(0, self._ended if how in ("total", "count") else 0, ZEROS_AT_ONCE):
            recorder.add(np.zeros(min(self._ended - start, ZEROS_AT_ONCE)), NO_WEIGHTS, NO_MARKS)
        return recorder

    def _record(
        self, index: int, window: _Window, taken: dict[str, Observations], seen: Replications
    ) -> None:
        values = {
            role: reduction.take(taken[role], seen.count) for role, reduction in window.reductions.items()
        }
        for role, column in values.items():
            if (output := self._series[role].output) in seen.returned and self._measure.within != "count":
                column[np.isnan(seen.results[output])] = np.nan  # a value that is missing is no zero
        if PER in values:
            absent = np.isnan(values[""]) | np.isnan(values[PER])
            values[""][absent] = values[PER][absent] = np.nan
            self._columns[f"{self._name(index)} (total)"] = values[""]
            self._columns[f"{self._name(index)} (count)"] = values[PER]
        elif values:
            self._columns[self._name(index)] = values[""]
        for role, column in values.items():
            window.recorders[role].add(column[~np.isnan(column)], NO_WEIGHTS, NO_MARKS)
