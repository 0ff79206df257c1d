"""Dates and times of day as a clock, in seconds from the midnight before the first."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from mrip.support.arrays import Floats

DAY = 86_400
_OF_DAY = r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AaPp][Mm])?"
_TIME = re.compile(rf"(?:(\d+) days?,? )?{_OF_DAY}")
_DATE = re.compile(rf"(\d{{1,4}})([-/.])(\d\d?)\2(\d{{1,4}})(?:[ T,]+{_OF_DAY})?")
_EPOCH = datetime(1970, 1, 1)


def is_stamp(cell: str) -> bool:
    return bool(_TIME.fullmatch(cell) or _DATE.match(cell))


class Stamps:
    def __init__(self) -> None:
        self._midnight: float | None = None
        self._day_first: bool | None = None

    def seconds(self, cells: Sequence[str]) -> Floats:
        """Raises ValueError, with the cell and why it can't be read."""
        if self._day_first is None:
            self._day_first = _day_comes_first(cells)
        seconds: Floats = np.array([self._read(cell) for cell in cells])
        if self._midnight is None and len(cells):
            self._midnight = seconds.min() // DAY * DAY if _DATE.match(cells[0]) else 0.0
        return seconds - (self._midnight or 0.0)

    def _read(self, cell: str) -> float:
        if found := _TIME.fullmatch(cell):
            return int(found[1] or 0) * DAY + _of_day(*found.groups()[1:])
        try:
            if not (found := _DATE.fullmatch(cell)):
                moment = datetime.fromisoformat(cell.removesuffix(" UTC"))
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            year, month, day = (int(found[part]) for part in (1, 3, 4))
            if len(found[1]) <= 2:
                if self._day_first is None:
                    raise LookupError
                year, month, day = (day, month, year) if self._day_first else (day, year, month)
                year += 2000 * (year < 100)
            return (datetime(year, month, day) - _EPOCH).total_seconds() + _of_day(*found.groups()[4:])
        except LookupError:
            raise ValueError(cell, "may have the day or the month first; write it as 2024-12-31") from None
        except (ValueError, OverflowError):
            raise ValueError(
                cell, "is neither a number nor a date or time such as 2024-12-31 23:59:59"
            ) from None


def _day_comes_first(cells: Sequence[str]) -> bool | None:
    """None if the dates do not say."""
    dates = {found.groups()[:4] for cell in cells if (found := _DATE.fullmatch(cell)) and len(found[1]) <= 2}
    if any(mark == "." or int(first) > 12 for first, mark, _, _ in dates):
        return True
    return False if any(int(second) > 12 for _, _, second, _ in dates) else None


def _of_day(hours: str | None, minutes: str | None, seconds: str | None, half: str | None) -> float:
    hour = float(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else float(hours or 0)
    return 3600 * hour + 60 * int(minutes or 0) + float((seconds or "0").replace(",", "."))
