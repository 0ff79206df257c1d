"""Parameters that the user gave and that the run does not use. They are warned of, as they mislead."""

from collections.abc import Iterator, Mapping, Sequence
from math import isclose
from numbers import Real
from typing import Any

from mrip.findings import Found, of_draws, of_runs
from mrip.models.base import Override, Traits
from mrip.spec import Spec, scenario_changes
from mrip.support.parameters import in_brief, is_within, value_at

WARNINGS = of_draws.replaced_by_data, of_runs.classes_have_their_own
"""Those that are of a whole run, and not of a measure."""
MOST_OF_A_KIND = 20
LAST_DIGIT = 1e-3
"""A fit has four digits, and the last may differ from one machine to another."""


def replaced_values(given: Spec, used: Spec) -> list[Found]:
    """`used` has the uncertain inputs' best estimates."""
    found = []
    for name in given.uncertain or ():
        own, best = value_at(given.params, name), value_at(used.params, name)
        if own is not None and own is not best and (difference := _difference(name, own, best)):
            path, *values = difference
            theirs, ours = map(in_brief, values)
            found.append(of_draws.replaced_by_data(input=name, path=path, given=theirs, used=ours))
    return found[:MOST_OF_A_KIND]


def _difference(path: str, given: Any, best: Any) -> tuple[str, Any, Any] | None:
    """The first, with its path."""
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, Mapping) and isinstance(best, Mapping) and given.keys() == best.keys():
        if given.get("dist") != best.get("dist"):
            return path, given, best
        parts = [(key, given[key], best[key]) for key in best]
    elif isinstance(given, list | tuple) and isinstance(best, list) and len(given) == len(best):
        parts = [(place, *pair) for place, pair in enumerate(zip(given, best, strict=True))]
    elif isinstance(given, Real) and isinstance(best, Real):
        return None if isclose(given, best, rel_tol=LAST_DIGIT) else (path, given, best)
    else:
        return None if isinstance(given, str) and given == best else (path, given, best)
    return next(filter(None, (_difference(f"{path}.{key}", *pair) for key, *pair in parts)), None)


def overridden_values(spec: Spec, scenarios: Sequence[Traits]) -> list[Found]:
    """A value that some classes replace is in order, unless the designs vary it or nobody uses it."""
    overrides: dict[str, Override] = {}
    for traits in scenarios:
        overrides = {**traits.overrides, **overrides}
    return list(_overridden(spec, scenarios, overrides))[:MOST_OF_A_KIND] if overrides else []


def _overridden(spec: Spec, scenarios: Sequence[Traits], overrides: dict[str, Override]) -> Iterator[Found]:
    varied = {path for changes in scenario_changes(spec).values() for path in changes}
    for path, override in overrides.items():
        having = [own.overrides.get(path) for own in scenarios if value_at(own.params, path) is not None]
        is_total = all(own and own.is_total for own in having)
        # A class whose own value is varied too has not been overlooked.
        overlooked = {
            kind: own
            for kind, own in override.instead.items()
            if not any(is_within(other, own) for other in varied)
        }
        if is_total or (overlooked and any(is_within(other, path) for other in varied)):
            instead = dict(override.instead) if is_total else overlooked
            yield of_runs.classes_have_their_own(path=path, instead=instead, is_total=is_total)
