"""Arrow's columns as a table's. Its own conversions import pandas, which takes longer than reading."""

from typing import Any

import numpy as np

from mrip.saved.table import Labels
from mrip.support.arrays import Floats, Ints


def floats(column: Any) -> Floats:
    """Of an array of doubles."""
    values: Floats = _data(column, np.float64)
    if not column.null_count:
        return values
    present = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return np.where(present[column.offset :][: len(column)], values, np.nan)


def indices(positions: Ints) -> Any:
    from pyarrow import Array, int64, py_buffer

    return Array.from_buffers(int64(), len(positions), [None, py_buffer(positions)])


def labels(column: Any) -> Labels:
    encoded = column.dictionary_encode("encode")
    return Labels.coded(_data(encoded.indices, np.int32).astype(np.int64), encoded.dictionary.to_pylist())


def _data(column: Any, kind: type) -> Any:
    return np.frombuffer(column.buffers()[1], kind, column.offset + len(column))[column.offset :].copy()
