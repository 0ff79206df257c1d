"""A priced list counts by its sum, which is a day's cost only if each shift in it is worked equally often."""

from collections.abc import Sequence

from mrip.errors import SpecError
from mrip.models.base import Roster, Traits
from mrip.spec import Spec


def check_priced_rosters(spec: Spec, designs: Sequence[Traits]) -> None:
    for priced in spec.cost or ():
        for path in (priced, priced.rpartition(".")[0]):
            rosters = list(dict.fromkeys(own.rosters[path] for own in designs if path in own.rosters))
            if fault := _unlike(rosters) or (path == priced and _uneven(rosters)):
                raise SpecError.at(f"cost.{priced}", f"{fault}. List every shift of the day in each design")


def _unlike(rosters: list[Roster]) -> str | None:
    for other in rosters[1:]:
        first = rosters[0]
        pair = f"the rosters {_shown(first)} and {_shown(other)}"
        if len(first.counts) != len(other.counts):
            return (
                f"{pair} differ in length. A list of shifts repeats, so the shorter would seem cheaper "
                "than it is"
            )
        if _rounds(first) != _rounds(other):
            return (
                f"{pair} repeat over days of {first.shifts_a_day} and {other.shifts_a_day} shifts, so their "
                "sums can't be compared as costs"
            )
    return None


def _uneven(rosters: list[Roster]) -> str | None:
    for own in (own for own in rosters if _rounds(own) % 1):
        return (
            f"the roster {_shown(own)} repeats over a day of {own.shifts_a_day} shifts, so some of its "
            "shifts are worked more often than others, and its sum is not its cost"
        )
    return None


def _rounds(roster: Roster) -> float:
    """How often a day goes through the list."""
    return max((roster.shifts_a_day or 0) / len(roster.counts), 1)


def _shown(roster: Roster) -> str:
    return f"[{', '.join(map(str, roster.counts[:12]))}{', …' * (len(roster.counts) > 12)}]"
