"""How a log is to be read and fitted."""

from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from mrip.distributions.laws import Positive
from mrip.keywords import Pattern, Unit
from mrip.support.validation import Input

SECONDS_IN = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86_400.0}
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "d": "days"}
LONGEST_GAP = 12 * 3600  # seconds


class LogOptions(Input):
    """A column is given by its name, or by its number from 1. Each row is one visit to one station."""

    arrival: str = "arrival"
    """The column that says when the customer joined the queue."""
    start: str = "start"
    """The column that says when service began. It is empty for a customer who gave up."""
    end: str = "end"
    """The column that says when service ended, or when the customer gave up."""
    left: str | None = None
    """The column that says when the customer gave up, if that has a column of its own."""
    date: str | None = None
    """The column with the day of arrival, if the others hold only the time of day."""
    station: str | None = None
    """The column that says where the visit was. Default: `station`, if there is one. Give "" for none."""
    customer: str | None = None
    """The column that says who came, which joins visits into routes. Default: `customer`, if there is one."""
    customer_class: str | None = None
    """The column with the kind of customer. Default: `class`, if there is one."""
    unit: Unit | None = None
    """The unit of time of the model, and of the log if its times are plain numbers. Default: minutes."""
    timezone: str | None = None
    """The log's time zone, such as Europe/London. Give it if the clocks change during the log."""
    day_first: bool | None = None
    """Whether 3/4/2024 is in April. It is needed only where no date settles it."""
    walkouts: bool = True
    """Whether a row with an end and no start is a customer who gave up. If false, its start is just missing.
    """
    longest_gap: Positive | None = None
    """A customer who comes back after longer than this counts as a new arrival. Default: 12 hours."""
    pattern: Pattern | None = None
    """How the arrival rate changes: not at all (`constant`), by the hour (`day`), by the hour with a factor
    for each weekday (`weekday`), or in each hour of the `week`. Default: the simplest that fits the log.
    """
    servers: dict[str, Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]] | None = None
    """How many servers a station has, in place of mrip's guess: {"desk": 3}, or {"desk": [2, 5, 4]} for
    shifts of equal length from midnight.
    """
    check: bool = True
    """Whether to simulate the model and compare it with the log."""
    delimiter: str | None = None
    """What separates the columns of a text file: a character, "tab" or "space". Default: detected."""
    decimal: str | None = None
    """The decimal mark, "." or ",". Default: detected."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1251. Default: detected."""
    sheet: str | None = None
    """Which sheet of a workbook to read."""

    @field_validator(
        "arrival", "start", "end", "left", "date", "station", "customer", "customer_class", mode="before"
    )
    @classmethod
    def _number_as_name(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    @field_validator("unit", mode="before")
    @classmethod
    def _unit_in_full(cls, value: Any) -> Any:
        name = str(value).lower()
        return next((own for own in (_SHORT_UNITS.get(name), name, f"{name}s") if own in SECONDS_IN), value)

    @field_validator("servers", mode="before")
    @classmethod
    def _counts_as_lists(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {str(name): [own] if isinstance(own, int) else own for name, own in value.items()}

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        try:
            return value and ZoneInfo(value).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"unknown time zone {value!r}; give a name such as Europe/London") from None

    @property
    def unit_name(self) -> str:
        return self.unit or "minutes"

    @property
    def hour(self) -> float:
        return 3600 / SECONDS_IN[self.unit_name]

    @property
    def gap(self) -> float:
        return self.longest_gap or LONGEST_GAP / SECONDS_IN[self.unit_name]
