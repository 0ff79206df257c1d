"""State that survives between replications shows in the order in which each engine ran them."""

from collections.abc import Mapping

import numpy as np

from mrip.statistics.serial import PLAINLY_ALIKE, likeness_in_rows
from mrip.support.arrays import Floats

MOST_VALUES = 2**16
FEWEST_REPLICATIONS = 20
SCATTERED = 0.1
"""The share of replications that must follow one of another origin. Below it their numbers show the same."""


class CarryOver:
    def __init__(self) -> None:
        self._by_origin: dict[str, list[Mapping[str, Floats]]] = {}
        self._replications = self._values = self._changes = 0
        self._last = ""
        self._final: dict[str, float] | None = None

    def add(self, origin: str, results: Mapping[str, Floats]) -> None:
        if self._final is None and results:
            count = len(next(iter(results.values())))
            self._by_origin.setdefault(origin, []).append(results)
            self._replications += count
            self._values += count * len(results)
            self._changes, self._last = self._changes + (origin != self._last), origin
            if self._values > MOST_VALUES:  # a doubt that more data can no longer settle must not last
                self._final = {name: own for name, own in self.scores().items() if own >= PLAINLY_ALIKE}
                self._by_origin = {}

    def scores(self) -> dict[str, float]:
        """By output, in standard errors."""
        if self._final is not None:
            return self._final
        if self._replications < FEWEST_REPLICATIONS or self._changes < SCATTERED * self._replications:
            return {}
        series: dict[str, list[Floats]] = {}
        for parts in self._by_origin.values():
            for name in dict.fromkeys(name for part in parts for name in part):
                own = np.concatenate([part[name] for part in parts if name in part])
                series.setdefault(name, []).append(np.append(own[~np.isnan(own)], np.nan))
        rows = {name: np.concatenate(parts)[None] for name, parts in series.items()}
        return {name: likeness_in_rows(row, ~np.isnan(row)) for name, row in rows.items()}
