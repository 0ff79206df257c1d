"""The generators behind `random` and `numpy.random` in code that Numba compiles. Each thread has its own."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread

from mrip.models.python.turns.coroutine import Coroutine

_HELPERS = "numba._helperlib"


def are_loaded() -> bool:
    return hasattr(sys.modules.get(_HELPERS), "rnd_seed")


def seed(entropy: bytes) -> None:
    """Each from its own 16 bytes."""
    for place, state in enumerate(_states()):
        sys.modules[_HELPERS].rnd_seed(state, entropy[16 * place : 16 * place + 16])


@contextmanager
def put_back() -> Iterator[None]:
    """Leave them as they were, unless the thread is a model's own."""
    states = _states() if are_loaded() and not isinstance(current_thread(), Coroutine) else ()
    before = [(state, sys.modules[_HELPERS].rnd_get_state(state)) for state in states]
    try:
        yield
    finally:
        for state, position in before:
            sys.modules[_HELPERS].rnd_set_state(state, position)


def _states() -> tuple[int, int]:
    helpers = sys.modules[_HELPERS]
    return helpers.rnd_get_py_state_ptr(), helpers.rnd_get_np_state_ptr()
