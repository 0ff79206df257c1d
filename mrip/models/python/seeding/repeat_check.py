"""Whether the same seeds give a model the same output, as far as that can be had for next to nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass, field, replace
from hashlib import sha256
from math import inf, isnan
from time import monotonic

from mrip.errors import ModelError
from mrip.findings import Found, of_runs
from mrip.models.base import Block, Heartbeat, Replications, Source
from mrip.models.python.seeding.set_order import SetOrder
from mrip.randomness.seeds import Seeds

FREE_SECONDS, SHARE = 0.05, 0.02
"""A repeat may take this long, or this share of the time that the model has had in the process."""
STEADY_BLOCKS = 2  # the first has only a few observations
MOST_REPLICATIONS = 4
PATIENCE = 10


class _OverdueError(Exception):
    """The repeat takes far longer than the first time did."""


Digests = dict[str, bytes]
Step = Callable[[Source, Heartbeat], Digests]


@dataclass
class Trial:
    """The beginning of one source."""

    twin: Callable[[], Source] | None
    """Opens a fresh copy of the model. None if that must not be, or has been, done."""
    wanted: frozenset[str] | None
    steps: list[tuple[Step, Digests]] = field(default_factory=list)
    """What was asked of the source, and what that gave."""
    seconds: float = 0
    replications: int = 0
    complete: bool = False
    sets: SetOrder = field(default_factory=SetOrder)

    def add_block(self, size: int, block: Block | None, terminating: bool, seconds: float) -> None:
        self.steps.append(
            (lambda source, beat: self._of_block(source.pull(size, beat)), self._of_block(block))
        )
        self.seconds += seconds
        self.complete = terminating or block is None or len(self.steps) == STEADY_BLOCKS

    def add_replications(
        self, seeds: Seeds, start: int, made: Sequence[Replications], seconds: float
    ) -> None:
        count = min(sum(own.count for own in made), MOST_REPLICATIONS)

        def again(source: Source, beat: Heartbeat) -> Digests:
            blocks = source.replicate(seeds, range(start, start + count), inf, beat)
            return self._of_replications([b.replications for b in blocks if b.replications], count)

        self.steps.append((again, self._of_replications(made, count)))
        self.seconds += seconds
        self.replications += count
        self.complete = self.replications >= MOST_REPLICATIONS or self.seconds > FREE_SECONDS / 2

    def differing(self, heartbeat: Heartbeat) -> list[str]:
        """Repeat it, and name the outputs that come out differently."""
        twin, self.twin = self.twin, None
        assert twin
        deadline = monotonic() + PATIENCE * max(self.seconds, FREE_SECONDS)

        def beat() -> None:
            heartbeat()
            if monotonic() > deadline:
                raise _OverdueError

        with suppress(ModelError, _OverdueError), closing(twin()) as source:
            for step, first in self.steps:
                again = step(source, beat)
                names = [name for name in first | again if first.get(name) != again.get(name)]
                if names := [name for name in names if self.wanted is None or name in self.wanted]:
                    return names
        return []

    @staticmethod
    def _of_block(block: Block | None) -> Digests:
        outputs = {name: block.observations(name) for name in block.values} if block else {}
        return {
            name: sha256(o.values.tobytes() + o.weights.tobytes()).digest() for name, o in outputs.items()
        }

    @staticmethod
    def _of_replications(made: Sequence[Replications], count: int) -> Digests:
        """Of the first so many, however they were cut into blocks."""
        digests: Digests = {}
        done = 0
        for own in made:
            for name, column in own.results.items():
                for row, value in enumerate(column[: max(count - done, 0)].tolist(), done):
                    if not isnan(value):
                        digests[name] = digests.get(name, b"") + repr((row, value)).encode()
            done += own.count
        return digests


class RepeatCheck:
    """Of one run in one process. It tries one source, however many designs and streams there are."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.trial: Trial | None = None
        self._seconds = 0.0
        self._differing: list[str] = []

    def findings(self) -> list[Found]:
        found = [of_runs.not_repeatable(outputs=self._differing)] if self._differing else []
        where = self.trial and self.trial.sets.found
        return [*found, of_runs.order_of_a_set(where=where)] if where else found

    def spend(self, seconds: float, heartbeat: Heartbeat) -> None:
        """Count the time that a block took, and make the repeat if it can now be afforded."""
        self._seconds += seconds
        trial = self.trial
        if (
            trial
            and trial.twin
            and trial.complete
            and trial.seconds <= max(FREE_SECONDS, SHARE * self._seconds)
        ):
            self._differing = trial.differing(heartbeat)


class RepeatWatch:
    """One source's part in the check."""

    def __init__(self, check: RepeatCheck | None = None, trial: Trial | None = None) -> None:
        self._check, self._trial = check, trial

    def findings(self) -> list[Found]:
        return self._check.findings() if self._check else []

    def following_sets(self) -> AbstractContextManager[None]:
        return self._trial.sets.tracing() if self._trial else nullcontext()

    def pull(
        self, source: Source, pull: Callable[[int, Heartbeat], Block | None], size: int, heartbeat: Heartbeat
    ) -> Block | None:
        began = monotonic()
        block = pull(size, heartbeat)
        seconds = monotonic() - began
        if self._trial and not self._trial.complete:
            self._trial.add_block(size, block, source.terminating, seconds)
        if self._check:
            self._check.spend(seconds, heartbeat)
        return block

    def replicate(
        self, blocks: Iterator[Block], seeds: Seeds, start: int, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        """Passes on the `blocks` of the numbered replications from `start`."""
        trial = self._trial if self._trial and not self._trial.complete else None
        made: list[Replications] = []
        began = monotonic()
        for block in blocks:
            if trial and block.replications and block.replications.count:
                made.append(replace(block.replications, observed={}))
            yield block
        seconds = monotonic() - began
        if trial and made:
            trial.add_replications(seeds, start, made, seconds)
        elif trial and self._check:  # the model is steady-state, and another source will run it
            self._trial = self._check.trial = None
        if self._check:
            self._check.spend(seconds, heartbeat)
