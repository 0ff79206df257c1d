"""What the keys of `select` and `sweep` mean: each design as a plain run, its cost, and the limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

from mrip.errors import SpecError
from mrip.models.base import Traits
from mrip.plan.measures import allowance, check_window, window_count
from mrip.plan.rosters import check_priced_rosters
from mrip.plan.series import default_measure
from mrip.spec import DEFAULT_MAX_OBSERVATIONS, Constraint, Measure, Spec, chooses, scenario_changes, settled
from mrip.statistics.methods import build_method
from mrip.statistics.methods.two_stage import TwoStage
from mrip.support.parameters import changed, value_at

MOST_RESULTS = 250_000
"""Designs × measures. Each takes about 600 bytes of every result that is sent or stored."""
SEARCH_KEYS = "space", "where", "budget"


@dataclass(frozen=True)
class Limit:
    """One side of a constraint."""

    measure: str
    sign: int
    """1 for `at_least`, -1 for `at_most`: times this, higher is better."""
    level: float
    tolerance: float
    by_default: bool
    """Then the tolerance is the most that it can be: the output's spread may make it less."""

    def __str__(self) -> str:
        return f"{self.measure} at {'least' if self.sign > 0 else 'most'} {self.level:.12g}"


def design_spec(spec: Spec, designs: int) -> Spec:
    """That of any one design, but for its parameters."""
    changes: dict[str, Any] = dict.fromkeys(
        (
            "scenarios",
            "grid",
            "baseline",
            "tolerance",
            "constraints",
            "cost",
            "max_seconds",
            "uncertain",
            *SEARCH_KEYS,
        )
    )
    # The run keeps to the limit. A design that has one of its own is never given up as diverging.
    changes["max_observations"] = DEFAULT_MAX_OBSERVATIONS
    # A chosen design is likely to have been lucky, and only intervals that hold together allow for that.
    if spec.joint or chooses(spec):
        changes["confidence"] = 1 - (1 - spec.confidence) / designs
        changes["measures"] = spec.measures and [
            m.model_copy(update={"confidence": m.confidence and 1 - (1 - m.confidence) / designs})
            for m in spec.measures
        ]
    return spec.model_copy(update=changes | {"purpose": "compare", "streams": 1, "sensitivity": False})


def with_constrained_measures(spec: Spec, measures: list[Measure] | None) -> list[Measure] | None:
    """A constraint on an output that is not among the `measures` is one on its mean."""
    if spec.cost and spec.measures is None:
        measures = []
    if measures is None or not spec.constraints:
        return measures
    named = dict.fromkeys(constraint.measure for constraint in spec.constraints)
    missing = [name for name in named if not any(_is_meant(measure, name) for measure in measures)]
    return [*measures, *(Measure(name=name, of=name) for name in missing)]


def limits_of(spec: Spec) -> list[Limit]:
    return [
        Limit(
            constraint.measure,
            sign,
            level,
            _tolerance(spec, constraint, level),
            not _given_tolerance(spec, constraint),
        )
        for constraint in spec.constraints or ()
        for sign, level in ((1, constraint.at_least), (-1, constraint.at_most))
        if level is not None
    ]


def costs_of(spec: Spec) -> list[float] | None:
    """Of each design. Raises SpecError."""
    return [cost_of(spec, *design) for design in scenario_changes(spec).items()] if spec.cost else None


def cost_of(spec: Spec, name: str, changes: dict[str, Any]) -> float:
    params, prices = changed(spec.params, changes), spec.cost or {}
    # Rounded, so that 3 × 0.1 is no dearer than 0.3.
    return float(f"{sum(price * _units(params, path, name) for path, price in prices.items()):.12g}")


def fixed_units(spec: Spec) -> dict[str, float]:
    """The priced parameters of which every design has the same number, with that number."""
    designs = spec.scenario_params().items() if spec.cost else ()
    units = {path: {_units(params, path, name) for name, params in designs} for path in spec.cost or ()}
    return {path: own.pop() for path, own in units.items() if len(own) == 1}


def check_designs(spec: Spec, traits: Sequence[Traits] = ()) -> None:
    """Raise SpecError for keys that don't go with the spec's purpose."""
    unfit = {
        "baseline": spec.baseline is not None,
        "longest_of": spec.longest_of > 1,
        "pace": spec.pace != "equal",
        "tolerance": spec.purpose == "sweep" and spec.tolerance is not None,
        "checkpoints.spacing": chooses(spec) and spec.checkpoints.spacing != "auto",
    }
    for field in (field for field, given in unfit.items() if given):
        raise SpecError.at(field, f"does not apply to {spec.purpose}; leave it out")
    methods = [spec.method, *(measure.method for measure in spec.measures or () if measure.method)]
    if any(isinstance(build_method(method), TwoStage) for method in methods):
        raise SpecError.at("method", f"{spec.purpose} decides the lengths itself, so it can't be two_stage")
    if spec.cost and not spec.constraints:
        raise SpecError.at(
            "constraints",
            "are required with `cost`, which chooses the cheapest design that meets them. To weigh cost "
            "against a measure instead, let the model give their sum as its first measure",
        )
    costs_of(spec)
    check_priced_rosters(spec, traits)
    for position, constraint in enumerate(spec.constraints or ()):
        _check_constraint(spec, constraint, f"constraints.{position}", traits)
    results = len(scenario_changes(spec)) * sum(window_count(spec, m) for m in spec.measures or ())
    if results > MOST_RESULTS:
        raise SpecError.at(
            "measures", f"designs × measures comes to {results:,}, and the limit is {MOST_RESULTS:,}"
        )


def _check_constraint(spec: Spec, constraint: Constraint, field: str, traits: Sequence[Traits]) -> None:
    if 0 in (constraint.at_most, constraint.at_least) and not _tolerance(spec, constraint, 0):
        raise SpecError.at(
            f"{field}.tolerance", "is required for a limit of 0: how near it is too near to tell"
        )
    measure = measure_meant(spec, constraint.measure)
    if measure.every and measure.name != constraint.measure:
        end = min((own.ends[measure.of] for own in traits if measure.of in own.ends), default=None)
        check_window(spec, measure, constraint.measure, end, f"{field}.measure")


def _is_meant(measure: Measure, name: str) -> bool:
    """Whether the name is the measure's, or that of one of its windows."""
    return measure.name == name or (measure.every is not None and name.rpartition("@")[0] == measure.name)


def measure_meant(spec: Spec, name: str) -> Measure:
    """The settled measure that a constraint names."""
    found = [measure for measure in spec.measures or () if _is_meant(measure, name)]
    return settled(spec, found[0]) if found else default_measure(spec, name)


def _given_tolerance(spec: Spec, constraint: Constraint) -> float | None:
    is_first = spec.measures and measure_meant(spec, constraint.measure).name == spec.measures[0].name
    return constraint.tolerance or (spec.tolerance if is_first else None)


def _tolerance(spec: Spec, constraint: Constraint, level: float) -> float:
    return _given_tolerance(spec, constraint) or allowance(measure_meant(spec, constraint.measure), level)


def _units(params: dict[str, Any], path: str, design: str) -> float:
    """A list, such as the staff of each shift, counts by its sum."""
    value = value_at(params, path)
    if value is None:
        raise SpecError.at(f"cost.{path}", f"design {design!r} has no such parameter, nor has `params`")
    numbers = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(number, Real) and isfinite(number) for number in numbers):
        raise SpecError.at(f"cost.{path}", f"must price a number, but in {design!r} it is {value!r:.60}")
    return float(sum(numbers))
