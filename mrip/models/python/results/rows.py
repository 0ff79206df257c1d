"""Tables that a replication returns, with a row for each customer."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrip.models.output.observation_buffer import is_number
from mrip.models.output.records import USUAL_NUMBERS, field_name, fields_of, flattened, is_missing, named
from mrip.support.arrays import Floats


@dataclass(frozen=True)
class Rows:
    columns: Mapping[Any, Any]
    may_be_a_record: bool = False
    """A frame of one row is also how a replication returns its summary."""
    labels: tuple[str, ...] = ()
    """The first rows' names, where a frame's index is text."""


def rows_of(value: Any) -> Rows | None:
    """Of a data frame, a structured array or a list of records. Raises ValueError."""
    if isinstance(value, np.ndarray):
        if value.dtype.names and value.ndim == 1:
            return Rows(flattened({name: value[name] for name in value.dtype.names}), len(value) == 1)
        return None
    if isinstance(value, list) or type(value) is tuple:
        return _of_records(value)
    if _is_a(value, "pandas", "DataFrame"):
        columns = named((name, column.to_numpy()) for name, column in value.items())
        labels = tuple(field_name(label) for label in value.index[:3] if isinstance(label, str | tuple))
        return Rows(columns, len(value) == 1, labels)
    if _is_a(value, "polars", "DataFrame"):
        return Rows({name: value[name].to_numpy() for name in value.columns})
    if _is_a(value, "pyarrow", "Table"):
        return Rows({name: value[name].to_numpy() for name in value.column_names})
    return None


def numbers_in(column: Any) -> Floats | None:
    """With NaN for what is missing. None for a column of anything else, such as text or dates."""
    if isinstance(column, np.ndarray) and column.dtype != object:
        return column.astype(np.float64) if column.dtype.kind in "biuf" and column.ndim == 1 else None
    if USUAL_NUMBERS.issuperset(map(type, column)):
        return np.array(column, np.float64)
    if not all(is_missing(value) or is_number(value) for value in column):
        return None
    return np.array([np.nan if is_missing(value) else value for value in column], np.float64)


def _is_a(value: Any, library: str, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def _of_records(items: Any) -> Rows | None:
    records = []
    for item in items:
        if (record := item if type(item) is dict else fields_of(item)) is None:
            return None
        is_flat = all(type(value) in USUAL_NUMBERS or type(value) is str for value in record.values())
        records.append(record if is_flat else flattened(record))
    names = dict.fromkeys(name for record in records for name in record)
    return Rows(named((name, [record.get(name) for record in records]) for name in names))
