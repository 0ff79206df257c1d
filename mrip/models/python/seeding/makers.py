"""Stand-ins for the ways to make a generator, which tell the model's thread of each one that is given a seed.

They return the real thing. The global `seed` functions get none, because Numba compiles calls to them. Two
more stand where `random` and NumPy turn to the operating system for want of a seed.
"""

import _random
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any, Protocol

import numpy as np

from mrip.models.python.seeding.positions import is_generator

_NUMPY_CLASSES = ("RandomState", "PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


class Supply(Protocol):
    def take(self, twister: random.Random | None = None) -> int | None: ...
    def note(self, generator: Any) -> None: ...
    def seed_numba(self) -> None: ...


class _Listening(threading.local):
    entropy: Supply | None = None
    to_seeds: Callable[[Any], None] | None = None
    on_purpose = False
    """The thread is within `fixed_seed`."""


listening = _Listening()


def _tell(generator: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
    if listening.entropy and not isinstance(generator, random.Random):
        listening.entropy.note(generator)
    if listening.to_seeds:
        seeds = [seed for seed in (*arguments, *keywords.values()) if seed is not None]
        if seeds and not is_generator(seeds[0]):
            listening.to_seeds(generator)


def _function(real: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(real)
    def make(*arguments: Any, **keywords: Any) -> Any:
        _tell(generator := real(*arguments, **keywords), arguments, keywords)
        return generator

    return make


def _method(real: Callable[..., None]) -> Callable[..., None]:
    @wraps(real)
    def seed(self: random.Random, *arguments: Any, **keywords: Any) -> None:
        real(self, *arguments, **keywords)
        _tell(self, arguments[:1], {"a": keywords.get("a")})

    return seed


def _seed_of_a_twister(real: Callable[..., None]) -> Callable[..., None]:
    def seed(self: random.Random, given: Any = None, /) -> None:
        real(self, listening.entropy.take(self) if given is None and listening.entropy else given)

    return seed


def _entropy_of_numpy(real: Callable[[int], int]) -> Callable[[int], int]:
    def randbits(count: int) -> int:
        entropy = listening.entropy.take() if listening.entropy else None
        return real(count) if entropy is None else entropy

    return randbits


class _ImportWatch:
    """Finds no module, but sees Numba arrive: it imports many more after its generators."""

    @staticmethod
    def find_spec(*_: object) -> None:
        if listening.entropy:
            listening.entropy.seed_numba()


class _StandIn(type):
    """Of a class that makes and recognises instances of its base. Its own subclasses are ordinary ones."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        generator = type.__call__(_REAL.get(cls, cls), *arguments, **keywords)
        _tell(generator, arguments, keywords)
        return generator

    def __instancecheck__(cls, instance: Any) -> bool:
        return type.__instancecheck__(_REAL.get(cls, cls), instance)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return type.__subclasscheck__(_REAL.get(cls, cls), subclass)


_IN_NUMPY: dict[str, Any] = {"default_rng": _function(np.random.default_rng)} | {
    name: _StandIn(name, (getattr(np.random, name),), {"__module__": "numpy.random"})
    for name in _NUMPY_CLASSES
}
_REAL = {_IN_NUMPY[name]: _IN_NUMPY[name].__base__ for name in _NUMPY_CLASSES}
_PLACES: list[tuple[Any, str, Any]] = [
    (random.Random, "seed", _method(random.Random.seed)),
    (_random.Random, "seed", _seed_of_a_twister(_random.Random.seed)),
    (np.random.bit_generator, "randbits", _entropy_of_numpy(vars(np.random.bit_generator)["randbits"])),
    *((np.random, name, stand_in) for name, stand_in in _IN_NUMPY.items()),
]


@contextmanager
def installed() -> Iterator[None]:
    with ExitStack() as undo:
        for owner, name, stand_in in _PLACES:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, stand_in)
        sys.meta_path.insert(0, _ImportWatch)
        undo.callback(sys.meta_path.remove, _ImportWatch)
        yield


def stand_in_for(value: Any) -> Any:
    """For a class that a script imported by name before the stand-ins were in place."""
    return next((stand_in for stand_in, real in _REAL.items() if value is real), value)
