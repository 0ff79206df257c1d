"""Designs from a table with a row for each: a data frame, a CSV file, or a list of mappings."""

import io
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from mrip.errors import SpecError
from mrip.saved.chunks import fault
from mrip.saved.decoding import blocks, read_text, source_name, unpacked
from mrip.saved.design_rows import NAME_COLUMNS, design_rows
from mrip.saved.layout import mismatch
from mrip.saved.numbers import MISSING, decimal_mark, is_number, is_placeholder, number
from mrip.spec import MAX_DESIGNS
from mrip.support.parameters import listed_grid, listed_values, point_name

LONGEST_NAME = 200
MOST_BYTES_SENT = 8 * 2**20
Row = dict[str, Any]
_TRUTH = {"true": True, "false": False}
_SUMMARIES = ("total", "totals", "sum", "grand total")
_NO_TABLE = "must be named changes to params, a data frame, a CSV file or a list of mappings"


def is_rows(data: object) -> bool:
    """As opposed to a mapping."""
    return isinstance(data, str | PathLike | list | tuple) or hasattr(data, "columns")


def grid_from(grid: Any) -> Any:
    """With NumPy's arrays and numbers as Python's, which is how they are named and stored."""
    if not isinstance(grid, Mapping):
        return grid
    return {
        key: [_plain(value) for value in values] if isinstance(values, list) else values
        for key, values in listed_grid(grid, MAX_DESIGNS).items()
    }


def scenarios_from(data: Any, note: Callable[[str], None] = lambda _: None) -> dict[str, Any]:
    if isinstance(data, Mapping):
        return {name: _plain(changes) for name, changes in data.items()}
    if isinstance(data, str | PathLike):
        return scenarios_in_csv(read_text(Path(data), note), source_name(Path(data)), note)
    if hasattr(data, "columns"):
        return _named(_rows_of_frame(data), "designs")
    rows = listed_values(data, MAX_DESIGNS, "designs") if isinstance(data, Iterable) else [data]
    if not all(isinstance(row, Mapping) for row in rows):
        raise SpecError.at("designs", _NO_TABLE)
    return _named([_plain(row) for row in rows], "designs")


def scenarios_in_bytes(content: bytes, source: str, note: Callable[[str], None]) -> dict[str, Row]:
    """Of a file that was sent, and so has no path."""
    content = unpacked(content, source, MOST_BYTES_SENT)
    decoded = blocks(io.BufferedReader(io.BytesIO(content)), source, None, note)
    return scenarios_in_csv("".join(text for _, text in decoded), source, note)


def scenarios_in_csv(text: str, source: str, note: Callable[[str], None] = lambda _: None) -> dict[str, Row]:
    return _named(_rows_of_csv(re.split("\r\n?|\n", text.removeprefix("\ufeff")), source, note), source)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(own) for key, own in value.items()}
    return value.item() if getattr(value, "shape", None) == () and hasattr(value, "item") else value


def _named(rows: list[Row], source: str) -> dict[str, Row]:
    if not 0 < len(rows) <= MAX_DESIGNS:
        raise SpecError.at(source, f"must have 1 to {MAX_DESIGNS:,} designs, not {len(rows):,}")
    columns = dict.fromkeys(key for row in rows for key in row)
    label = next((key for wanted in NAME_COLUMNS for key in columns if str(key).lower() == wanted), None)
    scenarios: dict[str, Row] = {}
    for position, row in enumerate(rows, 1):
        changes = {key: value for key, value in row.items() if key != label}
        name = str(row[label]) if label in row else point_name(changes)
        name = name if 0 < len(name) <= LONGEST_NAME else f"row {position}"
        if name in scenarios:
            raise SpecError.at(source, f"has design {name!r} twice, the second time as design {position}")
        scenarios[name] = changes
    return scenarios


def _rows_of_frame(frame: Any) -> list[Row]:
    names = [str(name) for name in frame.columns]
    _require_distinct(names, "designs")
    columns = {name: _column(frame[own]) for name, own in zip(names, frame.columns, strict=True)}
    index = getattr(frame, "index", None)
    if index is not None and (any(index.names) or all(isinstance(label, str) for label in index)):
        # A named index holds parameters, as after set_index; one of plain text, the designs' names.
        levels = {str(name): index.get_level_values(name) for name in index.names if name}
        columns = {name: _column(level) for name, level in (levels or {"design": index}).items()} | columns
    rows = zip(*columns.values(), strict=True)
    return [
        {name: value for name, value in zip(columns, row, strict=True) if value is not None} for row in rows
    ]


def _column(series: Any) -> list[Any]:
    """With None for a gap. A gap makes pandas turn whole numbers into floats, which a model may refuse."""
    values = [None if _is_gap(value) else _plain(value) for value in series]
    whole = all(value is None or (isinstance(value, float) and value.is_integer()) for value in values)
    return (
        [value if value is None else int(value) for value in values] if whole and None in values else values
    )


