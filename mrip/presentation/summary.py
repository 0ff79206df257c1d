"""What is said of a result, whatever the medium: a headline, tables and notes."""

from dataclasses import dataclass

from mrip.presentation.curves import Curve, curves_of
from mrip.presentation.designs import designs_table, tally
from mrip.presentation.digits import UNKNOWN, interval_texts, percent
from mrip.presentation.table import Table
from mrip.result import Comparison, MeasureResult, Reading, Result
from mrip.support.wording import duration, roughly

SAVED_OUTPUT = "saved output"
"""The model of a result that was worked out from existing data."""
MOST_EVENTS, MOST_NAMES, MOST_DESIGNS, MOST_WARNINGS = 5, 6, 30, 12

_OF_REPLICATIONS = {
    "mean": "replications' means",
    "total": "replications' totals",
    "count": "replications' counts",
    "min": "replications' minima",
    "max": "replications' maxima",
    "pooled": "replications, pooled",
}
_PHASES = {
    "warming_up": "warming up",
    "collecting": "too short to trust",
    "constant": "never varied",
    "silent": "not observed",
}


@dataclass(frozen=True)
class Summary:
    state: str
    reason: str
    tables: list[Table]
    warnings: list[str]
    notes: list[str]
    footer: str
    profiles: list[tuple[Curve, Table]]
    """Each with the table of its windows, which `tables` leave out."""


def summarise(result: Result, most_designs: int = MOST_DESIGNS) -> Summary:
    if result.spec.by_design:
        return _of_designs(result, most_designs)
    windows = {key for profile in result.profiles for key in profile.keys}
    whole = [key for key in result.measures if key not in windows]
    tables = [_measures(result, whole)] if whole else []
    profiles = [(curve, _measures(result, curve.profile.keys)) for curve in curves_of(result)]
    if result.comparison and result.comparison.differences:
        tables.append(_differences(result.comparison, result.spec.confidence))
    return Summary(
        result.state, result.reason, tables, warnings_of(result), result.notes, _footer(result), profiles
    )


def _of_designs(result: Result, most: int) -> Summary:
    table = designs_table(result, most)
    profiles = [(curve, _measures(result, curve.profile.keys)) for curve in curves_of(result)]
    notes = [
        f"{design.name}: {design.note}"
        for design in result.designs
        if design.status == "best" and design.note
    ]
    if table.left_out:
        notes.append(f"In all: {tally(result)}. The CSV and the data frame have every design.")
    return Summary(
        result.state,
        result.reason,
        [table],
        warnings_of(result),
        notes + result.notes,
        _footer(result),
        profiles,
    )


def model_name(result: Result) -> str:
    model = result.spec.model
    return model if isinstance(model, str) else " ".join(model.command)


def estimate_and_interval(reading: Reading) -> tuple[str, str]:
    estimate, lower, upper = interval_texts(reading)
    return estimate, UNKNOWN if reading.lower is None else f"{lower} to {upper}"


def precision(measure: MeasureResult) -> str:
    """As reached, in the terms of the target."""
    relative = measure.relative_precision if measure.target_relative else None
    absolute = measure.absolute_precision if measure.target_absolute or relative is None else None
    reached = [f"±{percent(relative)}"] if relative is not None else []
    if absolute is not None:
        reached.append(f"±{float(f'{absolute:.2g}'):g}")
    return " or ".join(reached) or UNKNOWN


def status(measure: MeasureResult, ended: bool) -> str:
    """The phase, and what is still needed."""
    phase = _PHASES.get(measure.phase, measure.phase)
    if ended and measure.phase in ("narrowing", "waiting"):
        phase = "wider than asked" if measure.phase == "narrowing" else "no data"
    if measure.minor:
        return f"{phase}; not waited for" if measure.phase == "narrowing" else "nearly empty or zero"
    if measure.converged or not measure.observations_needed:
        return phase
    # Before the sample can be trusted, the pace is mostly start-up and the forecast wild.
    seconds = measure.seconds_needed if measure.phase == "narrowing" else None
    wait = f" ({duration(seconds)})" if seconds else ""
    return f"{phase}; needs ~{roughly(measure.observations_needed)} more{wait}"


def basis(measure: MeasureResult) -> str:
    """Of a terminating model: whether the figure is of replications or of customers, and of how many."""
    if measure.basis == "observations":
        return f"{measure.observations:,} {'pooled observations' if measure.within else 'observations'}"
    return f"{measure.observations:,} {_OF_REPLICATIONS.get(measure.within or '', 'replications')}"


