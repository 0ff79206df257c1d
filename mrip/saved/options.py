"""The options of an analysis of saved output, checked."""

from collections.abc import Iterable, Mapping
from typing import Any

from mrip.errors import SpecError, unknown
from mrip.keywords import AnalyseKeywords
from mrip.plan.job import uses_cycles
from mrip.plan.measures import check_measures
from mrip.plan.series import measure_series
from mrip.saved.chunks import Request
from mrip.spec import Spec, settled
from mrip.support.validation import parse
from mrip.view.subject import SAVED_OUTPUT

COMPARISON_KEYS = "baseline", "goal", "tolerance"
"""These apply once the data are known to hold scenarios."""
KEYS = tuple(key for key in AnalyseKeywords.__annotations__ if key not in COMPARISON_KEYS)
"""The rest of what applies to data which already exist."""

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def spec_of(keywords: dict[str, Any], average_streams: bool) -> Spec:
    for key in keywords.keys() - {*KEYS, *COMPARISON_KEYS}:
        known = key in Spec.model_fields
        raise SpecError.at(key, "doesn't apply to saved output" if known else unknown("key", key, KEYS))
    kind = keywords.get("kind") or ("terminating" if average_streams else "steady_state")
    own = {key: value for key, value in keywords.items() if key in KEYS}
    spec = parse(Spec, own | {"model": SAVED_OUTPUT, "kind": kind})
    if average_streams and spec.kind != "terminating":
        raise SpecError.at("kind", "must be terminating when the streams are averaged")
    if not average_streams and any(m.within not in (None, "pooled") for m in spec.measures or ()):
        raise SpecError.at("within", "needs each stream to be a replication; average the streams")
    check_measures(spec)
    if uses_cycles(spec):
        raise SpecError.at(
            "method", "saved output has no regeneration marks, which this method needs; use auto"
        )
    for position, measure in enumerate(spec.measures or ()):
        if measure.controls == "auto":
            raise SpecError.at(
                f"measures.{position}.controls", 'give {"column": known mean} for saved output'
            )
    for choice in (spec.warmup, *(measure.warmup for measure in spec.measures or ())):
        if _lacks_relaxation_time(choice):
            raise SpecError.at(
                "warmup", 'needs a time here: give {"name": "relaxation", "time": OBSERVATIONS}'
            )
    return spec


def checked_marks(delimiter: str | None, decimal: str | None) -> tuple[str | None, str | None]:
    delimiter = delimiter and _DELIMITERS.get(delimiter, delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise SpecError.at("delimiter", f"must be one character, tab or space, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise SpecError.at("decimal", f"must be '.' or ',', not {decimal!r}")
    return delimiter, decimal


def request_of(spec: Spec, average_streams: bool, reading: Mapping[str, Any]) -> Request:
    delimiter, decimal = checked_marks(reading["delimiter"], reading["decimal"])
    time, stamps, sheet = (
        None if reading[key] is None else str(reading[key]) for key in ("time_column", "observed_at", "sheet")
    )
    if time and stamps:
        raise SpecError.at(
            "observed_at", "can't be used with a time column, which makes every output a level"
        )
    series = (
        own for measure in spec.measures or () for own in measure_series(settled(spec, measure)).values()
    )
    return Request(
        outputs=tuple(dict.fromkeys(own.output for own in series)) or None,
        stream_columns=None if reading["stream_column"] is None else _names(reading["stream_column"]),
        scenario_columns=_names(reading["scenario_column"]),
        by=_names(reading["by"]),
        where=_conditions(reading["where"]),
        time_column=time,
        observed_at=stamps,
        delimiter=delimiter,
        decimal=decimal,
        encoding=reading["encoding"],
        sheet=sheet,
        independent_rows=spec.kind == "terminating" and not average_streams,
        averages=average_streams,
        means_only=all(m.statistic == "mean" and m.within in (None, "mean") for m in spec.measures or ()),
    )


def _names(given: object) -> tuple[str, ...]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(dict.fromkeys(str(item) for item in items if item is not None and item != ""))


def _conditions(given: object) -> dict[str, tuple[str, ...]]:
    if isinstance(given, Mapping):
        return {str(column): _names(values) or ("",) for column, values in given.items()}
    conditions: dict[str, tuple[str, ...]] = {}
    for text in _names(given):
        column, equals, value = text.partition("=")
        if not equals or not column.strip():
            raise SpecError.at("where", f"must be COLUMN=VALUE, not {text!r}")
        conditions[column.strip()] = (*conditions.get(column.strip(), ()), value.strip())
    return conditions


def _lacks_relaxation_time(choice: object) -> bool:
    if not isinstance(choice, dict):
        return choice == "relaxation"
    own = choice["name"] == "relaxation" and choice.get("time") is None
    return own or _lacks_relaxation_time(choice.get("first_guess"))
