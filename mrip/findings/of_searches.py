"""What can be found of a search."""

from mrip.findings.found import Kind
from mrip.support.numerals import significant
from mrip.support.wording import listed


@Kind
def searching(*, used: int, budget: int | None, unit: str, leader: str | None) -> str:
    spent = f"The search has used {used:,} of {budget:,} {unit}." if used else "The search is beginning."
    return spent + ("" if leader is None else f" {leader!r} leads so far, on rough figures.")


@Kind
def among_finalists(*, finalists: int, tried: int, used: int, unit: str, by_default: bool) -> str:
    among = f"That choice is among the search's {finalists:,} finalists only, so"
    return (
        f"{among if finalists != 1 else 'The search ended on that one design, but'} the "
        f"space may have a better design. The search tried {tried:,} designs with {used:,} "
        f"{unit}{' (the default budget)' * by_default}, and the final choice was made on fresh random "
        "numbers."
    )


@Kind
def space_listed(*, designs: int) -> str:
    return (
        f"The space has only {designs:,} design{'s' * (designs != 1)}, so no search was needed: the choice "
        "covers the whole space."
    )


@Kind
def furthest(*, variable: str, value: float, largest: bool, limits: list[str], confidence: float) -> str:
    return (
        f"The {'largest' if largest else 'smallest'} {variable} that is shown to have {' and '.join(limits)} "
        f"is {value:.12g}, with {100 * confidence:g}% confidence."
    )


@Kind
def fails_beyond(*, variable: str, value: float) -> str:
    return f"With {variable} at {value:.12g}, a limit is shown to be broken."


@Kind
def still_improving(*, gain: float, by_the_search: bool, measure: str, budget: int) -> str:
    what = "the last third of its budget" if by_the_search else "the final choice"
    return (
        f"The search was still improving: {what} improved {measure} by about {significant(gain, 2)}. A "
        f"larger budget, such as {3 * budget:,}, may find a better design."
    )


@Kind
def on_a_bound(*, ends: dict[str, float]) -> str:
    where = listed([f"{name} ({end:.12g})" for name, end in ends.items()])
    return (
        f"The choice lies at an end of its range in {where}. If values beyond that are possible, widen "
        "the range: a better design may lie there."
    )


@Kind
def range_too_wide(*, spreads: dict[str, float], budget: int) -> str:
    steps = listed([f"{name} by about {significant(own, 2)}" for name, own in spreads.items()])
    return (
        f"A much better design may have been missed: to its end the search still varied {steps}, which is "
        f"too coarse for the value that it chose. Give narrower ranges, or a larger budget, such as "
        f"{3 * budget:,}."
    )


@Kind
def rare_event_in_search(*, budget: int) -> str:
    return (
        f"The results seem to depend on a rare event, which the search saw too seldom to weigh well. A much "
        f"larger budget, such as {10 * budget:,}, may find a better design."
    )


@Kind
def no_randomness(*, design: str) -> str:
    return (
        f"No design's results varied between replications in the search. If the model is meant to have no "
        f"randomness, take {design!r}: it is the best that the search found, and needs no interval."
    )


@Kind
def without_values(*, output: str) -> str:
    return (
        f"Some designs gave only NaN or None for {output!r}, and were ruled out. If you did not expect that, "
        "check the model; if you did, keep them out with `where` or narrower ranges, which saves time."
    )


@Kind
def none_found(*, limits: list[str]) -> str:
    lack = f"is shown to have {' and '.join(limits)}" if limits else "has a steady state"
    return (
        f"The search found no design that {lack}, though the space may hold one. Try a larger budget, or "
        f"other ranges{' or limits' * bool(limits)}."
    )


@Kind
def unsteady_tried(*, count: int, tried: int) -> str:
    return (
        f"Of the {tried:,} designs that the search tried, {count:,} were overloaded or gave no figure, and "
        "it steered away from them."
    )


@Kind
def two_choices(*, variable: str, low: float, high: float) -> str:
    return (
        f"{variable} was taken to be either {low:g} or {high:g}. For any number between them, give "
        f'{{"low": {low:g}, "high": {high:g}}}.'
    )
