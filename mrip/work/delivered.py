"""A source whose replications were run elsewhere. It cuts them into the blocks that the model would give."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Block, Heartbeat, Source, Tallies
from mrip.models.noticing.remarks import Remarks, merged_remarks
from mrip.models.noticing.unserved import Fates, summed
from mrip.models.output.observation_buffer import LONGEST_BLOCK
from mrip.models.output.replication_log import MOST_KEPT
from mrip.models.output.summary import BLANK, SIZE, Summary, joined, missing
from mrip.models.user_source import FIRST_BLOCK
from mrip.support.arrays import Floats, Ints
from mrip.work.arrivals import Arrivals, from_number
from mrip.work.carry_over import CarryOver
from mrip.work.orders import Origin


class NotYetError(Exception):
    """The replications for the next block have not all come."""


class Delivered(Source):
    terminating = True

    def __init__(self, arrivals: Arrivals, wanted: frozenset[str] | None) -> None:
        self.origins: dict[str, Origin] = {}
        self.seconds = 0.0
        self.taken = 0
        self._arrivals, self._wanted = arrivals, wanted
        self._carry_over = CarryOver()
        self._parts: list[Summary] = []
        """Taken for the next block."""
        self._values: dict[str, list[Floats]] = {}
        self._waiting: Counter[str] = Counter()
        self._gaps: Counter[str] = Counter()
        self._size = self._reused = 0
        self._clock: float | None = None
        self._has_begun = self._has_ended = False

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block | None:
        """Raises NotYetError, and is then to be asked again for the same."""
        limit, arrivals = min(wanted, LONGEST_BLOCK if self._has_begun else FIRST_BLOCK), self._arrivals
        while not self._has_ended:
            if (most := max(self._waiting.values(), default=0)) >= limit:
                return self._block()
            if not (self._has_begun or most) and self.taken >= arrivals.patience:
                self._has_ended = True
                if lack := next((own.lack for own in self.origins.values() if own.lack), None):
                    raise ModelError(lack[0], traceback=lack[1])
                return self._block()
            if self._size >= MOST_KEPT:
                return Block({}, summary=self._summary())
            if arrivals.ready:
                self._take(limit)
            elif not arrivals.failure or arrivals.failure[0] > arrivals.end:
                raise NotYetError
            elif most:
                return self._block()
            else:
                raise arrivals.failure[1]
        return None

    def take_reused(self) -> int:
        """How many replications it has taken from a store since the last call."""
        reused, self._reused = self._reused, 0
        return reused

    def remarks(self) -> Remarks | None:
        """Without the generators, which are for the ledger to compare between origins."""
        origins = [own for own in self.origins.values() if own.remarks]
        if not (remarks := merged_remarks([own.remarks for own in origins if own.remarks])):
            return None
        return replace(remarks, generators={}, in_use=[], carry_over=self._carry_over.scores())

    def tallies(self) -> Tallies:
        tallies: Tallies = {}
        for name, (total, weight) in (pair for own in self.origins.values() for pair in own.tallies.items()):
            before = tallies.get(name, (0.0, 0.0))
            tallies[name] = before[0] + total, before[1] + weight
        return tallies

    def fates(self) -> dict[str, Fates]:
        names = dict.fromkeys(name for own in self.origins.values() for name in own.fates)
        return {
            name: summed([o.fates[name] for o in self.origins.values() if name in o.fates]) for name in names
        }

    def pooled_groups(self) -> dict[str, str]:
        by_length = sorted(self.origins.values(), key=lambda own: own.replications)
        return {name: said for own in by_length for name, said in own.pooled_groups.items()}

    def _take(self, limit: int) -> None:
        """Up to the replication with which an output has `limit` values, or the block has no more room."""
        batch = self._arrivals.ready.popleft()
        whole = batch.summary
        sizes = self._size + np.cumsum(np.nan_to_num(whole.columns.get(SIZE, np.zeros(whole.count))) + 1)
        counts = [self._waiting[name] + np.cumsum(self._has_a_value(whole, name)) for name in whole.results]
        count = min(_first_to_reach([sizes], MOST_KEPT), _first_to_reach(counts, limit), whole.count)
        if not (self._has_begun or any(self._waiting.values())):  # or a batch's size would decide if it ends
            count = min(count, self._arrivals.patience - self.taken)
        if count < whole.count:
            self._arrivals.ready.appendleft(from_number(batch, batch.first + count))
        part = whole.between(0, count) if count < whole.count else whole
        self._parts.append(part)
        self._note_values(part)
        self._size, self.taken = int(sizes[count - 1]), self.taken + count
        self._reused += count * batch.is_reused
        self.seconds += batch.seconds * count / whole.count
        if batch.clock is not None:
            self._clock = (self._clock or 0.0) + batch.clock * (count / whole.count)
        else:
            self._carry_over.add(batch.origin.id, part.results)
        self.origins[batch.origin.id], self.time_needed = batch.origin, batch.origin.time_needed

    def _note_values(self, part: Summary) -> None:
        blank = ~np.isnan(part.columns[BLANK]) if BLANK in part.columns else np.zeros(part.count, bool)
        are_the_first = not self._values
        for name in self._values.keys() - part.results.keys():
            self._gaps[name] += int(blank.sum())
        for name, column in part.results.items():
            known, gaps = self._has_a_value(part, name), part.columns.get(missing(name))
            # A blank replication lacks the outputs that are known by then, or that the first of all has.
            since = (
                0 if name in self._values else int((known if gaps is None else known | (gaps > 0)).argmax())
            )
            if are_the_first and blank[:since].all() and known[since]:
                since, self._gaps[name] = 0, self.taken
            self._gaps[name] += int(blank[since:].sum()) + (0 if gaps is None else int(np.nansum(gaps)))
            self._values.setdefault(name, []).append(values := column[known])
            self._waiting[name] += len(values)

    def _is_measured(self, output: str) -> bool:
        return self._wanted is None or output in self._wanted

    def _has_a_value(self, summary: Summary, output: str) -> "np.typing.NDArray[np.bool_]":
        """A NaN is no value only if its output is measured."""
        known = ~np.isnan(summary.results[output])
        if (
            self._is_measured(output)
            or output not in summary.returned
            or missing(output) not in summary.columns
        ):
            return known
        return known | ~np.isnan(summary.columns[missing(output)])

    def _summary(self) -> Summary:
        parts, self._parts, self._size = self._parts, [], 0
        return joined(parts) if parts else Summary(0, {})

    def _block(self) -> Block:
        values = {name: np.concatenate([np.empty(0), *parts]) for name, parts in self._values.items()}
        gaps = {
            name: np.zeros(n, np.int64) for name, n in self._gaps.items() if n and self._is_measured(name)
        }
        self._values, self._waiting, self._gaps = {name: [] for name in values}, Counter(), Counter()
        self._has_begun = True
        return Block(values, gaps=gaps, clock=self._clock, summary=self._summary())


def _first_to_reach(rising: Iterable[Ints | Floats], level: int) -> int:
    """How many it takes for any of these to reach the level."""
    return min((int(np.searchsorted(own, level)) + 1 for own in rising), default=LONGEST_BLOCK)
