"""A prepared spec in a modeller's words."""

from mrip.plan.designs import limits_of, measure_meant
from mrip.plan.search import budget_of
from mrip.plan.series import default_measure
from mrip.spec import Measure, Spec, chooses, scenario_changes, settled, space_of
from mrip.support.variables import Range
from mrip_api.plans.schema import PlannedLimit, PlannedMeasure

MOST_CHOICES = 8
_READINGS = {"mean": "average", "total": "total", "count": "count", "min": "least", "max": "greatest"}


def summary(spec: Spec) -> str:
    names, sure = list(scenario_changes(spec)), f"with {_percent(spec.confidence)} confidence"
    designs = f"{len(names):,} design{'s' * (len(names) != 1)}"
    if spec.space and space_of(spec).listed is None:
        return f"{_search(spec)} Among the finalists it then names {_winner(spec)}, {sure}."
    if chooses(spec):
        return f"It drops one after another of {designs} until it can name {_winner(spec)}, {sure}."
    if spec.purpose == "compare" and spec.is_comparison:
        baseline = spec.baseline or names[0]
        return f"It runs {len(names)} scenarios until it can say, {sure}, how each differs from “{baseline}”."
    if spec.purpose not in ("compare", "sweep"):
        return f"Its purpose is to {spec.purpose}, {sure}."
    each = f"each of {designs} " if spec.is_comparison else ""
    own = [settled(spec, measure) for measure in spec.measures or ()] or [default_measure(spec, "any")]
    targets = {_target(measure) for measure in own}
    what = _statistic(own[0]) if len(spec.measures or ()) == 1 else "every measure"
    if not spec.measures:
        what = "the average of every output"
    target = targets.pop() if len(targets) == 1 else "its own precision"
    return f"It runs {each}until {what} is known to {target}."


def measures(spec: Spec) -> list[PlannedMeasure]:
    return [PlannedMeasure(name=own.name, meaning=_meaning(own)) for own in spec.measures or ()]


def limits(spec: Spec) -> list[PlannedLimit]:
    found = []
    for limit in limits_of(spec):
        # A profile may share its name with the figure for the whole, and the limit is then on both.
        named = [own for own in spec.measures or () if own.name == limit.measure]
        if named:
            what = " and ".join(map(_meaning, named))
        elif (meant := measure_meant(spec, limit.measure)).every:
            what = f"{_statistic(meant)}, in the window from {limit.measure.rpartition('@')[2]}"
        else:
            what = _meaning(meant)
        side = "least" if limit.sign > 0 else "most"
        found.append(PlannedLimit(measure=limit.measure, meaning=f"at {side} {limit.level:.12g}, for {what}"))
    return found


def _search(spec: Spec) -> str:
    budgets = {
        "terminating": f"{budget_of(spec, True):,} replications",
        "steady_state": f"{budget_of(spec, False):,} observations",
    }
    budget = budgets[spec.kind] if spec.kind else " or, in steady state, ".join(budgets.values())
    variables = "; ".join(f"{name} {_values(own)}" for name, own in (spec.space or {}).items())
    where = f", where {' and '.join(spec.where)}" if spec.where else ""
    return f"With {budget}{' (the default)' * (spec.budget is None)}, it searches {variables}{where}."


def _values(values: Range | list[object]) -> str:
    if isinstance(values, list):
        return (
            f"among {', '.join(map(str, values))}"
            if len(values) <= MOST_CHOICES
            else f"among {len(values):,} choices"
        )
    kind = (
        f"steps of {values.step:.12g}" if values.step else "whole numbers" if values.integer else "any number"
    )
    return f"from {values.low:.12g} to {values.high:.12g} ({kind})"


def _winner(spec: Spec) -> str:
    if spec.space and len(spec.cost or ()) == 1 and (spec.cost or {}).keys() <= spec.space.keys():
        [(variable, price)] = (spec.cost or {}).items()
        return f"the {'largest' if price < 0 else 'smallest'} {variable} that meets the limits"
    if spec.cost:
        return "the cheapest that meets the limits"
    first = f"“{spec.measures[0].name}”" if spec.measures else "first output"
    among = " of those that meet the limits" if spec.constraints else ""
    return f"the one with the {'lowest' if spec.goal == 'min' else 'highest'} {first}{among}"


def _target(measure: Measure) -> str:
    relative, absolute = measure.relative_precision, measure.absolute_precision
    widths = filter(None, [relative and f"±{_percent(relative)}", absolute and f"±{absolute:.12g}"])
    return f"{' or '.join(map(str, widths))}, with {_percent(measure.confidence or 0)} confidence"


def _meaning(measure: Measure) -> str:
    windows = f", in each window of {measure.every:.12g}" if measure.every else ""
    return _statistic(measure) + ", over all observations" * (measure.within == "pooled") + windows


def _statistic(measure: Measure) -> str:
    of = measure.of
    if measure.per:
        return f"the total of {of} over the total of {measure.per}"
    if measure.within in _READINGS:
        of = f"a replication's {_READINGS[measure.within]} of {of}"
    if measure.p is not None:
        return f"the {_ordinal(100 * measure.p)} percentile of {of}"
    if measure.above is not None:
        return f"the chance that {of} exceeds {measure.above:.12g}"
    return f"the {'average' if measure.statistic == 'mean' else measure.statistic} of {of}"


def _ordinal(number: float) -> str:
    text = f"{number:.12g}"
    is_teen = text in ("11", "12", "13")
    return text + ("th" if is_teen else {"1": "st", "2": "nd", "3": "rd"}.get(text[-1], "th"))


def _percent(share: float) -> str:
    return f"{100 * share:.12g}%"
