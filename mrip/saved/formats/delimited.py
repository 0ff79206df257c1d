"""CSV, TSV and plain columns. A tidy block is read at once; any other cell by cell, to name its fault."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from math import isfinite, nan

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import LARGEST, Chunk, Request, fault, folded
from mrip.saved.formats.base import Blocks
from mrip.saved.formats.tables import read_table
from mrip.saved.formats.tidy_text import parsed, read_tidy
from mrip.saved.layout import Layout, Row, find_layout, is_comment, mismatch, rows_of
from mrip.saved.numbers import MISSING, decimal_mark, is_number, is_placeholder, number
from mrip.saved.table import Labels, Rows, Table, Wanted
from mrip.support.arrays import Floats, Ints

_SUMMARY_ROW = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average):?")
_LIKE_A_LABEL = re.compile(r'(?m)^"?([#%])\S.*')
_ROWS_THAT_MAY_SUM_UP = 8
_ROWS_FOR_THE_DECIMAL_MARK, _CELLS_FOR_THE_DECIMAL_MARK = 1000, 5000


def recognises(_: str) -> bool:
    return True


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    return read_table(table_of(blocks, request, source), request, source)


def table_of(blocks: Blocks, request: Request, source: str) -> Table:
    for first, text in blocks:
        lines = text.split("\n")
        if not all(is_comment(line) or not line.strip() for line in lines):
            layout = find_layout(lines, first, request, source)
            data = layout.first_line, "\n".join(lines[layout.first_line - first :])
            return TextTable(layout, chain([data], blocks), request, source)
    raise SpecError.at(source, "is empty")


def _first_lines(text: str, count: int) -> list[str]:
    """At least so many, without copying all the rest."""
    head = text[: 200 * count].split("\n", count)
    return head if len(head) > count else text.split("\n", count)


class TextTable(Table):
    def __init__(self, layout: Layout, blocks: Blocks, request: Request, source: str) -> None:
        self.names, self.numeric, self.truths = layout.names, layout.numeric, layout.truths
        self._layout, self._blocks = layout, blocks
        self._request, self._source = request, source
        self._decimal = request.decimal
        self._latest = 0, ""
        self._has_noted = False

    def batches(self, wanted: Wanted) -> Iterator[Rows]:
        for first, whole in self._blocks:
            if not (text := whole.rstrip("\n")):
                continue
            if self._decimal is None and ("," in text or "." in text):
                # Where no cell can hold a comma, the first point settles it.
                is_plain = self._layout.delimiter == "," and '"' not in text
                for count in (_ROWS_FOR_THE_DECIMAL_MARK // 50,) * is_plain + (_ROWS_FOR_THE_DECIMAL_MARK,):
                    head = self._rows(_first_lines(text, count)[:count], first)
                    self._decimal = self._decimal or self._find_decimal(head, wanted)
            rows = read_tidy(text, first, self._layout, self._decimal, wanted)
            rows = rows or self._carefully(text.split("\n"), first, wanted)
            self._refuse_summaries(text, first)
            self._note_rows_like_comments(text, first)
            self._latest = first, text
            yield rows

    def glance(self, columns: Collection[int], places: Ints) -> dict[int, Floats]:
        first, text = self._latest
        lines = _first_lines(text, places[-1] - first + 1)
        chosen = [lines[position] for position in (places - first).tolist()]
        with suppress(ValueError):
            wanted = Wanted(set(columns), set(), set())
            numbers, _, count = parsed("\n".join(chosen), self._layout, self._decimal, wanted)
            if count == len(chosen):
                return numbers
        # Line by line, since one may end within a quoted cell.
        rows = [next(self._rows([line], first), (0, []))[1] for line in chosen]
        value = cache(lambda cell: number(cell, self._decimal or decimal_mark([cell]) or "."))
        return {
            i: np.array([value(row[i]) if i < len(row) else None for row in rows], float) for i in columns
        }

    def fault(self, place: int, message: str) -> SpecError:
        return fault(self._source, place, message)

    def _rows(self, lines: Sequence[str], first: int) -> Iterator[Row]:
        return rows_of(lines, first, self._layout.delimiter, self._source)

    def _find_decimal(self, rows: Iterable[Row], wanted: Wanted) -> str | None:
        """None while there have been only whole numbers."""
        marked = (
            (line, row[i])
            for line, row in rows
            for i in wanted.numbers
            if i < len(row) and not row[i].isdecimal()
        )
        cells = list(islice(marked, _CELLS_FOR_THE_DECIMAL_MARK))
        if mark := decimal_mark(cell for _, cell in cells):
            return mark
        for line, cell in cells:
            if number(cell, ".") != number(cell, ","):
                if "." in cell and self._layout.delimiter != ";":
                    return "."
                readings = f"{number(cell, '.'):g} or {number(cell, ','):g}"
                raise fault(self._source, line, f"{cell!r} may be {readings}; set decimal to '.' or ','")
        return None

    def _carefully(self, lines: list[str], first: int, wanted: Wanted) -> Rows:
        rows = [row for row in self._rows(lines, first) if not self._repeats_the_header(*row)]
        self._decimal = self._decimal or self._find_decimal(rows, wanted)
        width = len(self.names)
        for line, cells in rows:
            if any(cells[width:]) or any(self.names[len(cells) :]):
                raise fault(self._source, line, mismatch(len(cells), width, self._layout.delimiter))
            cells += [""] * (width - len(cells))
        numbers = {}
        for column in sorted(wanted.numbers):
            try:
                numbers[column] = np.array([self._value(line, cells[column], column) for line, cells in rows])
            except SpecError as error:
                if column in wanted.required or len(wanted.numbers) == 1:
                    raise
                [problem] = error.problems
                wanted.give_up(column, f"in {problem.field}, {problem.message.partition(';')[0]}")
        texts = {column: Labels.of([cells[column] for _, cells in rows]) for column in wanted.texts}
        return Rows(numbers, texts, np.array([line for line, _ in rows], np.int64))

    def _value(self, line: int, cell: str, column: int) -> float:
        if cell in MISSING:
            return nan
        value = number(cell, self._decimal or ".")
        if value is not None and abs(value) < LARGEST:
            return value
        if value is not None and isfinite(value):
            why = f"is too large; it must be within ±{LARGEST:g}"
        elif value is not None or is_placeholder(cell):
            why = "is not a finite number; leave the cell empty if nothing was observed"
        elif is_number(cell):
            why = f"does not use the decimal mark {self._decimal!r}, as the other numbers do"
        else:
            why = "is not a plain number; mend it, or begin the line with # to skip it"
        raise fault(self._source, line, f"{cell[:60]!r} in column {self._name(column)} {why}")

    def _name(self, column: int) -> str:
        return repr(self._layout.names[column] or str(column + 1))

    def _repeats_the_header(self, line: int, cells: list[str]) -> bool:
        named = [(column, self.names[column]) for column in self.numeric if self.names[column]][:1]
        if not any(
            i < len(cells) and folded(cells[i]) == folded(name) and not is_number(name) for i, name in named
        ):
            return False
        if not self._request.stream_columns and not self._request.independent_rows:
            raise fault(
                self._source,
                line,
                "repeats the header; give each replication its own file, or name a stream column",
            )
        return True

    def _note_rows_like_comments(self, text: str, first: int) -> None:
        """A label such as #1 in the first column makes its row a comment."""
        if self._has_noted or 0 in self.numeric or not ("#" in text or "%" in text):
            return
        for found in islice(_LIKE_A_LABEL.finditer(text), _ROWS_FOR_THE_DECIMAL_MARK):
            rows = rows_of([found[0]], first, self._layout.delimiter, self._source, lambda _: False)
            if is_comment(found[0]) and any(len(cells) == len(self.names) for _, cells in rows):
                line, self._has_noted = first + text.count("\n", 0, found.start()), True
                self._request.note(
                    f"Lines that begin with {found[1]} were skipped as comments, though line {line} of "
                    f"{self._source} looks like a row. If they are rows, begin their labels with a letter."
                )
                return

    def _refuse_summaries(self, text: str, first: int) -> None:
        """A spreadsheet's total would pass for data when its label is in a column that isn't read."""
        last = text[-100_000:].rsplit("\n", _ROWS_THAT_MAY_SUM_UP)[-_ROWS_THAT_MAY_SUM_UP:]
        for position, cells in self._rows([line if line.count('"') % 2 == 0 else "" for line in last], 0):
            label = next(filter(None, cells), "")
            if _SUMMARY_ROW.fullmatch(label) and text.count(label) <= 2:
                line = first + text.count("\n") + 1 - len(last) + position
                raise fault(self._source, line, f"is a summary ({label!r}), not an observation; delete it")
