"""The samples of one measure of Java Modelling Tools. A level's weight is how long it has lasted."""

import re
from collections.abc import Iterator

import numpy as np

from mrip.saved.chunks import Chunk, Request, Streams, folded, of_one_stream
from mrip.saved.formats import delimited
from mrip.saved.formats.base import Blocks
from mrip.saved.table import Table, Wanted

_HEADER = re.compile(r'"?TIMESTAMP"?([;,\t ])"?SAMPLE"?\1"?WEIGHT"?\1?\n')


def recognises(beginning: str) -> bool:
    return _HEADER.match(beginning) is not None


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    outputs = request.outputs or ("SAMPLE",)
    is_split = request.stream_columns or request.scenario_columns or request.by or request.where
    if is_split or any(folded(output) not in ("sample", "2") for output in outputs):
        request.warn(
            "JMT's samples count by their WEIGHT only if SAMPLE alone is measured, with all its rows."
        )
        return delimited.read(blocks, request, source)
    return _samples(delimited.table_of(blocks, request, source), outputs, request, source)


def _samples(table: Table, outputs: tuple[str, ...], request: Request, source: str) -> Iterator[Chunk]:
    if table.names[:3] != ["TIMESTAMP", "SAMPLE", "WEIGHT"]:
        raise table.fault(1, "is JMT's header, but the rows below don't fit it")
    stream, is_level = Streams(request, source).number(), None
    for rows in table.batches(Wanted({0, 1, 2}, set(), {0, 1, 2})):
        if not len(rows.places):
            continue
        times, values, weights = (rows.numbers[column] for column in range(3))
        if is_level is None:
            is_level = bool((weights != 1).any())
        if (bad := np.isnan(times + values) | ~(weights >= 0 if is_level else weights == 1)).any():
            what = "0 or more" if is_level else "1, as above"
            raise table.fault(
                int(rows.places[bad][0]), f"should have a time, a sample and a weight of {what}"
            )
        streams = of_one_stream(stream, len(values))
        for output in outputs:
            if is_level:
                yield Chunk(output, streams, values, times - weights, weights, rows.places)
            else:
                yield Chunk(output, streams, values, times, rows=rows.places)
