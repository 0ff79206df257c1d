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
# With such a name, numbers are labels whether or not they explain an output.
_LABEL_NAME = re.compile(r"(?i)(.*[ _.])?(id|scenario|design|config|class|type|group|resource|station|node)")


class LabelWatch:
    def __init__(self, table: Table, columns: Columns, asked: Collection[int]) -> None:
        self._names, self._numeric = table.names, set(table.numeric)
        taken = {*columns.keys, columns.time, *asked, *(table.roles.settings if table.roles else ())}
        self._seen: dict[int, dict[str, set[int]]] = {
            column: {}
            for column, name in enumerate(table.names)
            if name and column not in taken
            if column not in self._numeric or RUN_NAME.fullmatch(name) or _LABEL_NAME.fullmatch(name)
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

    def forget(self, column: int, labels: Collection[str]) -> None:
        for label in labels:
            self._seen.get(column, {}).pop(label, None)

    def splitting(self) -> list[int]:
        """But for those that only name the streams once more."""
        return [
            column
            for column, seen in self._seen.items()
            if 1 < len(seen) <= self._rows / FEWEST_ROWS_A_LABEL and not self._names_streams(column)
        ]

    def warning(self, column: int) -> str:
        return mixed(self._names[column], list(self._seen[column]))

    def _names_streams(self, column: int) -> bool:
        """A run's number may recur, as it does in each design."""
        seen = self._seen[column]
        streams = len(set().union(*seen.values()))
        may_recur = column in self._numeric and RUN_NAME.fullmatch(self._names[column]) is not None
        return sum(map(len, seen.values())) == streams and (may_recur or streams == len(seen))


def mixed(name: str, labels: list[str], effect: str | None = None) -> str:
    """The warning that rows with these labels were pooled."""
    some = ", ".join(labels[:MOST_NAMED]) + (", …" if len(labels) > MOST_NAMED else "")
    said = f"Rows of different {name} ({some}) are mixed" + (f", and among them {effect}" if effect else "")
    if RUN_NAME.fullmatch(name) and not effect:
        return f"{said}. If they are separate runs, give --stream-column {quote(name)}."
    if RUN_NAME.fullmatch(name):
        return (
            f"{said}. If each value is one run, give --stream-column {quote(name)} with --average-streams. "
            f"If it is a parameter, give --scenario-column {quote(name)}."
        )
    one = quote(f"{name}={labels[0]}")
    return (
        f"{said}, so this is a figure for none of them alone. Give --by {quote(name)} for each, "
        f"--where {one} for one, or --scenario-column {quote(name)} to compare them."
    )
