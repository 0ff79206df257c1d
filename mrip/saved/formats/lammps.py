"""The thermodynamic output in a LAMMPS log. Each `run` or `minimize` command writes a table of its own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request
from mrip.saved.formats.base import Blocks, numbered_lines
from mrip.saved.formats.delimited import TextTable
from mrip.saved.layout import SPACES, Layout
from mrip.saved.splitting import read_rows

_MEMORY = ("Per MPI rank memory", "Memory usage per processor")
_SIGN = re.compile(r"(?m)\ALAMMPS \(|^(Per MPI rank memory|Memory usage per processor|Loop time of )")
_NUMBER = re.compile(r"(?i)[-+]?(\d+\.?\d*(e[-+]?\d+)?|\.\d+|nan|inf)")
_MULTI = re.compile(r"-+ Step +(\d+) -+")
_PAIR = re.compile(r"(\S+)\s+=\s+(\S+)")


@dataclass
class _Run:
    names: list[str]
    first_line: int
    lines: list[str] = field(default_factory=list)
    """Blank where the log has anything else, so that each keeps its number."""


def recognises(beginning: str) -> bool:
    return _SIGN.search(beginning) is not None


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    runs = [run for run in _runs(blocks) if any(run.lines)]
    if not runs:
        mend = "it is read in the styles one, custom and multi"
        raise SpecError.at(source, f"is a LAMMPS log without thermodynamic output; {mend}")
    where = dict(request.where)
    [chosen, *others] = where.pop("run", (str(len(runs)),))
    if others or chosen not in map(str, range(1, len(runs) + 1)):
        raise SpecError.at("where", f"run must be one number from 1 to {len(runs)} for {source}")
    if len(runs) > 1:
        request.note(
            f"{source} has {len(runs)} runs, and run {chosen} was read; choose another as with --where run=1."
        )
    run, request = (
        runs[int(chosen) - 1],
        replace(request, where=where, stream_columns=request.stream_columns or ()),
    )
    layout = Layout(SPACES, run.names, list(range(len(run.names))), run.first_line)
    table = TextTable(layout, iter([(run.first_line, "\n".join(run.lines))]), request, source)
    return read_rows(table, request, source)


def _runs(blocks: Blocks) -> Iterator[_Run]:
    run, before, step = None, "", None
    for number, line in numbered_lines(blocks):
        words = line.split()
        if line.startswith("Loop time") and run:
            yield run
            run = step = None
        elif found := _MULTI.match(line):
            run, step = run or _Run(["Step"], number), number
            run.lines += [""] * (number - run.first_line - len(run.lines)) + [found[1]]
        elif run and step:
            for name, value in _PAIR.findall(line):
                run.names += [name] * (step == run.first_line)
                run.lines[-1] += f" {value}"
        elif run:
            is_row = len(words) == len(run.names) and all(map(_NUMBER.fullmatch, words))
            run.lines.append(line if is_row else "")
        elif words[:1] == ["Step"] or (
            before.startswith(_MEMORY) and words and not line.startswith(("-", "WARNING"))
        ):
            run = _Run(words, number + 1)
        before = line
    if run:
        run.lines[-1:] = []  # the log is unfinished, and so may its last line be
        yield run
