"""Which lines of a file of designs are its header and its rows, as opposed to titles and comments."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import takewhile

from mrip.errors import SpecError
from mrip.saved.layout import MOST_TITLE_ROWS, Row, is_comment, rows_of
from mrip.saved.numbers import is_number, is_placeholder
from mrip.support.wording import listed

NAME_COLUMNS = ("design", "scenario", "name")
_MARK = re.compile(r"(?:#|%|//)+(\s*)")


def design_rows(lines: list[str], source: str, note: Callable[[str], None]) -> tuple[str, list[Row]]:
    """The delimiter, and the rows from the header on."""
    if lines[0].lower().startswith("sep="):
        lines = ["", *lines[1:]]
    head = next((line for line in lines if line.strip() and not is_comment(line)), "")
    for delimiter in "\t;,|":
        if any(delimiter in line for line in lines):
            rows, marked = _rows(lines, delimiter, source)
            if header := _header(rows, marked, 2):
                break
    else:
        # It has one column, or a fault that is best told from its first line.
        delimiter = next((mark for mark in "\t;,|" if mark in re.sub('"[^"]*"', "", head)), ";")
        rows, marked = _rows(lines, delimiter, source)
        header = _header(rows, marked, 1) or next((row for row in rows if row[0] not in marked), (1, []))
    line, names = header
    if not head and not names:
        raise SpecError.at(source, "is empty")
    if any(at < line and at not in marked for at, _ in rows):
        note(f"What stands above line {line} of {source} was taken for a title.")
    if names and line in marked:
        names = [re.sub(r"^#(\s+|$)", "", names[0]), *names[1:]]  # as NumPy writes a header
    body = [row for row in rows if row[0] > line]
    numeric = _numeric_columns(body, marked)
    kept = []
    for at, cells in body:
        is_spaced = f"{delimiter} " in lines[at - 1] and f"{delimiter} " not in lines[line - 1]
        if at not in marked or _is_design(cells, len(names), numeric, is_spaced):
            kept.append((at, cells))
        elif len(cells) == len(names) and any(map(is_number, cells[1:])):
            note(f"Line {at} of {source} was taken for a comment.")
    if doubtful := [f"line {at}" for at, _ in kept if at in marked]:
        note(
            f"In {source}, a line that begins like a comment but has the table's cells was read as a design: "
            f"{listed(doubtful)} To leave a design out, delete its line."
        )
    return delimiter, [(line, names), *kept]


def _rows(lines: list[str], delimiter: str, source: str) -> tuple[list[Row], set[int]]:
    """All of them, and the lines of those that begin as a comment does."""

    def cannot_be_a_row(line: str) -> bool:
        # A comment's stray quote must not swallow the rows below it.
        return is_comment(line) and line.count('"') % 2 == 1 and not line.lstrip().startswith('"')

    rows = list(rows_of(lines, 1, delimiter, source, cannot_be_a_row))
    return rows, {line for line, _ in rows if is_comment(lines[line - 1])}


def _header(rows: list[Row], marked: set[int], fewest_columns: int) -> Row | None:
    """The row that has a name for every column, and no number."""
    widths = Counter(len(cells) for line, cells in reversed(rows) if line not in marked or _has_number(cells))
    if not widths or (width := widths.most_common(1)[0][0]) < fewest_columns:
        return None
    # A spreadsheet pads every row to the width of its widest.
    lower = (cells[:width] for line, cells in rows[len(rows) // 2 :] if line not in marked)
    used = max((i + 1 for cells in lower for i, cell in enumerate(cells) if cell), default=width)
    top = [row for row in rows if row[0] not in marked][:MOST_TITLE_ROWS]
    found: list[Row] = []
    for line, cells in takewhile(lambda row: not top or row[0] <= top[-1][0], rows):
        if _has_number(cells):
            if found:
                break
        elif len(cells) >= max(used, fewest_columns) and all(cells[1:used]):
            found.append((line, cells))
    if not (plain := [row for row in found if row[0] not in marked]):
        return next((row for row in reversed(found) if len(row[1]) == width), None)
    filled = {line for line, _ in rows}

    def merit(row: Row) -> tuple[bool, bool, bool]:
        line, cells = row
        names_the_rows = any(cell.lower() in NAME_COLUMNS for cell in cells)
        return names_the_rows, not any(" " in cell for cell in cells), line > 1 and line - 1 not in filled

    # Where the designs have no numbers, any of their rows could pass for a header.
    has_numbers = any(_has_number(cells) for line, cells in rows if line > plain[0][0])
    return max(plain, key=merit if has_numbers else lambda row: merit(row)[:1])


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _numeric_columns(body: list[Row], marked: set[int]) -> set[int]:
    sure = [cells for line, cells in body if line not in marked or _has_number(cells)]
    return {i for cells in sure for i, cell in enumerate(cells) if is_number(cell)}


def _is_design(cells: list[str], width: int, numeric: set[int], is_spaced: bool) -> bool:
    """Of a line that begins as a comment does, such as `#1,5` or `# five nurses, as today`."""
    mark = _MARK.match(cells[0])
    is_prose = not mark or bool(mark[1]) or mark[0] == cells[0]
    if 0 in numeric or (is_prose and is_spaced):
        return False
    if len(cells) != width:
        return not is_prose and _has_number(cells)  # a faulty row, which must be refused
    if not any(cells[1:]):
        return not is_prose and " " not in cells[0]
    values = (cell for i, cell in enumerate(cells) if i in numeric and cell)
    words = [cell for cell in values if not (is_number(cell) or is_placeholder(cell))]
    return not words or not (is_prose or is_spaced)
