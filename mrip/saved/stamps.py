"""Dates and times of day, however they are spelled."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.support.arrays import Floats, Ints

DAY = 86_400
LONGEST = 64  # characters
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +)?"
_DATES = (
    r"(?P<year>\d{4})(?:[-/.]|年)(?P<month>\d\d?)(?:[-/.]|月)(?P<day>\d\d?)日?",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>{_MONTH})\.?,?[- /]?(?P<year>\d{{4}}|\d\d)",
    rf"(?P<name>{_MONTH})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
)
_FRACTION, _HALF = r"(?:[.,](?P<fraction>\d{1,12}))?", r"(?:\s*(?P<half>[ap])\.?m\.?)?"
_OF_DAY = rf"(?P<hours>\d{{1,9}}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d){_FRACTION})?{_HALF}"
_RUN_TOGETHER = rf"(?P<hours>\d\d)(?P<minutes>\d\d)(?:(?P<seconds>\d\d){_FRACTION})?{_HALF}"
# By itself, 9.50 might be half past nine.
_DOTTED = (
    r"(?P<hours>\d\d?)\.(?P<minutes>\d\d)(?=\.\d|\s*[ap])"
    rf"(?:\.(?P<seconds>\d\d){_FRACTION})?{_HALF}"
)
_WITHOUT_COLONS = _DOTTED, _RUN_TOGETHER
"""These are times only after a date."""
_ZONE = r"(?P<zone> ?(?:z|utc|gmt)?(?P<sign>[-+])(?P<east>\d\d)(?::?(?P<further>\d\d))?| ?(?:z|utc|gmt))?"
_SPELLINGS = [
    re.compile(rf"(?:(?P<days>\d{{1,9}}) days?,? )?{_OF_DAY}", re.I | re.A),
    *(re.compile(rf"{_WEEKDAY}{date}(?:[ T,:_]+{_OF_DAY}{_ZONE})?", re.I | re.A) for date in _DATES),
    *(
        re.compile(rf"{_WEEKDAY}{date}[ T,_]+{time}{_ZONE}", re.I | re.A)
        for date in _DATES
        for time in _WITHOUT_COLONS
    ),
]
_COMPACT = [
    re.compile(rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d){time}{_ZONE}", re.I | re.A)
    for time in (f"[ T_-]?{_RUN_TOGETHER}", f"[ T_-]{_OF_DAY}")
]
"""Such as 20250602000253. It is a plain number, unless it is a date in `_COMPACT_YEARS`."""
_COMPACT_YEARS = 1900, 2199
_AFTER_A_DATE = rf"(?:,?[ T:_]+{_OF_DAY}|[ T_](?:{'|'.join(_WITHOUT_COLONS)})(?![\d.])){_ZONE}"
_ANYWHERE = re.compile(
    re.sub(
        r"\?P<\w+>",
        "?:",
        rf"\b(?:{_WEEKDAY}(?:{'|'.join(_DATES)})(?:{_AFTER_A_DATE})?|{_OF_DAY}{_ZONE}"
        rf"|(?:19|2[01])\d{{6}}{_AFTER_A_DATE})",
    ).replace("[.,]", r"\."),
    re.I,
)


def is_stamp(cell: str) -> bool:
    return bool(_SPELLINGS[0].fullmatch(cell)) or any(own.match(cell) for own in _SPELLINGS[1:])


def without_stamps(line: str) -> str:
    """With a number in the place of each."""
    return _ANYWHERE.sub("0", line)


@dataclass(frozen=True)
class Moments:
    """Cells as they were read. NaN stands for what one does not say, or says wrongly."""

    day_first: Floats
    month_first: Floats
    """Days from 1970, by either reading of a date such as 3/4/2024."""
    seconds: Floats
    """From midnight."""
    offset: Floats
    """Seconds east of Greenwich."""
    dated: NDArray[np.bool_]

    @classmethod
    def unread(cls, count: int) -> "Moments":
        day_first, month_first, seconds, offset = np.full((4, count), np.nan)
        return cls(day_first, month_first, seconds, offset, np.zeros(count, bool))

    @classmethod
    def joined(cls, parts: Sequence["Moments"]) -> "Moments":
        return cls(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(cls)))

    def __getitem__(self, chosen: Any) -> "Moments":
        return Moments(*(getattr(self, own.name)[chosen] for own in fields(self)))

    def votes(self) -> int:
        """How many more dates can be read with the day first than with the month first."""
        return int(np.isnan(self.month_first).sum() - np.isnan(self.day_first).sum())

    def two_ways(self) -> NDArray[np.bool_]:
        return np.asarray(np.abs(self.day_first - self.month_first) > 0)

    def on_the_wall(self, day_first: bool) -> Floats:
        """Seconds from 1970 by the clock on the wall, or from midnight without a date."""
        days: Floats = np.where(self.dated, self.day_first if day_first else self.month_first, 0)
        return days * DAY + self.seconds


def moments_of(cells: Sequence[str]) -> Moments:
    """Cells that differ only in their digits are read together, since a log has millions."""
    found = Moments.unread(len(cells))
    if not len(cells):
        return found
    texts = np.array([cell[:LONGEST] for cell in cells] if max(map(len, cells)) > LONGEST else cells, str)
    letters = texts.view(np.uint32).reshape(len(cells), -1)
    letters[(letters == 0xA0) | (letters == 0x202F)] = ord(" ")
    shapes = np.where(letters - ord("0") < 10, np.uint32(ord("0")), letters).view(texts.dtype)[:, 0]
    known: dict[str, int] = {}
    codes = np.array([known.setdefault(shape, len(known)) for shape in shapes.tolist()])
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for shape, rows in zip(known, groups, strict=True):
        if match := next(filter(None, (own.fullmatch(shape) for own in (*_SPELLINGS, *_COMPACT))), None):
            _read_alike(match, letters[rows], rows, found)
        elif "0T0" in shape or "-W0" in shape:
            for row in rows.tolist():
                _read_iso(cells[row], row, found)
    return found


def _read_alike(match: re.Match[str], letters: NDArray[np.uint32], rows: Ints, found: Moments) -> None:
    parts = match.groupdict()

    def number(name: str) -> Ints:
        value = np.zeros(len(rows), np.int64)
        for place in range(*match.span(name)) if parts.get(name) else ():
            value = 10 * value + (letters[:, place] - ord("0"))
        return value

    hours, minutes, whole = number("hours"), number("minutes"), number("seconds")
    valid = (minutes < 60) & (whole <= 60) & ((hours <= 24) | ("year" not in parts))
    if parts["half"]:
        hours = hours % 12 + 12 * (parts["half"].lower() == "p")
    seconds = whole + number("fraction") / 10 ** len(parts["fraction"] or "")
    found.seconds[rows] = np.where(
        valid, number("days") * DAY + 3600 * hours + 60 * minutes + seconds, np.nan
    )
    if "year" not in parts:
        return
    found.dated[rows], year = True, number("year")
    if len(parts["year"]) == 2:
        year += 2000
    if parts["zone"]:
        found.offset[rows] = (3600 * number("east") + 60 * number("further")) * (
            1 - 2 * (parts["sign"] == "-")
        )
    if "first" in parts:
        found.day_first[rows] = _days(year, number("second"), number("first"))
        if parts["mark"] != ".":
            found.month_first[rows] = _days(year, number("first"), number("second"))
    else:
        month = number("month") + (_MONTHS.index(parts["name"][:3].lower()) + 1 if "name" in parts else 0)
        found.day_first[rows] = found.month_first[rows] = _days(year, month, number("day"))
    if match.re in _COMPACT:
        first, last = _COMPACT_YEARS
        found.seconds[rows[(year < first) | (year > last) | np.isnan(found.day_first[rows])]] = np.nan


def _days(year: Ints, month: Ints, day: Ints) -> Floats:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (own.astype("datetime64[D]").astype(np.int64) for own in (months, months + 1))
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(valid, first + day - 1, np.nan)


def _read_iso(cell: str, row: int, found: Moments) -> None:
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell)
        since, offset = moment.replace(tzinfo=None) - datetime(1970, 1, 1), moment.utcoffset()
        found.day_first[row] = found.month_first[row] = since.days
        found.seconds[row], found.dated[row] = since.seconds + since.microseconds / 1e6, True
        found.offset[row] = np.nan if offset is None else offset.total_seconds()


class Stamps:
    """A column as a clock, in seconds from the midnight before the first."""

    def __init__(self) -> None:
        self._midnight: float | None = None
        self._votes = 0

    def seconds(self, cells: Sequence[str]) -> Floats:
        """Raises ValueError, with the cell and why it can't be read."""
        moments = moments_of(cells)
        self._votes = self._votes or moments.votes()
        if not self._votes and (unsure := moments.two_ways()).any():
            raise ValueError(
                cells[int(unsure.argmax())], "may have the day or the month first; write it as 2024-12-31"
            )
        seconds = moments.on_the_wall(self._votes > 0) - np.nan_to_num(moments.offset)
        if (faulty := np.isnan(seconds)).any():
            raise ValueError(
                cells[int(faulty.argmax())],
                "is neither a number nor a date or time such as 2024-12-31 23:59:59",
            )
        if self._midnight is None and len(cells):
            self._midnight = seconds.min() // DAY * DAY if moments.dated[0] else 0.0
        return seconds - (self._midnight or 0.0)
