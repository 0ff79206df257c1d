"""Columns of numbers that may be the designs' parameters, and that the request passes over."""

import numpy as np

from mrip.saved.chunks import Request
from mrip.saved.excerpt import WHOLE_IF_SHUFFLED, Part
from mrip.saved.factors import CHANCE, Factor
from mrip.saved.table import RUN_NAME, Columns, Rows, Table, combined
from mrip.support.arrays import Floats, Ints

FIRST_LOOK, FEWEST_TO_JUDGE = 512, 64
MOST_SUSPECTS, MOST_OUTPUTS = 60, 20


class ParameterWatch:
    """It adds a table's rows to the excerpt. Reading every column throughout would take too long."""

    def __init__(self, table: Table, columns: Columns, request: Request) -> None:
        self._table, self._columns, self._request = table, columns, request
        self._excerpt = request.findings.excerpt
        taken = {*columns.keys, columns.time, *(columns.outputs.values() if request.outputs else ())}
        free = table.roles.doubtful if table.roles else table.numeric
        self._free = {table.names[i]: i for i in free if table.names[i] and i not in taken}
        runs = {name: i for name, i in self._free.items() if RUN_NAME.fullmatch(name)}
        self._runs = runs if request.independent_rows else {}
        """A run's number may give a parameter away, however many values it has."""
        self._latest: tuple[Rows, Ints] | None = None

    def see(self, rows: Rows, streams: Ints) -> None:
        excerpt, count = self._excerpt, len(streams)
        # A lone column can't explain itself.
        if len({*self._free.values(), *self._columns.outputs.values()}) < 2:
            return
        self._screen(rows, streams)
        self._latest = None
        if any(excerpt.suspects.get(name) for name in self._free):
            self._add(rows, streams, excerpt.choose(count), excerpt.seen)
            self._latest = rows, streams
        excerpt.seen += count

    def finish(self) -> None:
        """The last design may begin after the last slice."""
        if self._latest:
            count = len(self._latest[1])
            self._add(*self._latest, self._excerpt.choose_last(count), self._excerpt.seen - count)

    def _add(self, rows: Rows, streams: Ints, chosen: Ints, start: int) -> None:
        if not len(chosen):
            return
        excerpt = self._excerpt
        suspects = {name: i for name, i in self._free.items() if excerpt.suspects.get(name)}
        others = [name for name in self._columns.outputs if name not in suspects][:MOST_OUTPUTS]
        outputs = {name: i for name, i in self._columns.outputs.items() if name in (*suspects, *others)}
        excerpt.outputs |= dict.fromkeys(outputs)
        numbers = self._numbers(rows, suspects | self._runs | outputs, chosen)
        excerpt.add(Part(numbers, streams[chosen], self._groups(rows, chosen), start + chosen))

    def pass_over(self) -> None:
        """A batch of which no row is kept. The one before can no longer be read."""
        self._latest = None

    def settle(self, column: int) -> None:
        """The result already says what this column does."""
        self._excerpt.suspects[self._table.names[column]] = False

    def _screen(self, rows: Rows, streams: Ints) -> None:
        """The first rows rule out most outputs."""
        suspects = self._excerpt.suspects
        if new := {name: i for name, i in self._free.items() if name not in suspects}:
            head = np.arange(min(len(streams), FIRST_LOOK))
            order, room = np.argsort(streams[head], kind="stable"), MOST_SUSPECTS - sum(suspects.values())
            suspects |= dict.fromkeys(new, False)
            for name, values in self._numbers(rows, new, head).items():
                suspects[name] = room > 0 and self._is_suspect(Factor(values[order], streams[order]))
                room -= suspects[name]

    def _is_suspect(self, head: Factor) -> bool:
        if (count := len(head.codes)) < FEWEST_TO_JUDGE or head.changes <= count / 8:
            return True
        if len(head.values) > 0.9 * count:
            return False
        if CHANCE < head.evenness < 1 - CHANCE and not head.cycles:
            self._excerpt.most_whole = WHOLE_IF_SHUFFLED  # only its full counts can tell
        has_no_tail = head.counts.min() * 20 >= head.counts.max()
        return (self._request.independent_rows and has_no_tail) or head.evenness < 1 - CHANCE

    def _numbers(self, rows: Rows, columns: dict[str, int], chosen: Ints) -> dict[str, Floats]:
        unread = set(columns.values()) - rows.numbers.keys()
        found = self._table.glance(unread, rows.places[chosen]) if unread else {}
        found |= {i: rows.numbers[i][chosen] for i in columns.values() if i in rows.numbers}
        return {name: found[i] for name, i in columns.items() if i in found}

    def _groups(self, rows: Rows, chosen: Ints) -> Ints:
        if not self._columns.by:
            return np.zeros(len(chosen), np.int64)
        codes, keys = combined([rows.texts[column][chosen] for column in self._columns.by])
        known = self._excerpt.groups
        return np.array([known.setdefault(key, len(known)) for key in keys])[codes]
