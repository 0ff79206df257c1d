"""OMNeT++'s export "CSV for Spreadsheets" (CSV-S): scalars, or vectors in rows or in pairs of columns."""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request, fault
from mrip.saved.formats.base import Blocks
from mrip.saved.formats.omnetpp import cells
from mrip.saved.formats.omnetpp.runs import Results, Run, Vector
from mrip.support.arrays import Floats

_BY_RUN = re.compile(r"(?i)run,(?:[^,\n]*,)*repetition,module,")
_TITLE = re.compile(
    r"(?P<name>.+) (?P<module>\S+) \((?:(?P<variables>.*), )?#(?P<repetition>\d*) - (?P<run>.*)\)"
)
_MIXED = re.compile(r'\s*"?\*\*\*\* [A-Z]+ \*\*\*\*')
_NO_ATTRIBUTES = (
    "This export of OMNeT++ doesn't say which vectors are levels, so each value counts once. That is "
    "wrong for a queue's length or a state: give the .vec file, or --time-column time."
)

Rows = list[tuple[int, list[str]]]
Series = tuple[Run, str, str, Floats, Floats, int]


def recognises(beginning: str) -> bool:
    first = beginning.partition("\n")[0]
    title = first[1:].partition('"')[0] if first.startswith('"') else first.partition(",")[0]
    return bool(
        _BY_RUN.match(first[:5000].replace('"', ""))
        or _TITLE.fullmatch(title[:500])
        or _MIXED.match(beginning)
    )


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    results, rows = Results(request, source), list(cells.rows(blocks))
    header = [name.lower() for name in rows[0][1]] if rows else [""]
    if _MIXED.match(header[0].upper()) or not rows or "bins" in rows[-2:][0][1]:
        raise SpecError.at(
            source, "is an OMNeT++ export of histograms or of mixed results; export one kind, or as CSV-R"
        )
    runs: dict[str, Run] = {}
    if header[0] == "run" and "repetition" in header and "rowtype" not in header:
        yield from _scalars(rows, runs, results, source)
        results.require_outputs("scalar")
        return
    if not request.time_column:
        request.warn(_NO_ATTRIBUTES)
    for run, module, name, times, values, line in (_in_rows if "rowtype" in header else _in_columns)(
        rows, runs, source
    ):
        run.vectors.append(vector := Vector(results.outputs(module, name)))
        yield from results.values(run, vector, times, values, np.full(len(values), line))
    results.require_outputs("vector")
    for run in runs.values():
        yield from results.finish(run)


def _run_of(header: list[str], row: list[str], runs: dict[str, Run]) -> tuple[Run, list[str]]:
    """And the rest of the row, from its module on."""
    end = next((position for position, name in enumerate(header) if name.lower() == "repetition"), 0)
    row = row + [""] * (len(header) - len(row) + 4)
    variables = {name: value for name, value in zip(header[1:end], row[1:], strict=False) if value}
    return runs.setdefault(row[0], Run(row[0], {"repetition": row[end]}, variables)), row[end + 1 :]


def _scalars(rows: Rows, runs: dict[str, Run], results: Results, source: str) -> Iterator[Chunk]:
    header = rows[0][1]
    names = header[[name.lower() for name in header].index("repetition") + 1 :]
    lowered = [name.lower() for name in names]
    for line, row in rows[1:]:
        run, rest = _run_of(header, row, runs)
        if lowered[1:2] == ["name"]:
            named = {rest[1]: rest[lowered.index("mean") if "mean" in lowered else 2]}
        else:
            named = {name: cell for name, cell in zip(names[1:], rest[1:], strict=False) if cell}
        for name, value in zip(named, cells.numbers(list(named.values()), source, line), strict=True):
            yield from results.scalar(run, results.scalar_named(rest[0], name), value)


def _in_rows(rows: Rows, runs: dict[str, Run], source: str) -> Iterator[Series]:
    for (line, above), (_, below) in zip_longest(rows[1::2], rows[2::2], fillvalue=(0, [""])):
        (run, first), (_, second) = (_run_of(rows[0][1], row, runs) for row in (above, below))
        times, values = (cells.numbers(list(filter(None, own[3:])), source, line) for own in (first, second))
        if (first[2], second[2], len(times)) != ("TIME", "VALUE", len(values)):
            raise fault(source, line, "should be a row of times, above a row of as many values")
        yield run, first[0], first[1], times, values, line


def _in_columns(rows: Rows, runs: dict[str, Run], source: str) -> Iterator[Series]:
    columns = list(zip_longest(*(row for _, row in rows), fillvalue=""))
    for above, beside in zip_longest(columns[::2], columns[1::2], fillvalue=("",) * len(rows)):
        if not (title := _TITLE.fullmatch(above[0][:500])):
            raise fault(source, 1, f"{above[0][:60]!r} is not the title of a vector")
        attributes = {"repetition": title["repetition"], "iterationvars": title["variables"] or ""}
        times, values = (cells.numbers(column[1:], source, 2) for column in (above, beside))
        filled = ~np.isnan(times)
        run = runs.setdefault(title["run"], Run(title["run"], attributes))
        yield run, title["module"], title["name"], times[filled], values[filled], 1
