"""What the caller's modules hold now, to be set again in a stream's fresh import of them."""

import sys
import threading
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Collection, Iterator
from contextlib import suppress
from enum import Enum, EnumMeta
from functools import cached_property, reduce
from importlib import import_module
from pathlib import Path
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from mrip.errors import ModelError
from mrip.models.python.copying import snapshot
from mrip.models.python.copying.bundle import Bundle, is_library, module_name
from mrip.models.sameness.objects import GENERATORS, Objects, Part

DEEPEST = 8
_ABSENT = object()
_HOLD_NO_SETTING = (
    *GENERATORS,
    *(GetSetDescriptorType, MemberDescriptorType, type(threading.Lock()), type(threading.RLock())),
)
_CHANGEABLE = (list, dict, set, deque, defaultdict, Counter, OrderedDict, SimpleNamespace, np.ndarray, object)
_IMMUTABLE = (bool, int, float, complex, str, bytes, type(None), FunctionType, type, ModuleType)


class Item(NamedTuple):
    """A step into a dict or a list."""

    key: Any


class Uncopied(NamedTuple):
    kind: str


class Setting(NamedTuple):
    module: str
    path: tuple[str | Item, ...]
    value: Any
    is_shared: bool = False
    """The function holds this very object, as after `from stats import WAITS`."""

    @property
    def name(self) -> str:
        return self.module + "".join(f"[{s.key!r}]" if isinstance(s, Item) else f".{s}" for s in self.path)

    @property
    def part(self) -> Part:
        return Part(f"the variable `{self.name}`", self.value, str(self.path[-1]), of_a_module=True)

    @property
    def is_plain_variable(self) -> bool:
        return len(self.path) == 1 and snapshot.is_plain_data(self.value)


def imported(bundle: Bundle, root: Path) -> list[ModuleType]:
    """The bundled modules that the caller has imported."""
    found = {file: sys.modules.get(module_name(file) or "") for file in sorted(bundle.needed)}
    return [own for file, own in found.items() if own and getattr(own, "__file__", None) == str(root / file)]


def in_other_folders(names: Collection[str], known: Collection[str | None]) -> list[ModuleType]:
    """The user's modules that these lead to, but for those in the `known` packages."""
    found: dict[str, ModuleType] = {}
    for name in (pending := list(names)):
        module = sys.modules.get(name)
        if (
            module
            and name not in found
            and {name, name.partition(".")[0]}.isdisjoint(known)
            and not is_library(module)
        ):
            found[name] = module
            pending += modules_named_in(module)
    return [found[name] for name in sorted(found)]


def modules_named_in(module: ModuleType) -> Iterator[str]:
    for own in list(vars(module).values()):
        if (kind := type(own)) is ModuleType:
            yield own.__name__
        else:
            yield str((own if kind is FunctionType or issubclass(kind, type) else kind).__module__)


def settings_of(module: ModuleType) -> Iterator[Setting]:
    """All but the definitions that stand where its file put them. Of those, what they hold."""
    name = module.__name__

    def within(path: tuple[str | Item, ...], value: Any) -> Iterator[Setting]:
        kind = type(value)
        if issubclass(kind, _HOLD_NO_SETTING) or len(path) > DEEPEST:
            return
        if kind is ModuleType and value.__name__ in (path[-1], f"{name}.{path[-1]}"):
            return
        if _is_at_home(value, module, path):
            members = _members(value)
        elif snapshot.is_plain_data(value) or snapshot.can_be_copied(value):
            yield Setting(name, path, value)
            return
        elif not (members := _contents(value)):
            yield Setting(name, path, Uncopied(kind.__qualname__))
        for step, member in members.items():
            yield from within((*path, step), member)

    for key, value in list(vars(module).items()):
        if key[:2] != "__":
            yield from within((key,), value)


def apply(settings: list[Setting], folder: Path) -> list[str]:
    """Set them in the stream's modules, and give the notes for the result."""
    changed, notes = [], []
    unchanged: list[tuple[Setting, set[int]]] = []
    replaced: set[int] = set()
    for setting in settings:
        fresh = _fresh(setting)
        if type(setting.value) is Uncopied:
            if type(fresh).__qualname__ != setting.value.kind:
                raise ModelError(_UNCOPIED.format(setting.name, setting.value.kind))
            notes.append(_MADE_ANEW.format(setting.name, setting.value.kind))
        elif fresh is not setting.value:
            callers = _examined(setting, folder)
            held = {id(own) for own in callers.met() if _has_identity(own)}
            differs = fresh is _ABSENT or callers.parts != digest(setting._replace(value=fresh), folder)
            if differs or setting.is_shared:
                changed.append(setting)
                replaced |= held
            else:
                unchanged.append((setting, held))
    # What shares an object with a changed setting must go on sharing it.
    while sharing := [pair for pair in unchanged if pair[1] & replaced]:
        unchanged = [pair for pair in unchanged if not pair[1] & replaced]
        changed += [setting for setting, _ in sharing]
        replaced = replaced.union(*(held for _, held in sharing))
    for setting in changed:
        _set(setting)
    return notes


def _has_identity(value: Any) -> bool:
    """Whether it matters that two holders have the very same one."""
    kind = type(value)
    return kind in _CHANGEABLE or (not issubclass(kind, (*_IMMUTABLE, Enum)) and _is_users(kind))


