"""Find random numbers that are the same in every stream or replication, where their generators are seeded.

A fixed seed is certainly a fault if the model keeps drawing from it as it runs. If it is drawn from in one
go, that may be a layout or may be the day's arrivals, and only the user can tell.
"""

import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from types import FrameType
from typing import Any

from numpy.random import BitGenerator

from mrip.models.noticing.fingerprint import FIXED_SEED_MEND, same_numbers
from mrip.models.python.copying.bundle import is_library_file
from mrip.models.python.fixed_seed import is_marked
from mrip.models.python.seeding.interleaving import Interleaving
from mrip.models.python.seeding.makers import listening
from mrip.models.python.seeding.positions import (
    LONGEST_DRAW,
    Position,
    global_generators,
    is_generator,
    position_of,
)

BLOCKS, REPLICATIONS = 16, 3
"""How many of a stream's first are watched."""
MOST_WATCHED, MOST_REPORTED = 1000, 32
MOVES_IF_IN_USE = 2
LARGEST_DIFFERENCE = 2**16  # between replications, in words of a Mersenne Twister


@dataclass(eq=False)
class _Watched:
    name: str
    generator: Any
    start: Position
    last: Position
    made_in: int | None
    """The block or replication in which it was seeded, if that was seen."""
    drawn: bool = False
    moves: int = 0
    """Later blocks or replications in which it was drawn from."""


