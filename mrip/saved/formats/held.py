"""A table that has been read whole, for a format that must see all its rows before it can split them."""

from collections.abc import Collection, Iterator

import numpy as np

from mrip.errors import SpecError
from mrip.saved.table import Labels, Rows, Table, Wanted
from mrip.support.arrays import Floats, Ints


class HeldTable(Table):
    def __init__(self, table: Table, wanted: Wanted) -> None:
        self.names, self.numeric, self.truths = table.names, table.numeric, table.truths
        self._table, self._given_up = table, wanted.given_up
        batches = list(table.batches(wanted)) or [Rows({}, {}, np.zeros(0, np.int64))]
        numbers = set(batches[0].numbers).intersection(*(rows.numbers for rows in batches))
        self.rows = Rows(
            {column: np.concatenate([rows.numbers[column] for rows in batches]) for column in numbers},
            {column: _joined([rows.texts[column] for rows in batches]) for column in batches[0].texts},
            np.concatenate([rows.places for rows in batches]),
        )

    def labels(self, column: int, chosen: Ints | slice = slice(None)) -> Labels:
        if column in self.rows.texts:
            return self.rows.texts[column][chosen]
        if column not in self.rows.numbers:
            return Labels(np.zeros(len(self.rows.places[chosen]), np.int64), [""])
        values, codes = np.unique(self.rows.numbers[column][chosen], return_inverse=True)
        return Labels.coded(codes, values.tolist())

    def batches(self, wanted: Wanted) -> Iterator[Rows]:
        for column in wanted.numbers & self._given_up.keys():
            wanted.give_up(column, self._given_up[column])
        if len(self.rows.places):
            yield Rows(self.rows.numbers, {i: self.labels(i) for i in wanted.texts}, self.rows.places)

    def glance(self, columns: Collection[int], places: Ints) -> dict[int, Floats]:
        return {}  # its batch has every column of numbers

    def fault(self, place: int, message: str) -> SpecError:
        return self._table.fault(place, message)


def _joined(parts: list[Labels]) -> Labels:
    offsets = np.cumsum([0, *(len(part.names) for part in parts)])
    codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
    return Labels.coded(codes, [name for part in parts for name in part.names])
