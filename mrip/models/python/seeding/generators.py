"""The state that random number and simulation libraries keep for the whole process."""

import random
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from hashlib import sha512
from typing import Any

import numpy as np

from mrip.randomness.seeds import Seeds

_WORDS = np.dtype("<u4")


@dataclass(frozen=True)
class GlobalState:
    python: tuple[Any, ...]
    numpy: Any
    ciw: Any
    salabim: Any

    @classmethod
    def now(cls) -> "GlobalState":
        return cls(
            random.getstate(),
            (np.random.get_bit_generator(), np.random.get_state(legacy=False)),  # type: ignore[attr-defined]
            getattr(sys.modules.get("ciw"), "rng", None),
            getattr(_salabim_globals(), "default_env", None),
        )

    def restore(self) -> None:
        random.setstate(self.python)
        np.random.set_bit_generator(self.numpy[0])  # type: ignore[attr-defined]
        np.random.set_state(self.numpy[1])
        if self.ciw is not None and "ciw" in sys.modules:
            vars(sys.modules["ciw"])["rng"] = self.ciw
        if shared := _salabim_globals():
            shared.default_env = self.salabim


def seed_globals(seeds: Seeds) -> None:
    """Seed `random`, `numpy.random` and Ciw, each differently, and from far more than 32 bits."""
    digest = sha512(repr((seeds.seed, seeds.key)).encode()).digest()
    random.seed(int.from_bytes(digest[:16]))
    np.random.seed(np.frombuffer(digest, _WORDS, 4, 16))
    if "ciw" in sys.modules:
        seed_ciw(int.from_bytes(digest[32:48]))


def seed_ciw(seed: int) -> None:
    if "ciw" in sys.modules:
        vars(sys.modules["ciw"])["rng"] = np.random.default_rng(seed)


def drawn_in_advance(objects: Iterable[Any]) -> list[Callable[[], None]]:
    """For each of these that drew all its numbers when it was made, a way to draw them afresh."""
    kind: Any = getattr(sys.modules.get("ciw.dists.distributions"), "PoissonIntervals", ())
    return [
        partial(kind.__init__, arrivals, arrivals.rates, arrivals.endpoints, arrivals.max_sample_date)
        for arrivals in objects
        if issubclass(type(arrivals), kind)
    ]


def _salabim_globals() -> Any:
    return getattr(sys.modules.get("salabim.salabim"), "g", None)
