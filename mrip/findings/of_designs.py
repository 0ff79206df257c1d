"""What can be found of designs beside each other: in a comparison, a selection or a sweep."""

from typing import Literal

from mrip.findings.found import Kind
from mrip.support.numerals import significant
from mrip.support.wording import listed, roughly

Goal = Literal["min", "max"]
MOST_NAMES = 3


@Kind
def nothing_to_compare() -> str:
    return "There is nothing to compare yet."


@Kind
def left_out(*, designs: list[str], baseline: str | None) -> str:
    verb = "has" if len(designs) == 1 else "have"
    instead = "" if baseline is None else f" The differences are from {baseline!r} instead of the baseline."
    return f"The comparison leaves out {_names(designs)}, which {verb} no steady state.{instead}"


@Kind
def best(*, design: str, measure: str, goal: Goal) -> str:
    return f"{design!r} is best: it has {_extreme(goal, measure)}."


@Kind
def narrowly_best(*, design: str, measure: str, goal: Goal, rivals: list[str], tolerance: float) -> str:
    return (
        f"{design!r} has {_extreme(goal, measure)}, but its lead over {_names(rivals)} is within the "
        f"tolerance of {significant(tolerance, 3)}, and so too small to matter."
    )


@Kind
def leads(*, design: str, measure: str, goal: Goal, rivals: list[str]) -> str:
    names = ", ".join(map(repr, rivals))
    return f"{design!r} seems to have {_extreme(goal, measure)}, but is not yet shown to beat {names}."


@Kind
def tied(*, design: str, measure: str, goal: Goal, rivals: list[str], tolerance: float) -> str:
    return (
        f"{design!r} has {_extreme(goal, measure)}, but can't be told apart from "
        f"{', '.join(map(repr, rivals))}: any difference is within the tolerance of "
        f"{significant(tolerance, 3)}."
    )


@Kind
def designs_left(*, left: int, designs: int, leader: str | None) -> str:
    if left == 1 and leader is not None:
        return f"Only {leader!r} is left, and has yet to run long enough to be trusted."
    return f"{left:,} of {_count(designs)} left." + ("" if leader is None else f" {leader!r} leads so far.")


@Kind
def chosen(
    *,
    design: str,
    designs: int,
    confidence: float,
    measure: str,
    goal: Goal,
    tolerance: float,
    limits: list[str],
    close: list[str],
) -> str:
    if designs == 1:
        sure = f" With {100 * confidence:g}% confidence it has {_joined(limits, 'limits')}." if limits else ""
        return f"The choice is {design!r}, which had no rival to be compared with.{sure}"
    rivals = f" it has {_joined(limits, 'limits')}, and {_none_within(limits)}" if limits else ", no other"
    return (
        f"{design!r} is the best of {_count(designs)}, or close to it. With {100 * confidence:g}% "
        f"confidence{rivals} would {'lower' if goal == 'min' else 'raise'} {measure} by more than "
        f"{significant(tolerance, 3)}."
    ) + (f" {_names(close)} may be as good." if close else "")


@Kind
def cheapest(*, design: str, confidence: float, limits: list[str], cost: float) -> str:
    # Others may cost the same, so it is not called the cheapest.
    return (
        f"The choice is {design!r}, at a cost of {cost:,.12g}. With {100 * confidence:g}% confidence it has "
        f"{_joined(limits, 'limits')}, and {_none_within(limits)} costs less."
    )


@Kind
def nothing_feasible(*, limits: list[str], certain: bool) -> str:
    if not limits:
        return "No design has a steady state, so none is best."
    if certain:
        return (
            f"Nothing is feasible: no design has {_joined(limits, 'limits')}. Try other designs, or looser "
            "limits."
        )
    return f"No design is shown to have {_joined(limits, 'limits')}."


@Kind
def too_near_to_tell(*, designs: list[str], preferred: bool) -> str:
    verb, meets = ("is", "it meets") if len(designs) == 1 else ("are", "they meet")
    return (
        f"{_names(designs)} {'would be preferred, but ' * preferred}{verb} too near a limit to tell whether "
        f"{meets} it."
    )


@Kind
def undecided(*, leader: str | None, designs: list[str]) -> str:
    leading = "No design is shown to be best" if leader is None else f"{leader!r} leads"
    return f"{leading}, and {_names(designs)} could not be ruled out."


