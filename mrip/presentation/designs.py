"""The designs of `select` and `sweep` as a table: the most telling first, with their measures."""

from collections import Counter
from math import inf

from mrip.plan.series import measure_key
from mrip.presentation.curves import is_trusted
from mrip.presentation.digits import UNKNOWN, interval_texts
from mrip.presentation.table import Table
from mrip.result import Design, DesignStatus, MeasureResult, Result

MOST_MEASURES = 3

STATUS_WORDS: dict[DesignStatus, str] = {
    "best": "best",
    "no_better": "not shown to be worse",
    "near_limit": "too near the limit to tell",
    "running": "running",
    "exhausted": "stopped short",
    "converged": "converged",
    "waiting": "waiting",
    "worse": "worse",
    "no_cheaper": "no cheaper",
    "infeasible": "outside a limit",
    "diverging": "never settled",
    "overloaded": "overloaded",
}
"""In the order in which a selection lists them."""


def status_of(result: Result, design: Design) -> str:
    unfinished = result.ended and design.status in ("running", "waiting")
    return "unfinished" if unfinished else STATUS_WORDS[design.status]


def tally(result: Result) -> str:
    counts = Counter(status_of(result, design) for design in in_order(result))
    return ", ".join(f"{count:,} {status}" for status, count in counts.items())


def measure_names(result: Result) -> list[str]:
    """Without the windows of profiles."""
    return list(dict.fromkeys(own.key.name for own in result.measures.values() if own.key.window is None))


def measure_in(result: Result, design: Design, name: str) -> MeasureResult | None:
    return result.measures.get(measure_key(design.name, name)) if name in design.measures else None


def in_order(result: Result) -> list[Design]:
    """A sweep's as they were given. A selection's from the chosen one outwards."""
    if not result.comparison:
        return result.designs
    judged, sign = result.comparison.measure or "", 1 if result.spec.goal == "min" else -1
    rank = {status: place for place, status in enumerate(STATUS_WORDS)}
    chosen = next((design.cost for design in result.designs if design.status == "best"), None)

    def place(design: Design) -> tuple[int, float]:
        if design.cost is not None:
            # What misses narrowly, for a little less, says as much as what costs a little more.
            settled = chosen is not None and design.status not in ("best", "near_limit")
            return (
                (len(rank), abs(design.cost - (chosen or 0)))
                if settled
                else (rank[design.status], design.cost)
            )
        found = measure_in(result, design, judged)
        return rank[design.status], inf if not found or found.estimate is None else sign * found.estimate

    return sorted(result.designs, key=place)


def designs_table(result: Result, most: int) -> Table:
    shown, names = in_order(result)[:most], measure_names(result)[:MOST_MEASURES]
    columns = {"design": [design.name for design in shown]}
    if result.spec.cost:
        columns["cost"] = [f"{design.cost:,.6g}" for design in shown]
    cells = [[_value(measure_in(result, design, name)) for design in shown] for name in names]
    worst = {profile.measure: profile.worst for profile in result.profiles}
    for measure in [measure for measure in result.spec.measures or () if measure.every][:MOST_MEASURES]:
        found = [result.measures.get(worst.get(measure_key(d.name, measure.name)) or "") for d in shown]
        names.append(f"{measure.name}, worst window")
        cells.append([f"{_value(own)} @{own.key.window:.12g}" if own else UNKNOWN for own in found])
    unit = "replications" if result.spec.kind == "terminating" else "observations"
    header = [*columns, *names, unit, "status"]
    last = [[f"{design.observations:,}" for design in shown], [status_of(result, design) for design in shown]]
    rows = [list(row) for row in zip(*columns.values(), *cells, *last, strict=True)]
    return Table(header, rows, frozenset(range(1, len(header) - 1)), len(result.designs) - len(shown))


def _value(measure: MeasureResult | None) -> str:
    if measure is None or measure.estimate is None:
        return UNKNOWN
    if measure.phase == "constant":
        return f"only {measure.estimate:.6g} seen"
    if not is_trusted(measure):
        return f"roughly {measure.estimate:.3g}"
    return "{} ({} to {})".format(*interval_texts(measure))
