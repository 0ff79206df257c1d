"""Python's values as strict JSON, with a record of what that changes, so that they print alike afterwards.

A design is named by how its parameters print, and `(1, 2)` does not print like `[1, 2]`. Nothing is imported
or run to bring a value back: an enum, an array or the like returns as a stand-in that prints as it did.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from math import isfinite
from numbers import Real
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, RootModel
from pydantic_core import to_jsonable_python

Place = tuple[str | int, ...]
Printed = tuple[str, str, str]
"""By `str`, `repr` and `format`."""
_SCALARS = (str, int, bool, type(None))


class Change(BaseModel):
    """One value that JSON does not hold as it was. It is stored."""

    model_config = ConfigDict(defer_build=True)

    at: list[str | int]
    was: Literal["tuple", "float", "mapping", "subclass", "object"]
    keys: list[str | int | float | bool | None] | None = None
    """Of a mapping."""
    printed: Printed | None = None
    """Where a stand-in may be needed."""


class _Object(RootModel[Any]):
    model_config = ConfigDict(defer_build=True)

    _printed: Printed

    def __str__(self) -> str:
        return self._printed[0]

    def __repr__(self) -> str:
        return self._printed[1]

    def __format__(self, _: str) -> str:
        return self._printed[2]


def nearest_json(value: Any) -> Any:
    """For what neither JSON nor pydantic knows: an array's items, and otherwise how it prints."""
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def flattened(value: Any, records: tuple[type[BaseModel], ...] = ()) -> tuple[Any, list[Change]]:
    """As JSON, with the changes, the inner ones first. Models of the types in `records` become mappings."""
    changes: list[Change] = []

    def flat(value: Any, at: Place) -> Any:
        kind = type(value)
        if kind in _SCALARS or (kind is float and isfinite(value)):
            return value
        if isinstance(value, records):
            return {name: flat(getattr(value, name), (*at, name)) for name in kind.model_fields}
        plain: Any
        change: dict[str, Any]
        if isinstance(value, Mapping):
            plain = {str(key): flat(item, (*at, str(key))) for key, item in value.items()}
            if kind is dict and all(type(key) is str for key in value):
                return plain
            change = {"was": "mapping", "keys": list({str(key): _key(key) for key in value}.values())}
        elif isinstance(value, list | tuple):
            plain = [flat(item, (*at, place)) for place, item in enumerate(value)]
            if kind is list:
                return plain
            change = {"was": "tuple" if isinstance(value, tuple) else "subclass"}
        elif isinstance(value, float):
            plain = float(value) if isfinite(value) else str(float(value))
            change = {"was": "float"}
        else:
            plain = _nearest(value)
            change = {"was": "subclass" if isinstance(value, str | Real) else "object"}
        printed = None if kind in (tuple, float) else _printed(value)
        changes.append(Change(at=list(at), printed=printed, **change))
        return plain

    return flat(value, ()), changes


def restore(document: Any, changes: list[Change]) -> None:
    """Undo the changes in place. Raises LookupError, TypeError or ValueError if they don't fit."""
    for change in changes:
        *above, last = change.at
        container = document
        for step in above:
            container = container[step]
        container[last] = _restored(container[last], change)


def _printed(value: Any) -> Printed:
    return str(value), repr(value), format(value)


def _key(key: Any) -> Any:
    return key if type(key) in _SCALARS or (type(key) is float and isfinite(key)) else str(key)


def _nearest(value: Any) -> Any:
    with suppress(Exception):  # it can be anything at all
        return flattened(to_jsonable_python(value, fallback=nearest_json))[0]
    return repr(value)


def _restored(plain: Any, change: Change) -> Any:
    if change.was == "tuple":
        plain = tuple(plain)
    elif change.was == "float":
        plain = float(plain)
    elif change.was == "mapping":
        plain = dict(zip(change.keys or (), dict(plain).values(), strict=True))
    if change.printed in (None, _printed(plain)):
        return plain
    is_opaque = change.was == "object" or plain is None or isinstance(plain, bool)
    stand_in = _Object(plain) if is_opaque else _subclass(type(plain).__name__)(plain)
    stand_in._printed = change.printed
    return stand_in


@cache
def _subclass(name: str) -> type[Any]:
    base = {own.__name__: own for own in (str, int, float, list, tuple, dict)}[name]
    members = {
        "__str__": lambda self: self._printed[0],
        "__repr__": lambda self: self._printed[1],
        "__format__": lambda self, form: base.__format__(self, form) if form else self._printed[2],
        "__reduce__": lambda self: (_again, (name, _bare(self, base), self._printed)),
    }
    return type(name, (base,), members)


def _bare(value: Any, base: type[Any]) -> Any:
    return str.__str__(value) if base is str else base(value)


def _again(name: str, plain: Any, printed: Printed) -> Any:
    """For `pickle` and `copy`."""
    stand_in = _subclass(name)(plain)
    stand_in._printed = printed
    return stand_in
