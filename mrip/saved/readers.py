"""Which reader takes which data."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from io import BytesIO
from itertools import chain
from os import PathLike
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request
from mrip.saved.decoding import blocks, is_plain_file, opened, source_name
from mrip.saved.formats import BINARY_FORMATS, TEXT_FORMATS, delimited, in_memory, parquet, workbook
from mrip.saved.formats.base import BEGINNING
from mrip.saved.formats.in_memory import is_record, is_table, read_data
from mrip.saved.mixed_designs import warn_of_mixed_designs
from mrip.saved.table import Table


def sources(data: Any, request: Request) -> Iterator[tuple[str, Iterator[Chunk]]]:
    """Each file or array in `data`: its name for messages, and its chunks. Read each before the next."""
    yield from _sources(data, request)
    for output, refusal in request.findings.lacking.items():
        if refusal:
            yield "data", _stand_in(output, refusal, request)
    warn_of_mixed_designs(request)


def _stand_in(output: str, refusal: SpecError, request: Request) -> Iterator[Chunk]:
    if not (found := request.findings.stand_ins.get(output)):
        raise refusal
    first, *others = found
    if others:
        raise SpecError.at("measures", f"{output!r} may be {first} or {others[0]}; give more of its name")
    request.findings.replications.add(True)
    return iter(found[first])


def _sources(data: Any, request: Request) -> Iterator[tuple[str, Iterator[Chunk]]]:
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
    elif is_record(first):
        yield _source(_in_columns([first, *items]), "data", request)
    else:
        for position, item in enumerate(chain([first], items)):
            yield _source(item, f"data[{position}]", request)


def _in_columns(records: list[Any]) -> dict[Any, Any]:
    """Of a mapping for each row, as Mesa's batch_run returns them."""
    if not all(isinstance(record, Mapping) for record in records):
        raise SpecError.at("data", "begins with a mapping for one row, so every item must be one")
    names = dict.fromkeys(name for record in records for name in record)
    return {name: _column([record.get(name) for record in records]) for name in names}


def _column(cells: list[Any]) -> Any:
    if all(isinstance(cell, int | float | np.number | np.bool_) for cell in cells):
        return np.array(cells)
    return np.fromiter(cells, object, len(cells))


def _is_path(data: object) -> bool:
    return isinstance(data, str | PathLike)


def _source(data: Any, name: str, request: Request) -> tuple[str, Iterator[Chunk]]:
    if _is_path(data):
        return source_name(data), _read_file(Path(data), request)
    return name, read_data(data, request, name)


def _read_file(path: Path, request: Request) -> Iterator[Chunk]:
    source = source_name(path)
    with opened(path) as file:
        for binary in BINARY_FORMATS:
            if binary.recognises(file.peek(16)):
                # These are not read from front to back, and the file may be piped or gzipped.
                with nullcontext(path) if is_plain_file(path) else _copied(file) as whole:
                    yield from binary.read(whole, request, source)
                return
        texts = blocks(file, source, request.encoding, request.note)
        first = next(texts, (1, ""))
        text = next(own for own in TEXT_FORMATS if own.recognises(first[1][:BEGINNING]))
        yield from text.read(chain([first], texts), request, source)


@contextmanager
def opened_table(data: Any, request: Request) -> Iterator[tuple[str, Table]]:
    """A path, a file's bytes or a table in memory, as plain rows and columns, with its name for messages."""
    if is_table(data):
        yield "log", in_memory.table_of(data, "log")
        return
    if not (_is_path(data) or isinstance(data, bytes)):
        raise SpecError.at("log", f"must be a path, a file's bytes or a data frame, not {data!r:.60}")
    with _copied(BytesIO(data)) if isinstance(data, bytes) else nullcontext(Path(data)) as path:
        source = "log" if isinstance(data, bytes) else source_name(path)
        with opened(path, source) as file:
            for binary in (parquet, workbook):
                if binary.recognises(file.peek(16)):
                    with (
                        nullcontext(path) if is_plain_file(path) else _copied(file) as whole,
                        binary.opened_table(whole, request, source) as table,
                    ):
                        yield source, table
                    return
            texts = blocks(file, source, request.encoding, request.note)
            yield source, delimited.table_of(texts, request, source)


@contextmanager
def _copied(file: BinaryIO) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "data")).open("wb") as copy:
            copyfileobj(file, copy)
        yield path
