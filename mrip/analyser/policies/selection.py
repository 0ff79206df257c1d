"""`select`: each design is looked at at fixed lengths, and goes on only while it may be the one to choose.

A subclass says which design leads, and which others that settles. docs/methods/selection.md has the argument.
"""

from abc import abstractmethod
from dataclasses import replace
from math import ceil, log2
from typing import Literal

from mrip.analyser import notes
from mrip.analyser.policies import stopping
from mrip.analyser.policies.base import Ending
from mrip.analyser.policies.bounds import can_hide_a_windfall
from mrip.analyser.policies.feasibility import feasibility_of
from mrip.analyser.policies.separate import PATIENCE, Separate
from mrip.analyser.policies.stopping import Verdict
from mrip.analyser.review.floor import counted, unit_of
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.roster import Roster
from mrip.analyser.state import Group
from mrip.errors import ModelError, unknown
from mrip.findings import Found, has, of_designs, of_measures, of_runs
from mrip.findings.causes import Cause
from mrip.plan.designs import limits_of, measure_meant
from mrip.plan.series import measure_behind
from mrip.result import Comparison, Key, label_of
from mrip.statistics.looks import Looks, share_of_risk

LOOKS_TO_DOUBLE = 3
FLOORS_FOR_WINDFALLS = 44
"""Shared among the designs, up to one each, before any is ruled out: a rare event may yet make it best."""


