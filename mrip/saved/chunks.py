"""What every reader is asked for, and what it gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError, unknown
from mrip.support.arrays import Floats, Ints

UNNAMED = "value"
"""The output of data that come without a name."""


@dataclass(frozen=True)
class Request:
    """What to read, and how."""

    outputs: tuple[str, ...] | None = None
    """None: every column of numbers."""
    stream_column: str | None = None
    time_column: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    independent_rows: bool = False
    times_are_stamps: bool = False
    """The time column says when each value was observed, and not from when a level had it."""
    notes: dict[str, None] = field(default_factory=dict)
    """What the user should know of how the data were read, each thing once."""

    def note(self, sentence: str) -> None:
        self.notes[sentence] = None


@dataclass(frozen=True, slots=True)
class Chunk:
    """Consecutive observations of one output."""

    label: str
    """Which of its source's streams it belongs to; empty if there is only one."""
    output: str
    values: Floats
    times: Floats | None = None
    """For a level: when it took each value."""
    lines: Ints | None = None
    """Where each value stands in its file."""


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that a request needs."""

    outputs: dict[str, int]
    stream: int | None
    time: int | None

    @classmethod
    def chosen(cls, names: Sequence[str], numeric: Sequence[int], request: Request, source: str) -> "Columns":
        stream, time = (
            None if name is None else position_of(name, names, source)
            for name in (request.stream_column, request.time_column)
        )
        if request.outputs is not None:
            return cls({name: position_of(name, names, source) for name in request.outputs}, stream, time)
        others = [position for position, name in enumerate(names) if name and position not in (stream, time)]
        outputs = {names[i]: position_of(names[i], names, source) for i in others if i in numeric}
        if not outputs:
            raise SpecError.at(source, "has no column of numbers to measure")
        if texts := [names[i] for i in others if i not in numeric]:
            request.note(f"Left out as text: {', '.join(texts)}.")
        return cls(outputs, stream, time)

    @property
    def numbers(self) -> list[int]:
        return sorted({*self.outputs.values(), *([] if self.time is None else [self.time])})

    def chunks(
        self, numbers: Mapping[int, Floats], labels: Sequence[Any] | None, lines: Ints | None
    ) -> Iterator[Chunk]:
        """Split rows by stream and output. In rows from a file, NaN stands for an empty cell."""
        for label, rows in [("", slice(None))] if labels is None else grouped(labels):
            for output, position in self.outputs.items():
                values = numbers[position][rows]
                filled = (
                    ~np.isnan(values)
                    if lines is not None and np.isnan(values.min(initial=0))
                    else slice(None)
                )
                times = None if self.time is None else numbers[self.time][rows][filled]
                yield Chunk(
                    label, output, values[filled], times, None if lines is None else lines[rows][filled]
                )


def folded(name: str) -> str:
    """The form in which names are matched: letter case and spacing don't count."""
    return " ".join(name.split()).casefold()


def position_of(name: str, names: Sequence[str], source: str) -> int:
    """A column by its name, or failing that by its number from 1."""
    found = [i for i, other in enumerate(names) if other == name]
    found = found or [i for i, other in enumerate(names) if folded(other) == folded(name)]
    if len(found) > 1:
        numbers = " and ".join(str(i + 1) for i in found)
        raise SpecError.at(source, f"columns {numbers} are both called {name!r}; choose one by its number")
    if found:
        return found[0]
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return int(name) - 1
    raise SpecError.at(source, unknown("column", name, filter(None, names)))


def grouped(labels: Sequence[Any]) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """Each label, in order of appearance, with its rows."""
    names: dict[str, int] = {}
    codes = {label: names.setdefault(str(label).strip(), len(names)) for label in dict.fromkeys(labels)}
    coded = np.fromiter(map(codes.__getitem__, labels), np.intp, len(labels))
    rows = np.split(np.argsort(coded, kind="stable"), np.cumsum(np.bincount(coded))[:-1])
    return zip(names, rows, strict=False)


def fault(source: str, line: int, message: str) -> SpecError:
    return SpecError.at(f"{source}, line {line}", message)
