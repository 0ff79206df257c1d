"""Numbers as spreadsheets and programs write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SPELLINGS |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
_ACCOUNTANTS_NEGATIVE = re.compile(r"\(([0-9.,].*)\)|([0-9.,].*)-")
_TRUTH = {"true": 1.0, "false": 0.0}
MISSING = (
    "",
    "NA",
    "NaN",
    "nan",
    "-nan",
    "NAN",
    "N/A",
    "n/a",
    "#N/A",
    "<NA>",
    "null",
    "NULL",
    "None",
    "missing",
)
"""As R, pandas, Julia, spreadsheets and databases write a value that is not there."""
_WITHOUT_VALUE = re.compile(r"(?i)[+-]?(nan|inf|infinity)|na|n/a|null|none|-|\?|#[a-z/0]+[!?]|#n/a")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eEdD][+-]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("dD", "ee", ", '"), ",": str.maketrans("dD,", "ee.", ". '")}


def number(cell: str, decimal: str) -> float | None:
    """The cell's value, or None if it is not a number with this decimal mark."""
    cell = cell.strip() if cell.isascii() else cell.translate(_SPELLINGS).strip()
    if _PATTERNS[decimal].fullmatch(cell):
        return float(cell.translate(_PLAIN[decimal]))
    if negative := _ACCOUNTANTS_NEGATIVE.fullmatch(cell):
        return number(f"-{negative[1] or negative[2]}", decimal)
    return _TRUTH.get(cell.lower())


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_placeholder(cell: str) -> bool:
    """Whether it stands where a number should be, like NaN, NA or a spreadsheet's #DIV/0!."""
    return bool(_WITHOUT_VALUE.fullmatch(cell.strip()) or (cell and cell in MISSING))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells which can be read only one way use; None if there are none."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        fitting = [mark for mark in votes if number(cell, mark) is not None]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
