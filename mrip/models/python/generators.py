"""The state that random number and simulation libraries keep for the whole process."""

import random
import sys
from array import array
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha512
from types import FrameType, FunctionType
from typing import Any

import numpy as np

from mrip.randomness.seeds import Seeds

Position = tuple[bytes, int]
"""A generator's state; for a Mersenne Twister, the table that lasts hundreds of draws, and a place in it."""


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


def global_positions() -> dict[str, Position]:
    python, numpy = _position(_owner(random.random)), _position(_owner(np.random.random))
    return {"random.random()": python, "numpy.random.random()": numpy}


def own_positions(function: object, frames: Iterable[FrameType]) -> dict[str, Position]:
    """Of the generators that a function, or these frames of it, hold in variables."""
    scopes: list[dict[str, Any]] = []
    if isinstance(function, FunctionType):
        code = function.__code__
        with suppress(ValueError):  # a cell is not filled yet
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            scopes.append(dict(zip(code.co_freevars, cells, strict=True)))
        last_first = reversed(code.co_varnames[: code.co_argcount]), reversed(function.__defaults__ or ())
        scopes += [function.__globals__, dict(zip(*last_first, strict=False))]
    scopes += [scope for frame in frames for scope in (frame.f_globals, frame.f_locals)]
    return {
        name: _position(value)
        for scope in scopes
        for name, value in list(scope.items())
        if type(value) in (random.Random, np.random.Generator, np.random.RandomState)
    }


def _owner(method: Any) -> Any:
    return method.__self__


def _position(generator: Any) -> Position:
    if isinstance(generator, random.Random):
        *table, place = generator.getstate()[1]
        return array("L", table).tobytes(), place
    is_legacy = isinstance(generator, np.random.RandomState)
    state = (generator.get_state(legacy=False) if is_legacy else generator.bit_generator.state)["state"]
    return (state["key"].tobytes(), state["pos"]) if "pos" in state else (repr(state).encode(), 0)


def seed_globals(seeds: Seeds) -> None:
    """Seed `random`, `numpy.random` and Ciw, each differently, and from far more than 32 bits."""
    digest = sha512(repr((seeds.seed, seeds.key)).encode()).digest()
    random.seed(int.from_bytes(digest[:16]))
    np.random.seed(np.frombuffer(digest[16:32], "<u4"))
    if "ciw" in sys.modules:
        vars(sys.modules["ciw"])["rng"] = np.random.default_rng(int.from_bytes(digest[32:48]))


def _salabim_globals() -> Any:
    return getattr(sys.modules.get("salabim.salabim"), "g", None)