class SeedWatch:
    """All its methods but `reported` are for the model's thread."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._watched: list[_Watched] = []
        self._current: dict[int, _Watched] = {}
        self._exempt: dict[int, Any] = {}
        self._period = 0
        self._global_ends: dict[str, list[Position]] = {name: [] for name in global_generators()}
        self._interleaving: tuple[str, Interleaving] | None = None

    def start(self) -> None:
        listening.to_seeds = self._seeded

    def reported(self) -> tuple[dict[str, str], list[str]]:
        """By digest, the generators that were drawn from; and the digests of those still in use."""
        # A bare bit generator may have been advanced to a stretch of its own.
        in_use = [
            w
            for w in self._watched
            if w.moves >= MOVES_IF_IN_USE and not isinstance(w.generator, BitGenerator)
        ][:MOST_REPORTED]
        drawn = [*in_use, *(w for w in self._watched if w.drawn and not w.made_in)][:MOST_REPORTED]
        return {w.start.digest: w.name for w in drawn}, [w.start.digest for w in in_use]

    def adopt(self, variables: Iterable[tuple[str, Any]]) -> None:
        """Watch the generators among these from now on, unless they already are."""
        shared = list(map(id, global_generators().values()))
        for name, value in variables:
            if is_generator(value) and id(value) not in self._current and id(value) not in shared:
                self._watch(f"the generator `{name}`", value, None)

    def end_of_block(self, frames: Callable[[], list[FrameType]]) -> None:
        """Of a model that may be steady-state. `frames` gives those of the user's code."""
        if self._period >= BLOCKS:
            return
        self._update()
        self.adopt(variable for frame in frames() for variable in list(frame.f_locals.items()))
        for name, generator in global_generators().items():
            if id(generator) not in self._current and (watched := self._watch(name, generator, None)):
                watched.drawn = not watched.start.is_freshly_seeded
        self._next_period(BLOCKS)

    def replication(self, own: Callable[[], list[Any]]) -> AbstractContextManager[None]:
        """To run a replication in. `own` gives the generators that it has from `sim`."""
        if self._period == REPLICATIONS - 1:
            generators = global_generators()
            for name, ends in self._global_ends.items():
                if _is_repeated(ends):
                    fixed = generators.pop(name)
                    self._interleaving = name, Interleaving(fixed, lambda: [*generators.values(), *own()])
                    return self._interleaving[1].tracing()
        return nullcontext()

    @property
    def watches_replications(self) -> bool:
        return self._period < REPLICATIONS

    def end_of_replication(self) -> str | None:
        """Why the model must not go on, if it certainly draws the same numbers every time."""
        self._update()
        for name, generator in global_generators().items():
            self._global_ends[name].append(position_of(generator))
        self._next_period(REPLICATIONS)
        if self._period < REPLICATIONS:
            return None
        for name, ends in self._reseeded():
            interleaved = self._interleaving and self._interleaving[0] == name and self._interleaving[1].found
            # How far it is drawn from then depends on the replication's luck, which a layout's doesn't.
            if interleaved or len(set(ends)) > 1:
                return (
                    f"every replication draws identical random numbers from {name}, so they are not "
                    f"independent and any interval would be nonsense. {FIXED_SEED_MEND}"
                )
            self.warnings.append(same_numbers(name))
        return None

    def _reseeded(self) -> Iterable[tuple[str, list[Position]]]:
        """The generators that began every replication alike, with where each left them."""
        for name, ends in self._global_ends.items():
            if all(end.is_freshly_seeded for end in ends):  # unused, and the search is dear
                continue
            if _is_repeated(ends) or (len(set(ends)) > 1 and all(_are_near(*p) for p in pairwise(ends))):
                yield name, ends
        by_seed: dict[Position, dict[int, _Watched]] = {}
        for watched in self._watched:
            if watched.drawn and watched.made_in is not None:
                by_seed.setdefault(watched.start, {})[watched.made_in] = watched
        for each in by_seed.values():
            if len(each) == REPLICATIONS:
                first = each[0]
                bare = isinstance(first.generator, BitGenerator)
                yield first.name, [first.last] if bare else [watched.last for watched in each.values()]

    def _seeded(self, generator: Any) -> None:
        if listening.on_purpose:
            self._exempt[id(generator)] = generator
            self._current.pop(id(generator), None)
        elif len(self._watched) < MOST_WATCHED and (site := _site()):
            self._watch(f"the generator seeded at {site}", generator, self._period)

    def _watch(self, name: str, generator: Any, made_in: int | None) -> _Watched | None:
        if id(generator) in self._exempt or is_marked(generator) or len(self._watched) >= MOST_WATCHED:
            return None
        start = position_of(generator)
        watched = self._current[id(generator)] = _Watched(name, generator, start, start, made_in)
        self._watched.append(watched)
        return watched

    def _update(self) -> None:
        for key, watched in list(self._current.items()):
            if (now := position_of(watched.generator)) == watched.last:
                continue
            if now.follows(watched.last, LONGEST_DRAW):
                watched.last, watched.drawn = now, True
                watched.moves += watched.made_in != self._period
            else:  # it has been seeded anew, or put back as it was
                del self._current[key]

    def _next_period(self, last: int) -> None:
        self._period += 1
        if self._period >= last:
            listening.to_seeds = None


def _is_repeated(ends: list[Position]) -> bool:
    return len(ends) > 1 and len(set(ends)) == 1 and not ends[0].is_freshly_seeded


def _are_near(one: Position, other: Position) -> bool:
    return one.follows(other, LARGEST_DIFFERENCE) or other.follows(one, LARGEST_DIFFERENCE)


def _site() -> str | None:
    """The user's line that is making a generator. None if mrip makes it, or a library as it is imported."""
    for frame, line in traceback.walk_stack(sys._getframe(1)):
        code, module = frame.f_code, frame.f_globals.get("__name__") or ""
        if module.startswith(
            (
                "mrip.randomness.",
                "mrip.models.python.seeding.generators",
                "mrip.models.python.seeding.entropy",
            )
        ):
            return None
        if not module.startswith("mrip.") and not is_library_file(code.co_filename):
            return f"{Path(code.co_filename).name}, line {line}"
        if code.co_name == "<module>":
            return None
        # A model that is itself an installed package has no line of the user's.
        if module == "mrip.models.python.source":
            break
    return "a line of an installed package"
