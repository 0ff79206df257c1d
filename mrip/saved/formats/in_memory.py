"""Data in memory: arrays, mappings and data frames."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError
from mrip.models.output.records import is_missing
from mrip.saved.chunks import LARGEST, UNNAMED, Chunk, Request, folded
from mrip.saved.formats.tables import read_table
from mrip.saved.splitting import read_rows
from mrip.saved.table import Labels, Rows, Table, Wanted
from mrip.support.arrays import Floats, Ints

ROWS = 1 << 18

Array = NDArray[Any]


def is_table(data: object) -> bool:
    return isinstance(data, Mapping) or hasattr(data, "columns")


def is_record(data: object) -> bool:
    """One row of a table. Mesa's may hold a list as well."""
    if not isinstance(data, Mapping) or not data:
        return False
    return np.isscalar(data.get("RunId")) or all(cell is None or np.isscalar(cell) for cell in data.values())


def read_data(data: Any, request: Request, source: str) -> Iterator[Chunk]:
    """An array, or a table of them: a mapping or a data frame."""
    if is_table(data):
        table = {str(name): data[name] for name in (data if isinstance(data, Mapping) else data.columns)}
    else:
        table = {name if isinstance(name := getattr(data, "name", None), str) else UNNAMED: data}
    if (index := _index(data, table, request)) and not any(map(_is_nested, table.values())):
        arrays = {name: _array(column, source) for name, column in table.items()}
        indexed = _Arrays(lambda: arrays | index, source)
        indexed.index = range(len(arrays), len(indexed.names))
        return read_table(_Arrays(lambda: arrays, source), request, source, indexed)
    if is_table(data):
        return _read_mapping(table, request, source)
    array = _array(data, source)
    return read_array(lambda: array, next(iter(table)), request, source)


def table_of(data: Any, source: str) -> Table:
    """Of a mapping or a data frame, with the named levels of its index."""
    arrays = {
        str(name): _array(data[name], source)
        for name in (data if isinstance(data, Mapping) else data.columns)
    }
    if len({own.shape for own in arrays.values()}) != 1:
        raise SpecError.at(source, "must have columns of one length")
    for name in filter(None, getattr(getattr(data, "index", None), "names", ())):
        arrays.setdefault(str(name), np.asarray(data.index.get_level_values(name)))
    return _Arrays(lambda: arrays, source)


def _index(data: Any, columns: Collection[str], request: Request) -> dict[str, Array]:
    """The named levels of a pandas index that are asked for, or that may tell designs apart."""
    index: Any = getattr(data, "index", None)
    taken, found = set(map(folded, columns)), {}
    for position, name in enumerate(getattr(index, "names", ())):
        if name is not None and folded(str(name)) not in taken:
            level = index.get_level_values(position)
            is_idle = level.dtype.kind in "Mm" or (index.nlevels == 1 and index.is_unique)
            if not is_idle or folded(str(name)) in _named(request):
                found[str(name)] = np.asarray(level)
    return found


def _keys(request: Request) -> tuple[str, ...]:
    return (*(request.stream_columns or ()), *request.scenario_columns, *request.by, *request.where)


def _named(request: Request) -> set[str]:
    names = (*_keys(request), *(request.outputs or ()), request.time_column, request.observed_at)
    return {folded(name or "") for name in names}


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
            yield from _read_mapping(one, request, f"{source}, stream {label}")
    elif True in depths:
        raise SpecError.at(source, "must have the same number of streams under each name")
    else:
        arrays = {name: _array(column, f"{source}, column {name!r}") for name, column in table.items()}
        yield from _read_columns(lambda: arrays, request, source)


def _is_nested(column: Any) -> bool:
    if isinstance(column, list | tuple):
        return bool(column) and np.ndim(column[0]) > 0
    return np.ndim(column) > 1


def read_array(array: Callable[[], Array], name: str, request: Request, source: str) -> Iterator[Chunk]:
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
            yield from read_array(lambda row=row: array()[row], name, request, f"{source} ({row})")  # type: ignore[misc]


