"""The tables that a model's modules load on import. Each stream loads them, but one copy is kept."""

import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from mrip.models.python.copying.shared_arrays import Mappings, SharedArrays, give_back, stays_in_the_pickle

SMALLEST_BYTES = 2**17
MOST_TABLES = 50  # each holds a file open
MOST_ITEMS, DEEPEST = 200, 2


class ModuleTables:
    def __init__(self) -> None:
        self._first: dict[tuple[Any, ...], SharedArrays] = {}

    def share(self, module: ModuleType, user: Mappings) -> None:
        """Exchange each large array or data frame that is as in the first stream for a view of that one."""
        pandas = sys.modules.get("pandas")
        kinds = {np.ndarray, *(getattr(pandas, name, np.ndarray) for name in ("DataFrame", "Series"))}
        for key, scope, name in list(_places((module.__name__,), vars(module), kinds)):
            with suppress(Exception):  # a column may be of any library's type
                if _has_one_name(scope, name) and _is_plain(scope[name]):
                    scope[name] = self._shared(key, scope[name], user)

    def _shared(self, key: tuple[Any, ...], table: Any, user: Mappings) -> Any:
        large: list[pickle.PickleBuffer] = []
        pickled = pickle.dumps(table, 5, buffer_callback=lambda buffer: stays_in_the_pickle(buffer, large))
        too_many = key not in self._first and len(self._first) == MOST_TABLES
        if too_many or sum(buffer.raw().nbytes for buffer in large) < SMALLEST_BYTES:
            return table
        if key not in self._first:
            self._first[key] = SharedArrays(large)
        elif not self._first[key].holds(large):
            return table
        shared = pickle.loads(pickled, buffers=self._first[key].copies(user))
        if type(table) is np.ndarray:  # nothing else can refer to it, as a view might to a frame's column
            give_back(large[0])
        return shared


def _places(
    key: tuple[Any, ...], scope: dict[Any, Any], kinds: set[type]
) -> Iterator[tuple[tuple[Any, ...], dict[Any, Any], Any]]:
    """Of the tables among a module's variables, and in its dicts and the objects of its own classes."""
    for name, value in [pair for pair in scope.items() if type(pair[1]) is not FunctionType]:
        if (kind := type(value)) in kinds:
            yield (*key, name), scope, name
        elif len(key) <= DEEPEST and name != "__builtins__":
            inner = vars(value) if kind.__module__ == key[0] and kind.__dictoffset__ else value
            if type(inner) is dict and len(inner) <= MOST_ITEMS:
                yield from _places((*key, name), inner, kinds)


def _has_one_name(scope: dict[str, Any], name: str) -> bool:
    """A change must still show through any other name for it, or view of it."""
    alone = {name: object()}
    if sys.getrefcount(scope[name]) != sys.getrefcount(alone[name]):
        return False
    if type(scope[name]) is not np.ndarray or scope[name].base is None:
        return True
    owns = type(scope[name].base) is np.ndarray and scope[name].base.flags.owndata
    return owns and sys.getrefcount(scope[name].base) == sys.getrefcount(alone[name])


def _is_plain(table: Any) -> bool:
    """A copy of one that holds objects would hold copies of them."""
    if type(table) is np.ndarray:
        return table.nbytes >= SMALLEST_BYTES and not table.dtype.hasobject
    columns = [column for _, column in table.items()] if table.ndim > 1 else [table]
    inferred = sys.modules["pandas"].api.types.infer_dtype
    return all(column.dtype != object or inferred(column) == "string" for column in columns)
