"""A function as it stands, with all that it refers to, so that each stream can have its own copy."""

import copyreg
import dataclasses
import dis
import io
import linecache
import marshal
import pickle
import random
import re
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass
from functools import cache, lru_cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path, PurePath
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from mrip.models.python.copying.bundle import is_library
from mrip.models.python.copying.iterators import require_a_copy
from mrip.models.python.copying.shared_arrays import Mappings, SharedArrays, stays_in_the_pickle
from mrip.models.python.seeding.makers import stand_in_for

_CACHED_FUNCTION = type(cache(len))
_SCALARS = (bool, int, float, complex, str, bytes, type(None))
FEWEST_SHARED_ITEMS, FEWEST_SHARED_CHARACTERS = 200, 2**14
_registry_lock = threading.Lock()


@dataclass(frozen=True)
class Frozen:
    pickled: bytes
    arrays: SharedArrays
    constants: list[Any]
    """Long texts, and long collections of what can't change. All copies share their items."""


def freeze(
    value: Any, root: Path, by_value: ModuleType | None = None, imported: Collection[str] = ()
) -> Frozen:
    """Pickle `value`, with what `by_value` defines in full, and with paths under `root` made movable.

    A lambda or closure of one of the `imported` modules keeps that module's globals.
    """
    file = io.BytesIO()
    large: list[pickle.PickleBuffer] = []
    with _pickled_by_value(by_value):
        (pickler := _Pickler(file, str(root), large, imported)).dump(value)
    return Frozen(file.getvalue(), SharedArrays(large), pickler.constants)


def can_be_copied(value: Any) -> bool:
    try:
        _Pickler(io.BytesIO(), "/", [], sys.modules.keys() - {"__main__"}, False).dump(value)
    except Exception:  # objects refuse to be pickled in many ways
        return False
    return True


def thaw(frozen: Frozen, folder: Path, user: Mappings | None = None) -> Any:
    return _Unpickler(frozen, str(folder), user).load()


def is_plain_data(value: Any, depth: int = 0) -> bool:
    if type(value) is dict:
        return is_plain_data(list(value.items()), depth)
    if type(value) in (list, tuple):
        return depth < 20 and all(is_plain_data(item, depth + 1) for item in value)
    if isinstance(value, np.ndarray | np.generic):
        return not value.dtype.hasobject
    return type(value) in _SCALARS


def is_same_data(plain: Any, other: Any) -> bool:
    """To the type and the bit."""
    kind = type(plain)
    if kind is not type(other):
        return False
    if kind is dict:
        return is_same_data(list(plain.items()), list(other.items()))
    if kind in (list, tuple):
        return len(plain) == len(other) and all(map(is_same_data, plain, other))
    if isinstance(plain, np.ndarray | np.generic):
        return (plain.dtype, plain.shape) == (other.dtype, other.shape) and plain.tobytes() == other.tobytes()
    return repr(plain) == repr(other) if kind in (float, complex) else bool(plain == other)


@dataclass(frozen=True)
class _Bytes:
    """Of an array, without a copy."""

    array: Any