def _target(measure: MeasureResult) -> str:
    targets = [f"±{100 * measure.target_relative:g}%"] if measure.target_relative else []
    if measure.target_absolute:
        targets.append(f"±{measure.target_absolute:g}")
    return " or ".join(targets)


def _level(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"


def _measures(result: Result, keys: list[str]) -> Table:
    measures = {key: result.measures[key] for key in keys}
    levels = {measure.confidence for measure in measures.values()}
    columns = {
        "measure": list(measures),
        "estimate": [estimate_and_interval(m)[0] for m in measures.values()],
    }
    intervals = [estimate_and_interval(m)[1] for m in measures.values()]
    if len(levels) == 1:
        columns[f"{_level(min(levels))} interval"] = intervals
    else:
        columns |= {"interval": intervals, "level": [_level(m.confidence) for m in measures.values()]}
    columns["precision"] = [precision(m) for m in measures.values()]
    # A comparison stops on its differences, so its scenarios have no targets of their own.
    if not result.spec.is_comparison:
        columns["target"] = [_target(m) for m in measures.values()]
    if result.spec.kind == "terminating":
        columns["based on"] = [basis(m) for m in measures.values()]
    else:
        columns["observations"] = [f"{m.observations:,}" for m in measures.values()]
    if any(m.variance_reduction for m in measures.values()):
        columns["variance cut"] = [_times(m.variance_reduction) for m in measures.values()]
    columns["status"] = [
        "" if result.spec.is_comparison and m.phase in ("narrowing", "converged") else status(m, result.ended)
        for m in measures.values()
    ]
    if not any(columns["status"]):
        del columns["status"]
    right = frozenset(i for i, name in enumerate(columns) if name not in ("measure", "status"))
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], right)


def _differences(comparison: Comparison, confidence: float) -> Table:
    header = [f"against {comparison.baseline}", "difference", f"joint {_level(confidence)} interval"]
    rows = [
        [
            f"{d.scenario}/{d.measure}",
            *estimate_and_interval(d),
            _times(d.saving),
            d.verdict.replace("_", " "),
        ]
        for d in comparison.differences
    ]
    return Table([*header, "saving", "verdict"], rows, frozenset({1, 2, 3}))


def _times(factor: float | None) -> str:
    if factor is None:
        return UNKNOWN
    return f"{roughly(factor)}×" if factor >= 10 else f"{factor:.1f}×"


def warnings_of(result: Result) -> list[str]:
    about: dict[str, list[str]] = {}
    for name, measure in result.measures.items():
        for finding in (finding for finding in measure.findings if finding.level == "warning"):
            about.setdefault(finding.message, []).append(name)
    warnings = [f"{_some(names)}: {warning}" for warning, names in about.items()]
    if result.spec.by_design and (more := len(warnings[MOST_WARNINGS:])):
        warnings[MOST_WARNINGS:] = [f"The CSV and the data frame have {more:,} more warnings."]
    if earlier := result.events[:-MOST_EVENTS]:
        warnings.append(f"{len(earlier):,} earlier events are in the result's JSON.")
    return warnings + [
        f"After {duration(event.elapsed_seconds)}: {event.message}" for event in result.events[-MOST_EVENTS:]
    ]


def _some(names: list[str]) -> str:
    more = len(names) - MOST_NAMES
    return ", ".join(names) if more < 2 else f"{', '.join(names[:MOST_NAMES])} and {more:,} more"


def simulated(time: float) -> str:
    return f"{time:,.0f}" if time >= 1000 else f"{time:.3g}"


def _footer(result: Result) -> str:
    spec, streams = result.spec, len(result.streams) or result.spec.streams
    facts = [spec.name, model_name(result), streams and f"{streams:,} stream{'s' * (streams != 1)}"]
    if spec.seed is not None:
        facts.append(f"seed {spec.seed}")
    if spec.by_design:
        made = sum(stream.observations for stream in result.streams) * (2 if spec.antithetic else 1)
        facts.append(f"{made:,} {'replications' if spec.kind == 'terminating' else 'observations'} in all")
    elif discarded := max((measure.discarded for measure in result.measures.values()), default=0):
        facts.append(f"warm-up {discarded:,}")
    if result.simulated_time is not None:
        facts.append(f"simulated time {simulated(result.simulated_time)}")
    if until := max((measure.warmup_time or 0 for measure in result.measures.values()), default=0):
        each = "replication" if spec.kind == "terminating" else "stream"
        facts.append(f"warm-up until time {simulated(until)} in each {each}")
    if under_way := sum(stream.in_progress for stream in result.streams):
        facts.append(f"{under_way:,} more under way")
    return ", ".join(fact for fact in (*facts, duration(result.elapsed_seconds)) if fact)
