"""A block of a text table at once: by Arrow, or by NumPy if runs of spaces part the cells."""

import warnings

import numpy as np

from mrip.saved.chunks import LARGEST
from mrip.saved.formats import arrow
from mrip.saved.layout import SPACES, Layout, is_comment
from mrip.saved.numbers import MISSING
from mrip.saved.table import Labels, Rows, Wanted
from mrip.support.arrays import Floats

Parsed = tuple[dict[int, Floats], dict[int, Labels], int]


def read_tidy(text: str, first: int, layout: Layout, decimal: str | None, wanted: Wanted) -> Rows | None:
    """None unless each line but blanks and comments is one row, with plain numbers where they belong."""
    places = np.arange(first, first + text.count("\n") + 1)
    if text[0] == "\n" or "\n\n" in text or "#" in text or "%" in text or "//" in text:
        lines = text.split("\n")
        kept = [i for i, line in enumerate(lines) if line and not is_comment(line)]
        text, places = "\n".join(lines[i] for i in kept), places[kept]
    try:
        numbers, texts, count = parsed(text, layout, decimal, wanted)
    except ValueError:
        return None
    # A row of nothing but delimiters is no row of missing values.
    empty = np.ones(count, bool)
    for values in numbers.values():
        if values.min() > -LARGEST and values.max() < LARGEST:
            empty = np.zeros(0, bool)
        elif (np.abs(values) >= LARGEST).any():
            return None
        elif len(empty):
            empty &= np.isnan(values)
    bare_rows = (layout.delimiter.join([cell] * len(layout.names)) for cell in ("", '""'))
    is_bare = (
        len(layout.names) > 1 and empty.any() and any(f"\n{row}\n" in f"\n{text}\n" for row in bare_rows)
    )
    stray_quotes = any('"' in name for labels in texts.values() for name in labels.names[:1000])
    return None if count != len(places) or is_bare or stray_quotes else Rows(numbers, texts, places)


def parsed(text: str, layout: Layout, decimal: str | None, wanted: Wanted) -> Parsed:
    """The columns, and the number of rows. Raises ValueError if the text is not plain enough."""
    if not text or not layout.delimiter.isascii() or (decimal == layout.delimiter == ","):
        raise ValueError
    return (_by_numpy if layout.delimiter == SPACES else _by_arrow)(text, layout, decimal, wanted)


def _by_arrow(text: str, layout: Layout, decimal: str | None, wanted: Wanted) -> Parsed:
    import pyarrow
    from pyarrow import csv

    data = text.encode()
    names = [str(column) for column in range(len(layout.names))]

    def columns(kinds: dict[int, object]) -> pyarrow.Table:
        return csv.read_csv(
            pyarrow.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=layout.delimiter),
            csv.ConvertOptions(
                column_types={names[column]: kind for column, kind in kinds.items()},
                include_columns=[names[column] for column in kinds],
                null_values=MISSING,
                decimal_point=decimal or ".",
            ),
        )

    if not (wanted.numbers or wanted.texts):
        raise ValueError
    double = pyarrow.float64()
    kinds = {column: pyarrow.bool_() if column in layout.truths else double for column in wanted.numbers}
    table = columns(kinds) if kinds else pyarrow.Table.from_batches([], pyarrow.schema([]))
    arrays = {column: table[names[column]].combine_chunks() for column in wanted.numbers}
    numbers = {i: arrow.floats(own.cast(double) if i in layout.truths else own) for i, own in arrays.items()}
    table = columns(dict.fromkeys(wanted.texts, pyarrow.string())) if wanted.texts else table
    return (
        numbers,
        {column: arrow.labels(table[names[column]].combine_chunks()) for column in wanted.texts},
        len(table),
    )


def _by_numpy(text: str, layout: Layout, decimal: str | None, wanted: Wanted) -> Parsed:
    if decimal == "," and ("." in text or wanted.texts):
        raise ValueError
    # Unneeded columns are read too, cut to one letter, so that NumPy refuses a row of the wrong length.
    kinds = dict.fromkeys(wanted.numbers, "f8") | dict.fromkeys(wanted.texts, "O")
    row = np.dtype([(str(column), kinds.get(column, "U1")) for column in range(len(layout.names))])
    lines = (text.replace(",", ".") if decimal == "," else text).split("\n")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a block without data
        table = np.loadtxt(lines, row, comments=None, quotechar='"', ndmin=1)
    if not len(table):
        raise ValueError
    numbers = {column: np.ascontiguousarray(table[str(column)], np.float64) for column in wanted.numbers}
    return numbers, {column: Labels.of(table[str(column)].tolist()) for column in wanted.texts}, len(table)
