"""Records: the containers in which a model may give several named outputs at once."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, time
from enum import Enum
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

import numpy as np
from pydantic import BaseModel

DEEPEST = 20
USUAL_NUMBERS = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32, np.bool_})
"""For the paths that every observation takes."""


def fields_of(value: Any, returned: bool = False) -> Mapping[Any, Any] | None:
    """A record's fields by name, or None if it is no record.

    What is `returned` can't be a run of observations, so there a Series is a record whatever its index.
    """
    if isinstance(value, (np.ndarray, np.void)):
        names = value.dtype.names
        return {name: _single(value[name]) for name in names} if names else None
    if type(value) in USUAL_NUMBERS or isinstance(value, (list, type)):
        return None
    if isinstance(value, Mapping):
        return value
    if isinstance(value, tuple):
        return dict(zip(value._fields, value, strict=True)) if hasattr(value, "_fields") else None
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if attributes := getattr(type(value), "__attrs_attrs__", None):
        return {attribute.name: getattr(value, attribute.name) for attribute in attributes}
    if isinstance(value, BaseModel | SimpleNamespace):
        return vars(value)
    if is_series(value):
        labelled = returned or any(isinstance(label, str | tuple) for label in value.index[:1])
        return named(value.items()) if labelled else None
    if (pandas := sys.modules.get("pandas")) and isinstance(value, pandas.DataFrame):
        return named((name, _single(column.to_numpy())) for name, column in value.items())
    return None


def flattened(
    record: Mapping[Any, Any],
    fields_in: Callable[[Any], Mapping[Any, Any] | None] = fields_of,
    depth: int = 0,
) -> dict[Any, Any]:
    """With each inner record's fields under dotted names. Raises ValueError if two come to share one."""
    flat: dict[Any, Any] = {}
    for name, value in record.items():
        inner = None if depth == DEEPEST else fields_in(value)
        if inner is None:
            found = {name: value}
        else:
            found = {
                f"{name}.{field_name(key)}": v for key, v in flattened(inner, fields_in, depth + 1).items()
            }
        if taken := flat.keys() & found.keys():
            raise ValueError(f"two fields are both named {min(taken)!r}; rename one")
        flat |= found
    return flat


def is_series(value: Any) -> bool:
    return (pandas := sys.modules.get("pandas")) is not None and isinstance(value, pandas.Series)


def is_label(value: Any) -> bool:
    """Whether it is text or the like, or a column of it, which describes a record and has no mean."""
    if isinstance(value, np.ndarray) and value.size:
        value = value.flat[0]
    is_number = isinstance(value, int | float)
    return not is_number and isinstance(value, str | bytes | Enum | PurePath | date | time | np.datetime64)


def is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return bool(value != value)
    return value is None or value is np.ma.masked or value is getattr(sys.modules.get("pandas"), "NA", None)


def named(items: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in items:
        if field_name(key) in found:
            raise ValueError(f"two fields are both named {field_name(key)!r}; rename one")
        found[field_name(key)] = value
    return found


def field_name(key: Any) -> str:
    if isinstance(key, tuple):
        return ".".join(map(field_name, key))
    return key.name if isinstance(key, Enum) else str(key)


def _single(column: Any) -> Any:
    """A table of one row is one record."""
    return column[0] if np.shape(column) == (1,) else column
