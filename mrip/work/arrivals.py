"""One track's replications as they come in, and which of them nobody has been asked for."""

from collections import Counter, deque
from dataclasses import replace
from heapq import heappop, heappush
from typing import Any

import numpy as np

from mrip.errors import ModelError, OverloadError
from mrip.models.user_source import EMPTY_REPLICATIONS_TO_END
from mrip.work.orders import Batch, Track


class Arrivals:
    def __init__(
        self,
        track: Track,
        added: tuple[str, dict[str, Any]] | None,
        patience: int = EMPTY_REPLICATIONS_TO_END,
    ) -> None:
        self.track, self.added, self.patience = track, added, patience
        """It ends if so many first replications give no value."""
        self.ready: deque[Batch] = deque()
        """Those that have come without a gap, and are not recorded yet."""
        self.end = 0
        """The number that follows them."""
        self.received = 0
        self.failure: tuple[int, ModelError | OverloadError] | None = None
        """The first replication that is known to fail. It matters only if it is needed."""
        self.target = 0
        """How many values of its busiest output the oldest quota needs."""
        self.round = 0
        """Of that quota."""
        self.serials: set[int] = set()
        """Of its orders that are not answered."""
        self.is_wanted = True
        """Whether the latest round has asked for it, so that more of it is likely to be of use."""
        self._values: Counter[str] = Counter()
        self._reach = 0
        self._early: dict[int, Batch] = {}
        self._unordered = 0
        self._returned: list[tuple[int, int]] = []

    @property
    def needed(self) -> int:
        """The number up to which replications are sure to be needed. Some may give no value."""
        lacking = max(self.target - self._reach, 0)
        # One order for each would be slow, where a model has given nothing at all.
        return self.end + (lacking if self._reach else max(lacking, self.end // 4))

    @property
    def next(self) -> int | None:
        """The lowest number that is neither here nor ordered."""
        while self._returned and self._returned[0][1] <= self.end:
            heappop(self._returned)
        if self._returned:
            number = max(self._returned[0][0], self.end)
        else:
            number = max(self._unordered, self.end)
            while number in self._early:
                number = self._unordered = self._early[number].stop
        if not self._reach and self.end >= self.patience:
            return None
        return None if self.failure and number >= self.failure[0] else number

    def order(self, stop: int) -> range:
        """From `next` up to `stop`, or up to one that is here or ordered."""
        start = self.next
        assert start is not None
        if self._returned:
            _, end = heappop(self._returned)
            self.give_back(range(stop, end))
            return range(start, min(stop, end))
        self._unordered = min([stop, *(first for first in self._early if first > start)])
        return range(start, self._unordered)

    def give_back(self, numbers: range) -> None:
        if numbers:
            heappush(self._returned, (numbers.start, numbers.stop))

    def add(self, batch: Batch) -> None:
        if batch.first not in self._early or self._early[batch.first].stop < batch.stop:
            self._early[batch.first] = batch
        self.received += batch.summary.count
        while (
            self._early and (first := self.end if self.end in self._early else min(self._early)) <= self.end
        ):
            batch = self._early.pop(first)
            # Until a model's kind is known, it runs on past replications that give nothing.
            self.received -= min(self.end, batch.stop) - first
            if batch.stop > self.end:
                self._append(batch if first == self.end else from_number(batch, self.end))

    def fail(self, number: int, error: ModelError | OverloadError) -> None:
        if self.failure is None or number < self.failure[0]:
            self.failure = number, error

    def _append(self, batch: Batch) -> None:
        self.ready.append(batch)
        self.end = batch.stop
        for name, values in batch.summary.results.items():
            self._values[name] += len(values) - int(np.count_nonzero(np.isnan(values)))
        self._reach = max(self._values.values(), default=0)


def from_number(batch: Batch, first: int) -> Batch:
    share = (batch.stop - first) / batch.summary.count
    rest = batch.summary.between(first - batch.first, batch.summary.count)
    return replace(
        batch,
        first=first,
        summary=rest,
        seconds=batch.seconds * share,
        clock=batch.clock and batch.clock * share,
    )
