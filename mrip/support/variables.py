"""The variables of a search, as a spec gives them."""

import json
from collections.abc import Iterable, Mapping
from copy import copy
from enum import Enum
from math import floor, log10
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from pydantic import Field, RootModel, model_validator

from mrip.errors import SpecError
from mrip.support.arrays import Floats
from mrip.support.parameters import listed_values
from mrip.support.python_values import flattened
from mrip.support.validation import Input, parse

MAX_VARIABLES, MAX_CHOICES = 50, 1000
LARGEST = 1e15
DIGITS = 5  # of a real variable's range, so that a design can be written down
_FORMS = '{"low": 2, "high": 9, "integer": true}, or a list of choices'


class Range(Input):
    """The values that a search may give to one parameter. Both ends are included."""

    low: float = Field(ge=-LARGEST, le=LARGEST)
    """The lowest value."""
    high: float = Field(ge=-LARGEST, le=LARGEST)
    """The highest value."""
    integer: bool = False
    """Allows only whole numbers."""
    step: float | None = Field(None, gt=0)
    """Allows only `low`, `low + step` and so on."""

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if self.high < self.low:
            raise SpecError.at("high", f"is below low ({self.low:g}), so the space is empty")
        for key in ("low", "high", "step") if self.integer else ():
            if (value := getattr(self, key)) and value % 1:
                raise SpecError.at(key, f"must be a whole number, not {value:g}; or leave `integer` out")
        return self


def space_from(given: Any) -> Any:
    """Whatever is no mapping is left for the spec to refuse."""
    if not isinstance(given, Mapping):
        return given
    return {name: written_out(values, str(name)) for name, values in given.items()}


def written_out(given: Any, field: str) -> Range | list[Any]:
    """From any of the forms that Python allows. Raises SpecError."""
    if isinstance(given, range):
        if not given:
            raise SpecError.at(field, f"{given} has no values, so the space is empty")
        low, high = sorted((given[0], given[-1]))
        step = abs(given.step) if abs(given.step) > 1 else None
        given = {"low": low, "high": high, "integer": True, "step": step}
    elif isinstance(given, tuple) and len(given) == 2 and all(map(is_number, given)):
        if all(isinstance(end, Integral) for end in given):
            low, high = given
            raise SpecError.at(
                field,
                f"({low}, {high}) can be read in three ways: write ({low}.0, {high}.0) for any number "
                f"between them, range({low}, {high + 1}) for whole numbers, "
                f"or [{low}, {high}] for just these two",
            )
        given = {"low": given[0], "high": given[1]}
    if isinstance(given, Range | Mapping):
        return parse(Range, given, field)
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise SpecError.at(field, f"must be {_FORMS}")
    try:
        listed = listed_values(given, MAX_CHOICES, field)
        choices: list[Any] = [own if isinstance(own, Enum) else _plain(own) for own in listed]
    except SpecError:
        raise SpecError.at(field, f"has over {MAX_CHOICES:,} choices; give a range instead") from None
    except (AttributeError, TypeError, ValueError):
        kinds = "finite numbers, texts, or lists or mappings of them; or members of an Enum"
        raise SpecError.at(field, f"must list {kinds}") from None
    if not choices:
        raise SpecError.at(field, "has no choices, so the space is empty")
    if any(is_number(x) and abs(x) > LARGEST for x in choices):
        raise SpecError.at(field, f"has a choice beyond {LARGEST:g}")
    return list({str(choice): choice for choice in choices}.values())


def _plain(value: Any) -> Any:
    return json.loads(json.dumps(value, allow_nan=False, default=_as_json))


def _as_json(value: Any) -> Any:
    """Of an array, or of what stands in for an Enum's member in a result's file."""
    return _value_or_name(value.root, value) if isinstance(value, RootModel) else value.tolist()


def written(choice: Any) -> Any:
    """A choice as JSON has it."""
    is_member = isinstance(choice, Enum) and not is_number(choice)
    return _value_or_name(flattened(choice)[0], choice) if is_member else choice


def _value_or_name(value: Any, member: Any) -> Any:
    """Numbers would be read back as choices in an order, which members don't have."""
    return str(member) if is_number(value) else value


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


class Variable:
    """A search holds each value as a number: the value itself, or the place of a choice that is no number."""

    def __init__(self, given: Range | list[Any]) -> None:
        self.is_ordered = isinstance(given, Range) or all(map(is_number, given))
        self.is_real = isinstance(given, Range) and not (
            given.integer or given.step or given.low == given.high
        )
        self.choices = [] if isinstance(given, Range) else sorted(set(given)) if self.is_ordered else given
        self.levels = np.array(self.choices if self.is_ordered else [], float)
        """Of a list of numbers, which may be unevenly spaced."""
        self._is_whole = isinstance(given, Range) and (
            given.integer or bool(given.step and not given.step % 1 and not given.low % 1)
        )
        self.low: float
        self.high: float
        if isinstance(given, list):
            self.count, self.step = len(self.choices), float(min(np.diff(self.levels), default=1))
            self.low, self.high = self.levels[[0, -1]] if self.is_ordered else (0.0, self.count - 1.0)
            return
        self.low, self.high, self.step = given.low, given.high, given.step or 1.0
        if self.is_real:
            self.step = 10.0 ** max(floor(log10(self.high - self.low)) + 1 - DIGITS, -300)
        self.count = floor((self.high - self.low) / self.step + 1e-9) + 1
        if not self.is_real:
            self.high = self.low + (self.count - 1) * self.step

    def with_step(self, step: float) -> Self:
        """Of a real variable."""
        finer = copy(self)
        finer.step = step
        return finer

    def to_unit(self, numbers: Floats) -> Floats:
        if self.levels.size:
            return np.asarray(np.interp(numbers, self.levels, np.linspace(0, 1, self.count)))
        return (numbers - self.low) / (self.high - self.low or 1)

    def from_unit(self, shares: Floats) -> Floats:
        if self.levels.size:
            return np.asarray(np.interp(shares, np.linspace(0, 1, self.count), self.levels))
        return np.asarray(self.low + shares.clip(0, 1) * (self.high - self.low))

    def rounded(self, numbers: Floats, moved: int = 0) -> Floats:
        """The nearest values, or those so many steps on from them."""
        if self.levels.size:
            places = np.rint(self.to_unit(numbers) * (self.count - 1)).astype(int) + moved
            return np.asarray(self.levels[places.clip(0, self.count - 1)])
        origin = 0 if self.is_real else self.low
        steps = np.rint((numbers - origin) / self.step) + moved
        return np.asarray((origin + steps * self.step).clip(self.low, self.high))

    def value(self, number: float) -> Any:
        if self.choices:
            return self.choices[int(np.abs(self.levels - number).argmin() if self.is_ordered else number)]
        return round(number) if self._is_whole else float(f"{number:.15g}") + 0.0

    def number(self, value: Any) -> float | None:
        """None if it lies outside the variable's values."""
        if self.is_ordered:
            return float(value) if is_number(value) and self.low <= value <= self.high else None
        return float(self.choices.index(value)) if value in self.choices else None
