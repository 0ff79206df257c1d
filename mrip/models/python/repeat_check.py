"""Whether the same seeds give a model the same output, as far as that can be had for next to nothing."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass, field
from hashlib import sha256
from time import monotonic

from mrip.errors import ModelError
from mrip.findings import Found, of_runs
from mrip.models.base import Block, Heartbeat, Source
from mrip.models.python.set_order import SetOrder

FREE_SECONDS, SHARE = 0.05, 0.02
"""A repeat may take this long, or this share of the time that the model has had in the process."""
STEADY_BLOCKS = 2  # the first has only a few observations
PATIENCE = 10


class _OverdueError(Exception):
    """The repeat takes far longer than the first time did."""


@dataclass
class Trial:
    """The beginning of one source."""

    twin: Callable[[], Source] | None
    """Opens a fresh copy of the model at the same place. None if that must not be, or has been, done."""
    wanted: frozenset[str] | None
    blocks: list[tuple[int, dict[str, bytes]]] = field(default_factory=list)
    """The size that was asked for, and a digest of each output."""
    start: object = None
    """The source's whereabouts before its first block."""
    seconds: float = 0
    complete: bool = False
    sets: SetOrder = field(default_factory=SetOrder)

    def add(self, size: int, block: Block | None, terminating: bool, seconds: float) -> None:
        if not self.complete:
            self.blocks.append((size, self._digests(block)))
            self.seconds += seconds
            self.complete = terminating or block is None or len(self.blocks) == STEADY_BLOCKS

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
            for size, first in self.blocks if source.whereabouts() == self.start else ():
                again = self._digests(source.pull(size, beat))
                if names := [name for name in first | again if first.get(name) != again.get(name)]:
                    return names
        return []

    def _digests(self, block: Block | None) -> dict[str, bytes]:
        return {
            name: sha256(own.tobytes() + block.observations(name).weights.tobytes()).digest()
            for name, own in (block.values.items() if block else ())
            if block and (self.wanted is None or name in self.wanted)
        }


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
        if self._trial and not self._trial.blocks:
            self._trial.start = source.whereabouts()
        began = monotonic()
        block = pull(size, heartbeat)
        seconds = monotonic() - began
        if self._trial:
            self._trial.add(size, block, source.terminating, seconds)
        if self._check:
            self._check.spend(seconds, heartbeat)
        return block
