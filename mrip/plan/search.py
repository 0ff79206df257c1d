"""What the keys of `optimise` mean: its budget, and the cost of any design in its space."""

from collections.abc import Callable
from enum import Enum
from math import ceil
from typing import Any

import numpy as np

from mrip.errors import SpecError
from mrip.plan.designs import cost_of
from mrip.result import Search
from mrip.spec import Extension, Spec, space_of
from mrip.statistics.search.steps import FEWEST_DESIGNS
from mrip.support.arrays import Floats
from mrip.support.python_values import flattened
from mrip.support.variables import written

REPLICATIONS_A_VARIABLE, OBSERVATIONS_A_VARIABLE = 1000, 1_000_000
FEWEST_REPLICATIONS, FEWEST_OBSERVATIONS = 2, 1000
"""Of one design in one generation."""
BEYOND_A_QUANTILE = 2  # replications
FEWEST_GENERATIONS = 3
MOST_FINALISTS = 256
EMPTY_REPLICATIONS_IN_A_SEARCH = 30
"""After so many without a value, a design is given up. It is one of hundreds, most of which get fewer."""


def searches(spec: Spec) -> bool:
    """Whether it has a space that is too large to list."""
    return bool(spec.space) and space_of(spec).listed is None


def budget_of(spec: Spec, terminating: bool) -> int:
    usual = REPLICATIONS_A_VARIABLE if terminating else OBSERVATIONS_A_VARIABLE
    return spec.budget or max(usual * len(spec.space or ()), least_budget(spec, terminating))


def least_length(spec: Spec, terminating: bool) -> int:
    if not terminating:
        return FEWEST_OBSERVATIONS
    tails = [min(own.p, 1 - own.p) for own in spec.measures or () if own.p and own.within != "pooled"]
    return max([FEWEST_REPLICATIONS, *(ceil(BEYOND_A_QUANTILE / tail) for tail in tails)])


def least_budget(spec: Spec, terminating: bool) -> int:
    return FEWEST_GENERATIONS * FEWEST_DESIGNS * least_length(spec, terminating) * (1 + spec.antithetic)


def lack_of_budget(spec: Spec, terminating: bool) -> str | None:
    if budget_of(spec, terminating) >= (least := least_budget(spec, terminating)):
        return None
    unit = "replications" if terminating else "observations, which is what it counts in steady state"
    return f"is too small to search with; give at least {least:,} {unit}"


def check_search(spec: Spec) -> None:
    """Of a prepared spec. Raises SpecError."""
    if searches(spec) and (lack := lack_of_budget(spec, spec.kind != "steady_state")):
        raise SpecError.at("budget", lack)


def check_more_budget(extension: Extension, search: Search | None) -> None:
    if extension.budget is None:
        return
    if search is None or search.stage == "listed":
        why = "this run is no search" if search is None else "every design of this space has been tried"
        raise SpecError.at("budget", f"would have no effect, since {why}; ask for more precision instead")
    if extension.budget <= (so_far := search.used if search.stage == "searching" else search.budget or 0):
        raise SpecError.at("budget", f"must be above the {so_far:,} that the search has had")


def as_given(spec: Spec, changes: dict[str, Any]) -> dict[str, Any]:
    """With an Enum's members in place of the values that a saved state has of them."""
    members = {
        name: own
        for name, choices in (spec.space or {}).items()
        for own in (choices if isinstance(choices, list) else ())
        if isinstance(own, Enum) and not isinstance(changes.get(name), Enum)
        if name in changes and changes[name] in (flattened(own)[0], written(own))
    }
    return changes | members


def costs_in(spec: Spec) -> Callable[[Floats], Floats]:
    """Of points of the space. Prices are linear, so each variable adds a part of its own."""
    space, parts = space_of(spec), []
    usual = space.design(space.probes[0])
    for name, own in zip(space.names, space.variables, strict=True):
        numbers = [own.low, own.high] if own.is_ordered else list(range(own.count))
        parts.append((numbers, [cost_of(spec, name, usual | {name: own.value(x)}) for x in numbers]))
    surplus = (len(parts) - 1) * cost_of(spec, "", usual)
    scale = max(abs(cost) for _, costs in parts for cost in costs) or 1

    def costs(points: Floats) -> Floats:
        total = sum(np.interp(x, *part) for x, part in zip(points.T, parts, strict=True)) - surplus
        return np.asarray(np.round(total / scale, 11) * scale)  # so that equal costs tie

    return costs
