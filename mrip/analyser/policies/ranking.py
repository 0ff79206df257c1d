"""`select` by a measure: a design whose first measure is within the tolerance of the best."""

from math import inf, isfinite

from mrip.analyser.policies.bounds import Risks, bounds_of
from mrip.analyser.policies.pairing import most_ahead
from mrip.analyser.policies.selection import Selection
from mrip.analyser.policies.separate import PATIENCE
from mrip.analyser.review.assessment import Assessment
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.roster import Roster
from mrip.analyser.state import Group, Settlement, Standing
from mrip.findings import Found, of_designs
from mrip.result import Comparison, Key, label_of
from mrip.statistics.looks import share_of_risk

FAR = 10  # tolerances: a design so far behind goes on until it is shown to be worse, and is no contender


class Ranking(Selection):
    """Of the risk, a quarter is the best design's optimistic bound's, a quarter is shared by the others'
    pessimistic bounds, and half by their differences from the best."""

    def __init__(self, roster: Roster) -> None:
        spec = roster.run.spec
        self._risk = (1 - spec.confidence) / (2 if spec.constraints else 1)
        super().__init__(roster, risk_of_limits=self._risk)
        self._sign = 1 if spec.goal == "max" else -1
        self._rivals = max(len(roster.run.designs) - 1, 1)
        self._leads: dict[int, tuple[tuple[int, int, int], float]] = {}
        """By rival: the leader and the two lengths, and the most that it was then ahead."""

    def comparison(self, reason: str) -> Comparison:
        leader, assessment = self._roster.attempt.leader, self._assessment()
        tolerance = self._spec.tolerance if leader is None else self._tolerance(leader)
        terms = {"measure": assessment and assessment.measure.name, "tolerance": tolerance or None}
        return super().comparison(reason).model_copy(update=terms)

    def _assessment(self) -> Assessment | None:
        return self.reviewer.first_measure(self._roster.attempt.outputs)

    def _tolerance(self, leader: int) -> float:
        standing, assessment = self._roster[leader].standing, self._assessment()
        return self._spec.tolerance or (
            assessment.allowance(standing.estimate) if standing and assessment else 0
        )

    def _rank(self, position: int, evidence: Evidence) -> None:
        design, assessment = self._roster[position], self._assessment()
        assert assessment is not None
        measure, risk = assessment.measure, self._risk / 4 * share_of_risk(design.look)
        own, risks = evidence.alone(measure.name), Risks(risk, risk / self._rivals)
        bounds = own and bounds_of(
            own, self._sign, risks, design.review.floor / design.length, self._is_brief(design)
        )
        if own and bounds:
            known = (
                x if isfinite(x) else None for x in (bounds.optimistic, bounds.pessimistic, own.shortfall)
            )
            design.standing = Standing(bounds.estimate, *known)
        else:
            design.standing = None
            self._give_up_if_unseen(position, measure.name)

    def _decides(self, key: Key) -> bool:
        assessment = self._assessment()
        return super()._decides(key) or (assessment is not None and label_of(key) == assessment.measure.name)

    def _is_eligible(self, design: Group) -> bool:
        return design.standing is not None and super()._is_eligible(design)

    def _is_trusted(self, leader: Group) -> bool:
        shortfall = leader.standing.shortfall if leader.standing else None
        sound = (shortfall is not None and shortfall <= 1) or self._is_patient(leader)
        return super()._is_trusted(leader) and sound and _pessimistic(leader) > -inf

    def _choose(self, eligible: list[int]) -> int:
        roster, before = self._roster, self._roster.attempt.leader
        leader = max(eligible, key=lambda position: (roster[position].look, _estimate(roster[position])))
        if before is not None and before in eligible and roster[before].look == roster[leader].look:
            # Those that were settled against it, and have lost their data, would have to start again.
            dear = any(roster[position].data is None for position in roster.having("no_better"))
            if dear and _estimate(roster[leader]) - _estimate(roster[before]) < self._tolerance(before) / 2:
                return before
        return leader

    def _settle_others(self, leader: int, eligible: list[int]) -> None:
        roster, tolerance = self._roster, self._tolerance(leader)
        bar = max(_pessimistic(roster[position]) for position in eligible)
        for position in roster.having("running", "waiting", "no_better", "exhausted"):
            design = roster[position]
            if (optimistic := _optimistic(design)) < bar:
                self._drop(position, "worse")
                design.settlement = Settlement(optimistic)
            elif position != leader and design.status != "no_better" and self._is_close_rival(design, leader):
                lead = min(optimistic - _pessimistic(roster[leader]), self._paired_lead(position, leader))
                # A leader that falls below its own pessimistic bound has misled us.
                level = min(optimistic, _pessimistic(roster[leader]))
                if lead < 0:
                    self._drop(position, "worse")
                    design.settlement = Settlement(level)
                elif lead <= tolerance and _estimate(roster[leader]) - _estimate(design) < FAR * tolerance:
                    roster.pause(position, "no_better")
                    design.settlement = Settlement(level, leader, lead)

    def _is_close_rival(self, design: Group, leader: int) -> bool:
        """Whether both have been looked at for long enough to tell them apart by a small margin."""
        pair = design, self._roster[leader]
        return (
            all(own.standing and own.length >= own.review.floor for own in pair)
            and _pessimistic(pair[1]) > -inf
        )

    def _paired_lead(self, position: int, leader: int) -> float:
        """The most by which the first may be better than the second."""
        rival, ahead = self._roster[position], self._roster[leader]
        assessment, key = self._assessment(), (leader, ahead.length, rival.length)
        shortfalls = [own.standing.shortfall if own.standing else None for own in (rival, ahead)]
        if rival.look != ahead.look or None in shortfalls or _pessimistic(rival) == -inf or not assessment:
            return inf
        ours, theirs = rival.data, ahead.data
        if not (ours and theirs and ours.total == rival.length and theirs.total == ahead.length):
            return inf
        if position not in self._leads or self._leads[position][0] != key:
            risk = self._risk / 2 / self._rivals * share_of_risk(rival.look)
            keys = (str(assessment.key_in(name)) for name in self._roster.names([position, leader]))
            lead = most_ahead(
                ours,
                theirs,
                self.reviewer.spec,
                assessment,
                max(data.memories[key].dropped for data, key in zip((ours, theirs), keys, strict=True)),
                self._sign,
                risk,
                max(shortfall or 0 for shortfall in shortfalls),
                self._is_patient(rival),
            )
            self._leads[position] = key, lead
        return self._leads[position][1]

    def _unsettled(self, leader: int | None) -> list[int]:
        roster = self._roster
        settled = roster.having("worse", "no_better")
        if leader is not None:
            settled = [position for position in settled if not self._stays_settled(roster[position], leader)]
        return sorted(settled, key=lambda position: -_estimate(roster[position]))

    def _stays_settled(self, design: Group, leader: int) -> bool:
        terms, ahead, tolerance = design.settlement, self._roster[leader], self._tolerance(leader)
        assert terms is not None
        if terms.against is None:
            return terms.level <= min(_estimate(ahead), _pessimistic(ahead) + tolerance)
        by_own_bounds = _optimistic(design) <= _pessimistic(ahead) + tolerance
        return by_own_bounds or (
            terms.against == leader and terms.margin <= tolerance and terms.level <= _estimate(ahead)
        )

    def _obstacle(self, leader: int) -> Found | None:
        design, assessment = self._roster[leader], self._assessment()
        relative = not (self._spec.tolerance or (assessment and assessment.measure.absolute_precision))
        long_enough = design.length >= PATIENCE * PATIENCE * max(design.review.floor, self._first_length)
        if relative and long_enough and _pessimistic(design) <= 0 <= _optimistic(design):
            return of_designs.leader_near_zero(design=self._roster.name(leader))
        return None

    def _is_better(self, position: int, leader: int) -> bool:
        return _estimate(self._roster[position]) > _estimate(self._roster[leader])

    def _verdict(self, best: int) -> Found:
        roster, assessment = self._roster, self._assessment()
        assert assessment is not None
        return of_designs.chosen(
            design=roster.name(best),
            designs=len(roster),
            confidence=self._spec.confidence,
            measure=assessment.measure.name,
            goal=self._spec.goal,
            tolerance=self._tolerance(best),
            limits=self._limits_in_words,
            close=roster.names(roster.having("no_better")),
        )


def _estimate(design: Group) -> float:
    return design.standing.estimate if design.standing else -inf


def _optimistic(design: Group) -> float:
    return inf if not design.standing or design.standing.optimistic is None else design.standing.optimistic


def _pessimistic(design: Group) -> float:
    return -inf if not design.standing or design.standing.pessimistic is None else design.standing.pessimistic
