"""From what a terminating model's replications observe to the few numbers that a spec needs of each."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Block, Observations, Replications
from mrip.models.output.reduction import Moments, Reduction
from mrip.models.output.summary import Label, Summary
from mrip.plan.measures import is_plain, warmup_time
from mrip.plan.series import OTHER_READING, default_measure, measure_series
from mrip.spec import MAX_MEASURES, Measure, Spec, settled
from mrip.stream import timeline
from mrip.support.arrays import Floats
from mrip.support.ties import highest_tie

Condensing = Literal["never", "asides", "always"]
"""Whether pooled observations give way to their moments, which moves the last bit of their mean. `asides`:
only where they are no measure's own."""

MOMENTS = "\x1en", "\x1eweight", "\x1emean", "\x1escatter"
SUMS = "\x1etotal", "\x1ecount"
FIRST_TIME: Label = "clock", 0, "first"
LATEST_TIME: Label = "clock", 0, "latest"


@dataclass(frozen=True)
class Reading:
    """All about a measure that decides what is taken from a replication. Measures may share one."""

    of: str
    reduced: tuple[tuple[str, str, str], ...]
    """The role, the output and the reduction of each series that has one value a replication."""
    pooled: str | None
    """The role of the series that has all the observations, if any."""
    condensed: bool
    above: float | None
    every: float | None
    period: float | None
    until: float | None
    counts: bool

    @classmethod
    def of_measure(cls, spec: Spec, measure: Measure, condensing: Condensing) -> "Reading | None":
        """None if the replications' results are all that a settled measure needs."""
        plain = is_plain(spec, measure, terminating=True)
        if plain and measure.within is not None:
            return None
        pooled = None if measure.per else {"pooled": "", None: OTHER_READING}.get(measure.within)
        reduced = [
            (role, own.output, "total" if measure.per else "mean" if role else measure.within or "mean")
            for role, own in measure_series(measure).items()
            if not plain and pooled != ""
        ]
        may_condense = condensing == "always" or (condensing == "asides" and pooled == OTHER_READING)
        return cls(
            measure.of,
            tuple(reduced),
            pooled,
            pooled is not None and may_condense and measure.p is None,
            measure.above if pooled is not None else None,
            measure.every,
            spec.period if measure.every else None,
            warmup_time(measure),
            measure.within == "count",
        )

    @property
    def topic(self) -> str:
        """It is stored with the summaries."""
        return repr(tuple(vars(self).values()))

    @property
    def is_an_aside(self) -> bool:
        """It serves only a remark on an output that is observed."""
        return not self.reduced and self.pooled == OTHER_READING

    def require_few_windows(self, windows: Collection[int]) -> None:
        if max(windows) - min(windows) >= MAX_MEASURES:
            raise ModelError(
                f"a replication spans over {MAX_MEASURES:,} windows of {self.every:g}; raise `every`, or "
                "give the `period` within which they repeat",
                self.of,
            )


def trimmed(output: str, until: float) -> Label:
    """Of the column that has an output's mean after the warm-up, for the table."""
    return f"after {until!r}", 0, output


def topics_of(spec: Spec, condensing: Condensing, outputs: Collection[str]) -> frozenset[str]:
    """All that the spec needs of replications that have these outputs."""
    measures = [settled(spec, own) for own in spec.measures or ()] or [
        default_measure(spec, o) for o in outputs
    ]
    readings = (Reading.of_measure(spec, measure, condensing) for measure in measures)
    until = warmup_time(default_measure(spec, "any"))
    return frozenset(
        [*(own.topic for own in readings if own), *([] if until is None else [trimmed("", until)[0]])]
    )


