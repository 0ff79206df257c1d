"""The tools whose output is a plain table, so that it may come in any kind of file, or as a data frame."""

from collections.abc import Iterator

from mrip.saved.chunks import Chunk, Request
from mrip.saved.formats import jmt, mesa
from mrip.saved.splitting import read_rows
from mrip.saved.table import Table


def read_table(table: Table, request: Request, source: str, indexed: Table | None = None) -> Iterator[Chunk]:
    """`indexed` is the table with its data frame's index, which is no part of a tool's layout."""
    for tool in (jmt, mesa):
        if tool.recognises(table):
            chunks: Iterator[Chunk] = tool.read(table, request, source)
            return chunks
    return read_rows(indexed or table, request, source)
