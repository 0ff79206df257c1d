"""The view of `select`: the chosen design, its rivals, and the limit that ruled each other one out."""

from math import inf

from mrip.plan.designs import limits_of
from mrip.plan.series import measure_key
from mrip.result import Design, Result
from mrip.support.numerals import plain
from mrip.view import readings
from mrip.view.designs import (
    STATUSES,
    Criterion,
    design_sections,
    designs_table,
    in_full,
    side_by_side,
    usual_criteria,
)
from mrip.view.digits import counted
from mrip.view.parts import Block, Section
from mrip.view.purpose import ROWS_AT_A_GLANCE, Told
from mrip.view.standing import is_hopeless
from mrip.view.subject import Subject

MOST_BARS = 12


def tell(subject: Subject, noun: str = "design") -> Told:
    ordered, deciding = in_order(subject.result), _deciding(subject)
    names = {own.name for own in deciding}
    criteria = deciding + [own for own in usual_criteria(subject) if own.name not in names]
    by_name = {name: Criterion(name) for name in (*subject.whole_names, *subject.profile_names)}
    by_name |= {own.name: own for own in deciding}
    wanted = subject.to_draw(list(by_name) if subject.room.only else [own.name for own in criteria])
    if subject.room.interactive:
        wanted = [own.name for own in deciding[:1]]
    drawn = filter(None, (side_by_side(subject, ordered[:MOST_BARS], by_name[name]) for name in wanted))
    shown = in_full(subject, ordered)
    sections = design_sections(subject, ordered, criteria, shown)
    sections.insert(1, Section("The leading designs", list(drawn)))
    first = ordered[:ROWS_AT_A_GLANCE]
    answer: list[Block] = [*filter(None, (side_by_side(subject, first, own) for own in deciding[:1]))]
    answer.append(designs_table(subject, first, deciding))
    return Told(_headline(subject, ordered[0], deciding, noun), answer, sections, shown.name)


def in_order(result: Result) -> list[Design]:
    """From the chosen one outwards. Without a comparison, as they were given."""
    if not (comparison := result.comparison):
        return result.designs
    sign, rank = 1 if result.spec.goal == "min" else -1, {own: place for place, own in enumerate(STATUSES)}
    chosen = next((design.cost for design in result.designs if design.status == "best"), None)

    def place(design: Design) -> tuple[int, float]:
        if design.name in comparison.contenders[:1] and design.status in ("best", "running"):
            return -1, 0
        if design.cost is None:
            found = result.measures.get(measure_key(design.name, comparison.measure or ""))
            return rank[design.status], inf if not found or found.estimate is None else sign * found.estimate
        if chosen is None or design.status == "near_limit":
            return rank[design.status], design.cost
        # What misses narrowly, for a little less, says as much as what costs a little more.
        return len(rank), abs(design.cost - chosen) + (design.observations == 0) * abs(chosen)

    return sorted(result.designs, key=place)


def _deciding(subject: Subject) -> list[Criterion]:
    """The measure to be made best, if there is one; then the constraints, the most often broken first."""
    limits, comparison = limits_of(subject.spec), subject.result.comparison
    names = dict.fromkeys(limit.measure for limit in limits)
    found = {name: Criterion(name, tuple(own for own in limits if own.measure == name)) for name in names}
    judged = [comparison.measure] if comparison and comparison.measure and not subject.spec.cost else []
    others = [own for name, own in found.items() if name not in judged]
    others.sort(key=lambda own: -sum(bool(own.breach(subject, design)) for design in subject.result.designs))
    return [*(found.get(name, Criterion(name)) for name in judged), *others]


def _headline(subject: Subject, first: Design, deciding: list[Criterion], noun: str) -> str:
    if subject.result.state == "converged" and is_hopeless(subject.result):
        return "None of these designs keeps within the limits."
    if first.status != "best" or subject.result.state == "failed" or not deciding:
        return ""
    choice, designs = (
        f"Choose “{subject.labels(first.name)}”.",
        counted(len(subject.result.designs), noun),
    )
    meets = "meet the limit" if len(limits_of(subject.spec)) == 1 else "meet every limit"
    if first.cost is not None:
        cost, costs = plain(first.cost), [design.cost for design in subject.result.designs]
        if len(costs) > 1 and len(set(costs)) == 1:
            return f"{choice} It is shown to {meets}. Others may too, and every design costs {cost}."
        if any(own.cost == first.cost and own.status == "no_cheaper" for own in subject.result.designs):
            return (
                f"{choice} It is shown to {meets}, at a cost of {cost}, and no cheaper {noun} is. Others at "
                "the same cost may do as well."
            )
        return f"{choice} Of {designs} it is the cheapest that is shown to {meets}, at a cost of {cost}."
    if len(subject.result.designs) == 1:
        return ""
    extreme = "lowest" if subject.spec.goal == "min" else "highest"
    among = f" among those that {meets}" * bool(subject.spec.constraints)
    of = "With the inputs at their best estimates, of" if subject.spec.uncertain else "Of"
    return (
        f"{choice} {of} {designs} it has the {extreme} {deciding[0].name}{among}, or near enough to make no "
        f"difference: {readings.value(subject, deciding[0].of(subject, first))}."
    )