class Survey:
    """Walks over all that a function refers to, for the modules and files that must travel with it.

    Its digest is the one by which the releases knew a function, so it must stay as it is.
    """

    def __init__(self, value: Any, own_modules: set[str | None], root: Path) -> None:
        self.modules: set[str] = set()
        self.names: set[str] = set()
        self.texts: set[str] = set()
        self._own, self._root = own_modules, str(root)
        self._seen: dict[int, tuple[int, Any]] = {}
        self._hash = sha256()
        pending = [value]
        while pending:
            pending += self._visit(pending.pop())
        self.digest = self._hash.hexdigest()

    def has_met(self, value: Any) -> bool:
        return id(value) in self._seen

    def _visit(self, value: Any) -> list[Any]:
        if isinstance(value, str | PurePath):
            self.texts.add(str(value))
            value = str(value).removeprefix(self._root)
        if type(value) is _Bytes:
            self._hash.update(value.array.reshape(-1).view(np.uint8).data)
            return []
        if type(value) in _SCALARS:
            self._note(hex(value) if type(value) is int else value)
            return []
        # Whether equal tuples are one object is up to the compiler, and they can't form a cycle alone.
        if type(value) is not tuple:
            if id(value) in self._seen:
                self._note(("again", self._seen[id(value)][0]))
                return []
            self._seen[id(value)] = len(self._seen), value
        parts = self._parts(value)
        self._note((type(value).__name__, len(parts)))
        return parts

    def _note(self, value: object) -> None:
        self._hash.update(value if isinstance(value, bytes) else repr(value).encode())

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return [part for item in value.items() for part in item]
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            in_place = type(value) is np.ndarray and value.flags.c_contiguous and value.nbytes
            return [str(value.dtype), value.shape, _Bytes(value) if in_place else value.tobytes()]
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, CodeType):
            return self._code_parts(value)
        if isinstance(value, FunctionType | type):
            return self._definition_parts(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if by_name := global_generator(value):
            return list(by_name)
        require_a_copy(value)
        with suppress(Exception):  # objects of any library turn up here
            if wrapped := getattr(value, "__wrapped__", None):
                return [wrapped]
            reducer: Any = copyreg.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
            return [tuple(part) if isinstance(part, Iterator) else part for part in reduced]
        return []

    def _code_parts(self, code: CodeType) -> list[Any]:
        self.names.update(code.co_names)
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME":
                imported = instruction.argval
                self.modules |= {imported, *(f"{imported}.{name}" for name in code.co_names)}
        return [code.co_code, code.co_names, code.co_varnames, code.co_consts]

    def _definition_parts(self, value: FunctionType | type) -> list[Any]:
        if value.__module__ not in self._own and "<" not in value.__qualname__:
            self.modules.add(str(value.__module__))
            return [value.__module__, value.__qualname__]
        if isinstance(value, type):
            members = {name: member for name, member in vars(value).items() if name != "__slotnames__"}
            return [value.__bases__, members | {"__module__": None, "__firstlineno__": None}]
        used = {
            name: value.__globals__[name]
            for name in global_names(value.__code__)
            if name in value.__globals__
        }
        cells = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # not filled yet
                cells.append(cell.cell_contents)
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]


def global_generator(value: Any) -> tuple[Any, tuple[Any, str]] | None:
    """How to find the process's own generator or a method of it. A copy would escape the stream's seeding."""
    for module in (random, np.random):
        draw: Any = module.random
        if value is draw.__self__:  # as in a frozen distribution of SciPy's
            return getattr, (draw, "__self__")
        if isinstance(value, MethodType | BuiltinMethodType) and value.__self__ is draw.__self__:
            return getattr, (module, value.__name__)
    return None