@Kind
def leader_untrusted(*, design: str, limit: int) -> str:
    return (
        f"Reached max_observations ({limit:,}) before {design!r}, which leads, had run long enough to be "
        "trusted. Raise it, or lower min_observations."
    )


@Kind
def leader_near_zero(*, design: str) -> str:
    return (
        f"Stopped, since {design!r} leads with a value near zero. The default tolerance is a percentage of "
        "that value, which no run can meet. Set `tolerance` to a difference that is too small to matter."
    )


@Kind
def dropped_early(*, length: int, unit: str, rarest: float) -> str:
    return (
        f"Some designs were ruled out after as few as {length:,} {unit}, which could have missed an event "
        f"rarer than 1 in {roughly(rarest)}. If such an event could make one of them the best, give every "
        f'design a longer first trial, as with checkpoints={{"first": {10 * length}}}.'
    )


@Kind
def joint_intervals() -> str:
    return (
        "The intervals are widened to hold for all designs at once, since the chosen one may have won partly "
        "by luck. Each design ran only as long as the choice needed; for precise values, use sweep."
    )


@Kind
def designs_finished(*, finished: int, designs: int) -> str:
    return f"{finished:,} of {_count(designs)} finished."


@Kind
def swept(*, precise: int, designs: int, short: list[str]) -> str:
    if precise == designs:
        return "Every design reached its precision."
    lacking = f" {_names(short)} did not." if short else ""
    return f"{precise:,} of {_count(designs)} reached their precision.{lacking}"


@Kind
def unstable(*, designs: list[str]) -> str:
    verb, its = ("is", "its") if len(designs) == 1 else ("are", "their")
    return (
        f"{_names(designs)} {verb} overloaded, or never settled. If you did not expect that, check {its} "
        "rates, or ask about one day instead of the long run."
    )


@Kind
def overloaded(*, text: str) -> str:
    """In the model's own words."""
    return text


@Kind
def still_growing(*, at_the_limit: bool) -> str:
    if at_the_limit:
        return "It was still growing when it reached max_observations."
    return "Its output was still growing when it was ruled out, as in an overloaded queue."


@Kind
def wandering(*, measure: str, observations: int) -> str:
    return (
        f"{measure} found no steady level in {observations:,} observations, so the design is overloaded or "
        "very nearly. To go on regardless, set max_observations."
    )


@Kind
def out_of_reach(*, needed: float) -> str:
    return (
        f"The precision would take about {roughly(needed)} observations, far more than max_observations. Ask "
        "for less precision, or if a value is near zero, set absolute_precision."
    )


@Kind
def outside_limit(*, measure: str, side: Literal["above", "below"], limit: float, estimate: float) -> str:
    # With as many digits as it takes to tell the two apart.
    digits = next(
        (digits for digits in range(3, 12) if f"{estimate:.{digits}g}" != f"{limit:.{digits}g}"), 12
    )
    return f"{measure} is {side} {limit:.12g}: about {float(f'{estimate:.{digits}g}'):.12g}."


@Kind
def near_limit(*, measure: str, limit: float, tolerance: float) -> str:
    return (
        f"{measure} is within {significant(tolerance, 3)} of its limit of {limit:.12g}, and may be on either "
        "side. To find out, give the constraint a smaller tolerance, which takes a longer run."
    )


@Kind
def windows_waived(*, windows: list[str]) -> str:
    return f"The limits were not checked in these windows, which have almost no data: {listed(windows)}"


@Kind
def no_value(*, measure: str) -> str:
    return f"It gave no value of {measure}."


def _extreme(goal: Goal, measure: str) -> str:
    return f"the {'lowest' if goal == 'min' else 'highest'} {measure}"


def _none_within(limits: list[str]) -> str:
    """Clearly is by more than a limit's tolerance. Of a design that is nearer, nothing is promised."""
    return f"no design that clearly meets {'that limit' if len(limits) == 1 else 'those limits'}"


def _count(designs: int) -> str:
    return f"{designs:,} design{'s' * (designs != 1)}"


def _names(designs: list[str]) -> str:
    return _joined([repr(design) for design in designs], "designs")


def _joined(items: list[str], what: str) -> str:
    if len(items) > MOST_NAMES + 1:
        items = [*items[:MOST_NAMES], f"{len(items) - MOST_NAMES:,} more {what}"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
