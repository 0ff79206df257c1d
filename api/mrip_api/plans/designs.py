"""What designs do to `params`, and which of their changes is to blame for a problem."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations, takewhile
from typing import Any

from mrip.errors import OverloadError, Problem, SpecError
from mrip.spec import Spec, scenario_changes
from mrip.support.parameters import changed, value_at
from mrip_api.plans.schema import Override

LONGEST_VALUE, MOST_OVERRIDES, MOST_PATHS = 60, 50, 200


def shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= LONGEST_VALUE else f"{text[: LONGEST_VALUE - 1]}…"


def overrides(spec: Spec) -> list[Override]:
    every = scenario_changes(spec)
    found = []
    for path, count in Counter(path for changes in every.values() for path in changes).items():
        if (value := value_at(spec.params, path)) is None:
            continue
        if spec.space:
            meaning = (
                f"The search varies {path}, so the {shown(value)} in the parameters is at most a first guess."
            )
        elif count == len(every):
            meaning = f"Every design replaces {path}, so the {shown(value)} in the parameters is not used."
        else:
            meaning = f"{path} is {shown(value)}, except in {count:,} of the {len(every):,} designs."
        found.append(Override(path=path, everywhere=count == len(every), meaning=meaning))
    return found[:MOST_OVERRIDES]


def doubts(spec: Spec) -> Iterator[str]:
    for path, values in (spec.grid or {}).items():
        if repeated := [value for value, uses in Counter(map(str, values)).items() if uses > 1]:
            yield f"The grid lists {repeated[0]} more than once for {path}. It counts once."
    for paths in dict.fromkeys(tuple(changes)[:MOST_PATHS] for changes in scenario_changes(spec).values()):
        for earlier, later in combinations(paths, 2):
            if earlier.startswith(f"{later}."):
                yield f"The change to {earlier} has no effect: {later} is replaced as a whole after it."


def require_paths(keys: dict[str, Any]) -> None:
    """A position beyond the end of a list. The spec refuses it too, but can't say whose it is."""
    params, grid, scenarios = (keys.get(key) for key in ("params", "grid", "scenarios"))
    rows = {f"scenarios.{name}": own for name, own in _mapping(scenarios).items()}
    rows["grid"] = {path: own[0] for path, own in _mapping(grid).items() if isinstance(own, list) and own}
    rows["space"] = dict.fromkeys(_mapping(keys.get("space")), 0)
    for row, changes in rows.items():
        so_far = _mapping(params)
        for path, value in _mapping(changes).items():
            try:
                so_far = changed(so_far, {str(path): value})
            except ValueError as error:
                raise SpecError.at(f"{row}.{path}", str(error)) from None


@contextmanager
def blamed(spec: Spec, check: Callable[[dict[str, Any]], object]) -> Iterator[None]:
    """Moves a problem that `check` finds in a design's parameters to the change that caused it."""
    try:
        yield
    except SpecError as error:
        if spec.is_comparison and any(problem.field.startswith("params") for problem in error.problems):
            for name, params in spec.scenario_params().items():
                try:
                    check(params)
                except SpecError as own:
                    if not (spec.lists_designs and isinstance(own, OverloadError)):
                        raise located(spec, name, own) from None
        raise


def located(spec: Spec, design: str, error: SpecError) -> SpecError:
    """The `error` is about the parameters of this design."""
    changes = scenario_changes(spec)[design]
    row = "space" if spec.space else "grid" if spec.grid else f"scenarios.{design}"

    def locate(problem: Problem) -> Problem:
        for path in (path for path in changes if f"params.{path}.".startswith(f"{problem.field}.")):
            if dead_end := _dead_end(spec.params, changes, path):
                return Problem(f"{row}.{path}", dead_end)
        where = f" (in scenario {design!r})" if changes else ""
        if any(f"{problem.field}.".startswith(f"params.{path}.") for path in changes):
            field = row + problem.field.removeprefix("params")
            return Problem(field, problem.message + where * bool(spec.grid or spec.space))
        return Problem(problem.field, problem.message + where)

    return SpecError(*map(locate, error.problems))


def _dead_end(params: dict[str, Any], changes: dict[str, Any], path: str) -> str | None:
    """Says so if the path goes on where the parameters have a plain value, or nothing."""
    steps = path.split(".")
    params = changed(params, dict(takewhile(lambda change: change[0] != path, changes.items())))
    for length in range(1, len(steps)):
        stem = ".".join(steps[:length])
        value = value_at(params, stem)
        if value is None and length > 1:
            return f"the parameters have no {stem}. Add it there, or change something else here"
        if value is not None and not isinstance(value, dict | list):
            return (
                f"{stem} is {shown(value)} in the parameters, so it has no {steps[length]!r} to change. "
                f"Change {stem} itself here, or remove this"
            )
    return None


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
