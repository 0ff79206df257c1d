"""The interface of a format's reader, which is a module with these two functions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from mrip.saved.chunks import Chunk, Request

BEGINNING = 1 << 16
"""So many characters tell a text's format."""

Blocks = Iterator[tuple[int, str]]
"""Whole lines of a text, with the number of the first."""


class TextFormat(Protocol):
    def recognises(self, beginning: str, /) -> bool: ...

    def read(self, blocks: Blocks, request: Request, source: str, /) -> Iterator[Chunk]: ...


class BinaryFormat(Protocol):
    def recognises(self, beginning: bytes, /) -> bool: ...

    def read(self, path: Path, request: Request, source: str, /) -> Iterator[Chunk]: ...


def numbered_lines(blocks: Blocks) -> Iterator[tuple[int, str]]:
    for first, text in blocks:
        yield from enumerate(text.removesuffix("\n").split("\n"), first)
