"""Which reader takes which data."""

from collections.abc import Iterable, Iterator
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request
from mrip.saved.decoding import blocks, opened, source_name
from mrip.saved.formats.delimited import read_table
from mrip.saved.formats.in_memory import NPY_MARK, is_table, read_data, read_npy
from mrip.saved.formats.omnetpp import is_vector_file, read_vectors


def sources(data: Any, request: Request) -> Iterator[tuple[str, Iterator[Chunk]]]:
    """Each file or array in `data`: its name for messages, and its chunks."""
    if _is_path(data) or is_table(data) or hasattr(data, "__array__"):
        yield _source(data, "data", request)
        return
    if not isinstance(data, Iterable):
        raise SpecError.at("data", f"must be a path, an array, a table or a list of them, not {data!r:.60}")
    items = iter(data)
    first = next(items, None)
    if first is None:
        raise SpecError.at("data", "is empty")
    if np.isscalar(first) and not _is_path(first):
        yield _source([first, *items], "data", request)
    else:
        for position, item in enumerate(chain([first], items)):
            yield _source(item, f"data[{position}]", request)


def _is_path(data: object) -> bool:
    return isinstance(data, str | PathLike)


def _source(data: Any, name: str, request: Request) -> tuple[str, Iterator[Chunk]]:
    if _is_path(data):
        return source_name(data), _read_file(Path(data), request)
    return name, read_data(data, request, name)


def _read_file(path: Path, request: Request) -> Iterator[Chunk]:
    source = source_name(path)
    with opened(path) as file:
        if file.peek(len(NPY_MARK)).startswith(NPY_MARK):
            if not path.is_file():
                raise SpecError.at(source, "is in .npy format, which can't be piped; give the file's name")
            yield from read_npy(path, request)
            return
        texts = blocks(file, source, request.encoding, request.note)
        first = next(texts, (1, ""))
        read = read_vectors if is_vector_file(first[1]) else read_table
        yield from read(chain([first], texts), request, source)
