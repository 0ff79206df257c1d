"""`select` with a `cost`: the cheapest design that meets the constraints."""

from math import inf

from mrip.analyser.policies.selection import Selection
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.roster import Roster
from mrip.findings import Found, of_designs
from mrip.plan.designs import cost_of


class Cheapest(Selection):
    def __init__(self, roster: Roster) -> None:
        super().__init__(roster, risk_of_limits=1 - roster.run.spec.confidence)
        self._costs = [cost_of(self._spec, design.name, design.params) for design in roster.run.designs]

    def cost(self, position: int) -> float | None:
        return self._costs[position]

    def _rank(self, position: int, evidence: Evidence) -> None:
        """Its cost is known without simulating."""

    def _choose(self, eligible: list[int]) -> int:
        return min(eligible, key=lambda position: (self._costs[position], -self._roster[position].length))

    def _can_rest(self, position: int) -> bool:
        return position == self._roster.attempt.leader and self._is_trusted(self._roster[position])

    def _settle_others(self, leader: int, eligible: list[int]) -> None:
        for position in self._roster.having("running", "waiting", "exhausted"):
            if position != leader and not self._is_better(position, leader):
                self._drop(position, "no_cheaper")

    def _unsettled(self, leader: int | None) -> list[int]:
        cost = inf if leader is None else self._costs[leader]
        cheaper = [position for position in self._roster.having("no_cheaper") if self._costs[position] < cost]
        return sorted(cheaper, key=self._costs.__getitem__)

    def _is_better(self, position: int, leader: int) -> bool:
        return self._costs[position] < self._costs[leader]

    def _verdict(self, best: int) -> Found:
        return of_designs.cheapest(
            design=self._roster.name(best),
            confidence=self._spec.confidence,
            limits=self._limits_in_words,
            cost=self._costs[best],
        )
