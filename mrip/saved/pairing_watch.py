"""Whether rows that are paired by their order are those that the table numbers alike."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from mrip.saved.chunks import Request
from mrip.saved.table import RUN_NAME, Columns, Rows, Table
from mrip.spec import MAX_SCENARIOS
from mrip.support.arrays import Floats, Ints

MOST_ROWS = 1_000_000


class PairingWatch:
    def __init__(self, table: Table, columns: Columns, request: Request) -> None:
        by_order = request.independent_rows and columns.scenarios and not (columns.streams or columns.by)
        numbering = (c for c in table.numeric if RUN_NAME.fullmatch(table.names[c]) and c not in columns.keys)
        self._column = next(numbering, None) if by_order else None
        self._table, self._request = table, request
        self._numbers: dict[int, list[Floats]] = defaultdict(list)
        self._rows = 0

    def see(self, rows: Rows, streams: Ints) -> None:
        """Each scenario is one of the `streams`."""
        if self._column is None or self._rows > MOST_ROWS or len(self._numbers) > MAX_SCENARIOS:
            return
        self._rows += len(streams)
        known = (
            rows.numbers if self._column in rows.numbers else self._table.glance([self._column], rows.places)
        )
        for stream in np.unique(streams).tolist() if self._column in known else ():
            self._numbers[stream].append(known[self._column][streams == stream])

    def finish(self) -> None:
        if self._column is None or len(self._numbers) > MAX_SCENARIOS:
            return
        numbers = [np.concatenate(parts) for parts in self._numbers.values()]
        if any(_out_of_step(one, other) for one, other in combinations(numbers, 2)):
            name = self._table.names[self._column]
            self._request.note(
                f"The scenarios' rows were paired in their order, which does not match column {name!r}. If "
                "rows of the same number share their random numbers, the differences are less precise than "
                f"they could be: sort the rows by {name!r}, and keep only numbers that all scenarios have."
            )


def _out_of_step(one: Floats, other: Floats) -> bool:
    """Scenarios that have no number in common were never paired."""
    length = min(len(one), len(other))
    differs = one[:length] != other[:length]
    return bool(differs.any() and np.isin(one[:length][differs], other).any())
