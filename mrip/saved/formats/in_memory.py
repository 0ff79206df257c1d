"""Data in memory, and NumPy's .npy files."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError
from mrip.saved.chunks import UNNAMED, Chunk, Columns, Request

NPY_MARK = b"\x93NUMPY"
ROWS = 1 << 18

Array = NDArray[Any]


def is_table(data: object) -> bool:
    return isinstance(data, Mapping) or hasattr(data, "columns")


def read_npy(path: Path, request: Request) -> Iterator[Chunk]:
    try:
        np.load(path, mmap_mode="r")
    except (OSError, ValueError, EOFError) as error:
        raise SpecError.at(str(path), f"is not a plain .npy file of numbers ({error})") from None
    # Mapped afresh for each slice, so that the pages already read don't count as the process's memory.
    return _read_array(lambda: np.load(path, mmap_mode="r"), UNNAMED, request, str(path))


def read_data(data: Any, request: Request, source: str) -> Iterator[Chunk]:
    """An array, or a table of them: a mapping or a data frame."""
    if not is_table(data):
        name, array = getattr(data, "name", None), _array(data, source)
        return _read_array(lambda: array, name if isinstance(name, str) else UNNAMED, request, source)
    names = data if isinstance(data, Mapping) else data.columns
    return _read_mapping({str(name): data[name] for name in names}, request, source)


def _array(data: Any, source: str) -> Array:
    if np.ma.is_masked(data):
        raise SpecError.at(source, "has masked values; leave them out with compressed()")
    try:
        return np.asarray(data)
    except ValueError:
        raise SpecError.at(source, "mixes numbers and sequences") from None


def _read_mapping(table: dict[str, Any], request: Request, source: str) -> Iterator[Chunk]:
    depths = {_is_nested(column) for column in table.values()}
    if depths == {True} and len({len(column) for column in table.values()}) == 1:
        for label, streams in enumerate(zip(*table.values(), strict=True)):
            one = dict(zip(table, streams, strict=True))
            for chunk in _read_mapping(one, request, f"{source}, stream {label}"):
                yield Chunk(f"{label} {chunk.label}".strip(), chunk.output, chunk.values, chunk.times)
    elif True in depths:
        raise SpecError.at(source, "must have the same number of streams under each name")
    else:
        arrays = {name: _array(column, f"{source}, column {name!r}") for name, column in table.items()}
        yield from _read_columns(lambda: arrays, request, source)


def _is_nested(column: Any) -> bool:
    if isinstance(column, list | tuple):
        return bool(column) and np.ndim(column[0]) > 0
    return np.ndim(column) > 1


def _read_array(array: Callable[[], Array], name: str, request: Request, source: str) -> Iterator[Chunk]:
    shape, fields = array().shape, array().dtype.names
    if fields:
        yield from _read_columns(lambda: {field: array()[field] for field in fields}, request, source)
    elif len(shape) == 1 or shape[1:] == (1,):
        yield from _read_columns(lambda: {name: array().reshape(-1)}, request, source)
    elif len(shape) != 2:
        raise SpecError.at(source, f"must be an array of 1 or 2 dimensions, not {len(shape)}")
    elif all(output.isdecimal() for output in request.outputs or [name]):
        yield from _read_columns(
            lambda: {str(i + 1): row for i, row in enumerate(array().T)}, request, source
        )
    elif shape[0] > shape[1]:
        raise SpecError.at(
            source,
            f"has {shape[0]:,} rows of {shape[1]:,}. Each row would be a stream: transpose it if the columns "
            "are the streams, or choose columns by their numbers if they are outputs",
        )
    else:
        for row in range(shape[0]):
            for chunk in _read_array(lambda row=row: array()[row], name, request, source):  # type: ignore[misc]
                yield Chunk(str(row), chunk.output, chunk.values, chunk.times)


def _read_columns(table: Callable[[], Mapping[str, Array]], request: Request, source: str) -> Iterator[Chunk]:
    names = list(table())
    numeric = [i for i, column in enumerate(table().values()) if _holds_numbers(column)]
    columns = Columns.chosen(names, numeric, request, source)
    needed = [*columns.numbers, *([] if columns.stream is None else [columns.stream])]
    shapes = {table()[names[i]].shape for i in needed}
    if any(len(shape) != 1 for shape in shapes):
        raise SpecError.at(source, "must hold a sequence of observations under each name")
    if len(shapes) > 1 and (columns.stream, columns.time) != (None, None):
        raise SpecError.at(source, "has columns of different lengths, so its rows have no stream or time")
    for start in range(0, max(shapes)[0], ROWS):
        rows = [column[start : start + ROWS] for column in table().values()]
        numbers = {i: _floats(rows[i], names[i], source) for i in columns.numbers}
        labels = None if columns.stream is None else rows[columns.stream].tolist()
        if labels and any(label is None or label != label for label in set(labels)):
            raise SpecError.at(source, f"has rows with nothing in column {request.stream_column!r}")
        yield from columns.chunks(numbers, labels, None)


def _holds_numbers(column: Array) -> bool:
    if column.dtype.kind == "O":
        return any(isinstance(cell, int | float) and cell == cell for cell in column.flat[:100])
    return column.dtype.kind in "biuf"


def _floats(column: Array, name: str, source: str) -> Array:
    if column.dtype.kind in "biufO":
        try:
            return np.ascontiguousarray(column, np.float64)
        except (TypeError, ValueError):
            pass
    raise SpecError.at(source, f"column {name!r} must hold real numbers only; its type is {column.dtype}")
