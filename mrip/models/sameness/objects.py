"""Digests of live objects and all that they refer to, in parts that a modeller would know by name."""

import copyreg
import dis
import random
import sys
import types
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property, reduce
from hashlib import sha256
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from mrip.models.python.copying.bundle import is_library
from mrip.models.python.copying.snapshot import (
    global_generator,
    global_names,
    is_in_disguise,
    looks_up_any_global,
    queried_names,
)
from mrip.models.sameness.bytecode import Destinations, nested, steps
from mrip.models.sameness.files import movable

GENERATORS = (random.Random, np.random.RandomState, np.random.Generator, np.random.BitGenerator)
_NUMBERS = frozenset({bool, float, complex, type(None)})
_SLOTS = (types.GetSetDescriptorType, types.MemberDescriptorType)
# What Python and pydantic work out from the rest of a class, or keep about its text.
_DERIVED = frozenset(
    {"__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl", "__signature__"}
    | {"__pydantic_core_schema__", "__pydantic_validator__", "__pydantic_serializer__"}
    | {"__pydantic_parent_namespace__", "__pydantic_setattr_handlers__", "__annotations_cache__"}
)


class Part(NamedTuple):
    name: str
    value: Any
    variable: str = ""
    """The variable that holds it."""
    of_a_module: bool = False
    """It belongs to a module that each stream imports, which makes its generators anew."""


