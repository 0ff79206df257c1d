"""Parameters that are objects of the user's classes.

Each stream has its own copy of those classes, and `isinstance` and `is` hold only for objects of that copy.
"""

import io
import pickle
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

from mrip.models.python.copying.bundle import is_library

Copies = Mapping[type, type]
"""A stream's classes, by the caller's."""


class _Pickler(pickle.Pickler):
    """It leaves the user's classes out."""

    def __init__(self, value: Any) -> None:
        super().__init__(file := io.BytesIO(), 5)
        self.file, self.classes = file, dict[type, int]()
        self.dump(value)

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, type):
            return None
        module = sys.modules.get(value.__module__)
        is_made_by_a_call = module and vars(module).get(value.__name__) is not value and _is_a_record(value)
        if value.__module__ != "__main__" and module and is_library(module) and not is_made_by_a_call:
            return None
        return self.classes.setdefault(value, len(self.classes))


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, classes: list[type]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._classes = classes

    def persistent_load(self, place: int) -> type:
        return self._classes[place]


def classes_in(value: Any) -> list[type]:
    with suppress(Exception):  # objects refuse to be pickled in many ways
        return list(_Pickler(value).classes)
    return []


def as_the_streams_own(params: Mapping[str, Any], copies: Copies) -> dict[str, Any]:
    """It is called in the stream's surroundings, where a module's name leads to the stream's copy of it."""
    own = dict(params)
    for name, value in params.items():
        if classes := classes_in(value):
            pickled = _Pickler(value).file.getvalue()
            own[name] = _Unpickler(pickled, [_copy_of(kind, copies) for kind in classes]).load()
    return own


def _is_a_record(kind: type) -> bool:
    """`make_dataclass` gives its classes to the module `types`."""
    return hasattr(kind, "__dataclass_fields__") and "." not in kind.__qualname__


def _copy_of(kind: type, copies: Copies) -> type:
    if kind in copies:
        return copies[kind]
    # A class that reached an engine apart from the job is a further copy, with the same name.
    name = kind.__module__, kind.__qualname__
    if len(alike := [own for old, own in copies.items() if (old.__module__, old.__qualname__) == name]) == 1:
        return alike[0]
    with suppress(KeyError, AttributeError):
        found = reduce(getattr, kind.__qualname__.split("."), sys.modules[kind.__module__])
        if kind.__module__ != "__main__" and isinstance(found, type):
            return found
    return kind
