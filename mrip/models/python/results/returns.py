"""What a replication returns: one number for each output, or rows whose columns are observations."""

import reprlib
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import MARKS
from mrip.models.output.observation_buffer import is_number
from mrip.models.output.records import USUAL_NUMBERS, fields_of, flattened, is_label, is_missing
from mrip.models.python.results.row_watch import RowWatch
from mrip.models.python.results.rows import Rows, numbers_in, rows_of
from mrip.support.arrays import Floats

BARE_OUTPUT = "value"
_SHAPES = (
    "a replication returns one number an output, as in {'cost': 1.5}, or a row for each customer, as a data "
    "frame or a list such as [{'wait': 1.5}, {'wait': 0.2}]"
)
_NOTE = "The model returns rows, and each row counts as one observation, as of one customer."


def is_plainly_output(returned: Any) -> bool:
    """Anything else that comes back from a model that observes may be, say, its environment."""
    return isinstance(returned, Mapping) or is_number(returned)


class Returns:
    """Reads what the replications of one stream return."""

    def __init__(self, wanted: frozenset[str] | None) -> None:
        self._wanted, self._named = wanted, wanted or frozenset()
        self.labels: dict[str, None] = {}
        """The columns that were left out, as they are not numbers."""
        self.has_rows = False
        self.depends_on_wanted = False
        """It has met a table or a list, which is read or passed over according to what is wanted."""
        self.warnings: list[str] = []
        self.from_rows: set[str] = set()
        """The outputs that came from frames of one row, which have since proved to be tables."""
        self._tables: set[str] = set()
        self._single_rows: dict[str, set[str]] = {}
        self.watches: defaultdict[str, RowWatch] = defaultdict(RowWatch)
        """These three know a table by what goes before its columns' names."""

    @property
    def notes(self) -> list[str]:
        return [_NOTE] if self.has_rows else []

    def read(self, returned: Any, observed: Collection[str]) -> tuple[Mapping[str, Any], dict[str, Floats]]:
        """Numbers, labels and missing values by name; and the columns of any rows. Raises ModelError."""
        if type(returned) in USUAL_NUMBERS:
            return {BARE_OUTPUT: returned}, {}
        if type(returned) is dict and USUAL_NUMBERS.issuperset(map(type, returned.values())):
            return returned, {}
        by_the_way = bool(observed) and not is_plainly_output(returned)
        try:
            found, tables = self._parts(returned, observed, by_the_way)
        except ValueError as error:
            raise ModelError(str(error)) from None
        are_plain = all(is_number(v) or is_missing(v) or is_label(v) for v in (found or {}).values())
        self.depends_on_wanted |= bool(tables) or not are_plain or isinstance(returned, list)
        if found is None:
            if by_the_way:
                return {}, {}
            if not (is_number(returned) or is_missing(returned)):
                raise _refusal(BARE_OUTPUT, returned)
            return {BARE_OUTPUT: returned}, {}
        # What comes by the way may be a record of all that the model has observed.
        passed_over = observed if by_the_way else ()
        outputs = {name: v for name, v in self._outputs(found, by_the_way).items() if name not in passed_over}
        # Beside outputs that were asked for, a table may be a mere log.
        is_a_log = by_the_way or not self._named.isdisjoint([*outputs, *observed])
        columns: dict[str, Floats] = {}
        for prefix, rows in tables.items():
            if not is_a_log or self._named.difference(passed_over) & {prefix + name for name in rows.columns}:
                columns |= self._columns(prefix, rows, passed_over)
        if both := columns.keys() & {*outputs, *observed}:
            raise ModelError(f"output {min(both)!r} is a column of the rows and also given apart; rename one")
        return outputs, columns

    def _parts(
        self, returned: Any, observed: Collection[str], by_the_way: bool
    ) -> tuple[dict[Any, Any] | None, dict[str, Rows]]:
        """The single fields, or None if it is neither a record nor a table; and the tables."""
        unseen = self._named.difference(observed, [MARKS])
        if by_the_way and not unseen and isinstance(returned, list):
            return None, {}
        if rows := rows_of(returned):
            return self._split("", returned, rows)
        if (record := fields_of(returned, returned=True)) is None:
            return None, {}
        fields = flattened(record, _fields_unless_rows)
        # A long list takes time to read, so none is read while nothing more is sought.
        seeking = not by_the_way if self._wanted is None else not unseen.issubset(fields)
        found: dict[Any, Any] = {}
        tables: dict[str, Rows] = {}
        for name, value in fields.items():
            unread = isinstance(value, list | tuple) and (name in self._named or not seeking)
            rows = None if unread else rows_of(value)
            own, own_tables = self._split(f"{name}.", value, rows) if rows else ({name: value}, {})
            if taken := found.keys() & own.keys():
                raise ValueError(f"two fields are both named {min(taken)!r}; rename one")
            found |= own
            tables |= own_tables
        return found, tables

    def _split(self, prefix: str, value: Any, rows: Rows) -> tuple[dict[Any, Any], dict[str, Rows]]:
        """A frame of one row is a record, until a replication gives it any other number of rows."""
        if rows.may_be_a_record and prefix not in self._tables:
            fields = flattened(fields_of(value) or {}, _fields_unless_rows)
            record = {f"{prefix}{name}": field for name, field in fields.items()}
            self._single_rows.setdefault(prefix, set()).update(record)
            return record, {}
        self._tables.add(prefix)
        self.from_rows |= self._single_rows.pop(prefix, set())
        return {}, {prefix: rows}

    def _outputs(self, found: Mapping[Any, Any], by_the_way: bool) -> dict[str, Any]:
        outputs = {}
        for name, value in found.items():
            if is_number(value) or is_missing(value) or is_label(value):
                outputs[name] = value
            elif not by_the_way if self._wanted is None else name in self._wanted:
                raise _refusal(name, value)
        return outputs

    def _columns(self, prefix: str, rows: Rows, passed_over: Collection[str]) -> dict[str, Floats]:
        self.has_rows = True
        if rows.labels and not self.warnings:
            self.warnings.append(
                f"The rows that the model returns have names, such as {rows.labels[0]!r}, and are "
                "averaged as if each were one customer. If they are different quantities, return "
                "`frame.stack()`, which makes each cell an output. Otherwise return `frame.reset_index()`."
            )
        columns, others = {}, {}
        for field, column in rows.columns.items():
            name, numbers = prefix + field, numbers_in(column)
            if name in passed_over or not len(column):
                continue
            if numbers is None and name in self._named:
                raise ModelError(
                    f"column {name!r} must hold numbers, and is {reprlib.repr(list(column))}", name
                )
            if numbers is None:
                self.labels[name], others[name] = None, column
            # A column that is empty today may be of text on other days.
            elif name in self._named or not np.isnan(numbers).all():
                columns[name] = numbers
        measured = {
            name: own for name, own in columns.items() if self._wanted is None or name in self._wanted
        }
        self.watches[prefix].add(max(map(len, rows.columns.values()), default=0), measured, others)
        return columns


def _fields_unless_rows(value: Any) -> Mapping[Any, Any] | None:
    is_rows = type(value) not in USUAL_NUMBERS and not isinstance(value, list | tuple) and rows_of(value)
    return None if is_rows else fields_of(value, returned=True)


def _refusal(name: Any, value: Any) -> ModelError:
    return ModelError(f"output {name!r} is {reprlib.repr(value)}; {_SHAPES}", str(name))
