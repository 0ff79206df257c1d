"""How a log is to be read and fitted."""

from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from mrip.distributions.laws import Positive
from mrip.support.validation import Input

SECONDS_IN = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86_400.0}
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "d": "days"}
LONGEST_GAP = 12 * 3600  # seconds


class LogOptions(Input):
    """A column is given by its name, or by its number from 1. Each row is one visit to one station."""

    arrival: str = "arrival"
    """The column of when the customer joined the queue."""
    start: str = "start"
    """Of when its service began. It is empty for one who gave up."""
    end: str = "end"
    """Of when its service ended, or it gave up."""
    left: str | None = None
    """Of when it gave up, if that has a column of its own."""
    date: str | None = None
    """Of the day of arrival, if the others hold only the time of day."""
    station: str | None = None
    """Default: a column called `station`, if there is one. Empty text takes none."""
    customer: str | None = None
    """What joins a customer's visits. Default: likewise, `customer`."""
    customer_class: str | None = None
    """Default: likewise, `class`."""
    unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    """Of the spec's times, and of the log's if they are plain numbers. Default: minutes."""
    timezone: str | None = None
    """Such as Europe/London, for a log in which the clocks change."""
    day_first: bool | None = None
    """Whether 3/4/2024 is in April. It is needed only where no date settles it."""
    walkouts: bool = True
    """Whether a row with an end and no start is of one who gave up. Otherwise it lacks a stamp."""
    longest_gap: Positive | None = None
    """A customer who comes again after longer than this has arrived anew. Default: 12 hours."""
    pattern: Literal["constant", "day", "weekday", "week"] | None = None
    """Of the arrival rates. Default: the simplest that the counts allow."""
    servers: dict[str, Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]] | None = None
    """By station, in place of the guess: a number, or numbers that share the day equally from midnight."""
    check: bool = True
    """Whether to simulate the model and compare it with the log."""
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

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
