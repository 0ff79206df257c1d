"""Where a generator stands in its sequence, and whether one such place lies after another."""

import random
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.random import MT19937, BitGenerator, Generator, RandomState

TABLE_WORDS = 624
FIRST_SEARCH = 4096  # words
LONGEST_DRAW = 2**22  # the words that a model may draw at a time


@dataclass(frozen=True)
class Position:
    state: bytes
    """Of a Mersenne Twister, the table that lasts hundreds of draws."""
    place: int | None = None
    """In that table."""
    sequence: object = None
    """What stays the same as other generators move on, and changes when they are seeded anew."""

    @property
    def digest(self) -> str:
        return sha256(self.state).hexdigest()[:16]

    @property
    def is_freshly_seeded(self) -> bool:
        return self.place == TABLE_WORDS

    def follows(self, earlier: "Position", within: int) -> bool:
        """Whether drawing alone leads here from `earlier`. A Twister is followed for `within` words."""
        if self.place is None or earlier.place is None:
            return self.place == earlier.place and self.sequence == earlier.sequence
        if self.state == earlier.state:
            return self.place >= earlier.place
        wanted, source = self._twister().random_raw(2), earlier._twister()
        words, count = source.random_raw(1), FIRST_SEARCH
        while within > 0:
            words = np.append(words[-1], source.random_raw(count))
            if ((words[:-1] == wanted[0]) & (words[1:] == wanted[1])).any():
                return True
            within, count = within - count, 2 * count
        return False

    def _twister(self) -> Any:
        twister: Any = MT19937(0)
        state = {"key": np.frombuffer(self.state, np.uint32), "pos": self.place}
        twister.state = {"bit_generator": "MT19937", "state": state}
        return twister


def is_generator(value: object) -> bool:
    kinds = random.Random, Generator, RandomState, BitGenerator
    # By its type, since a proxy object may do anything when asked for its class.
    return issubclass(type(value), kinds) and not issubclass(type(value), random.SystemRandom)


def position_of(generator: Any) -> Position:
    if isinstance(generator, random.Random):
        *table, place = random.Random.getstate(generator)[1]
        return Position(np.array(table, np.uint32).tobytes(), place)
    if isinstance(generator, RandomState):
        state: Any = generator.get_state(legacy=False)["state"]
    else:
        state = getattr(generator, "bit_generator", generator).state["state"]
    if "pos" in state:
        return Position(state["key"].tobytes(), state["pos"])
    return Position(repr(state).encode(), sequence=repr(state.get("inc", state.get("key"))))


def global_generators() -> dict[str, Any]:
    draws: dict[str, Any] = {"`random`": random.random, "`numpy.random`": np.random.random}
    return {name: draw.__self__ for name, draw in draws.items()}
