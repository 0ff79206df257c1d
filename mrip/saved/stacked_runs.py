"""Runs that stand one below the other in a table, seen by a clock that starts again."""

import re
from dataclasses import dataclass
from shlex import quote

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Request
from mrip.saved.column import FEWEST_TO_CALL_A_CLOCK
from mrip.saved.table import RUN_NAME, Columns, Labels, Rows, Table
from mrip.support.arrays import Floats, Ints

CLOCK_NAME = re.compile(
    r"(?i)\[?(t|(sim(ulation)?|date)?[ _.]?time(stamp)?|clock|steps?|ticks?)\]?( ?[(\[].*)?"
)
CALENDAR_NAME = re.compile(
    r"(?i)(day|weekday|day[ _.]?of[ _.]?week|date|week|month|year|shift|hour|cycle)s?([ _.]?(number|no|id))?"
)
SHORTEST_RUN, FEWEST_TICKS = 5, 3
NEAR_THE_START = 0.1


@dataclass
class _Past:
    first: float
    last: float
    length: int


class StackedRuns:
    def __init__(self, table: Table, columns: Columns, request: Request, source: str) -> None:
        self._names, self._request, self._source = table.names, request, source
        free = {column for column, name in enumerate(table.names) if name} - columns.keys
        free -= set(table.index) - {columns.time}
        numbers = {column for column in table.numeric if not RUN_NAME.fullmatch(table.names[column])}
        self._clocks = free & {*numbers, columns.time}
        self._counters = free
        self._named_clock = columns.time
        self._past: dict[int, _Past] = {}
        self._latest: dict[int, object] = {}
        self._clock: int | None = None
        self._counter: int | None = None
        self._runs = 1

    @property
    def columns(self) -> set[int]:
        """Those that may yet show it."""
        return self._clocks | self._counters

    def uses(self, column: int) -> bool:
        return column == self._counter

    def runs(self, rows: Rows) -> Labels | None:
        """Each row's, once it is known that there are several. Raises SpecError if that can't be told."""
        changes = {column: self._changes(rows, column) for column in self._counters}
        restarts = {column: self._restarts(rows, column) for column in sorted(self._clocks)}
        if self._clock is None:
            self._counters = {
                c
                for c, at in changes.items()
                if at is not None and len(at) * SHORTEST_RUN <= len(rows.places) + SHORTEST_RUN
            }
            self._clocks = {column for column, at in restarts.items() if at is not None}
            for clock, at in restarts.items():
                if at is not None and len(at) and self._clock is None and self._clocks:
                    same = [c for c in sorted(self._counters) if np.array_equal(changes[c], at)]  # type: ignore[arg-type]
                    self._decide(clock, same, len(np.unique(rows.numbers[clock])))
        if self._clock is None:
            return None
        starts = restarts[self._clock] if self._counter is None else changes[self._counter]
        if starts is None:
            raise SpecError.at(
                self._source,
                f"the clock {self._names[self._clock]!r} restarts irregularly; name a stream column",
            )
        numbers = range(self._runs, self._runs + len(starts) + 1)
        self._runs = numbers[-1]
        codes = np.searchsorted(starts, np.arange(len(rows.places)), "right")
        return Labels(codes, ["" if number == 1 else f"run {number}" for number in numbers])

    def _decide(self, clock: int, counters: list[int], ticks: int) -> None:
        name = self._names[clock]
        is_named = CLOCK_NAME.fullmatch(name) or clock == self._named_clock
        runs = [column for column in counters if RUN_NAME.fullmatch(self._names[column])]
        days = [self._names[column] for column in counters if CALENDAR_NAME.fullmatch(self._names[column])]
        if days and not runs:
            self._clocks, self._counters = set(), set()  # hours within days
            self._request.note(
                f"{name} starts again with each {days[0]}, and the rows were kept as one run. If they are "
                f"separate runs, give --stream-column {quote(days[0])}."
            )
        elif runs or (not counters and is_named):
            self._clock, self._counter = clock, next(iter(runs), None)
            self._clocks, self._counters = {clock}, set(runs[:1])
            option = f", as with --stream-column {self._names[runs[0]]}" if runs else ""
            self._request.note(f"Wherever the clock {name} starts again, a new stream was begun{option}.")
        # A few values that start again are more likely the inner parameter of a grid.
        elif counters and (is_named or ticks >= FEWEST_TO_CALL_A_CLOCK):
            counter = self._names[counters[0]]
            raise SpecError.at(
                self._source,
                f"{name!r} starts again wherever {counter!r} changes. If those are separate runs, give "
                f"--stream-column {counter}; if they are different designs, --scenario-column {counter}; "
                'if they are one run, --stream-column ""',
            )

    def _changes(self, rows: Rows, column: int) -> Ints | None:
        """The rows at which its value is another than before."""
        if column in rows.texts:
            keys, names = rows.texts[column].codes, rows.texts[column].names
            first, last = names[keys[0]], names[keys[-1]]
        elif column in rows.numbers:
            keys = rows.numbers[column]  # type: ignore[assignment]
            first, last = f"{keys[0]:.15g}", f"{keys[-1]:.15g}"
        else:
            return None
        differs, self._latest[column] = self._latest.get(column, first) != first, last
        return np.flatnonzero(np.append(differs, keys[1:] != keys[:-1]))

    def _restarts(self, rows: Rows, column: int) -> Ints | None:
        """The rows at which it falls back to its start. None if it is no clock."""
        if (times := rows.numbers.get(column)) is None:
            return None
        past = self._past.get(column) or _Past(times[0], times[0], 0)
        before: Floats = np.append(past.last, times[:-1])
        falls = np.flatnonzero(~(times >= before))
        if (np.diff(falls, prepend=-past.length) < SHORTEST_RUN).any():
            return None
        if not (times[falls] <= past.first + NEAR_THE_START * (before[falls] - past.first)).all():
            return None
        if len(falls) and not past.length and len(np.unique(times[: falls[0]])) < FEWEST_TICKS:
            return None
        self._past[column] = _Past(
            past.first, times[-1], len(times) - (falls[-1] if len(falls) else -past.length)
        )
        return falls
