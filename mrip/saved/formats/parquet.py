"""Parquet files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request
from mrip.saved.formats import arrow
from mrip.saved.formats.in_memory import ROWS, check_numbers
from mrip.saved.formats.tables import read_table
from mrip.saved.table import Labels, Rows, Table, Wanted
from mrip.support.arrays import Floats, Ints

_ASIDE = 1 << 16
_IN_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def recognises(beginning: bytes) -> bool:
    return beginning.startswith(b"PAR1")


def read(path: Path, request: Request, source: str) -> Iterator[Chunk]:
    with opened_table(path, request, source) as table:
        yield from read_table(table, request, source)


@contextmanager
def opened_table(path: Path, _: Request, source: str) -> Iterator[Table]:
    from pyarrow import ArrowException

    try:
        yield _Parquet(path, source)
    except (ArrowException, OSError, UnicodeError) as error:
        raise SpecError.at(
            source, f"is a Parquet file that can't be read ({str(error).strip()[:200]})"
        ) from None


def _floats(column: Any) -> Floats:
    """Durations count in seconds."""
    from pyarrow import float64, int64, types

    if types.is_duration(column.type):
        return _floats(column.cast(int64())) / _IN_A_SECOND[column.type.unit]
    return arrow.floats(column.cast(float64(), safe=False))


class _Cursor:
    """Goes through some columns beside the main reading, and only as far as it is asked."""

    def __init__(self, file: Any, names: list[str]) -> None:
        self.names, self._batches = names, file.iter_batches(_ASIDE, columns=names)
        self.start, self._batch = 0, next(self._batches)

    def at(self, places: Ints) -> Iterator[Any]:
        """Batches of the rows at these places, none of which lies before `start`."""
        while len(places):
            count = np.searchsorted(places, self.start + len(self._batch))
            if count:
                yield self._batch.take(arrow.indices(places[:count] - self.start))
            if len(places := places[count:]):
                self.start, self._batch = self.start + len(self._batch), next(self._batches)


class _Parquet(Table):
    def __init__(self, path: Path, source: str) -> None:
        from pyarrow import parquet, types

        self._file, self._source = parquet.ParquetFile(path), source
        self._fields = fields = [
            field for field in self._file.schema_arrow if not types.is_nested(field.type)
        ]
        # pandas keeps its index under such a name.
        self.names = ["" if field.name.startswith("__index_level_") else field.name for field in fields]
        kinds = [types.is_integer, types.is_floating, types.is_boolean, types.is_decimal]
        kinds += [types.is_duration, types.is_null]
        self.numeric = [i for i, field in enumerate(fields) if any(is_kind(field.type) for is_kind in kinds)]
        self.truths = [i for i in self.numeric if types.is_boolean(fields[i].type)]
        self._aside: _Cursor | None = None

    def batches(self, wanted: Wanted) -> Iterator[Rows]:
        from pyarrow import types

        for column in wanted.numbers - set(self.numeric):
            kind = self._fields[column].type
            raise SpecError.at(
                self._source, f"column {self.names[column]!r} must hold real numbers only; its type is {kind}"
            )
        plain = types.is_string, types.is_large_string, types.is_integer
        names, start = [self._fields[column].name for column in wanted.numbers | wanted.texts], 0
        for batch in self._file.iter_batches(ROWS, columns=names):
            arrays = {i: batch.column(self._fields[i].name) for i in wanted.numbers | wanted.texts}
            numbers = {i: _floats(arrays[i]) for i in wanted.numbers}
            texts = {
                i: arrow.labels(arrays[i])
                if any(is_kind(arrays[i].type) for is_kind in plain)
                else Labels.of(arrays[i].to_pylist())
                for i in wanted.texts
            }
            rows, start = Rows(numbers, texts, np.arange(start, start + len(batch))), start + len(batch)
            check_numbers(rows, self, wanted)
            yield rows

    def glance(self, columns: Collection[int], places: Ints) -> dict[int, Floats]:
        names = {column: self._fields[column].name for column in columns}
        if (
            self._aside is None
            or self._aside.names != sorted(names.values())
            or places[0] < self._aside.start
        ):
            self._aside = _Cursor(self._file, sorted(names.values()))
        parts = list(self._aside.at(places))
        return {
            column: np.concatenate([_floats(rows.column(name)) for rows in parts])
            for column, name in names.items()
        }

    def fault(self, place: int, message: str) -> SpecError:
        return SpecError.at(self._source, f"at index {place}, {message}")
