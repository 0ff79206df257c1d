"""What every format that has rows and columns gives, and which of its columns a request needs."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError, unknown
from mrip.saved.chunks import Request, folded, same_label
from mrip.support.arrays import Floats, Ints
from mrip.support.wording import listed

RUN_NAME = re.compile(
    r"(?i)\[?(rep(l|lication|licate|etition)?|run|seed|trial|iteration)([ _.]?(number|num|no|nr|id))?\]?"
)


@dataclass(frozen=True)
class Labels:
    """A column as text."""

    codes: Ints
    names: list[str]
    """Empty for a missing value."""

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Labels":
        distinct = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return cls.coded(np.fromiter(map(distinct.__getitem__, cells), np.int64, len(cells)), list(distinct))

    @classmethod
    def coded(cls, codes: Ints, values: Sequence[Any]) -> "Labels":
        names: dict[str, int] = {}
        merged = np.array([names.setdefault(_text(value), len(names)) for value in values], np.int64)
        return cls(merged[codes] if len(names) < len(values) else codes, list(names))

    def __getitem__(self, chosen: Any) -> "Labels":
        return Labels(self.codes[chosen], self.names)

    def matching(self, values: Collection[str]) -> NDArray[np.bool_]:
        """Whether each row has one of them."""
        return np.array([any(same_label(name, own) for own in values) for name in self.names], bool)[
            self.codes
        ]


def combined(parts: list[Labels]) -> tuple[Ints, list[tuple[str, ...]]]:
    """A code for each row, and each code's labels, in order of appearance."""
    # Labels tend to stand in stretches, and it is enough to sort the first row of each.
    changes = np.logical_or.reduce([np.diff(part.codes, prepend=-1) != 0 for part in parts])
    starts = np.flatnonzero(changes)
    codes = np.zeros(len(starts), np.int64)
    for part in parts:
        _, first, codes = np.unique(
            codes * len(part.names) + part.codes[starts], return_index=True, return_inverse=True
        )
    order = np.argsort(first)
    keys = [tuple(part.names[part.codes[row]] for part in parts) for row in starts[first[order]].tolist()]
    return np.repeat(np.argsort(order)[codes], np.diff(starts, append=len(changes))), keys


@dataclass(frozen=True)
class Rows:
    """Consecutive ones, by the positions of their columns."""

    numbers: dict[int, Floats]
    """NaN stands for a missing value."""
    texts: dict[int, Labels]
    places: Ints

    def __getitem__(self, chosen: Any) -> "Rows":
        numbers = {column: own[chosen] for column, own in self.numbers.items()}
        return Rows(numbers, {column: own[chosen] for column, own in self.texts.items()}, self.places[chosen])


@dataclass
class Wanted:
    """The columns to read. It changes from batch to batch."""

    numbers: set[int]
    texts: set[int]
    required: set[int]
    """Of `numbers`: a cell of these that is no number is a fault. Any other column is then given up."""
    given_up: dict[int, str] = field(default_factory=dict)

    def give_up(self, column: int, why: str) -> None:
        self.numbers.discard(column)
        self.given_up[column] = why


@dataclass(frozen=True)
class Roles:
    """What a tool's format says of the columns."""

    streams: list[int]
    scenarios: list[int]
    settings: Collection[int]
    """These are no outputs, unless they are asked for."""
    doubtful: Collection[int] = ()
    """These may be parameters too."""


class Table(ABC):
    names: list[str]
    numeric: list[int]
    """The columns that hold numbers, or as yet nothing."""
    truths: Collection[int] = ()
    """Those of them that hold true and false."""
    index: Collection[int] = ()
    """A data frame's index. It may tell the rows apart, but is no output unless it is asked for."""
    roles: Roles | None = None

    @abstractmethod
    def batches(self, wanted: Wanted) -> Iterator[Rows]: ...

    @abstractmethod
    def glance(self, columns: Collection[int], places: Ints) -> dict[int, Floats]:
        """More columns of some rows of the latest batch. What is no number is NaN, or left out."""

    @abstractmethod
    def fault(self, place: int, message: str) -> SpecError: ...


@dataclass(frozen=True)
class Columns:
    """The positions of those that a request names."""

    outputs: dict[str, int]
    streams: list[int]
    scenarios: list[int]
    by: list[int]
    where: dict[int, tuple[str, ...]]
    time: int | None

    @classmethod
    def chosen(cls, table: Table, request: Request, source: str) -> "Columns":
        def positions(names: Sequence[str] | None) -> list[int]:
            return [position_of(name, table.names, source) for name in names or ()]

        where = dict(zip(positions(list(request.where)), request.where.values(), strict=True))
        roles = table.roles or Roles([], [], ())
        streams, scenarios = positions(request.stream_columns), positions(request.scenario_columns)
        keys = (
            streams + roles.streams,
            list(dict.fromkeys(scenarios + roles.scenarios)),
            positions(request.by),
        )
        [time] = positions([name]) if (name := request.time_column or request.observed_at) else [None]
        if request.outputs is not None:
            asked = (_column_of(output, table.names) if request.by else output for output in request.outputs)
            return cls({name: position_of(name, table.names, source) for name in asked}, *keys, where, time)
        taken = {time, *where, *roles.settings, *table.index, *(position for key in keys for position in key)}
        others = [position for position, name in enumerate(table.names) if name and position not in taken]
        numeric, uses = set(table.numeric), Counter(table.names)
        for position in others:
            if position in numeric and uses[table.names[position]] > 1:
                position_of(table.names[position], table.names, source)
        outputs = {table.names[position]: position for position in others if position in numeric}
        if not outputs:
            raise SpecError.at(source, "has no column of numbers to measure")
        if texts := [table.names[position] for position in others if position not in numeric]:
            request.note(f"Left out as text: {listed(texts)}")
        return cls(outputs, *keys, where, time)

    @property
    def keys(self) -> set[int]:
        return {*self.streams, *self.scenarios, *self.by, *self.where}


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


def _column_of(output: str, names: Sequence[str]) -> str:
    """With `by`, a measure may name a column, or one of the outputs VALUE.column."""
    known = set(map(folded, names))
    endings = (output.split(".", dots)[-1] for dots in range(output.count(".") + 1))
    return next((ending for ending in endings if folded(ending) in known), output)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.15g}"
    text = "" if value is None else str(value).strip()
    return "" if text in ("<NA>", "NaT") else text
