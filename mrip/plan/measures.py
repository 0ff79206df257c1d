"""What a measure's keys mean for its recording: whether they fit together, its windows, its warm-up time."""

from contextlib import suppress
from math import ceil, floor, inf

from mrip.errors import SpecError
from mrip.result import Key
from mrip.spec import MAX_MEASURES, SEED_LIMIT, Measure, Spec, settled
from mrip.statistics.methods import build_method
from mrip.statistics.warmup import build_rule
from mrip.statistics.warmup.fixed_time import FixedTime

ROUNDING = 1e-9
"""A time within this share of a window from its end is at the end: 0.3 is three times 0.1."""
MOST_LISTED = 24


def warmup_time(measure: Measure) -> float | None:
    """Of a settled measure whose warm-up is a time."""
    rule = build_rule(measure.warmup) if isinstance(measure.warmup, dict) else None
    return rule.until if isinstance(rule, FixedTime) else None


def steps_in(time: float, step: float) -> int:
    """How many it takes to cover `time`."""
    return ceil(time / step - ROUNDING)


def allowance(measure: Measure, estimate: float) -> float:
    """The longest side of an interval that meets a settled measure's target."""
    return max((measure.relative_precision or 0) * abs(estimate), measure.absolute_precision or 0)


def window_start(measure: Measure, index: int) -> float:
    return float(f"{index * (measure.every or 0):.12g}")


def window_name(measure: Measure, index: int) -> str:
    return str(Key(name=measure.name, window=window_start(measure, index)))


def window_count(spec: Spec, measure: Measure) -> int:
    """As far as is known before the run."""
    return max(steps_in(spec.period, measure.every), 1) if spec.period and measure.every else 1


def first_window(spec: Spec, measure: Measure) -> int:
    """Of a settled measure. Those of a replication that lie within the warm-up time are not there."""
    return 0 if spec.period else floor((warmup_time(measure) or 0) / (measure.every or 1) + ROUNDING)


def check_window(spec: Spec, measure: Measure, name: str, end: float | None, field: str) -> None:
    """Raise SpecError if a settled measure can't have this window. Its observations stop at `end`."""
    every, span, first = measure.every or 1, spec.period or end, first_window(spec, measure)
    last = max(steps_in(min(span, every * SEED_LIMIT), every) - 1, first) if span else inf
    with suppress(ValueError, OverflowError):
        index = round(float(name.rpartition("@")[2]) / every)
        if first <= index <= last and window_name(measure, index) == name:
            return
    shown = range(first, int(last) + 1 if last - first < MOST_LISTED else first + 3)
    starts = ", ".join(window_name(measure, index).rpartition("@")[2] for index in shown)
    if last not in shown:
        starts += " and so on" + (f" up to {window_start(measure, int(last)):.12g}" if span else "")
    raise SpecError.at(
        field,
        f"there is no window {name!r}. The windows start at {starts}: name one as in "
        f"{window_name(measure, first)!r}, or {measure.name!r} to limit them all",
    )


def is_plain(spec: Spec, measure: Measure, terminating: bool) -> bool:
    """Whether a settled measure takes its output's values just as the model's source gives them."""
    if measure.every or warmup_time(measure) is not None:
        return False
    if terminating:
        return measure.within in (None, "mean") and measure.per is None
    return spec.period is None and (measure.per is None or build_method(measure.method).by_cycle)


def needs_times(spec: Spec, measure: Measure) -> bool:
    """Whether a settled measure can't do without them. A period alone can, by counting observations."""
    in_cycles = spec.period is not None and spec.kind != "terminating"
    return bool(measure.every or warmup_time(measure) is not None or (in_cycles and measure.per))


def implied_kind(spec: Spec) -> str | None:
    speaks_of_replications = any(m.within or (m.every and not spec.period) for m in spec.measures or ())
    return "terminating" if speaks_of_replications else None


def check_measures(spec: Spec) -> None:
    """Raise SpecError for keys that don't go together. The spec has its kind, if that can be known."""
    for position, own in enumerate(spec.measures or [Measure(name="any", of="any")]):
        field, measure = f"measures.{position}", settled(spec, own)
        span = spec.period or warmup_time(measure) or 0
        if measure.every and not span / measure.every < SEED_LIMIT:
            raise SpecError.at(f"{field}.every", f"is far too small beside a time of {span:g}; raise it")
        if spec.kind != "terminating":
            _check_steady_state(spec, measure, field, "warmup" if own.warmup is None else f"{field}.warmup")
    judged = spec.is_comparison and spec.purpose != "sweep" and not spec.cost
    if spec.measures and judged and spec.measures[0].every:
        raise SpecError.at(
            "measures.0.every",
            "a comparison judges by one number, its first measure; put one without `every` first",
        )
    if (count := sum(window_count(spec, measure) for measure in spec.measures or ())) > MAX_MEASURES:
        raise SpecError.at(
            "measures",
            f"come to {count:,} with their windows, and the limit is {MAX_MEASURES:,}; raise `every`",
        )


def _check_steady_state(spec: Spec, measure: Measure, field: str, warmup_field: str) -> None:
    if measure.within not in (None, "pooled"):
        raise SpecError.at(
            f"{field}.within", "is for terminating models; in steady state all observations are pooled"
        )
    if measure.every and not spec.period:
        raise SpecError.at("period", "is required for `every` in steady state, such as 24 for a day in hours")
    if build_method(measure.method).by_cycle and (spec.period or warmup_time(measure) is not None):
        raise SpecError.at("method", "regeneration cycles take neither a period nor a warm-up time; use auto")
    rule = measure.warmup["name"] if isinstance(measure.warmup, dict) else measure.warmup
    if spec.period and (rule == "relaxation" or (isinstance(rule, int) and rule)):
        raise SpecError.at(
            warmup_field,
            'with a period it is whole cycles, not a count; give {"name": "time", "until": T}, or auto',
        )
