"""OMNeT++ output vector files. Each run is a stream, and each vector an output called `module.name`."""

import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from mrip.errors import SpecError, unknown
from mrip.saved.chunks import Chunk, Request, fault, folded
from mrip.support.arrays import Floats, Ints

_BEGINNING = re.compile(r"(\s*#.*\n)*\s*version [0-9]+\s+(#.*\n\s*)*run\s")


def is_vector_file(text: str) -> bool:
    return _BEGINNING.match(text[:4096]) is not None


def read_vectors(blocks: Iterable[tuple[int, str]], request: Request, source: str) -> Iterator[Chunk]:
    if request.stream_column is not None:
        raise SpecError.at("stream_column", f"doesn't apply to {source}, whose streams are its runs")
    file = _VectorFile(request, source)
    for first, text in blocks:
        for is_data, group in groupby(map(str.lstrip, text.split("\n")), key=lambda line: line[:1].isdigit()):
            lines = list(group)
            if is_data:
                yield from file.data(lines, first)
            else:
                for position, line in enumerate(lines, first):
                    file.declare(line, position)
            first += len(lines)
    file.require_outputs()


@dataclass
class _Vector:
    outputs: list[str]
    """The names under which it was asked for."""
    columns: str
    """E for the event's number, T for the time and V for the value, in their order."""
    is_level: bool


class _VectorFile:
    def __init__(self, request: Request, source: str) -> None:
        self._request = request
        self._source = source
        self._run = ""
        self._vectors: dict[int, _Vector] = {}
        self._latest: _Vector | None = None
        self._meant: dict[str, str] = {}
        self._known: set[str] = set()

    def declare(self, line: str, position: int) -> None:
        kind = line.split(maxsplit=1)[:1]
        if kind == ["run"]:
            self._run, self._vectors, self._latest = line[3:].strip(), {}, None
        elif kind == ["attr"] and self._latest and line.split()[1:] == ["interpolationmode", "sample-hold"]:
            self._latest.is_level = True
        elif kind == ["vector"]:
            try:
                _, number, module, name, columns, *_ = [*shlex.split(line), "TV"]
                if not {"T", "V"} <= set(columns):
                    raise ValueError(columns)
                vector = _Vector(self._outputs(module, name), columns, self._request.time_column is not None)
                self._vectors[int(number)] = self._latest = vector
            except SpecError:
                raise
            except ValueError:
                raise fault(self._source, position, "should be: vector NUMBER MODULE NAME ETV") from None

    def data(self, lines: list[str], first: int) -> Iterator[Chunk]:
        for rows, places in self._tables(lines, first):
            vector = self._vectors.get(rows[0, 0])
            if vector is None:
                raise fault(
                    self._source, places[0], f"belongs to vector {rows[0, 0]:g}, which is not declared"
                )
            if rows.shape[1] != 1 + len(vector.columns):
                expected = f"{1 + len(vector.columns)} numbers, not {rows.shape[1]}"
                raise fault(self._source, places[0], f"should have {expected}; is the file cut short?")
            times, values = (rows[:, 1 + vector.columns.index(column)] for column in "TV")
            for output in vector.outputs:
                yield Chunk(self._run, output, values, times if vector.is_level else None, places)

    def require_outputs(self) -> None:
        if not self._known:
            raise SpecError.at(self._source, "declares no vectors; scalar files (.sca) are not read")
        for output in self._request.outputs or ():
            if output not in self._meant:
                raise SpecError.at(self._source, unknown("vector", output, self._known))

    def _outputs(self, module: str, name: str) -> list[str]:
        full = f"{module}.{name.removesuffix(':vector')}"
        self._known.add(full)
        if self._request.outputs is None:
            return [full]
        outputs = [
            output
            for output in self._request.outputs
            if f".{folded(full)}".endswith(f".{folded(output).removesuffix(':vector')}")
        ]
        for output in outputs:
            if (other := self._meant.setdefault(output, full)) != full:
                raise SpecError.at(
                    self._source, f"{output!r} may be {other} or {full}; give more of its name"
                )
        return outputs

    def _tables(self, lines: list[str], first: int) -> Iterator[tuple[Floats, Ints]]:
        """The rows of each vector, with their lines."""
        try:
            table = np.loadtxt(lines, ndmin=2)
        except ValueError:
            # Vectors with and without event numbers are mixed, or a line is faulty.
            if len(lines) == 1:
                raise fault(self._source, first, f"{lines[0][:60]!r} is not a row of numbers") from None
            half = len(lines) // 2
            yield from self._tables(lines[:half], first)
            yield from self._tables(lines[half:], first + half)
            return
        order = np.argsort(table[:, 0], kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(table[order, 0])) + 1):
            yield table[rows], first + rows
