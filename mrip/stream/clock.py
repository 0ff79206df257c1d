"""How much simulated time a lane has covered, where its model says."""

from math import inf

import numpy as np

from mrip.models.base import Block
from mrip.stream.summariser import FIRST_TIME, LATEST_TIME
from mrip.support.arrays import Floats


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
        if block.summary and LATEST_TIME in block.summary.columns:
            self._add_replications(block.summary.columns[FIRST_TIME], block.summary.columns[LATEST_TIME])
        if block.clock is not None:
            self._first, self._latest = 0.0, block.clock
        for name, times in block.times.items():
            if len(times):
                lasted = block.weights[name][-1] if name in block.weights else 0.0
                self._first, self._latest = min(self._first, times[0]), max(self._latest, times[-1] + lasted)

    def _add_replications(self, first: Floats, latest: Floats) -> None:
        if (timed := ~np.isnan(latest)).any():
            start = _since_the_start(np.nanmin(first), np.nanmax(latest)) - np.nanmax(latest)
            self._of_replications = (self._of_replications or 0.0) + float((latest[timed] + start).sum())


def _since_the_start(first: float, latest: float) -> float:
    """A clock starts at 0, unless its readings are so far from that as to be dates."""
    return float(latest - first if abs(first) > 1000 * (latest - first) > 0 or first < 0 else latest)