class Objects:
    """What `own_modules` define is taken in full. Other modules' definitions are known by name."""

    def __init__(self, parts: list[Part], own_modules: Collection[str | None], root: Path | None) -> None:
        self.modules: set[str] = set()
        self.names: set[str] = set()
        self.texts: defaultdict[str, set[str]] = defaultdict(set)
        """By the variable that holds them, or under "" if they stand in code."""
        self.doubts: dict[str, None] = {}
        self.destinations = Destinations()
        self._own, self._root = own_modules, root
        self._hashes: defaultdict[str, Any] = defaultdict(sha256)
        self._seen: dict[int, tuple[str, int, Any]] = {}
        self._counts: Counter[str] = Counter()
        pending: list[tuple[Part, Any]] = [(part, part.value) for part in parts]
        while pending:
            self._part, value = pending.pop()
            for child in self._visit(value):
                if type(child) is Part:
                    self._note(child.name)
                    pending.append((child, child.value))
                else:
                    pending.append((self._part, child))
        self.parts = {name: str(own.hexdigest()[:32]) for name, own in self._hashes.items()}

    def met(self) -> list[Any]:
        return [value for _, _, value in self._seen.values()]

    def _note(self, value: object) -> None:
        self._hashes[self._part.name].update(f"{value!a};".encode())

    def _note_bytes(self, data: Any) -> None:
        self._note(len(data))
        self._hashes[self._part.name].update(data)

    def _visit(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is str or issubclass(kind, PurePath):
            self.texts[self._part.variable].add(str(value))
            self._note((kind.__name__, movable(str(value), self._root)))
        elif kind is int or kind in _NUMBERS:
            self._note(hex(value) if kind is int else value)
        elif kind is bytes:
            self._note_bytes(value)
        elif id(value) in self._seen:
            self._note(("again", *self._seen[id(value)][:2]))
        else:
            # Whether equal constants are one object is up to the compiler, and they can't form a cycle alone.
            if kind not in (tuple, frozenset, CodeType):
                self._counts[self._part.name] += 1
                self._seen[id(value)] = self._part.name, self._counts[self._part.name], value
            try:
                children = self._children(value)
            except Exception:  # objects of any library turn up here
                children = []
                what = f"{kind.__module__}.{kind.__qualname__}".removeprefix("builtins.")
                self.doubts[f"{self._part.name} holds an object that can't be examined ({what})"] = None
            self._note((kind.__name__, len(children)))
            return children
        return []

    def _children(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (list, tuple):
            if len(value) > 16 and (kinds := set(map(type, value))) in ({float}, {int}):
                with suppress(OverflowError):
                    return [kinds.pop().__name__, np.array(value, type(value[0]))]
            return list(value)
        if kind in (dict, types.MappingProxyType):
            return [list(value), list(value.values())]
        if kind in (set, frozenset):
            return sorted(value, key=repr)
        if kind in (np.ndarray, np.memmap) and value.dtype.kind in "biufcmMSU":
            self._note((value.dtype.str, value.shape))
            self._note_bytes(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            return []
        if issubclass(kind, ModuleType):
            if value.__name__ in self._own:
                self.doubts[f"{self._part.name} holds the whole of the module {value.__name__}"] = None
            self.modules.add(value.__name__)
            return [value.__name__.encode()]
        if kind is CodeType:
            return self._code(value)
        if kind is FunctionType or issubclass(kind, type):
            return self._definition(value)
        return self._instance(value)

    def _instance(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is property:
            return [value.fget, value.fset, value.fdel]
        if kind in (staticmethod, classmethod):
            return [value.__func__]
        if kind is cached_property:
            return [value.func]
        if by_name := global_generator(value):
            return list(by_name)
        if self._part.of_a_module and issubclass(kind, (*GENERATORS, np.random.SeedSequence)):
            return []
        if kind is types.MethodType:
            return [value.__func__, value.__self__]
        maker = sys.modules.get(kind.__module__)
        if kind.__module__ not in self._own and maker and is_library(maker):
            self.modules.add(kind.__module__)
            if callable(value) and (wrapped := getattr(value, "__wrapped__", None)):
                # Numba keeps its options, such as fastmath, beside the function.
                return [wrapped, getattr(value, "targetoptions", None)]
        reducer: Any = copyreg.dispatch_table.get(kind)
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):  # it is known by this name in its module
            module = getattr(value, "__module__", None) or kind.__module__
            self.modules.add(module)
            return [f"{module}.{reduced}".encode(), *([kind, vars(value)] if module in self._own else [])]
        return [kind, *(tuple(own) if isinstance(own, Iterator) else own for own in reduced)]

    def _code(self, code: CodeType) -> list[Any]:
        self.names.update(code.co_names)
        self.destinations.add(code)
        for own in dis.get_instructions(code):
            if own.opname == "IMPORT_NAME":
                self.modules |= {own.argval, *(f"{own.argval}.{name}" for name in code.co_names)}
                if own.argval == "__main__":
                    self.doubts[f"{self._part.name} imports the running script"] = None
        return list(steps(code))

    def _definition(self, value: Any) -> list[Any]:
        module, name = value.__module__, value.__qualname__
        disguised = type(value) is FunctionType and is_in_disguise(value)
        if module not in self._own and not disguised and _is_known_by_name(value):
            self.modules.add(str(module))
            self.names.add(name)
            return [f"{module}.{name}".encode()]
        if isinstance(value, type):
            members = {
                key: own
                for key, own in vars(value).items()
                if key not in _DERIVED and type(own) not in _SLOTS
            }
            return [Part(f"the class `{_short(name)}`", (type(value), value.__bases__, members))]
        code, scope = value.__code__, value.__globals__
        names = dict.fromkeys(global_names(code) + queried_names(code))
        variables = [(key, scope[key]) for key in names if key in scope]
        maker = sys.modules.get(scope.get("__name__", ""))
        if maker and maker.__name__ not in self._own and is_library(maker):
            self.modules.add(maker.__name__)
            variables = []  # a library's wrapper, whose version stands for its module's state
        elif self._part.of_a_module and maker and maker.__name__ not in self._own:
            self.modules.add(maker.__name__)
            variables = []  # its module's settings are parts already
        elif looks_up_any_global(code) or _reaches_for_a_module(code, [own for _, own in variables]):
            self.doubts[f"`{_short(name)}` looks names up as it runs, so mrip can't tell what it uses"] = None
        of_a_module = self._part.of_a_module and scope.get("__name__") not in self._own
        for key, cell in zip(code.co_freevars, value.__closure__ or (), strict=True):
            with suppress(ValueError):  # not filled yet
                if key != "__classdict__":  # through which Python 3.14's annotations see their own class
                    variables.append((key, cell.cell_contents))
        positional = code.co_varnames[: code.co_argcount][::-1]
        defaults = dict(zip(positional, (value.__defaults__ or ())[::-1], strict=False))
        defaults |= value.__kwdefaults__ or {}
        name = _short(name)
        uses = [Part(f"the variable `{key}`", own, key, of_a_module) for key, own in variables]
        uses += [
            Part(f"the default of `{key}` in `{name}`", own, key, of_a_module)
            for key, own in defaults.items()
        ]
        return [Part(f"the code of `{name}`", (code, vars(value) or None, *uses))]


def _reaches_for_a_module(code: CodeType, variables: list[Any]) -> bool:
    """As in `sys.modules[__name__]`, which may be the running script."""
    names = {name for own in nested(code) for name in own.co_names}
    texts = {text for own in nested(code) for text in own.co_consts if isinstance(text, str)}
    by_name = "__name__" in global_names(code) or "__main__" in texts or "__module__" in names
    return (
        (by_name and not names.isdisjoint(("modules", "import_module", "__import__")))
        or {"sys", "modules"} <= names
        or any(own is sys.modules for own in variables)
        or not names.isdisjoint(("__globals__", "f_globals", "getmodule"))
    )


def _is_known_by_name(value: Any) -> bool:
    """Not so a closure, or what is left from before its module was reloaded."""
    if isinstance(value, type) and not value.__flags__ & (1 << 9):  # a type that is written in C
        return True
    with suppress(KeyError, AttributeError):
        module = sys.modules[value.__module__]
        if isinstance(value, type) and "<" not in value.__qualname__ and is_library(module):
            return value.__module__ not in ("types", "abc") or hasattr(module, value.__qualname__)
        return reduce(getattr, value.__qualname__.split("."), module) is value
    return False


def _short(qualified: str) -> str:
    return qualified.rpartition("<locals>.")[2]
