"""The parts of the loops that only some outputs need.

Merely asking at each step whether they are wanted would slow every network by up to a tenth. So each loop has
further compiled forms, for a `DetailedState` and a `LoggedState`, and the first leaves them out.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, cast

from numba.extending import overload

from mrip.models.network.running.state import DetailedState, LoggedState, State
from mrip.support.compiling import Function, kernel

_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}


def event_loop(function: Function) -> Function:
    return kernel(**_OPTIONS)(function)


def in_detail(function: Function) -> Function:
    """Like `inlined`, for a function of the state and more that returns nothing."""
    return _only_for(DetailedState, function)


def when_logged(function: Function) -> Function:
    return _only_for(LoggedState, function)


def _only_for(form: type, function: Function) -> Function:
    def choose(state: Any, *_: Any) -> Callable[..., None]:
        return function if state.instance_class is form else _nothing

    options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "error_model": "numpy"}
    overload(function, jit_options=options, strict=False)(choose)
    return function


@cache
def form_for(form: type, loop: Any) -> Callable[[State], None]:
    """It has cache files of its own, since engines that compiled two at once could mix up shared ones."""
    if form is State:
        return cast(Callable[[State], None], loop)
    twin = FunctionType(loop.py_func.__code__, loop.py_func.__globals__)
    twin.__qualname__ += f"_{form.__name__}"
    return event_loop(twin)


def _nothing(*_: Any) -> None:
    pass
