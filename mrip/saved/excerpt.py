"""Some rows of all the tables that have been read, in which to look for the designs' parameters."""

from dataclasses import dataclass, field

import numpy as np

from mrip.support.arrays import Floats, Ints

SLICE, SLICES = 256, 16
ROWS_A_LATER_SLICE = 2**15
WHOLE, WHOLE_IF_SHUFFLED = 2**14, 2**17


@dataclass(frozen=True)
class Part:
    numbers: dict[str, Floats]
    streams: Ints
    groups: Ints
    """By the `by` columns."""
    positions: Ints
    """Among all rows."""


@dataclass
class Excerpt:
    parts: list[Part] = field(default_factory=list)
    suspects: dict[str, bool] = field(default_factory=dict)
    """Of each column that has been looked at, whether it may be a parameter."""
    outputs: dict[str, None] = field(default_factory=dict)
    groups: dict[tuple[str, ...], int] = field(default_factory=dict)
    most_whole: int = WHOLE
    seen: int = 0
    kept: int = 0

    def choose(self, count: int) -> Ints:
        """Which of the next rows to keep: all of a small table, and of a large one ever fewer slices."""
        if self.seen + count <= self.most_whole:
            return np.arange(count)
        if self.parts and self.seen - self.parts[-1].positions[-1] + count < self.seen / 4:
            return np.arange(0)
        slices = SLICES if self.kept < SLICE * SLICES else max(count // ROWS_A_LATER_SLICE, 1)
        length = min(self._length, count)
        slices = min(slices, count // length)
        return (np.arange(slices)[:, None] * (count // slices) + np.arange(length)).ravel()

    def choose_last(self, count: int) -> Ints:
        """Of the latest rows, those at the end that are not yet kept."""
        unseen = self.seen - 1 - self.parts[-1].positions[-1] if self.parts else count
        return np.arange(count - min(unseen, self._length, count), count)

    @property
    def _length(self) -> int:
        return max(SLICE * self.most_whole // max(self.kept, self.most_whole), 2)

    def add(self, part: Part) -> None:
        self.parts.append(part)
        self.kept += len(part.streams)

    def whole(self) -> Part:
        """With NaN where a table lacks the column."""
        names = dict.fromkeys(name for part in self.parts for name in part.numbers)
        numbers = {
            name: np.concatenate(
                [
                    p.numbers[name] if name in p.numbers else np.full(len(p.streams), np.nan)
                    for p in self.parts
                ]
            )
            for name in names
        }
        rest = zip(*((part.streams, part.groups, part.positions) for part in self.parts), strict=True)
        return Part(numbers, *map(np.concatenate, rest))
