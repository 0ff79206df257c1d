"""A sheet of an Excel or OpenDocument workbook, read as the text table that it would be saved as."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from mrip.errors import SpecError, unknown
from mrip.saved.chunks import Chunk, Request, folded
from mrip.saved.formats import delimited


def recognises(beginning: bytes) -> bool:
    return beginning.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(path: Path, request: Request, source: str) -> Iterator[Chunk]:
    sheets = _sheets(path, source)
    if request.sheet is not None:
        names = [name for name in sheets if folded(name) == folded(request.sheet)]
        if not names:
            raise SpecError.at("sheet", unknown("sheet", request.sheet, sheets))
    else:
        names = [
            name
            for name, rows in sheets.items()
            if any(type(cell) in (int, float) for row in rows for cell in row)
        ]
    if len(names) > 1:
        raise SpecError.at(
            source, f"has numbers on the sheets {', '.join(map(repr, names))}; choose one with --sheet"
        )
    text = io.StringIO()
    rows = sheets[names[0]] if names else next(iter(sheets.values()), [])
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_text, row) for row in rows)
    as_text = replace(request, delimiter="\t", decimal=".")
    return delimited.read(iter([(1, text.getvalue())]), as_text, source)


def _sheets(path: Path, source: str) -> dict[str, list[list[Any]]]:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        mend = 'install mrip with its extra "xlsx", or save the sheet as CSV'
        raise SpecError.at(source, f"is a workbook or a zip archive; {mend}") from None
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            return {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in book.sheet_names
            }
    except KeyboardInterrupt:
        raise
    except BaseException:  # a damaged file can make the library panic, which is no Exception
        mend = "unpack the archive, or save the sheet as CSV"
        raise SpecError.at(
            source, f"is a zip archive, or a workbook that is damaged or has a password; {mend}"
        ) from None


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell.total_seconds()) if isinstance(cell, timedelta) else " ".join(str(cell).split())
