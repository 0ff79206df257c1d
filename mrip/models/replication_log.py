"""What a terminating model's replications observe and return, kept until the next block."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from mrip.models.base import NO_WEIGHTS, Block, Observations, Replications
from mrip.models.observation_buffer import is_number
from mrip.support.arrays import Floats

MOST_KEPT = 2**18

Part = tuple[int, Floats, Floats, Floats | None]
"""A replication's number, and some of its values with their weights and times."""


class ReplicationLog:
    def __init__(self) -> None:
        self._parts: dict[str, list[Part]] = {}
        self._rows: list[dict[str, Any]] = []
        self._returned: set[str] = set()
        self._observed: set[str] = set()
        self._size = 0

    @property
    def is_full(self) -> bool:
        return self._size >= MOST_KEPT

    def add(self, block: Block) -> None:
        """Observations of the replication under way."""
        for name, values in block.values.items():
            if len(values):
                part = len(self._rows), values, block.weights.get(name, NO_WEIGHTS), block.times.get(name)
                self._parts.setdefault(name, []).append(part)
                self._size += len(values) + 16  # an array takes room even if it is short

    def count_as_observed(self, outputs: Collection[str]) -> None:
        """What replications have returned of these was one observation, and a missing value was none."""
        self._observed.update(outputs)

    def end(self, result: Mapping[str, Any], returned: Mapping[str, Any]) -> None:
        self._rows.append(dict(result))
        self._returned.update(returned)
        self._size += 1

    def take(self, outputs: Collection[str]) -> Replications:
        """`outputs` are those of the results that are numbers."""
        parts, rows, self._parts, self._rows, self._size = self._parts, self._rows, {}, [], 0
        results = {name: _column([row.get(name) for row in rows]) for name in outputs}
        # A replication that gives nothing counts as returning None for all outputs, the observed ones too.
        self._observed.update(parts)
        returned = frozenset(self._returned.intersection(results) - self._observed)
        observed = {name: joined(own) for name, own in parts.items()}
        for name in self._returned & self._observed & results.keys():
            observed |= _with_the_returned(name, parts.get(name, []), results[name])
        return Replications(len(rows), observed, results, returned)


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
