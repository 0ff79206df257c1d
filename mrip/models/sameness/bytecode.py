"""What compiled code does, and which of its names and strings only say where to write."""

import dis
import re
from bisect import bisect_left
from collections.abc import Iterator
from types import CodeType
from typing import Any

_FILLERS = ("NOP", "EXTENDED_ARG")
_ABOUT_THE_TEXT = ("__doc__", "__firstlineno__")
_JUMPS = frozenset(dis.hasjrel + dis.hasjabs)
_ARGUMENT_FLAGS = 0x2AC  # *args, **kwargs, and the three kinds of generator
_WRITING_MODE = re.compile(r"[bt]?[wax][bt]?")
_WRITES_TO_ITSELF = ("write_text", "write_bytes", "touch", "unlink", "exists")
_WRITES_TO_ITS_ARGUMENT = re.compile(r"to_(csv|excel|json|parquet|pickle)|save(txt|fig|z)?|FileHandler")
_VARIABLE = re.compile(r"LOAD_(GLOBAL|NAME|DEREF|FAST)|STORE_FAST_LOAD")


def steps(code: CodeType) -> tuple[Any, ...]:
    """Its instructions with their constants, unmoved by a docstring or by how the lines are broken."""
    kept: list[dis.Instruction] = []
    for own in dis.get_instructions(code):
        if own.opname == "STORE_NAME" and own.argval in _ABOUT_THE_TEXT and kept[-1].opname[:4] == "LOAD":
            kept.pop()
        elif own.opname not in _FILLERS:
            kept += _unfused(own)
    offsets = [own.offset for own in kept]
    constants, listed = [], []
    for own in kept:
        if own.opcode in dis.hasconst:
            constants.append(code.co_consts[own.arg or 0])
            listed.append(own.opname)
        else:
            argument = bisect_left(offsets, own.argval) if own.opcode in _JUMPS else own.argrepr or own.arg
            listed.append(f"{own.opname} {argument}")
    for entry in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        listed.append(str([bisect_left(offsets, at) for at in (entry.start, entry.end, entry.target)]))
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    head = counts, code.co_flags & _ARGUMENT_FLAGS, code.co_varnames, listed
    return ascii(head).encode(), *constants


def _unfused(own: dis.Instruction) -> list[dis.Instruction]:
    """From 3.13, Python makes one instruction of two that reach variables, but only within a line."""
    if not (names := re.findall("(?:LOAD|STORE)_FAST", own.opname)):
        return [own]
    if len(names) == 1:
        return [own._replace(opname=own.opname.removesuffix("_BORROW"))]
    return [own._replace(opname=name, argrepr=of) for name, of in zip(names, own.argval, strict=True)]


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


class Destinations:
    """The variables and strings that code uses only to name a file that it writes, such as a log.

    It is a guess. A file that is left out by mistake still counts once the model is seen to read it.
    """

    def __init__(self) -> None:
        self._codes: list[tuple[list[dis.Instruction], set[int]]] = []

    def add(self, code: CodeType) -> None:
        listed = list(dis.get_instructions(code))
        self._codes.append((listed, {at for start in range(len(listed)) for at in _written(listed, start)}))

    def found(self) -> tuple[set[str], set[str]]:
        variables, _ = self._only_written()
        for listed, written in self._codes:
            # As in `LOG = HERE / "calls.txt"`.
            for end, own in enumerate(listed):
                if own.opname.startswith("STORE_") and own.argval in variables:
                    written.update(at for at in range(end) if _line(listed[at]) == _line(own))
        return variables, self._only_written()[1]

    def _only_written(self) -> tuple[set[str], set[str]]:
        uses: dict[bool, set[tuple[bool, str]]] = {True: set(), False: set()}
        for listed, written in self._codes:
            for at, own in enumerate(listed):
                if (is_variable := bool(_VARIABLE.match(own.opname))) or own.opname == "LOAD_CONST":
                    values = own.argval if isinstance(own.argval, tuple | frozenset) else [own.argval]
                    uses[at in written].update((is_variable, v) for v in values if isinstance(v, str))
        only = uses[True] - uses[False]
        return {word for kind, word in only if kind}, {word for kind, word in only if not kind}


def _written(listed: list[dis.Instruction], start: int) -> list[int]:
    """If this instruction names a function that writes, those that say where."""
    name = listed[start].argval
    if not isinstance(name, str) or listed[start].opcode not in dis.hasname:
        return []
    is_of_os = name == "exists" and listed[start - 1].argval == "path"
    if is_of_os or _WRITES_TO_ITS_ARGUMENT.fullmatch(name):
        return [at for at in range(start + 1, len(listed))[:2] if listed[at].opname != "PUSH_NULL"][:1]
    if name != "open" and name not in _WRITES_TO_ITSELF:
        return []
    call = next(
        (own for own in listed[start:] if own.opname[:4] == "CALL" and _spans(own, listed[start])), None
    )
    inside = [at for at, own in enumerate(listed) if call and _spans(call, own)]
    if name != "open":
        return [at for at in inside if at < start]
    texts = (listed[at].argval for at in inside if at > start and listed[at].opname == "LOAD_CONST")
    return inside if any(isinstance(text, str) and _WRITING_MODE.fullmatch(text) for text in texts) else []


def _spans(outer: dis.Instruction, inner: dis.Instruction) -> bool:
    a: Any = outer.positions
    b: Any = inner.positions
    if not a or not b or None in (*a, *b):
        return False
    begins = (a.lineno, a.col_offset) <= (b.lineno, b.col_offset)
    return bool(begins and (b.end_lineno, b.end_col_offset) <= (a.end_lineno, a.end_col_offset))


def _line(instruction: dis.Instruction) -> int | None:
    return instruction.positions and instruction.positions.lineno