def _read_columns(
    columns: Callable[[], Mapping[str, Array]], request: Request, source: str
) -> Iterator[Chunk]:
    shapes = {column.shape for column in columns().values()}
    if len(shapes) < 2:
        return read_table(_Arrays(columns, source), request, source)
    keys, named = _keys(request), _named(request)
    if request.outputs and len({own.shape for name, own in columns().items() if folded(name) in named}) == 1:
        return _read_columns(
            lambda: {n: own for n, own in columns().items() if folded(n) in named}, request, source
        )
    if keys or request.time_column or request.observed_at:
        raise SpecError.at(source, "has columns of different lengths, so its rows have no stream or time")
    return read_rows(_Arrays(columns, source), replace(request, stream_columns=()), source)


class _Arrays(Table):
    """Its columns may differ in length, if no column splits the rows."""

    def __init__(self, columns: Callable[[], Mapping[str, Array]], source: str) -> None:
        self._columns, self._source = columns, source
        self.names = list(columns())
        self.numeric = [i for i, column in enumerate(columns().values()) if _holds_numbers(column)]
        self.truths = [i for i, column in enumerate(columns().values()) if column.dtype == bool]

    def batches(self, wanted: Wanted) -> Iterator[Rows]:
        shapes = [column.shape for column in self._columns().values()]
        if any(len(shape) != 1 for shape in shapes):
            raise SpecError.at(self._source, "must hold a sequence of observations under each name")
        # A batch never reaches past the end of a column.
        edges = sorted({*range(0, max(shapes)[0], ROWS), *(length for (length,) in shapes)})
        for start, end in pairwise(edges):
            cells = {i: own[start:end] for i, own in enumerate(self._columns().values()) if len(own) >= end}
            numbers = {i: self._floats(cells[i], i, wanted) for i in wanted.numbers & cells.keys()}
            texts = {i: _labels(cells.get(i, np.full(end - start, ""))) for i in wanted.texts}
            rows = Rows(
                {i: own for i, own in numbers.items() if own is not None}, texts, np.arange(start, end)
            )
            check_numbers(rows, self, wanted)
            yield rows

    def glance(self, columns: Collection[int], places: Ints) -> dict[int, Floats]:
        arrays, anything = list(self._columns().values()), Wanted(set(), set(), set())
        found = {
            i: self._floats(arrays[i][places], i, anything) for i in columns if len(arrays[i]) > places[-1]
        }
        return {i: own for i, own in found.items() if own is not None}

    def fault(self, place: int, message: str) -> SpecError:
        return SpecError.at(self._source, f"at index {place}, {message}")

    def _floats(self, column: Array, position: int, wanted: Wanted) -> Array | None:
        if column.dtype.kind == "m":
            return np.asarray(column / np.timedelta64(1, "s"))
        if column.dtype.kind in "biufO":
            with suppress(TypeError, ValueError):
                cells = (
                    [np.nan if is_missing(cell) else cell for cell in column]
                    if column.dtype == object
                    else column
                )
                return np.ascontiguousarray(cells, np.float64)
        why = f"must hold real numbers only; its type is {column.dtype}"
        if position in wanted.required:
            raise SpecError.at(self._source, f"column {self.names[position]!r} {why}")
        wanted.give_up(position, f"it {why}")
        return None


def check_numbers(rows: Rows, table: Table, wanted: Wanted) -> None:
    """Give up or refuse each column that has an infinity."""
    for column, values in list(rows.numbers.items()):
        if (
            not (values.min() > -LARGEST and values.max() < LARGEST)
            and (bad := np.abs(values) >= LARGEST).any()
        ):
            if column in wanted.required or len(table.numeric) == 1:
                rule = f"it must be finite and within ±{LARGEST:g}"
                raise table.fault(
                    int(rows.places[bad][0]),
                    f"{table.names[column]!r} has the value {values[bad][0]}; {rule}",
                )
            wanted.give_up(column, f"it has the value {values[bad][0]}")
            del rows.numbers[column]


def _labels(column: Array) -> Labels:
    if column.dtype == object:
        try:
            return Labels.of(column.tolist())
        except TypeError:  # of lists or mappings, which have no hash
            return Labels.of(list(map(str, column)))
    values, codes = np.unique(column, return_inverse=True)
    return Labels.coded(codes, list(map(str, values)) if column.dtype.kind == "M" else values.tolist())


def _holds_numbers(column: Array) -> bool:
    if column.dtype.kind == "O":
        return any(isinstance(cell, int | float) and cell == cell for cell in column.flat[:100])
    return column.dtype.kind in "biufm"
