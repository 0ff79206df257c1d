"""Chunks into the same recorders that a live stream has, and so into one report a stream."""

from collections.abc import Iterable
from hashlib import sha256

import numpy as np

from mrip.errors import SpecError
from mrip.models.base import NO_WEIGHTS
from mrip.plan.messages import Report
from mrip.plan.series import Series, cell_capacity, default_measure, measure_series, series_key
from mrip.saved.chunks import Chunk, fault, folded
from mrip.spec import MAX_OUTPUTS, MAX_STREAMS, Spec, settled
from mrip.stream.recorder import NO_MARKS, Recorder
from mrip.support.arrays import Floats

LARGEST = 1e70  # a variance's error takes fourth powers
BLOCK = 16384
SMALLEST_BLOCK = 256
FINGERPRINT_LENGTH, FINGERPRINT_TURNS = 256, 16


class Track:
    """One output of one stream, recorded in blocks of fixed length so that a file's form can't matter."""

    def __init__(self, recorders: dict[str, Recorder], block: int, keeps_values: bool, stamps: bool) -> None:
        self.recorders = recorders
        self.count = 0
        self.fingerprint: bytes | None = None
        """A digest of its beginning, if that looks random."""
        self.only_rises, self.varies = True, False
        self.mean = self.weight = 0.0
        """Kept only by a track without recorders."""
        self.is_level = False
        self.chunks: list[Chunk] | None = [] if keeps_values else None
        self._stamps = stamps
        self._block = block
        self._pending: list[Floats] = []
        self._held = 0
        self._last: tuple[float, float] | None = None
        self._latest: float | None = None

    def add(self, chunk: Chunk, source: str) -> None:
        values = chunk.values
        for what, numbers in (("value", values), ("time", chunk.times)):
            if numbers is not None and not (numbers.min() > -LARGEST and numbers.max() < LARGEST):
                bad = int((abs(numbers) < LARGEST).argmin())
                mend = f"it must be finite and within ±{LARGEST:g}"
                raise self._fault(chunk, bad, source, f"the {what} {numbers[bad]}; {mend}")
        if self.only_rises:
            before = values[0] if self._latest is None else self._latest
            self.only_rises = bool(values[0] >= before and (values[1:] >= values[:-1]).all())
            self.varies, self._latest = self.varies or values[-1] != before, values[-1]
        if self.chunks is not None:
            self.chunks.append(chunk)
        rows = (
            values[None] if chunk.times is None or self._stamps else self._levels(chunk, chunk.times, source)
        )
        self._pending.append(rows)
        self._held += rows.shape[1]
        if self._held >= self._block:
            self._record(self._held - self._held % self._block)
        else:
            self._pending[-1] = rows.copy()  # a view would keep the reader's whole block alive

    def flush(self) -> None:
        if self._held:
            self._record(self._held)

    def _levels(self, chunk: Chunk, times: Floats, source: str) -> Floats:
        """Each value with how long it lasted. The last one waits for the time at which it ends."""
        values, carried = chunk.values, self._last is not None
        if self._last is not None:
            values, times = np.append(self._last[0], values), np.append(self._last[1], times)
        durations = np.diff(times)
        if len(back := np.flatnonzero(durations < 0)):
            step = f"the time {times[back[0] + 1]:.12g} after {times[back[0]]:.12g}"
            mend = "if another replication begins there, name a stream column"
            raise self._fault(chunk, int(back[0]) + (not carried), source, f"{step}; {mend}")
        self.is_level, self._last = True, (values[-1], times[-1])
        return np.stack((values[:-1], durations))

    def _record(self, length: int) -> None:
        rows = np.concatenate(self._pending, axis=1)
        self._pending, self._held = [rows[:, length:].copy()], self._held - length
        if self.count == 0:
            beginning = rows[:, : min(length, FINGERPRINT_LENGTH)]
            steps = np.sign(np.diff(beginning[0]))
            if np.count_nonzero(np.diff(steps[steps != 0])) >= FINGERPRINT_TURNS:
                self.fingerprint = sha256(beginning.tobytes()).digest()
        self.count += length
        for start in range(0, length, self._block):
            end = min(start + self._block, length)
            values, weights = rows[0, start:end], rows[1, start:end] if self.is_level else NO_WEIGHTS
            for recorder in self.recorders.values():
                recorder.add(values, weights, NO_MARKS)
            if not self.recorders and (weight := weights.sum() if self.is_level else len(values)):
                self.weight += weight
                mean = np.average(values, weights=weights if self.is_level else None)
                self.mean += float(mean - self.mean) * (weight / self.weight)

    def _fault(self, chunk: Chunk, position: int, source: str, what: str) -> SpecError:
        if chunk.lines is not None:
            return fault(source, int(chunk.lines[position]), f"{chunk.output!r} has {what}")
        index = self.count + self._held + (self._last is not None) + position
        return SpecError.at(source, f"at index {index}, {chunk.output!r} has {what}")


