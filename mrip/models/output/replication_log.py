"""What a terminating model's replications observe and return, kept until the next block."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from mrip.models.base import NO_WEIGHTS, Block, Observations, Replications
from mrip.models.output.observation_buffer import is_number
from mrip.models.output.summary import BLANK, SIZE, Label, missing
from mrip.support.arrays import Floats

MOST_KEPT = 2**18
ROOM_OF_AN_ARRAY = 16  # however short it is

Part = tuple[int, Floats, Floats, Floats | None]
"""A replication's number, and some of its values with their weights and times."""


class Nothing(dict[str, None]):
    """What a replication that has returned None counts as having returned."""


class ReplicationLog:
    def __init__(self) -> None:
        self._parts: dict[str, list[Part]] = {}
        self._rows: list[dict[str, Any]] = []
        self._returned: set[str] = set()
        self._observed: set[str] = set()
        self._size = self._open_size = 0
        self._gaps: list[tuple[str, int, int]] = []
        """The output, the replication and how many of its observations were NaN."""
        self._blank: list[int] = []

    @property
    def is_full(self) -> bool:
        return self._size >= MOST_KEPT

    @property
    def is_full_of_one(self) -> bool:
        """Unlike `is_full`, this does not depend on what ran before the replication under way."""
        return self._open_size >= MOST_KEPT

    def add(self, block: Block) -> None:
        """Observations of the replication under way."""
        for name, values in block.values.items():
            if len(values):
                part = len(self._rows), values, block.weights.get(name, NO_WEIGHTS), block.times.get(name)
                self._parts.setdefault(name, []).append(part)
                self._size += len(values) + ROOM_OF_AN_ARRAY
                self._open_size += len(values) + ROOM_OF_AN_ARRAY
        self._gaps += [(name, len(self._rows), len(gaps)) for name, gaps in block.gaps.items()]

    def count_as_observed(self, outputs: Collection[str]) -> None:
        """What replications have returned of these was one observation, and a missing value was none."""
        self._observed.update(outputs)

    def end(self, result: Mapping[str, Any], returned: Mapping[str, Any]) -> None:
        if type(returned) is Nothing:
            self._blank.append(len(self._rows))
        self._rows.append(dict(result))
        self._returned.update(returned)
        self._size, self._open_size = self._size + 1, 0

    def take(self, outputs: Collection[str], with_accounts: bool = False) -> Replications:
        """`outputs` are those of the results that are numbers."""
        parts, rows = self._parts, self._rows
        results = {name: _column([row.get(name) for row in rows]) for name in outputs}
        accounts = self._accounts(results) if with_accounts else {}
        self._gaps = [(name, 0, count) for name, row, count in self._gaps if row == len(rows)]
        self._parts, self._rows, self._blank, self._size, self._open_size = {}, [], [], 0, 0
        # A replication that gives nothing counts as returning None for all outputs, the observed ones too.
        self._observed.update(parts)
        returned = frozenset(self._returned.intersection(results) - self._observed)
        observed = {name: joined(own) for name, own in parts.items()}
        for name in self._returned & self._observed & results.keys():
            observed |= _with_the_returned(name, parts.get(name, []), results[name])
        return Replications(len(rows), observed, results, returned, accounts)

    def _accounts(self, results: dict[str, Floats]) -> dict[Label, Floats]:
        rows, blank = self._rows, set(self._blank)
        entries = [(BLANK, row, 1) for row in blank]
        entries += [(missing(name), row, count) for name, row, count in self._gaps]
        for name, column in results.items():
            absent = np.flatnonzero(np.isnan(column)).tolist()
            entries += [(missing(name), row, 1) for row in absent if name in rows[row] and row not in blank]
        parts = chain.from_iterable(self._parts.values())
        entries += [(SIZE, row, len(values) + ROOM_OF_AN_ARRAY) for row, values, _, _ in parts]
        columns: dict[Label, Floats] = defaultdict(partial(np.zeros, len(rows) + 1))
        for label, row, count in entries:
            columns[label][row] += count
        return {label: np.where(column > 0, column, np.nan)[:-1] for label, column in columns.items()}


def _with_the_returned(name: str, parts: list[Part], results: Floats) -> dict[str, Observations]:
    """A replication that returned an output which others observe has made one observation of it."""
    alone = set(np.flatnonzero(~np.isnan(results)).tolist()) - {part[0] for part in parts}
    if not alone or any(len(part[2]) for part in parts):
        return {}
    singles: list[Part] = [(row, results[row : row + 1], NO_WEIGHTS, None) for row in alone]
    return {name: joined(sorted(parts + singles, key=lambda part: part[0]))}


def _column(values: list[Any]) -> Floats:
    try:
        return np.array(values, np.float64)
    except (TypeError, ValueError):
        return np.array([value if is_number(value) else np.nan for value in values], np.float64)


def joined(parts: list[Part]) -> Observations:
    replications, values, weights, times = zip(*parts, strict=True)
    return Observations(
        np.concatenate(values),
        np.concatenate(weights),
        None if any(own is None for own in times) else np.concatenate(times),
        np.repeat(replications, list(map(len, values))),
    )
