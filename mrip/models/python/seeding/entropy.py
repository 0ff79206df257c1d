"""What a generator gets when the model gives it no seed: entropy from the replication's seeds.

Each request has a slot, which is who asks and how often they have asked in this replication. So what a
library does only once in a process moves nobody else's numbers.
"""

import os
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import sha512
from types import FrameType
from typing import Any

from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from mrip.models.python.copying.bundle import is_library_file
from mrip.models.python.copying.importer import Importer
from mrip.models.python.seeding import numba_generators
from mrip.models.python.seeding.makers import listening
from mrip.models.python.seeding.positions import LONGEST_DRAW, Position, global_generators, position_of
from mrip.randomness.seeds import Seeds

Slot = tuple[str, int]

_GO_BETWEENS = ("mrip.models.python.seeding.makers", "random")
_OUTERMOST = "mrip.models.python.source"
_IMPORT = "import "


class Entropy:
    """Of one stream. All its methods are for the model's thread."""

    def __init__(self) -> None:
        self._process = os.getpid()
        self._seeds = Seeds(0, ())
        self._asked: Counter[str] = Counter()
        self._numba_is_seeded = False
        self._of_imports: dict[int, Slot] = {}
        """What the model's modules were given, until their generators have been looked for."""
        self._made: list[Any] = []
        self._twisters: list[tuple[random.Random, Slot, Position]] = []
        self._reseeders: list[Callable[[], None]] = []

    @contextmanager
    def supplying(self) -> Iterator[None]:
        """To this thread, which for `mrip.once` is the caller's own."""
        before, listening.entropy = listening.entropy, self
        try:
            with numba_generators.put_back():
                yield
        finally:
            listening.entropy = before

    @property
    def has_supplied(self) -> bool:
        """Since `begin`."""
        return bool(self._asked)

    def begin(self, seeds: Seeds) -> None:
        """A replication. Generators that were made on import start afresh, so it needs no earlier one."""
        if self._of_imports:
            self._adopt([])
        self._seeds = seeds
        self._asked.clear()
        self._numba_is_seeded = False
        self.seed_numba()
        for reseed in self._reseeders:
            reseed()

    def adopt(self, kept: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
        """Look for those generators among the model's variables too. Returns the other variables."""
        if not self._of_imports:
            return kept
        adopted = self._adopt([value for _, value in kept])
        return [(name, value) for name, value in kept if id(_bits_of(value) or value) not in adopted]

    def seed_numba(self) -> None:
        """As soon as it is loaded, which may be in the middle of a replication."""
        if not self._numba_is_seeded and numba_generators.are_loaded():
            self._numba_is_seeded = True
            numba_generators.seed(self._digest("numba"))

    def take(self, twister: random.Random | None = None) -> int | None:
        """128 bits for NumPy, or for this `twister`. None if they must come from the operating system."""
        # Processes that the model forks would all get the same.
        if os.getpid() != self._process or (asker := _asker(sys._getframe(1))) is None:
            return None
        slot = asker, self._asked[asker]
        self._asked[asker] += 1
        entropy = self._in(slot)
        if asker.startswith(_IMPORT):
            self._of_imports[entropy] = slot
            if twister and twister not in global_generators().values():
                self._twisters.append((twister, slot, position_of(random.Random(entropy))))
        return entropy

    def note(self, generator: Any) -> None:
        """One that NumPy has just made, which the model's function may reach only by ways unknown."""
        if self._of_imports:
            self._made.append(generator)

    def _in(self, slot: Slot) -> int:
        return int.from_bytes(self._digest(slot)[:16])

    def _digest(self, purpose: object) -> bytes:
        seeds = self._seeds
        # The two of an antithetic pair can't mirror these numbers, and would only lose by sharing them.
        return sha512(repr((seeds.seed, seeds.key, bool(seeds.mirrored), purpose)).encode()).digest()

    def _adopt(self, kept: list[Any]) -> set[int]:
        """One that was given a seed or a state afterwards is the model's own business."""
        made, self._made = _still_in_use(self._made), []
        sequences: dict[int, tuple[Any, Slot]] = {}
        generators: dict[int, Callable[[], None]] = {}
        for value in (*made, *kept):
            bits = _bits_of(value)
            sequence = bits.seed_seq if bits else value
            if type(sequence) is not SeedSequence or type(sequence.entropy) is not int:
                continue
            if (slot := self._of_imports.get(sequence.entropy)) is None:
                continue
            if bits is None or position_of(bits).follows(position_of(type(bits)(sequence)), LONGEST_DRAW):
                sequences[id(sequence)] = sequence, slot
                if bits and (id(bits) not in generators or isinstance(value, RandomState)):
                    generators[id(bits)] = partial(_restart, value, bits)
        self._reseeders += [partial(self._refill, *own, own[0].state) for own in sequences.values()]
        for twister, slot, start in self._twisters:
            if position_of(twister).follows(start, LONGEST_DRAW):
                generators[id(twister)] = partial(self._reseed, twister, slot)
        self._reseeders += generators.values()
        self._of_imports, self._twisters = {}, []
        return set(generators)

    def _refill(self, sequence: Any, slot: Slot, state: dict[str, Any]) -> None:
        sequence.__init__(**state | {"entropy": self._in(slot)})

    def _reseed(self, twister: random.Random, slot: Slot) -> None:
        random.Random.seed(twister, self._in(slot))


def _asker(frame: FrameType | None) -> str | None:
    """The module that is being imported, or else the library that asks; "" for the model itself.

    None where the generator belongs to the whole process, as a library's own does, or names temporary files.
    """
    asker = None
    while frame and (module := frame.f_globals.get("__name__") or "") != _OUTERMOST:
        code = frame.f_code
        if module == "tempfile":
            return None
        if code.co_name == "<module>" and code.co_filename == frame.f_globals.get("__file__"):
            return _IMPORT + module if isinstance(frame.f_globals.get("__loader__"), Importer) else None
        if asker is None and module not in _GO_BETWEENS:
            asker = module.partition(".")[0] if is_library_file(code.co_filename) else ""
        frame = frame.f_back
    return asker or ""


def _bits_of(value: Any) -> Any:
    kind = type(value)
    if issubclass(kind, RandomState):
        return value._bit_generator
    if issubclass(kind, Generator):
        return value.bit_generator
    return value if issubclass(kind, BitGenerator) else None


def _restart(generator: Any, bits: Any) -> None:
    state = type(bits)(bits.seed_seq).state
    if isinstance(generator, RandomState):
        generator.set_state(state)  # which also drops the normal number that it had in hand
    else:
        bits.state = state


def _still_in_use(made: list[Any]) -> list[Any]:
    """NumPy's generators can't be referred to weakly, and an import may make thousands in passing."""
    made.append(object())
    *counts, unused = map(sys.getrefcount, made)
    return [value for value, count in zip(made, counts, strict=False) if count > unused]
