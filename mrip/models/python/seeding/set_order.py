"""Find where a model takes a set's items in their order, which for text and objects differs by process.

A second run in the same process would not show that. So the bytecode says which expressions are looped
over or listed, and the start of one replication is followed to see whether any of them is such a set.
"""

import dis
import sys
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from datetime import date
from enum import Enum
from functools import lru_cache
from inspect import getattr_static
from itertools import islice
from pathlib import Path
from types import CodeType, FrameType, MemberDescriptorType
from typing import Any

import numpy as np

from mrip.models.python.copying.bundle import is_library_file

MOST_EVENTS, MOST_ITEMS = 10_000, 20
_SETS = (set, frozenset)
_LISTERS = ("list", "tuple", "enumerate", "zip", "iter", "deque")
_HIDE_THE_ORDER = ("sorted", "set", "frozenset", "len", "any", "all")
_COLLECTIONS: tuple[type, ...] = (*_SETS, list, tuple, dict, deque, type({}.values()))
_KEEP_THE_ORDER = (*_SETS, list, tuple, enumerate, zip, iter, deque)
_SET_METHODS = ("pop", "copy", "union", "difference", "intersection", "symmetric_difference")
_VARIABLES = ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME", "STORE_FAST_LOAD_FAST")


@dataclass(frozen=True)
class _Expression:
    paths: list[list[str]]
    """Its variables, each with the attributes that are taken of it."""
    constants: list[Any]
    builds_a_set: bool
    has_a_subscript: bool


class SetOrder:
    def __init__(self) -> None:
        self.found: str | None = None
        """The file and line."""
        self._events = 0
        self._visits: Counter[tuple[int, int]] = Counter()

    @contextmanager
    def tracing(self) -> Iterator[None]:
        if sys.gettrace():  # a debugger's, which must stay
            yield
            return
        self._events = 0
        sys.settrace(self._call)
        try:
            yield
        finally:
            if sys.gettrace() == self._call:
                sys.settrace(None)

    def _goes_on(self) -> bool:
        self._events += 1
        if self._events > MOST_EVENTS or self.found:
            sys.settrace(None)
            return False
        return True

    def _call(self, frame: FrameType, event: str, _: object) -> Any:
        code, module = frame.f_code, frame.f_globals.get("__name__") or ""
        if not self._goes_on() or module.startswith("mrip.") or is_library_file(code.co_filename):
            return None
        expressions = _taken_in_order(code)

        def line(frame: FrameType, event: str, _: object) -> Any:
            if not self._goes_on():
                return None
            if event == "line" and frame.f_lineno in expressions:
                self._look(frame, expressions[frame.f_lineno])
            return line

        return line if expressions else None

    def _look(self, frame: FrameType, expressions: list[_Expression]) -> None:
        self._visits[place := (id(frame.f_code), frame.f_lineno)] += 1
        # Ever more rarely, but not only once, since a set may begin empty.
        if self._visits[place].bit_count() == 1 and any(_varies(own, frame) for own in expressions):
            self.found = f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}"


@lru_cache(maxsize=1024)
def _taken_in_order(code: CodeType) -> dict[int, list[_Expression]]:
    """By line: what is looped over, listed or popped from."""
    steps = [step for step in dis.get_instructions(code) if step.positions and None not in step.positions]
    runs = []
    harmless: set[int] = set()
    for index, step in enumerate(steps):
        if step.opname in ("GET_ITER", "LIST_EXTEND") and index:
            runs.append(_ending_at(steps, index - 1))
        elif step.opname == "CALL":
            run = _ending_at(steps, index)
            names = [
                own.argval for own in run if own.opname.startswith("LOAD_") and own.opname != "LOAD_CONST"
            ]
            if names and names[0] in _HIDE_THE_ORDER:
                harmless.update(own.offset for own in run[:-1])
            elif names and (names[0] in _LISTERS or names[-1] == "pop"):
                runs.append(run)
    found: dict[int, list[_Expression]] = {}
    for run in runs:
        if run[-1].offset not in harmless:
            found.setdefault(_span(run[0])[0][0], []).append(_expression(run))
    return found


def _span(step: dis.Instruction) -> tuple[tuple[int, int], tuple[int, int]]:
    at: Any = step.positions
    return (at.lineno, at.col_offset), (at.end_lineno, at.end_col_offset)


def _ending_at(steps: list[dis.Instruction], last: int) -> list[dis.Instruction]:
    """The steps of the expression whose last step this is: those before it that lie within its text."""
    (begins, ends), first = _span(steps[last]), last
    while first and (
        (begins <= (before := _span(steps[first - 1]))[0] and before[1] <= ends)
        or steps[first].opname in ("LOAD_ATTR", "LOAD_METHOD")
    ):
        first -= 1
    return steps[first : last + 1]


def _expression(run: list[dis.Instruction]) -> _Expression:
    paths: list[list[str]] = []
    in_a_path = False
    for step in run:
        if step.opname.startswith(_VARIABLES):
            paths += [[name] for name in (step.argval if type(step.argval) is tuple else [step.argval])]
            in_a_path = True
        elif in_a_path and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            paths[-1].append(step.argval)
        else:
            in_a_path = False
    return _Expression(
        paths,
        [step.argval for step in run if step.opname == "LOAD_CONST" and type(step.argval) is not CodeType],
        any(step.opname == "BUILD_SET" for step in run),
        any(step.opname == "BINARY_SUBSCR" or step.argrepr == "[]" for step in run),
    )


def _varies(expression: _Expression, frame: FrameType) -> bool:
    values = [*expression.constants, *(_value(path, frame) for path in expression.paths)]
    called = [value for value in values if callable(value) or type(value) in (staticmethod, classmethod)]
    if not all(any(value is known for known in _KEEP_THE_ORDER) for value in called):
        return False  # such as `sorted` or `range`
    values = [value for value in values if not callable(value)]
    if expression.has_a_subscript:
        tables = [value for value in values if issubclass(type(value), dict | list | tuple)]
        values = [
            item for own in tables for item in _items(dict.values(own) if isinstance(own, dict) else own)
        ]
        values = [value for value in values if _items(value)]
    if expression.builds_a_set or any(value in _SETS for value in called):
        items = [item for value in values for item in _items(value) or [value]]
        return len(items) > 1 and any(map(_hash_varies, items))
    sets = [_items(value) for value in values if type(value) in _SETS]
    return any(len(items) > 1 and any(map(_hash_varies, items)) for items in sets)


def _value(path: list[str], frame: FrameType) -> Any:
    """It runs none of the model's code."""
    scopes = frame.f_locals, frame.f_globals, frame.f_builtins
    value = next((scope[path[0]] for scope in scopes if path[0] in scope), None)
    for name in path[1:]:
        if (type(value) in _SETS and name in _SET_METHODS) or (type(value) is dict and name == "keys"):
            break
        owner, value = value, getattr_static(value, name, None)
        if type(value) is MemberDescriptorType:
            value = getattr(owner, name, None)
    return value


def _items(value: Any) -> list[Any]:
    return list(islice(value, MOST_ITEMS)) if type(value) in _COLLECTIONS else []


def _hash_varies(item: Any) -> bool:
    kind: Any = type(item)
    if issubclass(kind, int | float | np.number) or item is None:
        return False
    if issubclass(kind, tuple | frozenset):
        return any(map(_hash_varies, item))
    if kind.__hash__ is object.__hash__ or issubclass(kind, str | bytes | Enum | date):
        return True
    fields = getattr(item, "__dict__", {}).values() if is_dataclass(kind) and kind.__hash__ else ()
    return any(type(field) is str for field in fields)
