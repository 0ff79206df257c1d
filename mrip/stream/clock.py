"""How much simulated time a lane has covered, where its model says."""

from math import inf

import numpy as np

from mrip.models.base import Block, Replications


class Clock:
    def __init__(self) -> None:
        self._first, self._latest = inf, -inf
        self._of_replications: float | None = None

    @property
    def elapsed(self) -> float | None:
        if self._latest == -inf:
            return self._of_replications
        return _since_the_start(self._first, self._latest)

    def add(self, block: Block) -> None:
        if block.replications:
            self._add_replications(block.replications)
        if block.clock is not None:
            self._first, self._latest = 0.0, block.clock
        for name, times in block.times.items():
            if len(times):
                lasted = block.weights[name][-1] if name in block.weights else 0.0
                self._first, self._latest = min(self._first, times[0]), max(self._latest, times[-1] + lasted)

    def _add_replications(self, seen: Replications) -> None:
        first, latest = np.full((2, seen.count + 1), np.nan)
        for own in seen.observed.values():
            if own.times is not None:
                np.fmin.at(first, own.units, own.times)
                np.fmax.at(latest, own.units, own.times + own.weights if own.is_level else own.times)
        if (timed := ~np.isnan(latest[:-1])).any():
            start = _since_the_start(np.nanmin(first), np.nanmax(latest)) - np.nanmax(latest)
            self._of_replications = (self._of_replications or 0.0) + float((latest[:-1][timed] + start).sum())


def _since_the_start(first: float, latest: float) -> float:
    """A clock starts at 0, unless its readings are so far from that as to be dates."""
    return float(latest - first if abs(first) > 1000 * (latest - first) > 0 or first < 0 else latest)
