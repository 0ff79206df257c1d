"""How a text table is laid out, worked out from its first lines: delimiter, header and columns of numbers."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product, takewhile

from mrip.errors import SpecError
from mrip.saved.chunks import UNNAMED, Request, fault, folded
from mrip.saved.numbers import MISSING, is_number, is_placeholder
from mrip.saved.stamps import without_stamps

SPACES = " "
"""As a delimiter: any run of white space."""
ONE_COLUMN = "\x1f"
"""As a delimiter: one that no line holds."""
SAMPLE_ROWS, MOST_TITLE_ROWS, MOST_UNIT_ROWS = 300, 20, 2

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```.*)+')
_DECLARED = re.compile(r'(?i)"?sep=(.)"?\s*')
_SPACED_CELL = re.compile(r'"([^"]*)"|(#(?:\s.*|$))|(\S+)')
_METRIC = r"[kMGTmcµun]?(?:s|g|m|bit|b|B|bps|Hz|W|Wh|J|V|A|Pa|N|L|mol)"
_SYMBOL = rf"(?:{_METRIC}|h|hrs?|K|°?[CF]|bar|atm|eV|dBm?)(?:\^?-?[23²³])?"
_WORDS = r"(?i:secs?|seconds?|mins?|minutes?|hours?|days?|weeks?|years?|count|units?|usd|eur|gbp|percent)"
_UNIT = re.compile(rf"|[-=_:+ ]+|[(\[].*[)\]]|[%$€£¥#1]|{_WORDS}|\S*/(?:{_SYMBOL}|{_WORDS})|{_SYMBOL}")
LONGEST_ROW = 100_000  # characters
_OTHER_FORMATS = {
    re.compile(
        r"\s*(\{\s*\"|\[\s*[{\[])"
    ): "is JSON; save it as CSV, or load it in Python and hand it to mrip.analyse",
    re.compile(r"\s*<[?!a-zA-Z]"): "is XML or HTML; from JMT, give the CSV file of a logger or of a measure",
    re.compile("ITEM: "): "is a LAMMPS dump of atoms; give the log, or the output of fix ave/time",
}


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str]
    numeric: list[int]
    """The columns that hold numbers, or as yet nothing."""
    first_line: int
    """Where the data begin."""
    truths: Collection[int] = ()
    """The columns that hold true and false."""


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def rows_of(
    lines: Sequence[str], first: int, delimiter: str, source: str, skips: Callable[[str], bool] = is_comment
) -> Iterator[Row]:
    """The rows that hold anything but a comment, their cells trimmed."""
    if delimiter == SPACES:
        for position, line in enumerate(("" if skips(line) else line for line in lines), first):
            if cells := [quoted or bare for quoted, remark, bare in _SPACED_CELL.findall(line) if not remark]:
                yield position, cells
        return
    position = first
    # A line within a quoted cell is no comment, and its break parts two words.
    kept = (
        f" {line}" if at > position else "" if skips(line) else line for at, line in enumerate(lines, first)
    )
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield position, cells
            position = first + reader.line_num
    except csv.Error:
        raise fault(
            source, position, "has a quote that is never closed, or a cell that is too long"
        ) from None


def find_layout(lines: list[str], first: int, request: Request, source: str) -> Layout:
    for pattern, what in _OTHER_FORMATS.items():
        if pattern.match("".join(lines[:2])):
            raise SpecError.at(source, what)
    for number, length in enumerate(map(len, lines[:SAMPLE_ROWS]), first):
        if length > LONGEST_ROW:
            raise fault(source, number, f"has {length:,} characters; put one observation on a line")
    if request.stamped:
        lines = [without_stamps(line) for line in lines[: 4 * SAMPLE_ROWS]]
    declared = _DECLARED.fullmatch(lines[0])
    if declared:
        lines, first = lines[1:], first + 1
    delimiter = request.delimiter or (declared[1] if declared else _delimiter(lines, request, source))
    rows = list(islice(rows_of(lines, first, delimiter, source), SAMPLE_ROWS))
    known_header = next((row for row in rows if _names_a_log(row[1], request)), None)
    candidates = [cells for line, cells in rows if not known_header or line > known_header[0]]
    body = [cells for cells in candidates if any(map(is_number, cells))]
    if known_header and not body:
        body = candidates
    if not body:
        example = f"; line {rows[-1][0]} is {lines[rows[-1][0] - first][:60]!r}" if rows else ""
        raise SpecError.at(source, f"has no {'times' if request.stamped else 'numbers'}{example}")
    width = Counter(map(len, reversed(body))).most_common(1)[0][0]
    body = [cells for cells in body if len(cells) == width]
    numeric = numeric_columns(body, width)
    # Rows may end in a delimiter that the header lacks, or the other way round.
    used = 1 + max(i for i in range(width) if any(cells[i] for cells in body))
    start = _start(rows, width, used, numeric)
    above = [(line, cells) for line, cells in rows[:start] if len(cells) >= used and not any(cells[width:])]
    names: list[str] | None
    if header := known_header or _header(above, numeric, request, used):
        line, names = header
        if line > rows[0][0]:
            request.note(f"What stands above line {line} was taken for a title.")
        below = [(at, cells) for at, cells in rows if at > line]
        units = list(takewhile(lambda row: _may_be_units(row[1], numeric), below[:MOST_UNIT_ROWS]))
        if units and not all(map(_UNIT.fullmatch, units[0][1])):
            request.note(f"Line {units[0][0]} was taken for a row of units.")
        begin = units[-1][0] + 1 if units else line + 1
        truths = [i for i in numeric if body[-1][i].lower() in ("true", "false")]
        return Layout(delimiter, (names + [""] * width)[:width], numeric, begin, truths)
    start = min(start, len(rows) - 1)
    line, cells = rows[start]
    if start and (names := _odd_header(lines[rows[start - 1][0] - first], rows[start - 1], delimiter)):
        if len(names) == width - 1 and lines[line - first].startswith('"'):
            names = ["", *names]  # R writes no name above its row names
        if len(names) == width:
            return Layout(delimiter, names, numeric, line)
        if delimiter != SPACES:
            raise fault(source, line, mismatch(len(cells), len(names), delimiter))
    names = _commented_header(lines[: line - first], delimiter, width, source)
    # A faulty row is data too, and must be refused rather than taken for a title.
    line = next(at for at, cells in rows if at == line or _looks_like_data(cells, width))
    if line > rows[0][0]:
        request.note(f"What stands above line {line} was taken for a title.")
    return Layout(delimiter, names or _numbered(width), numeric, line)


def mismatch(found: int, expected: int, delimiter: str) -> str:
    hint = "; decimal commas need quotes, or semicolons between cells" * (
        delimiter == "," and found > expected
    )
    return f"has {found} cell{'s' * (found != 1)}, but the table has {expected} columns{hint}"


def _numbered(width: int) -> list[str]:
    return [UNNAMED] if width == 1 else [str(position + 1) for position in range(width)]


def _names_a_log(cells: list[str], request: Request) -> bool:
    """Such a row is the header, even if no time below it can be read. One name may have been mistyped."""
    asked = {folded(name) for name in request.outputs or () if not is_number(name)}
    return request.stamped and len(asked.intersection(map(folded, cells))) >= 2


def _delimiter(lines: list[str], request: Request, source: str) -> str:
    sample = list(islice((line for line in lines if line.strip() and not is_comment(line)), SAMPLE_ROWS))
    for line, delimiter in product(sample[:MOST_TITLE_ROWS] if request.stamped else (), "\t;|,"):
        if any(_names_a_log(cells, request) for _, cells in rows_of([line], 1, delimiter, source)):
            return delimiter
    body = [line for line in sample if re.search("[0-9]|(?i:true|false)", line)]
    body = body[len(body) // 3 :]  # clear of any titles

    def splits(delimiter: str) -> bool:
        rows = (cells for line in body for _, cells in rows_of([line], 1, delimiter, source))
        return sum(len(cells) > 1 and any(map(is_number, cells)) for cells in rows) > len(body) / 2

    def mostly(pattern: str) -> bool:
        return sum(bool(re.fullmatch(pattern, line.strip())) for line in body) > 0.9 * len(body)

    for delimiter in "\t;|":
        if splits(delimiter):
            return delimiter
    comma_number = r"[-+−]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?"
    if mostly(comma_number) and any("," in line for line in body):
        return _one_column_or_two(sample, body, request, source)
    if splits(",") and not mostly(rf"(\S*[^\s,]\s+)+{comma_number}"):
        return ","
    if splits(SPACES) and not mostly(r"-?[0-9]{1,3}([\xa0\u202f][0-9]{3})*([.,][0-9]+)?"):
        return SPACES
    return "," if splits(",") else ONE_COLUMN


def _one_column_or_two(sample: list[str], body: list[str], request: Request, source: str) -> str:
    """Lines such as 1,25 are one number or two; the header tells, if there is one."""
    if request.decimal:
        return "," if request.decimal == "." else ONE_COLUMN
    headers = [line for line in sample if not is_number(line)]
    if headers:
        return "," if len(next(csv.reader(headers[-1:]))) > 1 else ONE_COLUMN
    if any("," not in line or re.search(",0[0-9]", line) for line in body):
        return ONE_COLUMN
    raise SpecError.at(
        source, f"{body[0].strip()!r} may be one number or two; add a header, or set decimal to ',' or '.'"
    )


def numeric_columns(rows: list[list[str]], width: int) -> list[int]:
    return [column for column in range(width) if _holds_numbers([cells[column] for cells in rows])]


def _may_be_units(cells: list[str], numeric: list[int]) -> bool:
    """Of a row just below the header. In a single column, other text is more likely a faulty value."""
    own = [cells[column] for column in numeric if column < len(cells) and cells[column]]
    if all(cell == "1" or cell in MISSING for cell in own):
        return False
    if all(map(_UNIT.fullmatch, cells)):
        return True
    words = [cell for cell in own if cell != "1" and not is_placeholder(cell)]
    is_faulty = any(map(is_number, words)) or (
        len(words) == 1 and re.match(r"\d|.* \d", words[0]) and "/" not in words[0]
    )
    return len(cells) > 1 and bool(words) and not is_faulty


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(is_number(cell) or is_placeholder(cell) for cell in filled) >= len(filled)


def _start(rows: list[Row], width: int, used: int, numeric: list[int]) -> int:
    """The first row of data. A title such as `Seed,42` looks like one, but a full row of names follows it."""
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, width, numeric)), len(rows) - 1)
    for position, (_, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
        if sum(bool(cell) and not is_number(cell) and not is_placeholder(cell) for cell in cells) >= used > 1:
            return max(first, position + 1)
    return first


def _is_data(cells: list[str], width: int, numeric: list[int]) -> bool:
    filled = [cells[i] for i in numeric if i < len(cells) and cells[i]]
    usual = all(is_number(cell) or is_placeholder(cell) for cell in filled)
    return len(cells) == width and usual and any(map(is_number, filled))


def _looks_like_data(cells: list[str], width: int) -> bool:
    return len(cells) == width and any(is_number(cell) or is_placeholder(cell) for cell in cells)


def _header(above: list[Row], numeric: list[int], request: Request, used: int) -> Row | None:
    """Of the rows above the data, the one that names most columns; titles and units name fewer."""
    asked = {folded(name) for name in request.outputs or ()}

    def named(cells: list[str]) -> set[str]:
        texts = (cells[i] for i in numeric if i < len(cells))
        return {text for text in texts if text and not is_number(text) and not is_placeholder(text)}

    def is_full(cells: list[str]) -> bool:
        return used > 1 and len({cell for cell in cells[:used] if cell and not is_number(cell)}) == used

    full = {line for line, cells in above if is_full(cells)}

    def merit(row: Row) -> tuple[int, bool, int, bool, int]:
        line, cells = row
        # Units need not be known ones: it is enough that they stand right below a name for every column.
        is_units = line - 1 in full or (
            all(map(_UNIT.fullmatch, cells)) and line > above[0][0] and line not in full
        )
        # "about 3.5" is more likely a faulty first row than a name.
        is_plain = not any(re.search(r"(?<![\w.])\d", name) for name in named(cells))
        return len(asked.intersection(map(folded, cells))), not is_units, len(named(cells)), is_plain, line

    return max((row for row in above if named(row[1])), key=merit, default=None)


def _odd_header(line: str, row: Row, delimiter: str) -> list[str] | None:
    """The names in the row just above the data, when its cells don't line up with theirs."""
    names = re.split(r"\s{2,}", line.strip()) if delimiter == SPACES and "  " in line.strip() else row[1]
    return names if sum(map(bool, names)) > 1 else None


def _commented_header(above: list[str], delimiter: str, width: int, source: str) -> list[str] | None:
    """Names in the last comment above the data, where NumPy and gnuplot put them."""
    comments = [_COMMENT.sub("", line, count=1) for line in above if is_comment(line)]
    for _, names in rows_of(comments[-1:], 1, SPACES if delimiter == ONE_COLUMN else delimiter, source):
        if len(names) == width and not any(map(is_number, names)):
            return names
    return None
