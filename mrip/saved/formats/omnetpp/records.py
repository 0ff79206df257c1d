"""OMNeT++'s export "CSV Records" (CSV-R), with a row for each attribute, scalar and vector."""

from collections.abc import Iterator

import numpy as np

from mrip.saved.chunks import Chunk, Request, fault
from mrip.saved.formats.base import Blocks
from mrip.saved.formats.omnetpp import cells
from mrip.saved.formats.omnetpp.runs import Results, Run, Vector


def recognises(beginning: str) -> bool:
    return beginning[:100].replace('"', "").startswith("run,type,module,name,attrname,attrvalue")


def read(blocks: Blocks, request: Request, source: str) -> Iterator[Chunk]:
    results, rows = Results(request, source), cells.rows(blocks)
    header = next(rows, (1, []))[1]
    runs: dict[str, Run] = {}
    attributes: dict[tuple[str, str, str], dict[str, str]] = {}
    vectors, scalars = [], []
    # A result's attributes come after it, so nothing can be passed on before the end.
    for line, row in rows:
        if len(row) < 6:
            raise fault(
                source, line, f"has {len(row)} cells, but the table has {len(header)}; is the file cut short?"
            )
        record, (name, kind, module, item, key, value) = dict(zip(header, row, strict=False)), row[:6]
        run = runs.setdefault(name, Run(name))
        own = attributes.setdefault((name, module, item), {})
        tables = {"runattr": run.attributes, "itervar": run.variables, "config": run.config, "attr": own}
        if kind in tables:
            tables[kind].setdefault(key, value)
        elif kind == "vector":
            times, values = (
                cells.numbers(record.get(part, "").split(), source, line) for part in ("vectime", "vecvalue")
            )
            if len(times) != len(values):
                raise fault(
                    source,
                    line,
                    f"has {len(times):,} times and {len(values):,} values; is the file cut short?",
                )
            vectors.append((run, Vector(results.outputs(module, item), own), times, values, line))
        elif kind in ("scalar", "statistic", "histogram"):
            [number] = cells.numbers([record.get("value" if kind == "scalar" else "mean", "")], source, line)
            number = np.nan if kind != "scalar" and record.get("count") == "0" else number
            scalars.append((run, results.scalar_named(module, item), number))
    results.require_outputs("vector or scalar")
    if request.outputs is None and scalars and any(len(values) for _, _, _, values, _ in vectors):
        request.note("The scalars were left out, since there are vectors; name them to measure them.")
        scalars = []
    for run, vector, times, values, line in vectors:
        run.vectors.append(vector)
        yield from results.values(run, vector, times, values, np.full(len(values), line))
    for run, scalar, number in scalars:
        yield from results.scalar(run, scalar, number)
    for run in runs.values():
        yield from results.finish(run)
