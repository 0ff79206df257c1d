"""Columns of labels that split a table's rows, and that the request passes over."""

import re
from collections.abc import Collection
from shlex import quote

import numpy as np

from mrip.saved.stamps import is_stamp
from mrip.saved.table import RUN_NAME, Columns, Rows, Table
from mrip.support.arrays import Ints

MOST_LABELS = 1000
FEWEST_ROWS_A_LABEL = 5
MOST_NAMED = 4
# Numbers are taken for labels by their column's name alone: a queue's length has few values too.
_LABEL_NAME = re.compile(r"(?i)(.*[ _.])?(id|scenario|design|config|class|type|group|resource|station|node)")


class LabelWatch:
    def __init__(self, table: Table, columns: Columns, asked: Collection[int]) -> None:
        self._names, numeric = table.names, set(table.numeric)
        taken = {*columns.keys, columns.time, *asked}
        self._seen: dict[int, dict[str, set[int]]] = {
            column: {}
            for column, name in enumerate(table.names)
            if name and column not in taken
            if column not in numeric or RUN_NAME.fullmatch(name) or _LABEL_NAME.fullmatch(name)
        }
        """By column and label, the streams in which it stands."""
        self._rows = 0

    @property
    def columns(self) -> set[int]:
        return set(self._seen)

    def see(self, rows: Rows, streams: Ints) -> None:
        self._rows += len(streams)
        for column, seen in list(self._seen.items()):
            labels = rows.texts[column]
            if len(labels.names) <= 20 * MOST_LABELS:
                for pair in np.unique(streams * len(labels.names) + labels.codes).tolist():
                    stream, code = divmod(pair, len(labels.names))
                    if labels.names[code]:
                        seen.setdefault(labels.names[code], set()).add(stream)
            if (
                (not seen and len(labels.names) > 1)
                or len(seen) > MOST_LABELS
                or any(map(is_stamp, list(seen)[:1]))
            ):
                del self._seen[column]

    def splitting(self) -> list[int]:
        """But for those that only name the streams once more."""
        return [
            column
            for column, seen in self._seen.items()
            if 1 < len(seen) <= self._rows / FEWEST_ROWS_A_LABEL
            and not sum(map(len, seen.values())) == len(seen) == len(set().union(*seen.values()))
        ]

    def warning(self, column: int) -> str:
        name, labels = self._names[column], list(self._seen[column])
        some = ", ".join(labels[:MOST_NAMED]) + (", …" if len(labels) > MOST_NAMED else "")
        mixed = f"Rows of different {name} ({some}) are mixed"
        if RUN_NAME.fullmatch(name):
            return f"{mixed}. If they are separate runs, give --stream-column {quote(name)}."
        one = quote(f"{name}={labels[0]}")
        return (
            f"{mixed}, so this is a figure for none of them alone. Give --by {quote(name)} for each, "
            f"--where {one} for one, or --scenario-column {quote(name)} to compare them."
        )
