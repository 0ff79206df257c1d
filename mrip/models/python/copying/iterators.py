"""Copies of the iterators of `itertools`, which Python no longer makes from 3.14."""

import copyreg
import gc
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, cycle, repeat
from operator import length_hint
from typing import Any

from mrip.errors import SpecError

_COPIED: tuple[type, ...] = (count, repeat, cycle, chain)
_PYTHON_COPIES_THEM = sys.version_info < (3, 14)


def require_a_copy(value: object) -> None:
    """Or the streams would share it in silence."""
    kind = type(value)
    if not _PYTHON_COPIES_THEM and kind.__module__ == "itertools" and kind not in copyreg.dispatch_table:
        raise SpecError.at(
            "model",
            f"uses an itertools.{kind.__name__} that was made outside its function. From Python 3.14 that "
            "can't be copied, so all streams would share it. Make it inside the function, turn it into a "
            'list, or name the model as "file.py:function"',
        )


def _recipe(value: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    """What makes a copy at the same position."""
    # They have no attributes, but must tell the garbage collector what they hold, after their own class.
    kind, *held = gc.get_referents(value)
    if kind is count:
        return count, tuple(held) if len(held) == 2 else (int(repr(value)[len("count(") : -1]),)
    if kind is repeat:
        left = length_hint(value, -1)
        return repeat, (held[0],) if left < 0 else (held[0], left)
    if kind is chain:
        return _chained, tuple(held)
    if len(held) == 2:  # a cycle in its first round: the rest, and those that it has seen
        return cycle, (chain(held[0], list(held[1])),)
    return cycle, ([next(value) for _ in held[0]],)  # a whole round leaves it where it was


def _chained(later: Iterable[Iterable[Any]] = (), begun: Iterable[Any] = ()) -> Iterator[Any]:
    return chain.from_iterable(chain([begun], later))


# For the whole process, since libraries copy them too: Ciw does, with each network.
if not _PYTHON_COPIES_THEM:
    for _kind in _COPIED:
        copyreg.dispatch_table.setdefault(_kind, _recipe)
