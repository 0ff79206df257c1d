"""The keywords of the public functions, as editors and type checkers see them.

`Spec` says what each means, gives its default and checks its value; tests/test_keywords.py holds these to it.
The types are those that a caller may write, which are wider than what a spec keeps. A count is a float, so
that 1e8 will do. A list's items are open, since a checker infers `object` for one that mixes names and dicts.
"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypedDict

Backend = Literal["auto", "ray", "local"]
Guard = Literal["auto", "none"]
Kind = Literal["steady_state", "terminating"]
Pace = Literal["equal", "adaptive"]
Purpose = Literal["compare", "select", "sweep", "optimise"]
Goal = Literal["min", "max"]
Unit = Literal["seconds", "minutes", "hours", "days"]
Pattern = Literal["constant", "day", "weekday", "week"]
"""Of arrival rates: one; one for each hour of the day; those times a factor for each weekday; or all 168."""

Items = list[Any] | tuple[Any, ...]
"""Not `Sequence`, which would let one name pass for a list of them."""
Scenarios = Mapping[str, Mapping[str, Any]]
Grid = Mapping[str, Iterable[Any]]
Designs = Scenarios | Iterable[Any] | PathLike[str]


class _Precision(TypedDict, total=False):
    relative_precision: float | None
    absolute_precision: float | None


class _Statistics(_Precision, total=False):
    measures: Items | None
    confidence: float
    joint: bool
    kind: Kind | None
    warmup: int | str | Mapping[str, Any]
    period: float | None
    min_observations: float | None
    method: str | Mapping[str, Any]
    guard: Guard
    goal: Goal
    name: str | None


class _Simulation(_Statistics, total=False):
    params: Mapping[str, Any]
    streams: int | None
    max_observations: float
    max_seconds: float | None
    keep_going: bool
    antithetic: bool
    longest_of: int
    checkpoints: Mapping[str, Any]
    pace: Pace


class _Seeded(_Simulation, total=False):
    seed: int | None


class _Uncertain(TypedDict, total=False):
    uncertain: Mapping[str, Any] | None
    sensitivity: bool


class _Designs(_Seeded, _Uncertain, total=False):
    common_random_numbers: bool


class _Tolerance(TypedDict, total=False):
    tolerance: float | None


class _Differences(_Tolerance, total=False):
    baseline: str | None


class _Choice(_Tolerance, total=False):
    constraints: Items | None
    cost: Mapping[str, float] | None


class _Place(TypedDict, total=False):
    backend: Backend
    ray_address: str | None
    progress: bool | None
    store: str | PathLike[str] | None


class SpecKeywords(_Designs, _Differences, _Choice, total=False):
    scenarios: Scenarios | None
    grid: Grid | None
    purpose: Purpose
    space: Mapping[str, Any] | None
    where: str | Sequence[str] | None
    budget: float | None


class CompareKeywords(_Designs, _Differences, _Place, total=False):
    pass


class SweepKeywords(_Designs, _Place, total=False):
    scenarios: Designs | None


class SelectKeywords(SweepKeywords, _Choice, total=False):
    pass


class OptimiseKeywords(_Designs, _Choice, _Place, total=False):
    pass


class AnalyseKeywords(_Statistics, _Differences, total=False):
    pass


class StudyKeywords(_Seeded, total=False):
    pass


class InputStudyKeywords(_Simulation, total=False):
    pass


class SelectionStudyKeywords(_Designs, _Choice, total=False):
    designs: Designs | None
    scenarios: Designs | None
    grid: Grid | None


class ExtendKeywords(_Precision, total=False):
    max_observations: float | None
    max_seconds: float | None
    budget: float | None


class LogKeywords(TypedDict, total=False):
    """Those of `LogOptions`."""

    arrival: str | int
    start: str | int
    end: str | int
    left: str | int | None
    date: str | int | None
    station: str | int | None
    customer: str | int | None
    customer_class: str | int | None
    unit: Unit | None
    timezone: str | None
    day_first: bool | None
    walkouts: bool
    longest_gap: float | None
    pattern: Pattern | None
    servers: Mapping[str, Any] | None
    check: bool
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
