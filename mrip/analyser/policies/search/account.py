"""What a search says of its choice, beyond what `select` does."""

import numpy as np

from mrip.analyser.policies.base import Ending
from mrip.analyser.policies.search.final import FAVOURITE
from mrip.analyser.review.floor import unit_of
from mrip.analyser.roster import Roster
from mrip.analyser.state import Searching
from mrip.errors import ModelError
from mrip.findings import Found, has, of_designs, of_runs, of_searches
from mrip.plan.designs import cost_of, limits_of
from mrip.spec import space_of
from mrip.statistics.search import ladders, rare
from mrip.statistics.search.cloud import Sampler
from mrip.support.parameters import point_name
from mrip.support.variables import is_number

PLAIN = 0.03  # of the objective: a gain that counts although the choice had no need to prove it
WORTH_A_WORD = 0.01
"""Of the objective, unless the spec has a tolerance: a gain below it is not called an improvement."""


def ending_of(roster: Roster, ending: Ending) -> Ending:
    """From that of the selection. Raises ModelError."""
    spec, search, findings = roster.run.spec, roster.attempt.search, list(ending.findings)
    assert search
    shown, chosen = search.shown, roster.having("best")
    if search.no_value:
        findings = _without_the_valueless(roster, search.no_value, findings)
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
    return Ending(
        ending.state, findings + (_doubts(roster, search, chosen[0]) if chosen else if_exact(roster))
    )


def if_exact(roster: Roster) -> list[Found]:
    """The final choice needs intervals, which a model without randomness can't have."""
    search = roster.attempt.search
    if not (search and search.shown.stage == "choosing" and rare.is_silent(search.generations)):
        return []
    measures = [own.result for group in roster.attempt.groups for own in group.review.measures]
    if any(own.phase != "constant" for own in measures):
        return []
    # The leader is a surface's guess, and these figures are exact.
    trials = [trial for own in search.generations for trial in own.trials if trial.values]
    allowed = [own for own in trials if all(x <= 0 for label, x in (own.values or {}).items() if label)]
    best = min(allowed, key=lambda own: (own.values or {})[""], default=None)
    design = best and point_name(space_of(roster.run.spec).design(np.array(best.point)))
    return [of_searches.no_randomness(design=design)] if design else []


def all_without_values(output: str) -> ModelError:
    return ModelError(
        f"no design that was tried gave a result: {output!r} was NaN or None in every replication", output
    )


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
    if search.no_value:
        notes.append(of_searches.without_values(output=search.no_value))
    if shown.stage == "listed" and spec.budget:
        notes.append(of_runs.no_effect(setting="budget", because="the space is small enough to list"))
    return notes


def _without_the_valueless(roster: Roster, output: str, findings: list[Found]) -> list[Found]:
    """`select` takes them for overloaded."""
    valueless = [p for p in range(len(roster)) if has(roster[p].findings, of_designs.no_value)]
    if len(valueless) == len(roster):
        raise all_without_values(output)
    others = roster.names([p for p in roster.having("overloaded", "diverging") if p not in valueless])
    kept = [own for own in findings if own.code != of_designs.unstable.code]
    return kept + [of_designs.unstable(designs=others)] * bool(others and kept != findings)


def _doubts(roster: Roster, search: Searching, chosen: int) -> list[Found]:
    """Why a design beyond the finalists may be much better."""
    spec, design, standing = roster.run.spec, roster.run.designs[chosen], roster[chosen].standing
    space, budget, found = space_of(spec), search.shown.budget or 0, list[Found]()
    spreads, coarse = Sampler(space, search.cloud).spreads, {}
    if search.generations:
        level = cost_of(spec, design.name, design.params) if spec.cost else standing and standing.estimate
        worth = (not spec.cost and spec.tolerance) or PLAIN * abs(level or 0)
        point = np.array(
            [
                design.params[n] if v.is_ordered else 0
                for n, v in zip(space.names, space.variables, strict=True)
            ],
            float,
        )
        wide = ladders.left_unresolved(space, search.cloud, search.generations, point, worth)
        coarse = {space.names[i]: float(spreads[i]) for i in wide}
    if coarse:
        found.append(of_searches.range_too_wide(spreads=coarse, budget=budget))
    if search.cloud.has_jumped:
        found.append(of_searches.rare_event_in_search(budget=budget))
    ends = {
        name: end for name, end in space.ends_reached(design.params, spreads).items() if name not in coarse
    }
    return found + [of_searches.on_a_bound(ends=ends)] * bool(ends)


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
