"""NetLogo's BehaviorSpace tables. A run is a stream or a replication, and its parameters are a scenario."""

import re
from collections.abc import Iterator

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request, Streams, same_label
from mrip.saved.formats.base import Blocks, numbered_lines
from mrip.saved.formats.delimited import TextTable
from mrip.saved.formats.experiments import SEED_WORD, Plan, counting_runs, plan_of
from mrip.saved.layout import Layout, numeric_columns, rows_of
from mrip.saved.numbers import number
from mrip.saved.splitting import read_rows
from mrip.saved.table import Labels, Roles

RUN, STEP = "[run number]", "[step]"
_HEADER = re.compile(r'(?m)^"? *\[run number\] *"? *([,;\t])')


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
    at_step, numeric = names.index(step), numeric_columns([cells for _, cells in body[:300]], len(names))
    if steps := request.where.get(step):
        body = [row for row in body if any(same_label(row[1][at_step], own) for own in steps)] or body
    last = list({cells[0]: (line, cells) for line, cells in body}.values())
    plan = _plan(names, at_step, numeric, [cells for _, cells in last], request)
    repeats = {last[run][1][0] for run in plan.repeats}
    skipped, are_streams = {line for line, cells in body if cells[0] in repeats}, False
    if request.stream_columns is None:
        request, are_streams = counting_runs(request, len(last) < len(body))
        if not are_streams and len(last) < len(body):
            skipped |= set(range(len(lines) + 1)) - {line for line, _ in last}
    if skipped:
        lines = ["" if line in skipped else text for line, text in enumerate(lines, 1)]
    # A reporter may repeat a parameter.
    shown = [name if i <= at_step or name not in names[:at_step] else "" for i, name in enumerate(names)]
    data = iter([(start + 2, "\n".join(lines[start + 1 :]))])
    table = TextTable(Layout(found[1], shown, numeric, start + 2), data, request, source)
    table.roles = Roles([0] * are_streams, plan.varied, range(at_step + 1))
    return read_rows(table, request, source, Streams(request, source, plan.fixed))


def _plan(
    names: list[str], at_step: int, numeric: list[int], runs: list[list[str]], request: Request
) -> Plan:
    parameters = {column: Labels.of([cells[column] for cells in runs]) for column in range(1, at_step)}
    # The results are needed only to tell a seed.
    reporters = [i for i in numeric if i >= at_step and any(map(SEED_WORD.search, names[:at_step]))]
    results = [
        np.array([number(cells[i], request.decimal or ".") for cells in runs], float) for i in reporters
    ]
    return plan_of(names, parameters if runs else {}, results, request)
