"""NetLogo's BehaviorSpace tables. A run is a stream or a replication, and its parameters are a scenario."""

import re
from collections.abc import Iterator
from dataclasses import replace

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request, folded
from mrip.saved.formats.base import Blocks, numbered_lines
from mrip.saved.formats.delimited import TextTable
from mrip.saved.layout import Layout, numeric_columns, rows_of
from mrip.saved.splitting import read_rows

RUN, STEP = "[run number]", "[step]"
_HEADER = re.compile(r'(?m)^"? *\[run number\] *"? *([,;\t])')
_SEED = re.compile(r"(?i)seed|replicat|repetition")


def recognises(beginning: str) -> bool:
    return beginning.lstrip('"').startswith("BehaviorSpace results") or _HEADER.search(beginning) is not None


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    lines = [line for _, line in numbered_lines(blocks)]
    start, found = next(
        ((at, found) for at, line in enumerate(lines) if (found := _HEADER.match(line))), (0, None)
    )
    rows = list(rows_of(lines[start:], start + 1, found[1], source)) if found else []
    if not found or not (
        step := next((name for name in rows[0][1] if name in (STEP, "[steps]", "[ticks]")), None)
    ):
        lack = f"has no header that begins with {RUN} and holds {STEP}"
        raise SpecError.at(
            source, f"is from BehaviorSpace, but {lack}; give its table output, not the spreadsheet"
        )
    names, body = rows[0][1], [(line, cells) for line, cells in rows[1:] if len(cells) == len(rows[0][1])]
    last_of_runs = {cells[0]: (line, cells) for line, cells in body}
    parameters = names[1 : names.index(step)]
    if request.stream_columns is None:
        by_rows = len(last_of_runs) == len(body) or request.independent_rows
        request.findings.replications.add(by_rows)
        if by_rows and len(last_of_runs) < len(body):
            request.note("Each run counts once, by its last step.")
            kept = {line for line, _ in last_of_runs.values()}
            lines = [line if number in kept else "" for number, line in enumerate(lines, 1)]
        request = replace(request, stream_columns=() if by_rows else (RUN,), independent_rows=by_rows)
    taken = {
        folded(name) for name in (*request.by, *request.scenario_columns, *(request.stream_columns or ()))
    }
    varied = [
        name
        for position, name in enumerate(parameters, 1)
        if len({cells[position] for _, cells in last_of_runs.values()}) > 1
        and not (_SEED.search(name) or folded(name) in taken)
    ]
    request = replace(request, scenario_columns=(*request.scenario_columns, *varied))
    # The settings are no outputs. Where they are not needed, they go without a name.
    needed = {
        folded(name)
        for name in (
            *varied,
            *request.where,
            *(request.outputs or ()),
            request.time_column or "",
            request.observed_at or "",
        )
    }
    shown = [
        "" if name in (RUN, step, *parameters) and folded(name) not in needed | taken else name
        for name in names
    ]
    numeric = numeric_columns([cells for _, cells in body[:300]], len(names))
    table = TextTable(
        Layout(found[1], shown, numeric, start + 2),
        iter([(start + 2, "\n".join(lines[start + 1 :]))]),
        request,
        source,
    )
    return read_rows(table, request, source)
