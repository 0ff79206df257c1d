"""CSV, TSV and plain columns. NumPy reads a tidy block; any other goes cell by cell, to name its fault."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from math import isfinite, nan

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Columns, Request, fault, folded
from mrip.saved.layout import SPACES, Layout, Row, find_layout, is_comment, mismatch, rows_of
from mrip.saved.numbers import decimal_mark, is_number, is_placeholder, number
from mrip.support.arrays import Floats, Ints

Parsed = tuple[dict[int, Floats], list[str] | None, Ints]
"""The needed columns of numbers by position, each row's stream, and each row's line."""

_SUMMARY_ROW = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average):?")
_ROWS_THAT_MAY_SUM_UP = 8


def read_table(blocks: Iterable[tuple[int, str]], request: Request, source: str) -> Iterator[Chunk]:
    table = None
    for first, text in blocks:
        if table is None:
            lines = text.split("\n")
            if all(is_comment(line) or not line.strip() for line in lines):
                continue
            layout = find_layout(lines, first, request, source)
            table = _Table(layout, request, source)
            first, text = layout.first_line, "\n".join(lines[layout.first_line - first :])
        yield from table.read(first, text)
    if table is None:
        raise SpecError.at(source, "is empty")


class _Table:
    def __init__(self, layout: Layout, request: Request, source: str) -> None:
        self._layout = layout
        self._request = request
        self._source = source
        self._columns = Columns.chosen(layout.names, layout.numeric, request, source)
        self._numbers = self._columns.numbers
        self._decimal = request.decimal
        kinds = dict.fromkeys(self._numbers, "f8") | {self._columns.stream: "O"}
        # Unneeded columns are read too, cut to one letter, so that NumPy refuses a row of the wrong length.
        self._row = np.dtype([(str(i), kinds.get(i, "U1")) for i in range(len(layout.names))])

    def read(self, first: int, text: str) -> Iterator[Chunk]:
        text = text.rstrip("\n")
        lines = text.split("\n")
        self._decimal = self._decimal or self._find_decimal(islice(self._rows(lines, first), 1000))
        parsed = self._quickly(text, lines, first) or self._carefully(lines, first)
        self._refuse_summaries(lines, first)
        return self._columns.chunks(*parsed)

    def _rows(self, lines: Sequence[str], first: int) -> Iterator[Row]:
        return rows_of(lines, first, self._layout.delimiter, self._source)

    def _find_decimal(self, rows: Iterable[Row]) -> str | None:
        """None while there have been only whole numbers."""
        cells = [(line, row[i]) for line, row in rows for i in self._numbers if i < len(row)]
        if mark := decimal_mark(cell for _, cell in cells):
            return mark
        for line, cell in cells:
            if number(cell, ".") != number(cell, ","):
                if "." in cell and self._layout.delimiter != ";":
                    return "."
                readings = f"{number(cell, '.'):g} or {number(cell, ','):g}"
                raise fault(self._source, line, f"{cell!r} may be {readings}; set decimal to '.' or ','")
        return None

    def _quickly(self, text: str, lines: list[str], first: int) -> Parsed | None:
        delimiter, stream = self._layout.delimiter, self._columns.stream
        if self._decimal == ",":
            if delimiter == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        places = np.arange(first, first + len(lines))
        if not lines[0] or any(mark in text for mark in ("\n\n", "#", "%", "/")):
            kept = [i for i, line in enumerate(lines) if line and not is_comment(line)]
            lines, places = [lines[i] for i in kept], places[kept]
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a block without data
                separator = None if delimiter == SPACES else delimiter
                table = np.loadtxt(
                    lines, self._row, comments=None, delimiter=separator, quotechar='"', ndmin=1
                )
            numbers = {i: np.ascontiguousarray(table[str(i)], np.float64) for i in self._numbers}
        except ValueError:
            return None
        labels = None if stream is None else table[str(stream)].tolist()
        if len(table) != len(lines) or not all(np.isfinite(column).all() for column in numbers.values()):
            return None
        if labels and not all(label.strip() and '"' not in label for label in set(labels)):
            return None
        return numbers, labels, places

    def _carefully(self, lines: list[str], first: int) -> Parsed:
        rows = [row for row in self._rows(lines, first) if not self._repeats_the_header(*row)]
        self._decimal = self._decimal or self._find_decimal(rows)
        width, stream = len(self._layout.names), self._columns.stream
        needed = max([*self._numbers, stream or 0])
        table = np.empty((len(self._numbers), len(rows)))
        for position, (line, cells) in enumerate(rows):
            if len(cells) <= needed or any(cells[width:]) or any(self._layout.names[len(cells) :]):
                raise fault(self._source, line, mismatch(len(cells), width, self._layout.delimiter))
            for key in (stream, self._columns.time):
                if key is not None and not cells[key]:
                    raise fault(self._source, line, f"has nothing in column {self._name(key)}")
            table[:, position] = [self._value(line, cells[i], i) for i in self._numbers]
        labels = None if stream is None else [cells[stream] for _, cells in rows]
        if labels and self._decimal == ",":
            labels = [label.replace(",", ".") for label in labels]  # as the quick way does
        places = np.array([line for line, _ in rows], np.int64)
        return dict(zip(self._numbers, table, strict=True)), labels, places

    def _value(self, line: int, cell: str, column: int) -> float:
        if not cell:
            self._request.note(f"Empty cells in column {self._name(column)} were skipped.")
            return nan
        value = number(cell, self._decimal or ".")
        if value is not None and isfinite(value):
            return value
        if value is not None or is_placeholder(cell):
            why = "is not a finite number; leave the cell empty if nothing was observed"
        elif is_number(cell):
            why = f"does not use the decimal mark {self._decimal!r}, as the other numbers do"
        else:
            why = "is not a plain number; mend it, or begin the line with # to skip it"
        raise fault(self._source, line, f"{cell[:60]!r} in column {self._name(column)} {why}")

    def _name(self, column: int) -> str:
        return repr(self._layout.names[column] or str(column + 1))

    def _repeats_the_header(self, line: int, cells: list[str]) -> bool:
        names, column = self._layout.names, self._numbers[0]
        if column >= len(cells) or folded(cells[column]) != folded(names[column]) or is_number(names[column]):
            return False
        if self._columns.stream is None and not self._request.independent_rows:
            raise fault(
                self._source,
                line,
                "repeats the header; give each replication its own file, or name a stream column",
            )
        return True

    def _refuse_summaries(self, lines: list[str], first: int) -> None:
        """A spreadsheet's total would pass for data when its label is in a column that isn't read."""
        start = max(len(lines) - _ROWS_THAT_MAY_SUM_UP, 0)
        for line, cells in self._rows(lines[start:], first + start):
            label = next(filter(None, cells), "")
            if _SUMMARY_ROW.fullmatch(label) and sum(label in other for other in lines) <= 2:
                raise fault(self._source, line, f"is a summary ({label!r}), not an observation; delete it")