def _examined(setting: Setting, root: Path) -> Objects:
    return Objects([setting.part], {"__main__"}, root)


def digest(setting: Setting, root: Path) -> dict[str, str]:
    return _examined(setting, root).parts


def left_behind(digests: list[Setting], folder: Path) -> list[str]:
    """A note on the caller's settings that a fresh import lacks. Each has its digest for its value."""
    names = [
        f"`{own.name}`"
        for own in digests
        if own.module in sys.modules and digest(own._replace(value=_fresh(own)), folder) != own.value
    ]
    return [_LEFT_BEHIND.format(", ".join(names[:5]))] if names else []


def to_carry(settings: list[Setting], survey: snapshot.Survey) -> list[Setting]:
    """Plain variables are set on import. Some come again, as another holder may have the same object."""
    marked = [
        own._replace(is_shared=_has_identity(own.value) and survey.has_met(own.value)) for own in settings
    ]
    kinds = () if all(own.is_plain_variable for own in marked) else (list, dict)
    return [own for own in marked if own.is_shared or not own.is_plain_variable or type(own.value) in kinds]


def subclasses(modules: list[ModuleType], own_modules: Collection[str | None]) -> list[type]:
    """Those that `own_modules` derive from the user's classes. Nothing need refer to them."""
    found = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    found = [base for kind in found for base in kind.__mro__[::-1] if _is_users(base)]
    derived: dict[type, None] = {}
    for kind in (pending := list(dict.fromkeys(found))):
        children: list[type] = type.__subclasses__(kind)
        new = [own for own in children if own not in derived]
        derived |= dict.fromkeys(new)
        pending += new
    return [kind for kind in derived if kind.__module__ in own_modules]


_UNCOPIED = (
    "`{}` was set to an object that can't be copied ({}), so the model would run without it. Make that "
    "object inside the model's function"
)
_MADE_ANEW = (
    "`{}` can't be copied ({}), so the model has it as its module makes it on import. If your script "
    "changes it, do that inside the model's function instead."
)
_LEFT_BEHIND = (
    "The model was named as text, so its files were imported afresh. In the modules that you have imported, "
    "these differ from what the model saw: {}. To run with your values, pass the function itself."
)


def _is_users(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return kind.__module__ == "__main__" or not (module and is_library(module))


def _is_at_home(value: Any, module: ModuleType, path: tuple[str | Item, ...]) -> bool:
    if type(value) is property:
        return all(_is_at_home(own, module, path) for own in (value.fget, value.fset, value.fdel) if own)
    if type(value) in (staticmethod, classmethod, cached_property):
        return _is_at_home(value.func if type(value) is cached_property else value.__func__, module, path)
    if type(value) is FunctionType and snapshot.is_in_disguise(value):
        return False
    with suppress(Exception):  # objects of any library turn up here
        return bool((value.__module__, value.__qualname__) == (module.__name__, ".".join(map(str, path))))
    return False


def _members(definition: Any) -> dict[Any, Any]:
    if type(definition) is FunctionType:
        defaults = {
            key: own for key in ("__defaults__", "__kwdefaults__") if (own := getattr(definition, key))
        }
        return defaults | {key: own for key, own in vars(definition).items() if key[:2] != "__"}
    if not isinstance(definition, type):
        return {}
    is_enum = isinstance(definition, EnumMeta)
    return {
        key: own
        for key, own in vars(definition).items()
        if (type(own) is FunctionType and own.__globals__.get("__name__") == "__main__")
        or not (key[:2] == "__" or key == "_abc_impl" or (is_enum and _is_enums_own(definition, key)))
    }


def _is_enums_own(kind: Any, key: str) -> bool:
    return key[0] == "_" or key in kind.__members__


def _contents(value: Any) -> dict[Any, Any]:
    """Of what can't be copied whole."""
    if isinstance(value, dict):
        return {Item(key): own for key, own in value.items() if snapshot.is_plain_data(key)}
    if isinstance(value, list):
        return {Item(at): own for at, own in enumerate(value)}
    if type(value) is SimpleNamespace or _is_users(type(value)):
        return dict(getattr(value, "__dict__", {}))
    return {}


def _step(owner: Any, step: str | Item) -> Any:
    if isinstance(step, Item):
        return owner[step.key]
    return vars(owner)[step] if isinstance(owner, type) else getattr(owner, step)


def _fresh(setting: Setting) -> Any:
    module = import_module(setting.module)
    try:
        return reduce(_step, setting.path, module)
    except (AttributeError, LookupError, TypeError):
        return _ABSENT


def _set(setting: Setting) -> None:
    *way, last = setting.path
    try:
        owner: Any = reduce(_step, way, sys.modules[setting.module])
        if isinstance(last, Item):
            owner[last.key] = setting.value
        else:
            (setattr if isinstance(owner, type) else object.__setattr__)(owner, last, setting.value)
    except (AttributeError, LookupError, TypeError) as error:
        raise ModelError(
            f"`{setting.name}` can't be given your value in the model's copy of its module ({error!r}). If "
            "the file was edited since you imported it, restart Python. Otherwise set it inside the function"
        ) from None