class Summariser:
    """It takes a source's blocks in turn, since a replication may reach over several."""

    def __init__(self, spec: Spec, condensing: Condensing) -> None:
        self._spec, self._condensing = spec, condensing
        self._until = warmup_time(default_measure(spec, "any"))
        self._readers: dict[Reading, _Reader] = {}
        self._met: set[str] = set()
        self._means: dict[str, Reduction] = {}
        for measure in spec.measures or ():
            self._read(settled(spec, measure))

    @property
    def topics(self) -> frozenset[str]:
        return frozenset(
            [
                *(own.topic for own in self._readers.values()),
                *([] if self._until is None else [trimmed("", self._until)[0]]),
            ]
        )

    def summary(self, block: Block) -> Summary:
        """Raises ModelError."""
        seen = block.replications
        assert seen
        if self._spec.measures is None:
            for output in [name for name in (*seen.observed, *seen.results) if name not in self._met]:
                self._met.add(output)
                self._read(default_measure(self._spec, output))
        summary = Summary(seen.count, seen.results, seen.returned, tuple(seen.observed))
        for reader in self._readers.values():
            reader.read(seen, summary)
        summary.columns.update(self._after_the_warmup(seen))
        if block.clock is None:
            summary.columns.update(_times(seen))
        return summary

    def _read(self, measure: Measure) -> None:
        if reading := Reading.of_measure(self._spec, measure, self._condensing):
            self._readers.setdefault(reading, _Reader(reading))

    def _after_the_warmup(self, seen: Replications) -> dict[Label, Floats]:
        if (until := self._until) is None:
            return {}
        timed = {name: own for name, own in seen.observed.items() if own.times is not None}
        kept = {name: timeline.after(own, until, name) for name, own in timed.items()}
        self._means |= {name: Reduction("mean") for name in kept.keys() - self._means.keys()}
        return {
            trimmed(name, until): mean.take(kept.get(name, Observations.none()), seen.count)
            for name, mean in self._means.items()
        }


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self._reading, self.topic = reading, reading.topic
        self._outputs = {role: output for role, output, _ in reading.reduced} or {"": reading.of}
        self._above = None if reading.above is None else highest_tie(reading.above)
        self._windows: dict[int, tuple[dict[str, Reduction], Moments]] = {}

    def read(self, seen: Replications, into: Summary) -> None:
        reading = self._reading
        if reading.is_an_aside and not self._windows and reading.of not in seen.observed:
            return
        parts = {role: dict(self._by_window(seen, output)) for role, output in self._outputs.items()}
        if fresh := {index for by_window in parts.values() for index in by_window} - self._windows.keys():
            reading.require_few_windows(fresh | self._windows.keys())
            hows = {role: how for role, _, how in reading.reduced}
            hows |= dict(zip(SUMS, ("total", "count"), strict=True)) if reading.pooled == "" else {}
            for index in sorted(fresh):
                self._windows[index] = {role: Reduction(how) for role, how in hows.items()}, Moments()
        for index, (reductions, moments) in self._windows.items():
            taken = {role: by_window.get(index, Observations.none()) for role, by_window in parts.items()}
            counted = own = taken[""]
            if self._above is not None:
                counted = replace(own, values=(own.values > self._above).astype(float))
            for role, reduction in reductions.items():
                column = reduction.take(counted if role in SUMS else taken[role], seen.count)
                into.columns[self.topic, index, role] = column
            if reading.condensed:
                for part, column in zip(MOMENTS, moments.take(counted, seen.count), strict=True):
                    into.columns[self.topic, index, part] = column
            elif reading.pooled is not None and len(own.values):
                into.singles[self.topic, index, ""] = replace(own, times=None)

    def _by_window(self, seen: Replications, output: str) -> Iterator[tuple[int, Observations]]:
        own, reading = seen.observations(output), self._reading
        if output in seen.returned:
            if reading.every:
                mend = (
                    f"observe it instead, as in sim.observe({output!r}, value, env.now), or let a program "
                    "leave a file with a time for each value"
                )
                raise ModelError(
                    f"output {output!r} is returned, so it has no time for `every`; {mend}", output
                )
        elif reading.until is not None:
            own = timeline.after(own, reading.until, output)
        if own.is_level and reading.counts:
            mend = "observe an output of its own at each event that is to be counted"
            raise ModelError(f"output {output!r} is a level, which has no count; {mend}", output)
        if not reading.every:
            return iter([(0, own)])
        own = replace(own, times=timeline.times_of(own, output))
        return timeline.by_window(own, reading.every, reading.period)


def _times(seen: Replications) -> dict[Label, Floats]:
    timed = [own for own in seen.observed.values() if own.times is not None]
    first, latest = np.full((2, seen.count + 1), np.nan)
    for own in timed:
        assert own.times is not None
        np.fmin.at(first, own.units, own.times)
        np.fmax.at(latest, own.units, own.times + own.weights if own.is_level else own.times)
    return {FIRST_TIME: first[:-1], LATEST_TIME: latest[:-1]} if timed else {}