class Selection(Separate):
    AIM = "choice"
    PAIRS_GROUPS, JUDGES_AT_A_LIMIT = True, False

    def __init__(self, roster: Roster, risk_of_limits: float) -> None:
        super().__init__(roster)
        self._is_of_today = roster.run.revision > 2
        self._limits = [
            replace(own, by_default=own.by_default and self._is_of_today) for own in limits_of(self._spec)
        ]
        self._risk_of_limits = risk_of_limits

    @abstractmethod
    def _rank(self, position: int, evidence: Evidence) -> None:
        """Note what a review says of how good the design is."""

    @abstractmethod
    def _choose(self, eligible: list[int]) -> int:
        """The leader."""

    @abstractmethod
    def _settle_others(self, leader: int, eligible: list[int]) -> None: ...

    @abstractmethod
    def _unsettled(self, leader: int | None) -> list[int]:
        """Those that were settled on terms which this leader does not meet, the most promising first."""

    @abstractmethod
    def _is_better(self, position: int, leader: int) -> bool:
        """As far as can be seen."""

    @abstractmethod
    def _verdict(self, best: int) -> Found: ...

    def _decides(self, key: Key) -> bool:
        """Whether the choice rests on this measure."""
        return any(limit.measure in (key.name, label_of(key)) for limit in self._limits)

    def _is_trusted(self, leader: Group) -> bool:
        """Whether it has passed the floor and the guard. Its other measures are waited for only a while."""
        floor = leader.review.floor
        if leader.length < floor or (self._limits and leader.feasible_at < floor):
            return False
        lacking = [
            own.result.key
            for own in leader.review.measures
            if self._is_of_today and not own.result.minor
            if own.result.phase in ("warming_up", "collecting")
            or has(own.warnings, of_measures.different_levels)
        ]
        return not any(map(self._decides, lacking)) and (not lacking or self._is_patient(leader))

    def _can_rest(self, position: int) -> bool:
        """Whether more of it would help to settle no other."""
        return False

    def _obstacle(self, leader: int) -> Found | None:
        """Why going on can't help."""
        return None

    def _act_on(self, position: int, evidence: Evidence, verdict: Verdict, limit: Cause | None) -> None:
        """Its precision ends nothing here."""
        design = self._roster[position]
        design.look = self._look_at(design.goal)
        self._rank(position, evidence)
        if self._limits and design.status == "running":
            self._check_limits(position, evidence)
        hopeless = verdict.findings if verdict.status == "exhausted" else self._beyond_help(design, evidence)
        if hopeless and design.status == "running":
            design.standing, design.feasible_at = None, 0
            self._roster.stop(position, "exhausted", *hopeless)

    def _beyond_help(self, design: Group, evidence: Evidence) -> list[Found]:
        """If a measure that the choice rests on can never pass the guard."""
        return [
            own.caveat.about(measure=own.key)
            for own in evidence.each()
            if self._is_of_today and own.caveat and not own.result.minor and self._decides(own.key)
            if own.memory.dependent or (own.result.phase == "silent" and self._is_patient(design))
        ][:1]

    def decide(self) -> Ending | None:
        roster = self._roster
        eligible = [position for position in roster.having("running") if self._is_eligible(roster[position])]
        roster.attempt.leader = leader = self._choose(eligible) if eligible else None
        if leader is not None:
            self._settle_others(leader, eligible)
            if roster[leader].status != "running":
                return self.decide()
        for position in roster.having("running"):
            if position != leader and roster[position].length >= self._budget:
                self._stop_at_the_limit(position)
        others = [position for position in roster.having("running", "waiting") if position != leader]
        spent = leader is not None and roster[leader].length >= self._budget
        if leader is not None and others and (obstacle := self._obstacle(leader)):
            return Ending("exhausted", [obstacle])
        if others or (leader is not None and not spent and not self._is_trusted(roster[leader])):
            return None
        if unsettled := self._unsettled(leader):
            for position in unsettled:
                roster.enqueue(position)
            return self._after_recall(unsettled)
        return self._ending(leader)

    def _goals(self, newcomers: bool) -> dict[int, int]:
        """From the floor on the furthest wait for the rest, since designs are paired at one length."""
        roster, looks = self._roster, self._looks
        running = [p for p in roster.having("running") if roster[p].length < self._budget]
        running = [position for position in running if not self._can_rest(position)] or running
        furthest = max(roster[position].look for position in running)
        lagging = newcomers or any(roster[position].look < furthest for position in running)
        goals = {}
        for position, design in ((position, roster[position]) for position in running):
            if design.goal <= design.length:
                past_the_floor = design.look >= looks.at_floor
                if (
                    past_the_floor
                    and design.look == furthest
                    and lagging
                    and design.data
                    and design.data.total
                ):
                    continue
                stride = LOOKS_TO_DOUBLE if past_the_floor else 1
                look = max(min(design.look + stride, furthest), design.look + 1)
                while looks.length(look) <= design.length:
                    look += 1
                design.goal = min(looks.length(look), self._budget)
            goals[position] = design.goal
        return goals or self._goals(newcomers=False)

    def reopen(self) -> list[int]:
        roster = self._roster
        for position in roster.having("best", "exhausted", "near_limit"):
            if roster[position].status == "best":
                roster.start(position)
            elif roster[position].length < self._budget:
                roster.enqueue(position)
        return []

    def progress(self) -> list[Found]:
        roster, leader = self._roster, self._roster.attempt.leader
        left, name = len(roster.having("running", "waiting")), None if leader is None else roster.name(leader)
        return [of_designs.designs_left(left=left, designs=len(roster), leader=name)]

    def how_far(self) -> list[Found]:
        roster = self._roster
        of_the_best = [
            found.about(design=roster.name(position))
            for position in roster.having("best")
            for found in notes.how_far(self._spec, roster[position], [])
        ]
        return [of_designs.joint_intervals(), *self._hidden_in_the_dropped(), *of_the_best]

    def _hidden_in_the_dropped(self) -> list[Found]:
        roster = self._roster
        lengths = [
            counted(self._spec, roster[position].length)
            for position in roster.having("worse", "infeasible")
            for result in (own.result for own in roster[position].review.measures)
            if self._decides(result.key)
            and can_hide_a_windfall(measure_behind(self._spec, result.key), result)
        ]
        if not lengths:
            return []
        unit, rarest = unit_of(roster.terminating), notes.rarest_seen(min(lengths))
        return [of_designs.dropped_early(length=min(lengths), unit=unit, rarest=rarest)]

    def comparison(self, reason: str) -> Comparison:
        roster = self._roster
        best = roster.having("best")
        first = best or [position for position in [roster.attempt.leader] if position is not None]
        others = roster.having("no_better", "running", "waiting", "exhausted")
        near = [p for p in roster.having("near_limit") if not first or self._is_better(p, first[0])]
        return Comparison(
            baseline=roster.name(0),
            best=roster.name(best[0]) if best else None,
            contenders=roster.names(list(dict.fromkeys([*first, *near, *others]))),
            summary=reason,
        )

    @property
    def _limits_in_words(self) -> list[str]:
        return [str(limit) for limit in self._limits]

    @property
    def _looks(self) -> Looks:
        first, least = self._first_length, self._least_length(self._floor)
        if 0 < least < self._floor and not self._spec.checkpoints.first:
            first = ceil(least / 2 ** int(log2(least / first)))  # so that a look falls on it
        return Looks(first, self._floor)

    def _least_length(self, floor: int) -> float:
        least = floor * min(FLOORS_FOR_WINDFALLS / len(self._roster), 1)
        return least if self._is_of_today and least >= 2 * self._first_length else 0

    def _is_brief(self, design: Group) -> bool:
        # The floor grows with a design's replicas, and a design that is far behind needs only one.
        floor = self._floor if self._roster.terminating else design.review.floor
        return design.length < min(self._least_length(floor), self._budget)

    def _look_at(self, goal: int) -> int:
        look, looks = 0, self._looks
        while looks.length(look) < goal:
            look += 1
        return look

    def _is_patient(self, design: Group) -> bool:
        return design.length >= PATIENCE * design.review.floor

    def _is_eligible(self, design: Group) -> bool:
        return design.length > 0 and not design.drifting and (design.feasible_at > 0 or not self._limits)

    def _check_limits(self, position: int, evidence: Evidence) -> None:
        design, floor = self._roster[position], evidence.review.floor
        risk = self._risk_of_limits / len(self._roster) * share_of_risk(design.look)
        found = feasibility_of(evidence, self._limits, risk, self._is_brief(design))
        if found.met:
            design.feasible_at = design.length
            design.findings = [of_designs.windows_waived(windows=found.waived)] if found.waived else []
        elif not found.seems_met:
            design.feasible_at = 0
        if found.failed:
            self._drop(position, "infeasible", found.failed[0])
        elif found.unseen:
            self._give_up_if_unseen(position, found.unseen[0])
        elif found.near and not found.undecided and design.feasible_at < max(floor, 1) <= design.length:
            self._roster.stop(position, "near_limit", found.near[0])

    def _give_up_if_unseen(self, position: int, label: str) -> None:
        """Raises ModelError if no design has given the output, which is then likely to be misspelt."""
        design, outputs = self._roster[position], self._roster.attempt.outputs
        if design.length < max(design.review.floor, PATIENCE * self._first_length):
            return
        if (output := measure_meant(self._spec, label).of) not in outputs:
            raise ModelError(f"the model never observed this: {unknown('output', output, outputs)}", output)
        if self._is_patient(design):
            self._roster.stop(position, "exhausted", of_designs.no_value(measure=label))

    def _drop(self, position: int, status: Literal["worse", "no_cheaper", "infeasible"], *why: Found) -> None:
        # One that is only too dear must be there to recall, should the leader fail a limit.
        if self._roster[position].drifting and not (status == "no_cheaper" and self._is_of_today):
            self._roster.drop_as_diverging(position, of_designs.still_growing(at_the_limit=False))
        else:
            self._roster.drop(position, status, *why)

    def _stop_at_the_limit(self, position: int) -> None:
        cause = self._own_limit
        self._roster.stop(
            position, "exhausted", of_runs.cut_short(cause=cause.name, limit=cause.limit, aim=self.AIM)
        )

    def _after_recall(self, recalled: list[int]) -> Ending | None:
        """Those that still have their data may be settled again at once."""
        roster = self._roster
        for position in recalled:
            if roster[position].data:
                roster.start(position)
            elif roster[position].length >= self._budget:
                self._stop_at_the_limit(position)
        return self.decide()

    def _ending(self, leader: int | None) -> Ending:
        roster = self._roster
        name = None if leader is None else roster.name(leader)
        if name is not None and leader is not None and not self._is_trusted(roster[leader]):
            untrusted = of_designs.leader_untrusted(design=name, limit=self._spec.max_observations)
            return Ending("exhausted", [untrusted, *stopping.caveat(roster[leader].review)])
        if left := roster.having("exhausted"):
            undecided = of_designs.undecided(leader=name, designs=roster.names(left))
            return Ending("exhausted", [undecided, *self._of_the_first(left)])
        near = [p for p in roster.having("near_limit") if leader is None or self._is_better(p, leader)]
        too_near = of_designs.too_near_to_tell(designs=roster.names(near), preferred=leader is not None)
        rest = [*[too_near] * bool(near), *self._of_the_first(near), *self._unstable()]
        if leader is None:
            none = of_designs.nothing_feasible(limits=self._limits_in_words, certain=not near)
            return Ending("converged" if self._limits and not near else "exhausted", [none, *rest])
        roster.stop(leader, "best", *roster[leader].findings)
        return Ending("converged", [self._verdict(leader), *rest])
