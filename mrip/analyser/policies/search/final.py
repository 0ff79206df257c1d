"""The choice among a search's finalists: `select`, with preferences that leave its guarantee as it is."""

from mrip.analyser.policies.cheapest import Cheapest
from mrip.analyser.policies.ranking import Ranking
from mrip.analyser.policies.selection import Selection
from mrip.analyser.roster import Roster
from mrip.analyser.state import Group

FAVOURITE = 0
"""The row of the search's leader."""


def final_choice(roster: Roster) -> Selection:
    search = roster.attempt.search
    if search and search.shown.stage == "listed":
        return Cheapest(roster) if roster.run.spec.cost else Ranking(roster)
    return _CheapestFirst(roster) if roster.run.spec.cost else _Favouring(roster)


class _CheapestFirst(Cheapest):
    """The dearer finalists are there in case the cheaper ones fail, so after one look they wait for that."""

    def _can_rest(self, position: int) -> bool:
        is_outbid = any(self._is_better(other, position) for other in self._roster.having("running"))
        return (is_outbid and self._roster[position].length > 0) or super()._can_rest(position)


class _Favouring(Ranking):
    """The search's leader rests on far more simulation than the choice does, so luck must not oust it."""

    def _choose(self, eligible: list[int]) -> int:
        ahead = super()._choose(eligible)
        ours, theirs = self._roster[FAVOURITE], self._roster[ahead]
        if ahead == FAVOURITE or FAVOURITE not in eligible or ours.look != theirs.look:
            return ahead
        assert ours.standing and theirs.standing
        is_close = theirs.standing.estimate - ours.standing.estimate < self._tolerance(FAVOURITE) / 2
        return FAVOURITE if is_close and self._paired_lead(FAVOURITE, ahead) >= 0 else ahead

    def _settle_others(self, leader: int, eligible: list[int]) -> None:
        search, ahead = self._roster.attempt.search, self._roster[leader]
        for position in eligible:
            own = self._roster[position]
            if search and own.standing and ahead.standing and own.length == ahead.length:
                search.deficits[position] = ahead.standing.estimate - own.standing.estimate
        super()._settle_others(leader, eligible)

    def _is_close_rival(self, design: Group, leader: int) -> bool:
        """One that seems better, but nearer a limit, is not set aside for a safer one shown sooner."""
        ahead = self._roster[leader].standing
        seems_better = design.standing and ahead and design.standing.estimate > ahead.estimate
        is_open = design.status == "running" and self._limits and not design.feasible_at
        return not (seems_better and is_open) and super()._is_close_rival(design, leader)
