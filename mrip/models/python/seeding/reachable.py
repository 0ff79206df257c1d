"""The objects that a model's function can reach, and so keeps between its calls."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from mrip.models.python.copying.bundle import is_library

MOST_OBJECTS, MOST_ITEMS = 5000, 200
_CONTAINERS = (list, dict, set, deque)
_PLAIN = (int, float, str, bytes, bool, type(None))


def reachable(function: object) -> Iterator[tuple[str, Any]]:
    """Each with a name that leads to it, nearest first. It runs none of the model's code.

    Of a module it takes all the data, but only those functions that the code on the way names.
    """
    scopes = _Scopes()
    pending: deque[tuple[str, Any]] = deque([("", function)])
    seen: dict[int, Any] = {}
    while pending and len(seen) < MOST_OBJECTS:
        name, value = pending.popleft()
        if type(value) in _PLAIN:
            yield name, value
        elif id(value) not in seen:
            seen[id(value)] = value
            yield name, value
            with suppress(Exception):  # objects of any library turn up here
                pending += list(_parts(name, value, scopes))


def contents(function: object) -> dict[str, object]:
    """The size of each container and the value of each number, to tell which of them change."""
    return {
        name: len(value) if isinstance(value, _CONTAINERS) else value
        for name, value in reachable(function)
        if issubclass(type(value), _CONTAINERS) or (type(value) in (int, float) and value == value)
    }


class _Scopes:
    """The modules on the way. Each is listed once, however many of its functions are reached."""

    def __init__(self) -> None:
        self._entered: dict[int, tuple[str, dict[str, Any]]] = {}
        self._named: dict[str, None] = {}

    def enter(self, owner: str, scope: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        if id(scope) not in self._entered:
            self._entered[id(scope)] = owner, scope
            data = {key: item for key, item in list(scope.items()) if type(item) is not FunctionType}
            yield from _attributes(owner, data | _functions(scope, self._named))

    def named_by(self, code: CodeType) -> Iterator[tuple[str, Any]]:
        names = {name: None for name in _names(code) if name not in self._named}
        self._named |= names
        for owner, scope in list(self._entered.values()):
            yield from _attributes(owner, _functions(scope, names))


def _functions(scope: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: scope[name] for name in names if type(scope.get(name)) is FunctionType}


def _names(code: CodeType) -> Iterator[str]:
    """With its strings, for `getattr`."""
    yield from code.co_names
    for constant in code.co_consts:
        if type(constant) is str:
            yield constant
        elif type(constant) is CodeType:
            yield from _names(constant)


def _parts(name: str, value: Any, scopes: _Scopes) -> Iterator[tuple[str, Any]]:
    kind = type(value)
    if kind is FunctionType:
        code = value.__code__
        yield from zip(
            code.co_varnames[: code.co_argcount][::-1], (value.__defaults__ or ())[::-1], strict=False
        )
        yield from (value.__kwdefaults__ or {}).items()
        if not _is_librarys(value.__module__):
            yield from scopes.named_by(code)
            yield from scopes.enter("", value.__globals__)
        yield from _attributes(name, vars(value))
        yield from zip(
            code.co_freevars, (cell.cell_contents for cell in value.__closure__ or ()), strict=True
        )
    elif kind is partial:
        yield from [(name, value.func), (name, value.args), *value.keywords.items()]
    elif kind in (MethodType, BuiltinMethodType):
        yield from [(name, value.__self__), (name, getattr(value, "__func__", None))]
    elif issubclass(kind, dict):
        yield from ((f"{name}[{key!r:.40}]", item) for key, item in islice(dict.items(value), MOST_ITEMS))
    elif issubclass(kind, list | tuple):
        items = enumerate(islice(value, MOST_ITEMS))
        yield from ((f"{name}[{i}]", item) for i, item in items if type(item) not in _PLAIN)
    elif issubclass(kind, ModuleType):
        yield from () if is_library(value) else scopes.enter(name, vars(value))
    elif issubclass(kind, type):
        if not _is_librarys(value.__module__):
            yield from _attributes(value.__name__, vars(value))
            yield from (
                ("", member) for member in (*value.__bases__, *vars(value).values()) if callable(member)
            )
    elif not kind.__module__.startswith("mrip."):
        yield name, kind
        slots = {slot: getattr(value, slot, None) for slot in getattr(kind, "__slots__", ())}
        yield from _attributes(name, slots or vars(value))


def _attributes(owner: str, scope: Any) -> Iterator[tuple[str, Any]]:
    return ((f"{owner}.{key}".lstrip("."), item) for key, item in list(scope.items()) if key[:2] != "__")


def _is_librarys(module: str) -> bool:
    return module != "__main__" and module in sys.modules and is_library(sys.modules[module])
