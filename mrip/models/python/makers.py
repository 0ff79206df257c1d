"""Stand-ins for the ways to make a generator, which tell the model's thread of each one that is given a seed.

They return the real thing. The global `seed` functions get none, because Numba compiles calls to them.
"""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any

import numpy as np

from mrip.models.python.positions import is_generator

_NUMPY_CLASSES = ("RandomState", "PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


class _Listening(threading.local):
    to_seeds: Callable[[Any], None] | None = None
    on_purpose = False
    """The thread is within `fixed_seed`."""


listening = _Listening()


def _tell(generator: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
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
    *((np.random, name, stand_in) for name, stand_in in _IN_NUMPY.items()),
]


@contextmanager
def installed() -> Iterator[None]:
    with ExitStack() as undo:
        for owner, name, stand_in in _PLACES:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, stand_in)
        yield


def stand_in_for(value: Any) -> Any:
    """For a class that a script imported by name before the stand-ins were in place."""
    return next((stand_in for stand_in, real in _REAL.items() if value is real), value)
