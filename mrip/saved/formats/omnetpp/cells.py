"""The cells of OMNeT++'s CSV exports, which can hold a whole vector."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mrip.saved.chunks import fault
from mrip.saved.formats.base import Blocks, numbered_lines
from mrip.support.arrays import Floats

# Python's csv module has one limit on a cell's length for the whole process.
_CELL = re.compile(r',(?:"([^"]*(?:""[^"]*)*)"|([^,]*))')


def rows(blocks: Blocks) -> Iterator[tuple[int, list[str]]]:
    held, inside = "", False
    for number, line in numbered_lines(blocks):
        held, inside = held + line, inside ^ (line.count('"') % 2 == 1)
        if inside:
            held += " "
        elif held:
            yield number, [quoted.replace('""', '"') or bare for quoted, bare in _CELL.findall(f",{held}")]
            held = ""


def numbers(cells: Sequence[str], source: str, line: int) -> Floats:
    try:
        return np.array([cell or "nan" for cell in cells], np.float64)
    except ValueError as error:
        raise fault(source, line, f"has something else among its numbers ({str(error)[:100]})") from None
