"""One output in all streams. It works on all of them at once, since there may be thousands of short ones."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np

from mrip.models.base import NO_WEIGHTS, Observations
from mrip.plan.series import FEWEST_CELLS, Series
from mrip.saved.chunks import Chunk
from mrip.saved.track import BLOCK, SMALLEST_BLOCK, Track
from mrip.statistics.cells import Cells
from mrip.support.arrays import Floats, Ints

HEAD = 2**15
"""So much of the first stream is kept, to look for a period."""
FINGERPRINT_LENGTH, FINGERPRINT_TURNS = 256, 16
FEWEST_TO_CALL_A_CLOCK = 20


class Column:
    def __init__(
        self, name: str, group: str, series: Collection[Series], keeps_all: bool, ranks: Sequence[int]
    ) -> None:
        """`series` are those to record as it comes. With `keeps_all` it is held whole instead.

        `ranks` has each stream's among those of its scenario, and grows as they are read.
        """
        self._ranks = ranks
        self.name, self.group = name, group
        self.kinds: set[bool] = set()
        """Whether it is a level."""
        self.missing: Counter[int] = Counter()
        self.head = Observations.none()
        self.counts = np.zeros(0, np.int64)
        self._series, self._keeps_all = series, keeps_all
        self._pending: list[Chunk] = []
        self._held = 0
        self._rest: Chunk | None = None
        self._tracks: dict[int, Track] = {}
        self._beginnings: dict[int, Floats] = {}
        self._figures = np.zeros((6, 0))
        """By stream: first and last value, first and last time, weight, and weighted sum less the first."""
        self._only_rises = True

    @property
    def is_level(self) -> bool:
        return True in self.kinds

    @property
    def is_clock(self) -> bool:
        """Or a counter: within each stream it only ever rises."""
        varies = bool((self._figures[0] != self._figures[1]).any())
        rises = int(np.maximum(self.counts - 1, 0).sum())
        return self._only_rises and varies and rises >= FEWEST_TO_CALL_A_CLOCK - 1

    def add(self, chunk: Chunk) -> None:
        if chunk.missing is not None:
            streams, counts = np.unique(chunk.missing, return_counts=True)
            self.missing.update(dict(zip(streams.tolist(), counts.tolist(), strict=True)))
        if not len(chunk.values):
            return
        self.kinds.add(chunk.weights is not None)
        self._sum_up(chunk)
        if self._series or self._keeps_all:
            self._pending.append(chunk)
            self._held += len(chunk.values)
        if not self._keeps_all and self._held >= max(BLOCK, SMALLEST_BLOCK * len(self.counts)):
            for stream, own in self._by_stream(self._joined()):
                self._track(stream).add(own.values, own.weights)
                self._beginnings[stream] = self._beginning(stream, own)

    def finish(self, streams: int) -> None:
        self._grow(streams)
        self._rest = self._joined() if self._pending else None

    def spans(self) -> Floats:
        """By stream, the time that it covers; NaN where it has no times."""
        return np.where(self.counts > 0, self._figures[3] - self._figures[2], np.nan)

    def means(self) -> tuple[Floats, Floats]:
        """By stream, with their weights."""
        first, _, _, _, weights, sums = self._figures
        return first + np.divide(sums, weights, out=np.full(len(sums), np.nan), where=weights > 0), weights

    def observations(self, stream: int) -> Observations:
        """Those that have not been folded away, which with `keeps_all` are all."""
        if self._rest is None:
            return Observations.none()
        return _observations(self._rest, *np.searchsorted(self._rest.streams, [stream, stream + 1]))

    def fingerprint(self, stream: int) -> bytes | None:
        """Its beginning, if that looks random."""
        if self.counts[stream] <= FINGERPRINT_TURNS + 1:
            return None
        beginning = self._beginning(stream, self.observations(stream))
        steps = np.sign(np.diff(beginning[0]))
        return (
            beginning.tobytes() if np.count_nonzero(np.diff(steps[steps != 0])) >= FINGERPRINT_TURNS else None
        )

    def cells(self, crowded: bool) -> dict[Series, dict[int, Cells]]:
        """By stream, once only. If `crowded`, a short stream's values become its cells without a recorder."""
        found: dict[Series, dict[int, Cells]] = {series: {} for series in self._series}
        rest, simple = self._rest, crowded and all(own == Series(own.output) for own in self._series)
        self._rest = None
        if rest is not None:
            weights = np.ones(len(rest.values)) if rest.weights is None else rest.weights
            moments = np.stack((weights, rest.values, np.zeros_like(weights)))
            edges = _edges(rest.streams)
            for stream, (start, end) in zip(rest.streams[edges[:-1]].tolist(), pairwise(edges), strict=True):
                if simple and stream not in self._tracks and (count := end - start) <= FEWEST_CELLS:
                    for by_stream in found.values():
                        by_stream[stream] = Cells(1, count, count, 0, moments[:, start:end], None)
                else:
                    own = _observations(rest, start, end)
                    self._track(stream).add(own.values, own.weights)
                    self._collect(stream, found)
        for stream in list(self._tracks):
            self._collect(stream, found)
        return found

    def _collect(self, stream: int, found: dict[Series, dict[int, Cells]]) -> None:
        for series, cells in self._tracks.pop(stream).cells().items():
            found[series][stream] = cells

    def _track(self, stream: int) -> Track:
        if stream not in self._tracks:
            self._tracks[stream] = Track(self._series, stream, self._ranks[stream])
        return self._tracks[stream]

    def _beginning(self, stream: int, more: Observations) -> Floats:
        rows = np.stack(
            [own[:FINGERPRINT_LENGTH] for own in (more.values, more.weights)[: 1 + self.is_level]]
        )
        known = self._beginnings.get(stream, rows[:, :0])
        return np.hstack((known, rows))[:, :FINGERPRINT_LENGTH]

    def _grow(self, streams: int) -> None:
        if (more := streams - len(self.counts)) > 0:
            self.counts, self._figures = (
                np.pad(self.counts, (0, more)),
                np.pad(self._figures, ((0, 0), (0, more))),
            )

    def _sum_up(self, chunk: Chunk) -> None:
        values, edges = chunk.values, np.array(_edges(chunk.streams))
        starts, ends, lengths = edges[:-1], edges[1:] - 1, np.diff(edges)
        streams = chunk.streams[starts]
        self._grow(int(streams[-1]) + 1)
        first, last, began, ended, weights, sums = self._figures
        new = self.counts[streams] == 0
        first[streams[new]] = last[streams[new]] = values[starts[new]]
        if self._only_rises:
            rises = np.append(True, values[1:] >= values[:-1])
            rises[starts] = values[starts] >= last[streams]
            self._only_rises = bool(rises.all())
        if chunk.times is None:
            ended[streams] = np.nan
        else:
            began[streams[new]] = chunk.times[starts[new]]
            ended[streams] = chunk.times[ends] + (0 if chunk.weights is None else chunk.weights[ends])
        if not self._series or self.is_level:
            offsets = values - np.repeat(first[streams], lengths)
            weights[streams] += lengths if chunk.weights is None else np.add.reduceat(chunk.weights, starts)
            sums[streams] += np.add.reduceat(
                offsets if chunk.weights is None else offsets * chunk.weights, starts
            )
        if not self.counts[: streams[0]].any() and (room := HEAD - len(self.head.values)) > 0:
            self.head = _appended(self.head, _observations(chunk, 0, min(room, lengths[0])))
        last[streams] = values[ends]
        self.counts[streams] += lengths

    def _joined(self) -> Chunk:
        chunks, self._pending, self._held = self._pending, [], 0
        if len(chunks) == 1:
            return chunks[0]
        columns = zip(*((c.streams, c.values, c.times, c.weights, c.rows) for c in chunks), strict=True)
        arrays = [None if any(part is None for part in parts) else np.concatenate(parts) for parts in columns]
        whole = Chunk(self.name, *arrays)  # type: ignore[arg-type]
        return (
            whole if (np.diff(whole.streams) >= 0).all() else whole[np.argsort(whole.streams, kind="stable")]
        )

    def _by_stream(self, chunk: Chunk) -> Iterator[tuple[int, Observations]]:
        for start, end in pairwise(_edges(chunk.streams)):
            yield int(chunk.streams[start]), _observations(chunk, start, end)


def _edges(streams: Ints) -> list[int]:
    if streams[0] == streams[-1]:
        return [0, len(streams)]
    return [0, *(np.flatnonzero(streams[1:] != streams[:-1]) + 1).tolist(), len(streams)]


def _observations(chunk: Chunk, start: int, end: int) -> Observations:
    """Their units are their rows."""
    own = slice(start, end)
    return Observations(
        chunk.values[own],
        NO_WEIGHTS if chunk.weights is None else chunk.weights[own],
        None if chunk.times is None else chunk.times[own],
        np.arange(start, end) if chunk.rows is None else chunk.rows[own],
    )


def _appended(head: Observations, more: Observations) -> Observations:
    times = None if head.times is None or more.times is None else np.append(head.times, more.times)
    values = np.append(head.values, more.values)
    return Observations(values, np.append(head.weights, more.weights), times, np.zeros(len(values), np.int64))