class Dataset:
    """All streams of the data. With `means_only` each keeps no more than the means of its outputs."""

    def __init__(
        self, spec: Spec, means_only: bool = False, keeps_values: bool = False, stamps: bool = False
    ) -> None:
        """With `keeps_values` it holds every chunk too. With `stamps` their times make no levels."""
        self._keeps_values, self._stamps = keeps_values, stamps
        self.streams: list[tuple[str, dict[str, Track]]] = []
        """Each one's name for messages, and its tracks by output."""
        self._spec = spec
        self._means_only = means_only
        self._series: dict[str, dict[str, Series]] = {}
        self._spellings: dict[str, str] = {}
        for measure in spec.measures or ():
            self._plan(measure.name, measure_series(settled(spec, measure)))

    @property
    def outputs(self) -> list[str]:
        return list(self._series)

    def read(self, source: str, chunks: Iterable[Chunk]) -> None:
        streams: dict[str, dict[str, Track]] = {}
        spellings = dict(self._spellings)  # of earlier sources: two columns of one may differ in case alone
        for chunk in chunks:
            if len(chunk.values):
                if chunk.label not in streams:
                    streams[chunk.label] = self._begin(f"{source} ({chunk.label})" if chunk.label else source)
                tracks, output = streams[chunk.label], chunk.output
                if output not in self._series:
                    output = spellings.get(folded(output), output)
                if output not in tracks:
                    tracks[output] = self._track(output, source)
                tracks[output].add(chunk, source)
        if not streams:
            raise SpecError.at(source, "has no observations")
        for tracks in streams.values():
            for track in tracks.values():
                track.flush()

    def tracks(self, output: str) -> list[Track]:
        return [tracks[output] for _, tracks in self.streams if output in tracks]

    def is_level(self, output: str) -> bool:
        return any(track.is_level for track in self.tracks(output))

    def reports(self, terminating: bool) -> list[Report]:
        return [
            Report(
                stream=index,
                round=0,
                progress=max(track.count for track in tracks.values()),
                seconds=0.0,
                series={key: r.cells() for track in tracks.values() for key, r in track.recorders.items()},
                outputs=list(tracks),
                terminating=terminating,
            )
            for index, (_, tracks) in enumerate(self.streams)
        ]

    def _plan(self, measure: str, by_control: dict[str, Series]) -> None:
        for control, series in by_control.items():
            self._series.setdefault(series.output, {})[series_key("", measure, control=control)] = series

    def _begin(self, name: str) -> dict[str, Track]:
        if len(self.streams) == MAX_STREAMS and not self._means_only:
            raise SpecError.at(
                name,
                f"is one stream more than the limit of {MAX_STREAMS:,}. If each row is a replication, "
                "name no stream column and set kind to terminating; if each stream is, average the streams",
            )
        self.streams.append((name, {}))
        return self.streams[-1][1]

    def _track(self, output: str, source: str) -> Track:
        if output not in self._series:
            if len(self._series) == MAX_OUTPUTS or len(output) > 200:
                limits = f"over {MAX_OUTPUTS:,} columns, or a name of over 200 characters"
                raise SpecError.at(source, f"has {limits}; put each observation on a line")
            self._plan(output, measure_series(default_measure(self._spec, output)))
            self._spellings.setdefault(folded(output), output)
        planned = {} if self._means_only else self._series[output]
        streams = len(self.streams)
        recorders = {key: Recorder(series, cell_capacity(streams, series)) for key, series in planned.items()}
        return Track(
            recorders,
            max(BLOCK >> (streams - 1).bit_length(), SMALLEST_BLOCK),
            self._keeps_values,
            self._stamps,
        )