def _is_gap(value: object) -> bool:
    return (isinstance(value, float) and value != value) or type(value).__name__ in ("NAType", "NaTType")


def _rows_of_csv(lines: list[str], source: str, note: Callable[[str], None]) -> list[Row]:
    delimiter, ((line, names), *rows) = design_rows(lines, source, note)
    if not names or any(is_number(name) for name in names):
        raise fault(source, line, "must name the parameters, one to a column")
    _require_distinct(names, source)
    for line, cells in rows:
        if any(cells[len(names) :]) or any(names[len(cells) :]):
            raise fault(source, line, mismatch(len(cells), len(names), delimiter))
        if cells == names:
            raise fault(source, line, "repeats the header; delete it")
    if len(rows) > 2 and rows[-1][1][0].lower() in _SUMMARIES:
        raise fault(source, rows[-1][0], "sums up the others, and is no design; delete it")
    # pandas and R write their row numbers first, under no name.
    used = [(column, name) for column, name in enumerate(names) if name]
    if any(cell for _, cells in rows for name, cell in zip(names[1:], cells[1:], strict=False) if not name):
        raise SpecError.at(source, "has a column without a name; name its parameter, or delete it")
    # Where a column reads two ways, the others settle it, if they agree.
    parameters = [column for column, name in used if name.lower() not in NAME_COLUMNS]
    marks = {decimal_mark(cells[column] for _, cells in rows) for column in parameters} - {None}
    usual = marks.pop() if len(marks) == 1 else None
    columns = {
        name: _values([(line, cells[column]) for line, cells in rows], name, delimiter, usual, source, note)
        for column, name in used
    }
    return [
        {name: values[row] for name, values in columns.items() if values[row] is not None}
        for row in range(len(rows))
    ]


def _values(
    cells: list[tuple[int, str]],
    name: str,
    delimiter: str,
    usual: str | None,
    source: str,
    note: Callable[[str], None],
) -> list[Any]:
    """Of one column, with None for a gap, which leaves the parameter as it is."""
    if name.lower() in NAME_COLUMNS:
        return [cell or None for _, cell in cells]
    filled = [(line, cell) for line, cell in cells if cell not in MISSING]
    numeric = [cell for _, cell in filled if is_number(cell)]
    if 2 * len(numeric) < len(filled) or not filled:
        return [_structure(cell) if cell else None for _, cell in cells]
    mark = decimal_mark(numeric)
    # Beside 0,8 a hand-typed 1.125 is hardly a thousand, so only a decimal mark is settled that way.
    if mark is None and usual and not any({".": ",", ",": "."}[usual] in cell for cell in numeric):
        mark = usual
    for line, cell in filled:
        if mark is None and number(cell, ".") != number(cell, ",") and ("," in cell or delimiter == ";"):
            readings = f"{number(cell, '.'):g} or {number(cell, ','):g}"
            raise fault(
                source, line, f"{cell!r} in column {name!r} may be {readings}; write it as one of those"
            )
        value = number(cell, mark or ".")
        if value is None and (is_number(cell) or is_placeholder(cell) or re.search(r"\d", cell)):
            raise fault(
                source, line, f"{cell[:60]!r} in column {name!r} is not a plain number like the others"
            )
        if value is not None and abs(value) == float("inf"):
            raise fault(source, line, f"{cell[:60]!r} in column {name!r} is too large")
    for line, cell in filled if mark else ():
        small, large = sorted((number(cell, ".") or 0, number(cell, ",") or 0), key=abs)
        if small and small != large and number(cell, mark or ".") == large:
            note(
                f"In line {line} of {source}, {cell!r} was read as {large:g}, since other numbers in column "
                f"{name!r} have the decimal mark {mark!r}. If it is {small:g}, write it with that mark too."
            )
            break
    return [None if cell in MISSING else _scalar(cell, mark or ".") for _, cell in cells]


def _scalar(cell: str, mark: str) -> Any:
    if (value := number(cell, mark)) is None:
        return cell
    if cell.lower() in _TRUTH:
        return _TRUTH[cell.lower()]
    if re.fullmatch("[+-]?[0-9]{1,300}", cell):
        return int(cell)
    return int(value) if value.is_integer() and not re.search(f"[{mark}eEdD]", cell) else value


def _structure(cell: str) -> Any:
    """A list or a mapping is written as JSON."""
    try:
        return json.loads(cell) if cell.startswith(("[", "{")) else cell
    except (ValueError, RecursionError):
        return cell


def _require_distinct(names: list[str], source: str) -> None:
    for name, uses in Counter(filter(None, names)).items():
        if uses > 1:
            raise SpecError.at(source, f"has column {name!r} twice")
