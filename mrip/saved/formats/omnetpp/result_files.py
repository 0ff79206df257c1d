"""OMNeT++'s own text files of vectors (.vec) and scalars (.sca)."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request, fault
from mrip.saved.formats.base import Blocks
from mrip.saved.formats.omnetpp.runs import Results, Run, Scalar, Vector
from mrip.support.arrays import Floats, Ints

_START = re.compile(r"(?:[ \t]*(?:#.*)?\n)*[ \t]*(?:version \d|run[ \t]|vector \d|file \d)")
_ENTRY = re.compile(r"(?m)^(?:version \d+\s*$|vector\s+\d+\s|(?:scalar|attr|itervar|statistic)\s+\S+\s+\S)")
_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')


def recognises(beginning: str) -> bool:
    return bool(_START.match(beginning) and _ENTRY.search(beginning))


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    file = _File(request, source)
    for first, text in blocks:
        for is_data, group in groupby(map(str.lstrip, text.split("\n")), key=lambda line: line[:1].isdigit()):
            lines = list(group)
            if is_data:
                yield from file.data(lines, first)
            else:
                for position, line in enumerate(lines, first):
                    yield from file.declare(line, position)
            first += len(lines)
    yield from file.finish()


class _File:
    def __init__(self, request: Request, source: str) -> None:
        self._results, self._source = Results(request, source), source
        self._run = Run("")
        self._vectors: dict[int, tuple[Vector, str]] = {}
        """With its columns: E for the event's number, T for the time and V for the value."""
        self._attributes = self._run.attributes
        """Those of whatever was declared last."""
        self._statistic: Scalar | None = None
        self._what = "vector"

    def declare(self, line: str, position: int) -> Iterator[Chunk]:
        words = [bare or re.sub(r"\\(.)", r"\1", quoted) for quoted, bare in _WORD.findall(line)]
        match words:
            case ["run", *name]:
                yield from self._results.finish(self._run)
                self._run, self._vectors = Run(" ".join(name)), {}
                self._attributes = self._run.attributes
            case ["attr", name, value]:
                self._attributes[name] = value
            case ["itervar", name, value]:
                self._run.variables[name] = value
            case ["config" | "param", name, value]:
                self._run.config.setdefault(name, value)  # the first entry is the one that holds
            case ["vector", *declaration]:
                self._declare_vector(declaration, position)
            case ["scalar", module, name, value]:
                self._attributes, self._what = {}, "scalar"
                yield from self._scalar(self._results.scalar_named(module, name), value, position)
            case ["statistic", module, name]:
                self._attributes, self._statistic, self._what = (
                    {},
                    self._results.scalar_named(module, name),
                    "scalar",
                )
            case ["field", "count", "0"]:
                yield from self._scalar(self._statistic, "nan", position)  # whatever its mean is written as
                self._statistic = None
            case ["field", "mean", value]:
                yield from self._scalar(self._statistic, value, position)
                self._statistic = None
            case ["par", *_]:
                self._attributes = {}
            case ["scalar", *_]:
                raise fault(
                    self._source, position, "should be: scalar MODULE NAME VALUE; is the file cut short?"
                )
            case ["file", *_]:
                raise SpecError.at(
                    self._source, "is the index (.vci) of an OMNeT++ vector file; give the .vec file"
                )

    def data(self, lines: list[str], first: int) -> Iterator[Chunk]:
        for rows, places in self._tables(lines, first):
            if rows[0, 0] not in self._vectors:
                raise fault(
                    self._source, places[0], f"belongs to vector {rows[0, 0]:g}, which is not declared"
                )
            vector, columns = self._vectors[rows[0, 0]]
            if rows.shape[1] != 1 + len(columns):
                expected = f"{1 + len(columns)} numbers, not {rows.shape[1]}"
                raise fault(self._source, places[0], f"should have {expected}; is the file cut short?")
            times, values = (rows[:, 1 + columns.index(column)] for column in "TV")
            yield from self._results.values(self._run, vector, times, values, places)

    def finish(self) -> Iterator[Chunk]:
        yield from self._results.finish(self._run)
        self._results.require_outputs(self._what)

    def _declare_vector(self, words: list[str], position: int) -> None:
        # Version 3 of OMNeT++ wrote a 1 in place of the columns.
        columns = words[3] if len(words) > 3 and not words[3].isdecimal() else "TV"
        if len(words) < 3 or not re.fullmatch("[0-9]{1,15}", words[0]) or not {"T", "V"} <= set(columns):
            raise fault(self._source, position, "should be: vector NUMBER MODULE NAME ETV")
        vector = Vector(self._results.outputs(words[1], words[2]))
        self._vectors[int(words[0])], self._attributes = (vector, columns), vector.attributes
        self._run.vectors.append(vector)

    def _scalar(self, scalar: Scalar | None, value: str, position: int) -> Iterator[Chunk]:
        try:
            number = np.nan if "#" in value or "nan(" in value else float(value)  # as Windows writes NaN
        except ValueError:
            raise fault(self._source, position, f"{value[:60]!r} is not a number") from None
        return self._results.scalar(self._run, scalar, number) if scalar else iter(())

    def _tables(self, lines: list[str], first: int) -> Iterator[tuple[Floats, Ints]]:
        """The rows of each vector, with their lines."""
        try:
            table = np.loadtxt(lines, ndmin=2, comments=None)
        except ValueError:
            # Vectors with and without event numbers are mixed, or a line is faulty.
            if len(lines) == 1:
                raise fault(self._source, first, f"{lines[0][:60]!r} is not a row of numbers") from None
            half = len(lines) // 2
            yield from self._tables(lines[:half], first)
            yield from self._tables(lines[half:], first + half)
            return
        order = np.argsort(table[:, 0], kind="stable")
        for rows in np.split(order, np.flatnonzero(table[order, 0][1:] != table[order, 0][:-1]) + 1):
            yield table[rows], first + rows
