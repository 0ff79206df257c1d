"""What users' functions and programs have in common as sources: blocks, and calls as replications."""

import sys
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from time import monotonic
from typing import Any, NoReturn

import numpy as np

from mrip.errors import ModelError, SharedDrawsError
from mrip.models.base import Block, Heartbeat, Needs, Remarks, Source
from mrip.models.noticing.fingerprint import Fingerprints, are_simple
from mrip.models.noticing.period_watch import PeriodWatch
from mrip.models.output.observation_buffer import LONGEST_BLOCK, ObservationBuffer, is_number
from mrip.models.output.ordered_buffer import OrderedBuffer
from mrip.models.output.records import is_missing
from mrip.models.output.replication_log import Nothing, ReplicationLog
from mrip.randomness.seeds import Seeds
from mrip.support.wording import listed

HEARTBEAT_SECONDS = 0.1
FIRST_BLOCK = 4  # so that generators are seen in use even before a late first checkpoint
REPEATS_TO_REFUSE = 20
EMPTY_REPLICATIONS_TO_END = 1000
_TUPLE = (
    "The model yields a plain tuple, which is taken as consecutive observations of one output. If its items "
    "are different quantities, this mixes them: yield a dict or a named tuple. Otherwise yield a list."
)


class UserSource(Source):
    """The model hands its output to `_observed`. In a terminating model that is summed up call by call."""

    def __init__(
        self, seeds: Seeds, wanted: frozenset[str] | None, terminating: bool | None, needs: Needs
    ) -> None:
        self.terminating = bool(terminating)
        self._said_steady, self._exact_blocks = terminating is False, needs.exact_blocks
        arguments = wanted, self._observed_enough, self._fault
        self._observed = (
            OrderedBuffer(needs.ordered, *arguments) if needs.ordered else ObservationBuffer(*arguments)
        )
        self._log = ReplicationLog()
        # One stream is enough to see a period.
        self._period_watch = None if needs.period_is_known or seeds.key[0] else PeriodWatch(wanted)
        self._fingerprints = Fingerprints()
        self._replications = 0
        self._passed_over = 0
        """The number of the replication under way, less how many this source has run."""
        self._piece: tuple[int, float] | None = None
        """Of numbered replications: the number and the time at which to stop."""
        self._repeats = 0
        self._stream_seeds = seeds
        self._results = ObservationBuffer(wanted, self._block_is_full, self._fault)
        self._observed.allows_gaps, self._results.allows_gaps = self.terminating, True
        self._not_yes_or_no: set[str] = set()
        self._skipped = 0
        self._sums: dict[str, tuple[float, float]] = {}
        self._first_result: Mapping[str, Any] = {}
        self._made = 0
        self._ended = self._only_one = False

    @abstractmethod
    def _run(self, heartbeat: Heartbeat) -> bool:
        """Let the model run until `_block_is_full` is called. False if it has ended instead."""

    @abstractmethod
    def _block_is_full(self) -> None: ...

    @abstractmethod
    def _fault(self, error: ModelError) -> NoReturn: ...

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block | None:
        if self._ended:
            return None
        # A stream that feels its way to the end of a cycle asks for one observation at a time.
        least = 0 if self.terminating and self._exact_blocks else self._made // 64
        self._results.limit = min(max(wanted, least), LONGEST_BLOCK if self._made else FIRST_BLOCK)
        if not self.terminating:
            self._observed.limit = self._results.limit
        self._ended = not self._run(heartbeat)
        if self.terminating and not self._ended and self.buffered() < self._results.limit:
            # Only the log is full. The results wait, so that their blocks don't depend on it.
            return Block({}, replications=self._log.take(self._results.outputs))
        self._made += self.buffered()
        block = (self._results if self.terminating else self._observed).take()
        self._fingerprints.add(block, self.terminating)
        if self.terminating:
            block.replications = self._log.take(self._results.outputs)
        elif self._period_watch:
            self._period_watch.add(block)
        return block if block.values else None

    def replicate(
        self, seeds: Seeds, numbers: range, deadline: float, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        self._stream_seeds, self._passed_over = seeds, numbers.start - self._replications
        self._piece, self._results.limit = (numbers.stop, deadline), sys.maxsize
        if not self.terminating:
            self._observed.limit = 1  # a model that observes before it has returned is steady-state
        while self._piece:
            try:
                goes_on = self._run(heartbeat) and self.terminating
            except ModelError:
                yield from self._finished()
                raise
            yield from self._finished()
            if not goes_on:
                return

    def _finished(self) -> Iterator[Block]:
        if self.terminating:
            self._made += self.buffered()
            self._fingerprints.add(self._results.take(), True)
            yield Block({}, replications=self._log.take(self._results.outputs, with_accounts=True))

    def whereabouts(self) -> tuple[int | None, int]:
        made = self._made + self.buffered()
        may_be_terminating = self.terminating or not (made or self._said_steady)
        return self._number if may_be_terminating else None, made

    def repeat(self, replication: int | None, observations: int) -> Block:
        """For `mrip.once`: one replication, or so many observations from the start."""
        self._replications, self._repeats = replication or 0, -1
        self._observed.limit, self._results.limit = LONGEST_BLOCK if self.terminating else observations, 1
        self._only_one = True
        self._run_in_this_thread()
        return (self._results if self.terminating else self._observed).take()

    def _run_in_this_thread(self) -> None:
        while self._run(lambda: None) and self.buffered() < (1 if self.terminating else self._observed.limit):
            pass

    def buffered(self) -> int:
        return (self._results if self.terminating else self._observed).waiting()

    def fingerprints(self) -> dict[str, str]:
        return self._fingerprints.digests()

    def remarks(self) -> Remarks:
        labels = list(self._observed.labels | self._results.labels)
        notes = [f"Left out as text: {listed(list(map(str, labels)))}"] if labels else []
        return Remarks(
            notes=notes + (self._period_watch.notes if self._period_watch else []),
            warnings=[_TUPLE] if self._observed.has_pooled_a_tuple else [],
            yes_or_no=[name for name in self._results.outputs if name not in self._not_yes_or_no],
        )

    def _skip_replication(self) -> None:
        """A call gave nothing, and it is not yet known of which outputs."""
        self._replications += 1
        self._skipped += 1
        self._log.end({}, Nothing())

    @property
    def _number(self) -> int:
        """Of the present call, within its stream."""
        return self._replications + self._passed_over

    def _seeds(self) -> Seeds:
        """Of the present call. The first has the stream's own, as the model's kind may not be known yet."""
        return self._stream_seeds.replication(number) if (number := self._number) else self._stream_seeds

    def _become_terminating(self) -> None:
        self.terminating, self._observed.limit = True, LONGEST_BLOCK
        self._observed.allows_gaps = True

    def _end_replication(self, returned: Mapping[str, Any]) -> bool:
        """Record what a call returned, and the means of what it observed. False if more calls are in vain."""
        self._become_terminating()
        result = self._with_means(returned) if self._observed.outputs else returned
        if self._repeats == self._replications:
            numbers = {name: value for name, value in result.items() if is_number(value) and value == value}
            if not self._replications:
                self._first_result = numbers
            self._repeats += numbers == self._first_result
        for name, value in result.items():
            if (
                name not in self._not_yes_or_no
                and type(value) not in (bool, np.bool_)
                and not is_missing(value)
            ):
                self._not_yes_or_no.add(name)
        while self._skipped:
            self._skipped -= 1
            self._results.observe_all({name: None for name, value in result.items() if is_number(value)})
        self._log.end(result, returned)
        self._results.observe_all(result)
        self._replications += 1
        if piece := self._piece:
            if self._number >= piece[0] or monotonic() >= piece[1] or self._log.is_full:
                self._piece = None
                self._block_is_full()
            return True
        if self._log.is_full:
            self._block_is_full()
        fruitful = (
            self._made > 0 or self._replications < EMPTY_REPLICATIONS_TO_END or self._results.waiting() > 0
        )
        return fruitful and not self._only_one

    def _repeats_itself(self) -> bool:
        """True once, when the first replications have all given the same."""
        return self._repeats == self._replications == REPEATS_TO_REFUSE and bool(self._first_result)

    def _first_result_looks_drawn(self) -> bool:
        values = np.array(list(self._first_result.values()), np.float64)
        return not are_simple(values[np.isfinite(values)]).all()

    def _refuse_repeats(self, mend: str | None) -> NoReturn:
        """Without a `mend`, nothing shows that the model has drawn any random number."""
        output = next(iter(self._first_result))
        if mend is None:
            message = (
                f"the model shows no randomness: the first {REPEATS_TO_REFUSE} replications gave identical "
                f"values of {output!r}, and none drew from sim.rng. If that is meant, one call of the model "
                "gives its exact result. If not, draw from sim.rng, or pass sim.seed to the library that "
                "draws the random numbers."
            )
            self._fault(SharedDrawsError(message, output))
        self._fault(
            SharedDrawsError(
                f"the first {REPEATS_TO_REFUSE} replications gave identical values of {output!r}, so they "
                f"are not independent and any interval would be nonsense. {mend}",
                output,
            )
        )

    def _observed_enough(self) -> None:
        if self.terminating:
            self._sum_up()
            if self._log.is_full_of_one if self._piece else self._log.is_full:
                self._block_is_full()
        else:
            self._block_is_full()

    def _sum_up(self) -> None:
        block = self._observed.take()
        self._log.add(block)
        for name, gaps in block.gaps.items():
            self._results.observe_all({name: np.full(len(gaps), np.nan)})
        for name, values in block.values.items():
            durations = block.weights.get(name)
            total, weight = self._sums.get(name, (0.0, 0.0))
            if durations is None:
                self._sums[name] = total + float(values.sum()), weight + len(values)
            else:
                self._sums[name] = total + float((values * durations).sum()), weight + float(durations.sum())

    def _with_means(self, returned: Mapping[str, Any]) -> dict[str, Any]:
        self._observed.end_levels()
        self._sum_up()
        self._observed.forget()
        sums, self._sums = self._sums, {}
        for name in returned:
            if name in sums:
                message = f"output {name!r} is both observed and returned; give the two different names"
                self._fault(ModelError(message, name))
        return {name: total / weight for name, (total, weight) in sums.items() if weight} | dict(returned)
