"""A sheet of an Excel or OpenDocument workbook, read as the text table that it would be saved as."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import dropwhile
from pathlib import Path
from typing import Any

from mrip.errors import SpecError, unknown
from mrip.saved.chunks import Chunk, Request, folded
from mrip.saved.formats import delimited
from mrip.saved.formats.base import BEGINNING
from mrip.saved.formats.error_cells import error_cells
from mrip.saved.formats.tools import TOOL_FORMATS
from mrip.saved.numbers import is_number
from mrip.saved.table import Table

_ROWS_THAT_TELL = 300


def recognises(beginning: bytes) -> bool:
    return beginning.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(path: Path, request: Request, source: str) -> Iterator[Chunk]:
    rows, is_unsplit = _chosen_sheet(path, request, source)
    if is_unsplit:
        text = _as_text(rows, " ")
        reader = next((tool for tool in TOOL_FORMATS if tool.recognises(text[:BEGINNING])), delimited)
        return reader.read(iter([(1, text)]), request, source)
    beginnings = {mark: _as_text(rows[:_ROWS_THAT_TELL], mark)[:BEGINNING] for mark in ", "}
    for tool, delimiter in TOOL_FORMATS.items():
        if tool.recognises(beginnings[delimiter]):
            own = replace(request, delimiter=delimiter, decimal=".")
            return tool.read(iter([(1, _as_text(rows, delimiter))]), own, source)
    as_text = replace(request, delimiter="\t", decimal=".")
    return delimited.read(iter([(1, _as_text(rows, "\t"))]), as_text, source)


@contextmanager
def opened_table(path: Path, request: Request, source: str) -> Iterator[Table]:
    rows, is_unsplit = _chosen_sheet(path, request, source)
    request = request if is_unsplit else replace(request, delimiter="\t", decimal=".")
    yield delimited.table_of(iter([(1, _as_text(rows, " " if is_unsplit else "\t"))]), request, source)


def _chosen_sheet(path: Path, request: Request, source: str) -> tuple[list[list[str]], bool]:
    """Its cells as text, and whether each holds a whole line."""
    kinds = (int, float, date, datetime, time) if request.stamped else (int, float)
    sheets = _sheets(path, source)
    if request.sheet is not None:
        names = [name for name in sheets if folded(name) == folded(request.sheet)]
        if not names:
            raise SpecError.at("sheet", unknown("sheet", request.sheet, sheets))
    else:
        names = [
            name for name, rows in sheets.items() if any(type(cell) in kinds for row in rows for cell in row)
        ]
    if len(names) > 1:
        raise SpecError.at(
            source, f"has numbers on the sheets {', '.join(map(repr, names))}; choose one with --sheet"
        )
    name = names[0] if names else next(iter(sheets), "")
    rows = sheets.get(name, [])
    # A text file that was opened without being split into cells has a whole line in each.
    is_unsplit = all(len(row) == 1 and isinstance(row[0], str) for row in rows)
    rows = _texts(rows)
    with _damage_refused(source):
        errors = error_cells(path, name) if rows else []
        for row, column, text in errors or ():
            rows[row][column] = text
    if errors is None and not request.stamped and _has_gaps(rows):
        request.warn(
            f"{source} has empty cells among its numbers, and in this format an error such as #NUM! looks "
            "the same. If there are any, the figures leave them out: save the sheet as .xlsx to check."
        )
    return rows, is_unsplit


def _as_text(rows: list[list[str]], delimiter: str) -> str:
    if delimiter == " ":
        return "".join(" ".join(row).rstrip() + "\n" for row in rows)
    # Quoting is slow, and seldom needed.
    if delimiter == "\t" and '"' not in (plain := "\n".join(map("\t".join, rows))) and len(rows[0]) > 1:
        return plain + "\n"
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _has_gaps(rows: list[list[str]]) -> bool:
    """Below the first number of any column."""
    below = (dropwhile(lambda cell: not is_number(cell), own) for own in zip(*rows, strict=False))
    return any("" in cells for cells in below)


def _sheets(path: Path, source: str) -> dict[str, list[list[Any]]]:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        mend = 'install mrip with its extra "xlsx", or save the sheet as CSV'
        raise SpecError.at(source, f"is a workbook or a zip archive; {mend}") from None
    with _damage_refused(source), path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }


@contextmanager
def _damage_refused(source: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException:  # a damaged file can make the library panic, which is no Exception
        mend = "unpack the archive, or save the sheet as CSV"
        raise SpecError.at(
            source, f"is a zip archive, or a workbook that is damaged or has a password; {mend}"
        ) from None


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    """In place, since a sheet may be large. Its whole numbers and labels recur, and are written only once."""
    text = lru_cache(4096, typed=True)(_text)
    for row in rows:
        row[:] = [repr(cell) if type(cell) is float and cell % 1 else text(cell) for cell in row]
    return rows


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell.total_seconds()) if isinstance(cell, timedelta) else " ".join(str(cell).split())