def global_names(code: CodeType) -> list[str]:
    own = [i.argval for i in dis.get_instructions(code) if i.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    return own + [
        name for inner in code.co_consts if isinstance(inner, CodeType) for name in global_names(inner)
    ]


def looks_up_any_global(code: CodeType) -> bool:
    names = set(global_names(code))
    return not names.isdisjoint(("globals", "eval", "exec"))


def queried_names(code: CodeType) -> list[str]:
    """As in pandas's `table.query("wait < @LIMIT")`."""
    names = [name for inner in code.co_consts if isinstance(inner, CodeType) for name in queried_names(inner)]
    if "query" in code.co_names or "eval" in code.co_names:
        names += re.findall(r"@(\w+)", " ".join(own for own in code.co_consts if isinstance(own, str)))
    return names


def is_in_disguise(function: FunctionType) -> bool:
    """A script's function that has taken another module's name, as through `functools.wraps`."""
    return function.__globals__.get("__name__") == "__main__" and function.__module__ not in (
        "__main__",
        None,
    )


@contextmanager
def _pickled_by_value(module: ModuleType | None) -> Iterator[None]:
    with _registry_lock:
        if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
            yield
            return
        cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(
        self,
        file: io.BytesIO,
        root: str,
        large: list[pickle.PickleBuffer],
        imported: Collection[str],
        with_every_global: bool = True,
    ) -> None:
        super().__init__(file, 5, lambda buffer: stays_in_the_pickle(buffer, large))
        self.constants: list[Any] = []
        self._root, self._imported, self._with_every_global = root, imported, with_every_global
        self._places: dict[int, tuple[int, Any]] = {}

    def persistent_id(self, value: Any) -> tuple[bool, bytes] | int | None:
        kind = type(value)
        if (kind is str or isinstance(value, Path)) and self._is_movable(text := str(value)):
            return kind is not str, text.removeprefix(self._root).encode(errors="surrogateescape")
        fewest = FEWEST_SHARED_CHARACTERS if kind in (str, bytes) else FEWEST_SHARED_ITEMS
        if kind not in (str, bytes, list, tuple, dict) or len(value) < fewest:
            return None
        if id(value) not in self._places:
            if not self._is_constant(
                tuple(value.items()) if kind is dict else tuple(value) if kind is list else value
            ):
                return None
            self._places[id(value)] = len(self.constants), value
            self.constants.append(copy(value))
        return self._places[id(value)][0]

    def _is_movable(self, text: str) -> bool:
        return text.startswith(self._root) and text[len(self._root) :][:1] in ("", "/") and self._root != "/"

    def _is_constant(self, value: Any) -> bool:
        if type(value) is tuple:
            return all(map(self._is_constant, value))
        return not self._is_movable(value) if type(value) is str else type(value) in _SCALARS

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need
            return _code, (marshal.dumps(value), linecache.getlines(value.co_filename))
        if isinstance(value, _CACHED_FUNCTION) and value.__module__ == "__main__":
            return _cached, (value.__wrapped__, value.cache_parameters())
        if by_name := global_generator(value):
            return by_name
        if value is dataclasses.MISSING:  # a copy of it would be a default for every field of a dataclass
            return getattr, (dataclasses, "MISSING")
        if type(value) is FunctionType:
            return self._function(value)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and "skeleton" in reduced[0].__name__:
            # Given its tracking id, cloudpickle would hand every stream the caller's own class, and alter it.
            make, arguments, *rest = reduced
            return make, (*arguments[:-2], None, arguments[-1]), *rest
        return reduced

    def _function(self, function: FunctionType) -> Any:
        by_value = self._dynamic_function_reduce if is_in_disguise(function) else super().reducer_override
        if (reduced := by_value(function)) is NotImplemented:
            return reduced
        make, (code, copied_scope, *arguments), (attributes, slots), *rest = reduced
        scope = function.__globals__
        name = scope.get("__name__", "")
        module = sys.modules.get(name)
        if name in self._imported and module and vars(module) is scope:
            copied_scope, slots["__globals__"] = _GlobalsOf(name), {}
        elif name == "__main__" or not (module and is_library(module)):
            more = [key for key in queried_names(code) if key in scope]
            if self._with_every_global and looks_up_any_global(code):
                more += [key for key, own in list(scope.items()) if key[:2] != "__" and can_be_copied(own)]
            slots["__globals__"] |= {key: scope[key] for key in more}
        return make, (code, copied_scope, *arguments), (attributes, slots), *rest


@dataclass(frozen=True)
class _GlobalsOf:
    module: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _globals_of, (self.module,)


def _globals_of(module: str) -> dict[str, Any]:
    return vars(import_module(module))


class _Unpickler(pickle.Unpickler):
    def __init__(self, frozen: Frozen, folder: str, user: Mappings | None) -> None:
        super().__init__(io.BytesIO(frozen.pickled), buffers=frozen.arrays.copies(user))
        self._folder = folder
        self._constants = list(map(copy, frozen.constants))

    def find_class(self, module: str, name: str) -> Any:
        return stand_in_for(super().find_class(module, name))

    def persistent_load(self, pid: tuple[bool, bytes] | int) -> Any:
        if isinstance(pid, int):
            return self._constants[pid]
        is_path, rest = pid
        moved = self._folder + rest.decode(errors="surrogateescape")
        return Path(moved) if is_path else moved


def _code(marshalled: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(marshalled)
    if lines and linecache.getlines(code.co_filename) != lines:
        linecache.cache[code.co_filename] = 0, None, lines, code.co_filename
    return code


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
