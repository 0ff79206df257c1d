"""The series of a steady-state measure that has a warm-up time, a period or a denominator."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mrip.models.base import NO_WEIGHTS, Block, Observations
from mrip.plan.measures import steps_in, warmup_time, window_count, window_name
from mrip.plan.series import PER, Series, cell_capacity, measure_series
from mrip.spec import Measure, Spec
from mrip.stream import timeline
from mrip.stream.collector import Collector, Named
from mrip.stream.grouped_recorder import GroupedRecorder
from mrip.stream.pairing import Pairing
from mrip.stream.recorder import NO_MARKS, Recorder

# A clock that starts later than this many cycles is a date, and the cycles before it are not empty ones.
LATEST_START = 1000


class Trimmed(Collector):
    """Observations in the order in which they come, after any warm-up time. A ratio's come in pairs."""

    def __init__(self, measure: Measure, streams: int) -> None:
        self._name, self._until = measure.name, warmup_time(measure)
        self._series = measure_series(measure)
        self._recorders = {
            role: Recorder(own, cell_capacity(streams, own)) for role, own in self._series.items()
        }
        self._pairing = Pairing() if measure.per else None

    def add(self, block: Block) -> None:
        taken = {role: block.observations(series.output) for role, series in self._series.items()}
        if self._until is not None:
            for role, whole in taken.items():
                taken[role] = timeline.after(whole, self._until, self._series[role].output)
                self._recorders[role].count_as_skipped(len(whole.values) - len(taken[role].values))
        if self._pairing:
            for role, totals in zip(("", PER), self._pairing.totals(taken[""], taken[PER]), strict=True):
                self._recorders[role].add(totals, NO_WEIGHTS, NO_MARKS)
        else:
            for role, kept in taken.items():
                self._recorders[role].add(kept.values, kept.weights, NO_MARKS)

    def recorders(self) -> Iterator[Named]:
        return ((self._name, role, recorder) for role, recorder in self._recorders.items())


class Cycles(Collector):
    """Whole cycles of the period, for the measure or for each of its windows."""

    def __init__(self, measure: Measure, spec: Spec, streams: int) -> None:
        assert spec.period
        self._measure, self._period = measure, spec.period
        self._series = measure_series(measure)
        self._recorders = {
            role: [
                GroupedRecorder(own, cell_capacity(streams, own)) for _ in range(window_count(spec, measure))
            ]
            for role, own in self._series.items()
        }
        until = warmup_time(measure)
        self._needs_times = bool(measure.every or measure.per or until is not None)
        self._first = None if until is None else steps_in(until, spec.period)
        self._open = self._first
        self._counts = dict.fromkeys(self._series, 0)
        self._untimed: set[str] = set()

    def add(self, block: Block) -> None:
        taken = {role: self._in_cycles(role, block) for role in self._series}
        if not (reached := [own.units for own in taken.values() if len(own.values)]):
            return
        if self._open is None:
            start = min(int(cycles[0]) for cycles in reached)
            self._open = 0 if 0 <= start < LATEST_START else start
        ended = max(max(int(cycles.max()) for cycles in reached) - self._open, 0)
        timeline.require_few(ended, self._period)
        for role, own in taken.items():
            if self._first is not None and (early := own.units < self._first).any():
                for window, part in self._by_window(own[early]):
                    self._recorders[role][window].count_as_skipped(len(part.values))
                own = own[~early]
            # One that comes late, as a wait does that has the time of its arrival, joins the cycle under way.
            own = replace(own, units=np.maximum.accumulate(np.maximum(own.units - self._open, 0)))
            parts, nothing = dict(self._by_window(own)), own[:0]
            for window in range(len(self._recorders[role])) if ended else parts:
                self._recorders[role][window].add_units(parts.get(window, nothing), ended)
        self._open += ended

    def recorders(self) -> Iterator[Named]:
        measure = self._measure
        for role, recorders in self._recorders.items():
            for window, recorder in enumerate(recorders):
                yield window_name(measure, window) if measure.every else measure.name, role, recorder

    def notes(self) -> list[str]:
        if "" not in self._untimed:
            return []
        return [f"{self._measure.of} has no times, so its period was taken as {self._period:g} observations."]

    def _in_cycles(self, role: str, block: Block) -> Observations:
        """With each one's cycle as its unit."""
        series: Series = self._series[role]
        own, before = block.observations(series.output), self._counts[role]
        self._counts[role] += len(own.values)
        if (
            own.times is None
            and len(own.values)
            and not self._needs_times
            and (not before or role in self._untimed)
        ):
            self._untimed.add(role)
        if role in self._untimed:
            return replace(
                own, units=timeline.first_steps(np.arange(before, self._counts[role], 1.0), self._period)
            )
        own, cycles = timeline.split(replace(own, times=timeline.times_of(own, series.output)), self._period)
        return replace(own, units=cycles)

    def _by_window(self, own: Observations) -> Iterator[tuple[int, Observations]]:
        every = self._measure.every
        return timeline.by_window(own, every, self._period) if every else iter([(0, own)])
