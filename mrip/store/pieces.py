"""Batches of replications as the store keeps them: JSON, then the arrays, then a checksum of both."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from pydantic import TypeAdapter

from mrip.models.output.observations import Observations
from mrip.models.output.summary import Label, Summary
from mrip.support.arrays import Floats
from mrip.work.orders import Batch, Origin

_WORD = 4


@dataclass(frozen=True)
class Piece:
    member: str | None
    """Within its family: what the design changes, if a run added it."""
    mirrored: bool | None
    stream: int
    wanted: list[str] | None
    """The outputs that were measured when it was made."""
    kind_was_given: bool
    batch: Batch


@dataclass(frozen=True)
class _Heading:
    """Its fields are a format."""

    member: str | None
    mirrored: bool | None
    stream: int
    wanted: list[str] | None
    kind_was_given: bool
    first: int
    count: int
    seconds: float
    clock: float | None
    topics: list[str]
    origin: Origin
    results: list[str]
    returned: list[str]
    observed: list[str]
    columns: list[Label]
    singles: list[tuple[Label, bool, bool]]
    """Each with whether it has weights, and times."""


@cache
def _headings() -> TypeAdapter[list[_Heading]]:
    return TypeAdapter(list[_Heading])


def encoded(pieces: Sequence[Piece]) -> bytes:
    arrays: list[Floats] = []
    headings = _headings().dump_json([_heading(piece, arrays) for piece in pieces])
    numbers = np.concatenate([np.empty(0), *arrays]).astype("<f8").tobytes()
    body = b"".join([len(headings := zlib.compress(headings, 1)).to_bytes(_WORD), headings, numbers])
    return body + zlib.crc32(body).to_bytes(_WORD)


def decoded(data: bytes) -> list[Piece]:
    """Raises ValueError if it is damaged."""
    body = memoryview(data)[:-_WORD]
    if not body or zlib.crc32(body) != int.from_bytes(data[-_WORD:]):
        raise ValueError("its checksum is wrong")
    start = _WORD + int.from_bytes(body[:_WORD])
    numbers = _Numbers(np.frombuffer(body[start:], "<f8").astype(np.float64))
    return [_piece(own, numbers) for own in _headings().validate_json(zlib.decompress(body[_WORD:start]))]


def _heading(piece: Piece, arrays: list[Floats]) -> _Heading:
    batch, summary = piece.batch, piece.batch.summary
    arrays += [*summary.results.values(), *summary.columns.values()]
    for own in summary.singles.values():
        counts = np.bincount(own.units, minlength=summary.count).astype(float)
        arrays += [counts, own.values, own.weights, *([] if own.times is None else [own.times])]
    return _Heading(
        *(piece.member, piece.mirrored, piece.stream, piece.wanted, piece.kind_was_given),
        *(batch.first, summary.count, batch.seconds, batch.clock),
        topics=sorted(batch.topics),
        origin=batch.origin,
        results=list(summary.results),
        returned=sorted(summary.returned),
        observed=list(summary.observed),
        columns=list(summary.columns),
        singles=[(label, own.is_level, own.times is not None) for label, own in summary.singles.items()],
    )


class _Numbers:
    def __init__(self, numbers: Floats) -> None:
        self._numbers, self._taken = numbers, 0

    def take(self, count: int) -> Floats:
        self._taken += count
        return self._numbers[self._taken - count : self._taken]


def _piece(own: _Heading, numbers: _Numbers) -> Piece:
    results = {name: numbers.take(own.count) for name in own.results}
    columns = {label: numbers.take(own.count) for label in own.columns}
    summary = Summary(own.count, results, frozenset(own.returned), tuple(own.observed), columns)
    for label, is_level, is_timed in own.singles:
        units = np.repeat(np.arange(own.count), numbers.take(own.count).astype(np.int64))
        values, weights = numbers.take(len(units)), numbers.take(len(units) * is_level)
        times = numbers.take(len(units)) if is_timed else None
        summary.singles[label] = Observations(values, weights, times, units)
    batch = Batch(own.first, summary, own.origin, own.seconds, own.clock, frozenset(own.topics))
    return Piece(
        own.member, own.mirrored, own.stream, own.wanted, own.kind_was_given, replace(batch, is_reused=True)
    )
