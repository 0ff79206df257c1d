"""The changes of a level, into how long each value lasted."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import ceil

import numpy as np

from mrip.saved.chunks import Chunk

HOLD, HOLD_BACKWARDS, LINEAR = "sample-hold", "backward-sample-hold", "linear"
# A last value that outlasts this many usual ones is counted in pieces, so that its length shows.
LONG_ENDING, MOST_PIECES = 20, 100_000
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)

Fault = Callable[[int, str], Exception]
"""Is given a row, and what is wrong there."""


class Level:
    """Of one output, in any number of streams. While its value is NaN, time doesn't count."""

    def __init__(self, fault: Fault, mode: str = HOLD) -> None:
        self._fault, self._mode = fault, mode
        self._last: dict[int, tuple[float, float, int]] = {}
        """By stream: the latest value, its time and its row."""
        self._spans: dict[int, tuple[float, int]] = {}
        """By stream: the first time, and how many changes there have been."""
        self._template: Chunk | None = None

    def lasted(self, changes: Chunk) -> Chunk:
        """The values that these changes end."""
        assert changes.times is not None and changes.rows is not None
        self._template = changes[:0]
        streams, values, times, rows = changes.streams, changes.values, changes.times, changes.rows
        starts = np.flatnonzero(np.diff(streams, prepend=-1))
        ends = np.append(starts[1:], len(streams))[: len(starts)] - 1
        known = [
            (start, stream)
            for start, stream in zip(starts, streams[starts].tolist(), strict=True)
            if stream in self._last
        ]
        before = np.array([self._last[stream] for _, stream in known]).reshape(-1, 3)
        for start, end, stream in zip(starts.tolist(), ends.tolist(), streams[starts].tolist(), strict=True):
            first, count = self._spans.get(stream, (times[start], 0))
            self._spans[stream] = first, count + end - start + 1
            self._last[stream] = values[end], times[end], rows[end]
        places = np.array([start for start, _ in known], np.int64)
        streams = np.insert(streams, places, streams[places])
        values, times, rows = (
            np.insert(own, places, old) for own, old in zip((values, times, rows), before.T, strict=True)
        )
        pairs = np.flatnonzero(streams[1:] == streams[:-1])
        lasts = times[pairs + 1] - times[pairs]
        if len(back := pairs[lasts < 0]):
            step = f"the time {times[back[0] + 1]:.12g} after {times[back[0]]:.12g}"
            mend = "if another replication or resource begins there, give --stream-column or --by"
            raise self._fault(int(rows[back[0] + 1]), f"{changes.output!r} has {step}; {mend}")
        ended = replace(
            changes,
            streams=streams[pairs],
            values=values[pairs],
            times=times[pairs],
            weights=lasts,
            rows=rows[pairs],
        )
        if self._mode == HOLD_BACKWARDS:
            ended = replace(ended, values=values[pairs + 1])
        elif self._mode == LINEAR:
            ended = _along_the_line(ended, values[pairs + 1])
        return replace(ended[~np.isnan(ended.values)], missing=changes.missing)

    def until(self, ends: Mapping[int, float]) -> Chunk | None:
        """Each stream's last value lasts to that stream's end."""
        parts = []
        for stream, (value, time, row) in sorted(self._last.items()):
            if self._mode != HOLD_BACKWARDS and value == value and (left := ends[stream] - time) > 0:
                first, count = self._spans[stream]
                usual = (time - first) / (count - 1) if time > first else left / LONG_ENDING / 2
                pieces = min(ceil(left / usual), 10 * count, MOST_PIECES) if left > LONG_ENDING * usual else 1
                parts += [
                    (stream, value, time + piece * left / pieces, left / pieces, row)
                    for piece in range(pieces)
                ]
        if not parts or self._template is None:
            return None
        streams, values, times, weights, rows = np.array(parts).T
        return replace(
            self._template,
            streams=streams.astype(int),
            values=values,
            times=times,
            weights=weights,
            rows=rows.astype(int),
        )


def _along_the_line(starts: Chunk, ends: np.ndarray) -> Chunk:
    """Two points of each stretch, at which both its mean and its variance come out right."""
    halves = starts[np.repeat(np.arange(len(ends)), 2)]
    assert halves.weights is not None and halves.times is not None
    values = (starts.values[:, None] + (ends - starts.values)[:, None] * _GAUSS).ravel()
    later = np.tile([0.0, 0.5], len(ends)) * halves.weights
    return replace(halves, values=values, times=halves.times + later, weights=halves.weights / 2)
