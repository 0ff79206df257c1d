"""What is said of a result, whatever the medium: a headline, tables and notes."""

from dataclasses import dataclass

from mrip.presentation.digits import UNKNOWN, interval_texts, percent
from mrip.result import Comparison, MeasureResult, Reading, Result
from mrip.support.wording import duration, roughly

SAVED_OUTPUT = "saved output"
"""The model of a result that was worked out from existing data."""
MOST_EVENTS = 5

_PHASES = {
    "warming_up": "warming up",
    "collecting": "too short to trust",
    "constant": "never varied",
    "silent": "not observed",
}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    right: frozenset[int] = frozenset()
    """The columns that hold numbers."""


@dataclass(frozen=True)
class Summary:
    state: str
    reason: str
    tables: list[Table]
    warnings: list[str]
    notes: list[str]
    footer: str


def summarise(result: Result) -> Summary:
    tables = [_measures(result)] if result.measures else []
    if result.comparison and result.comparison.differences:
        tables.append(_differences(result.comparison, result.spec.confidence))
    return Summary(result.state, result.reason, tables, warnings_of(result), result.notes, _footer(result))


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
    if measure.converged or not measure.observations_needed:
        return phase
    # Before the sample can be trusted, the pace is mostly start-up and the forecast wild.
    seconds = measure.seconds_needed if measure.phase == "narrowing" else None
    wait = f" ({duration(seconds)})" if seconds else ""
    return f"{phase}; needs ~{roughly(measure.observations_needed)} more{wait}"


def _target(measure: MeasureResult) -> str:
    targets = [f"±{100 * measure.target_relative:g}%"] if measure.target_relative else []
    if measure.target_absolute:
        targets.append(f"±{measure.target_absolute:g}")
    return " or ".join(targets)


def _level(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"


def _measures(result: Result) -> Table:
    measures = result.measures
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
        for warning in measure.warnings:
            if warning not in result.reason:
                about.setdefault(warning, []).append(name)
    warnings = [f"{', '.join(names)}: {warning}" for warning, names in about.items()]
    if earlier := result.events[:-MOST_EVENTS]:
        warnings.append(f"{len(earlier):,} earlier events are in the result's JSON.")
    return warnings + [
        f"After {duration(event.elapsed_seconds)}: {event.message}" for event in result.events[-MOST_EVENTS:]
    ]


def _footer(result: Result) -> str:
    spec, streams = result.spec, len(result.streams) or result.spec.streams
    facts = [spec.name, model_name(result), streams and f"{streams:,} stream{'s' * (streams != 1)}"]
    if spec.seed is not None:
        facts.append(f"seed {spec.seed}")
    if discarded := max((measure.discarded for measure in result.measures.values()), default=0):
        facts.append(f"warm-up {discarded:,}")
    if under_way := sum(stream.in_progress for stream in result.streams):
        facts.append(f"{under_way:,} more under way")
    return ", ".join(fact for fact in (*facts, duration(result.elapsed_seconds)) if fact)
