"""Grace's .xvg files, as GROMACS writes them."""

import re
from collections.abc import Iterator
from itertools import chain

from mrip.errors import SpecError
from mrip.saved.chunks import UNNAMED, Chunk, Request, fault
from mrip.saved.formats.base import Blocks
from mrip.saved.formats.delimited import TextTable
from mrip.saved.layout import SPACES, Layout
from mrip.saved.splitting import read_rows

_BEGINNING = re.compile(r"(?:[ \t]*(?:#.*)?\n)*[ \t]*@")
_LEGEND = re.compile(r'(?m)^\s*@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"')
_COMMAND = re.compile(r"(?m)^[ \t]*[@&].*$")
_NEXT_SET = re.compile(r"(?m)^[ \t]*&.*\n(?:[ \t]*(?:[@#&].*)?\n)*[ \t]*[-+.\d]")


def recognises(beginning: str) -> bool:
    return _BEGINNING.match(beginning) is not None


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    first, text = next(blocks)
    if not (row := re.search(r"(?m)^[ \t]*[-+.\d].*", text)):
        raise SpecError.at(source, "is an .xvg file without numbers")
    width = len(row[0].split())
    legends = {int(found[1] or found[2]): found[3] for found in _LEGEND.finditer(text)}
    usual = (
        [_label(text, "title") or UNNAMED] if width == 2 else [str(column + 1) for column in range(1, width)]
    )
    names = [
        _label(text, r"xaxis\s+label") or "1",
        *(legends.get(index) or name for index, name in enumerate(usual)),
    ]
    layout = Layout(SPACES, names, list(range(width)), first)
    return read_rows(
        TextTable(layout, _data(chain([(first, text)], blocks), source), request, source), request, source
    )


def _label(text: str, command: str) -> str | None:
    return found[1] if (found := re.search(rf'(?m)^\s*@\s*{command}\s+"(.*)"', text)) else None


def _data(blocks: Blocks, source: str) -> Blocks:
    for first, text in blocks:
        if found := _NEXT_SET.search(text):
            line = first + text.count("\n", 0, found.start())
            raise fault(
                source, line, "begins a further data set of this .xvg file; give each set a file of its own"
            )
        yield first, _COMMAND.sub("", text) if "@" in text or "&" in text else text
