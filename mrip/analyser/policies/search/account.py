"""What a search says of its choice, beyond what `select` does."""

import numpy as np

from mrip.analyser.policies.base import Ending
from mrip.analyser.policies.search.final import FAVOURITE
from mrip.analyser.review.floor import unit_of
from mrip.analyser.roster import Roster
from mrip.analyser.state import Searching
from mrip.findings import Found, has, of_designs, of_runs, of_searches
from mrip.plan.designs import cost_of, limits_of
from mrip.spec import space_of
from mrip.support.variables import is_number

PLAIN = 0.03  # of the objective: a gain that counts although the choice had no need to prove it
WORTH_A_WORD = 0.01
"""Of the objective, unless the spec has a tolerance: a gain below it is not called an improvement."""


def ending_of(roster: Roster, ending: Ending) -> Ending:
    """From that of the selection."""
    spec, search, findings = roster.run.spec, roster.attempt.search, list(ending.findings)
    assert search
    shown, chosen = search.shown, roster.having("best")
    if chosen and (reach := _reach(roster, chosen[0])):
        findings[:1] = reach
    if shown.stage == "listed":
        findings.append(of_searches.space_listed(designs=len(roster)))
    elif has(findings, of_designs.nothing_feasible):
        none = of_searches.none_found(limits=list(map(str, limits_of(spec))))
        return Ending("exhausted", [none, *findings[1:]])
    elif chosen:
        findings.append(
            of_searches.among_finalists(
                finalists=len(roster),
                tried=shown.tried,
                used=shown.used,
                unit=unit_of(roster.terminating),
                by_default=spec.budget is None,
            )
        )
        findings += _improvement(roster, search, chosen[0])
    if chosen and (ends := space_of(spec).ends_reached(roster.run.designs[chosen[0]].params)):
        findings.append(of_searches.on_a_bound(ends=ends))
    return Ending(ending.state, findings)


def notes_of(roster: Roster) -> list[Found]:
    spec, search = roster.run.spec, roster.attempt.search
    assert search
    shown = search.shown
    notes = [
        of_searches.two_choices(variable=name, low=min(own), high=max(own))
        for name, own in (spec.space or {}).items()
        if isinstance(own, list) and len(own) == 2 and all(map(is_number, own)) and abs(own[0] - own[1]) != 1
    ]
    if shown.unsteady:
        notes.append(of_searches.unsteady_tried(count=shown.unsteady, tried=shown.tried))
    if shown.stage == "listed" and spec.budget:
        notes.append(of_runs.no_effect(setting="budget", because="the space is small enough to list"))
    return notes


def _reach(roster: Roster, chosen: int) -> list[Found]:
    """Where one variable has the only price, the question was how far it can go."""
    spec, designs = roster.run.spec, roster.run.designs
    if len(spec.cost or ()) != 1:
        return []
    [(variable, price)] = (spec.cost or {}).items()
    if not (price and is_number(designs[chosen].params.get(variable))):
        return []
    value = designs[chosen].params[variable]
    limits = list(map(str, limits_of(spec)))
    found = [
        of_searches.furthest(
            variable=variable, value=value, largest=price < 0, limits=limits, confidence=spec.confidence
        )
    ]
    beyond = [designs[position].params[variable] for position in roster.having("infeasible")]
    if len(spec.space or ()) == 1 and (beyond := [own for own in beyond if price * own < price * value]):
        found.append(of_searches.fails_beyond(variable=variable, value=max(beyond, key=lambda x: price * x)))
    return found


def _improvement(roster: Roster, search: Searching, chosen: int) -> list[Found]:
    spec, design, standing = roster.run.spec, roster.run.designs[chosen], roster[chosen].standing
    earlier = space_of(spec).named(np.array([search.earlier_leader] if search.earlier_leader else []))
    if spec.cost:
        level, measure = cost_of(spec, design.name, design.params), "the cost"
        gains = [(cost_of(spec, *own) - level, True) for own in earlier.items()]
        costs = [cost_of(spec, own.name, own.params) for own in roster.run.designs]
        if level == min(costs):  # so nothing shows that a cheaper design would fail
            gains.append((costs[FAVOURITE] - level, False))
    else:
        level, measure = standing.estimate if standing else 0, "the first measure"
        gains = [
            (search.deficits.get(position, 0), position != FAVOURITE)
            for position in roster.having("worse", "no_better")
            if position == FAVOURITE or roster.name(position) in earlier
            if roster[position].status == "worse" or search.deficits.get(position, 0) > PLAIN * abs(level)
        ]
    gain, by_the_search = max(gains, default=(0, False))
    if gain <= ((not spec.cost and spec.tolerance) or WORTH_A_WORD * abs(level)):
        return []
    budget = search.shown.budget or 0
    return [
        of_searches.still_improving(gain=gain, by_the_search=by_the_search, measure=measure, budget=budget)
    ]
