"""The words of the channel as observations. They give the very blocks that the same lines of text would."""

from dataclasses import dataclass

import numpy as np

from mrip.models.output.observation_buffer import ObservationBuffer
from mrip.models.program.channel import MOST_AT_ONCE, BrokenChannelError, Words
from mrip.support.arrays import Floats, Ints

PLAIN, TIMED, LEVEL, MARK = range(0xFFF9, 0xFFFD)
FIRST_TAG = np.uint64(PLAIN << 48)
FEWEST_A_SERIES = 8
"""With fewer records for each output, it is quicker to take them one by one."""
_POSITIONS = np.arange(MOST_AT_ONCE + 1)


@dataclass(frozen=True)
class _Series:
    """The records of one tag."""

    name: str
    kind: int
    positions: Ints
    values: Floats
    times: Floats


class Decoder:
    """For one execution, since a tag holds from one chunk to the next."""

    def __init__(self, keeps_marks: bool, in_order: bool) -> None:
        """`in_order`: the buffer must see which observations came together."""
        self._tag: int | None = None
        self.has_begun = False
        self._cut: Words = np.empty(0, np.uint64)
        """The beginning of a record whose end has yet to come."""
        self._keeps_marks, self._in_order = keeps_marks, in_order

    def decode(self, words: Words, names: list[tuple[str, str]]) -> "Records":
        """Raises BrokenChannelError."""
        self.has_begun = True
        words, self._cut = np.append(self._cut, words) if len(self._cut) else words, words[:0]
        numbers = words.view(np.float64)
        if self._tag and self._tag >> 48 == PLAIN and np.isfinite(numbers).all():
            only = _Series(_name(self._tag, names), PLAIN, _POSITIONS[: len(words)], numbers, numbers)
            return Records([only], self._in_order)
        starts = np.flatnonzero(words >= FIRST_TAG)
        if self._tag is None and (not len(starts) or starts[0]):
            raise BrokenChannelError("it has numbers that belong to no output")
        tags = np.append(np.uint64(self._tag or FIRST_TAG), words[starts])
        firsts = np.append(0, starts + 1)
        lengths = np.append(starts, len(words)) - firsts
        kinds = (tags >> np.uint64(48)).astype(np.int64)
        self._tag = None if kinds[-1] == MARK else int(tags[-1])
        widths = np.where(kinds == PLAIN, 1, 2)
        if kinds[-1] != MARK and lengths[-1] % widths[-1]:
            self._cut, lengths[-1] = words[-1:], lengths[-1] - 1
        if (lengths % widths).any() or lengths[kinds == MARK].any():
            raise BrokenChannelError("a record is not whole")
        counts = np.where(kinds == MARK, self._keeps_marks, lengths // widths)
        used = {tag: _name(tag, names) for tag in np.unique(tags[counts > 0]).tolist()}
        runs = np.repeat(np.arange(len(tags)), counts)
        offsets = firsts[runs] + (_POSITIONS[: len(runs)] - (counts.cumsum() - counts)[runs]) * widths[runs]
        groups = np.searchsorted(np.array(list(used), np.uint64), tags).astype(np.uint16)[runs]
        order = np.argsort(groups, kind="stable")
        parts = np.split(order, np.bincount(groups, minlength=len(used)).cumsum()[:-1]) if used else []
        series = [
            _Series(
                name,
                tag >> 48,
                own,
                numbers.take(offsets[own], mode="clip"),
                numbers.take(offsets[own] + 1, mode="clip"),
            )
            for (tag, name), own in zip(used.items(), parts, strict=True)
        ]
        names_differ = len({own.name for own in series}) == len(series)
        return Records(series, self._in_order or not (names_differ and all(map(_is_sound, series))))


def _name(tag: int, names: list[tuple[str, str]]) -> str:
    kind, number = divmod(tag, 2**48)
    if kind == MARK:
        return ""
    if kind > MARK or number >= len(names) or names[number][0] != "o":
        raise BrokenChannelError(f"it has the unknown tag {tag:#x}")
    return names[number][1]


class Records:
    """One chunk, which may feed several blocks."""

    def __init__(self, series: list[_Series], one_by_one: bool) -> None:
        self._all, self._next = series, 0
        self._series = [own for own in series if own.kind != MARK]
        self._count = sum(len(own.positions) for own in series)
        self._rows: list[tuple[_Series, int]] = []
        self._one_by_one = one_by_one or self._count < FEWEST_A_SERIES * len(series)

    @property
    def are_left(self) -> bool:
        return self._next < self._count

    def feed(self, buffer: ObservationBuffer) -> None:
        """Some records, but none after one that fills the buffer."""
        if self._one_by_one:
            self._feed_one(buffer, *self._row())
            return
        end, last = self._count, None
        for own in self._series:
            start = int(own.positions.searchsorted(self._next))
            if start == len(own.positions):
                continue
            if buffer.takes_many(own.name, own.kind == LEVEL, own.times[start]):
                room = max(buffer.limit - len(buffer.outputs[own.name]), 1)
                if len(filling := _counted(own, start, buffer)[room - 1 : room]) and filling[0] < end:
                    end, last = int(filling[0]) + 1, own
            elif own.positions[start] > self._next:
                end = min(end, int(own.positions[start]))
            else:  # the buffer itself meets a new output in its turn, or says what is wrong
                self._feed_one(buffer, own, start)
                return
        self._feed_many(buffer, end, last)

    def _row(self) -> tuple[_Series, int]:
        if not self._rows:
            rows = {p: (own, i) for own in self._all for i, p in enumerate(own.positions.tolist())}
            self._rows = [rows[position] for position in range(self._count)]
        return self._rows[self._next]

    def _feed_one(self, buffer: ObservationBuffer, own: _Series, index: int) -> None:
        self._next += 1
        if own.kind == MARK:
            buffer.regenerate()
        elif own.kind == LEVEL:
            buffer.level(own.name, own.values.item(index), own.times.item(index))
        else:
            buffer.observe(
                own.name, own.values.item(index), own.times.item(index) if own.kind == TIMED else None
            )

    def _feed_many(self, buffer: ObservationBuffer, end: int, last: _Series | None) -> None:
        """The output that fills the buffer comes `last`, as a block may be taken then."""
        parts = {id(own): slice(*own.positions.searchsorted((self._next, end)).tolist()) for own in self._all}
        for marks in (own.positions[parts[id(own)]] for own in self._all if own.kind == MARK):
            started = (own for own in self._series if parts[id(own)].stop > parts[id(own)].start)
            more = {
                own.name: _counted(own, parts[id(own)].start, buffer).searchsorted(marks) for own in started
            }
            buffer.regenerate_after(len(marks), more)
        for own in sorted(self._series, key=lambda own: own is last):
            values, times = own.values[parts[id(own)]], own.times[parts[id(own)]]
            if len(values) and own.kind == LEVEL:
                buffer.levels(own.name, values, times)
            elif len(values):
                buffer.observe_finite(own.name, values, times if own.kind == TIMED else None)
        self._next = end


def _is_sound(own: _Series) -> bool:
    if own.kind == MARK:
        return True
    if not np.isfinite(own.values).all():
        return False
    if own.kind == PLAIN:
        return True
    with np.errstate(all="ignore"):
        steps = np.diff(own.times)
    return bool(
        np.isfinite(own.times).all() and (own.kind == TIMED or ((steps >= 0) & (steps < np.inf)).all())
    )


def _counted(own: _Series, start: int, buffer: ObservationBuffer) -> Ints:
    """The positions of the records that add an observation. A level's does only if time has passed."""
    if own.kind != LEVEL:
        return own.positions[start:]
    return own.positions[start:][np.diff(own.times[start:], prepend=buffer.level_since(own.name)) > 0]
