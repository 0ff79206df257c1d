"""`sweep`: each design is a plain run, which stops at its own precision."""

from dataclasses import replace

from mrip.analyser import notes
from mrip.analyser.policies import checkpoints
from mrip.analyser.policies.base import Ending
from mrip.analyser.policies.separate import PATIENCE, Separate
from mrip.analyser.policies.stopping import Verdict
from mrip.analyser.review.records import Assessed
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.state import Data, Group
from mrip.findings import Found, of_designs, of_measures, of_runs
from mrip.findings.causes import Cause
from mrip.plan.series import measure_behind

GROWTH_BELOW_THE_FLOOR = 4  # nothing can end a design there, and reviews of thousands are dear
FEW_DESIGNS, GROWTH_IF_FEW = 32, 2  # their replications may be slow, and an interruption should lose few
HOPELESS = 3  # times max_observations, since a forecast may be that far out


class Sweep(Separate):
    AIM = "sweep"

    def limit_reached(self, group: Group) -> Cause | None:
        return self._own_limit if group.goal >= self._budget else None

    def decide(self) -> Ending | None:
        roster = self._roster
        if roster.having("running", "waiting"):
            return None
        done, short = roster.having("converged"), roster.having("exhausted")
        swept = of_designs.swept(precise=len(done), designs=len(roster), short=roster.names(short))
        findings = [swept, *self._of_the_first(short), *self._below_the_floor(), *self._unstable()]
        return Ending("converged" if done and not short else "exhausted", findings)

    def cut_short(self, cause: Cause) -> list[Found]:
        return [*super().cut_short(cause), *self._below_the_floor()]

    def reopen(self) -> list[int]:
        for position in self._roster.having("converged", "exhausted", "running"):
            group = self._roster[position]
            group.review = replace(group.review, measures=list(map(self._aimed, group.review.measures)))
            # As a plain run does, one that a limit let off goes on to the floor once the limit allows.
            let_off = self._roster.run.revision > 2 and group.length < min(group.review.floor, self._budget)
            if group.status == "converged" and group.review.precision_is_met and not let_off:
                continue
            for own in group.review.measures:
                own.result.converged = False
                own.result.phase = "narrowing" if own.result.phase == "converged" else own.result.phase
            if group.length < self._budget:
                self._roster.enqueue(position)
            else:
                self._stop_short(position, self._own_limit)
        return []

    def progress(self) -> list[Found]:
        finished = len(self._roster) - len(self._roster.having("running", "waiting"))
        return [of_designs.designs_finished(finished=finished, designs=len(self._roster))]

    def how_far(self) -> list[Found]:
        """Of the design that looked least far."""
        roster = self._roster
        kept = [position for position, data in roster.with_data() if data.reviewed]
        return [
            found.about(design=roster.name(position))
            for position in sorted(kept, key=lambda position: roster[position].review.length)[:1]
            for found in notes.how_far(self._spec, roster[position], [])
        ]

    def _act_on(self, position: int, evidence: Evidence, verdict: Verdict, limit: Cause | None) -> None:
        group = self._roster[position]
        steady = not any(own.unsteady for own in evidence.each())
        patient = group.length >= PATIENCE * max(group.review.floor, self._first_length)
        if verdict.status != "running":
            worth_a_word = (found for found in verdict.findings if found.code != of_runs.precise.code)
            self._roster.stop(position, verdict.status, *worth_a_word)
        elif limit and limit.name != "max_seconds":
            self._stop_short(position, limit)
        elif steady and patient and verdict.needed and verdict.needed > HOPELESS * self._budget:
            self._roster.stop(position, "exhausted", of_designs.out_of_reach(needed=verdict.needed))

    def _goals(self, newcomers: bool) -> dict[int, int]:
        for group in map(self._roster.__getitem__, running := self._roster.having("running")):
            if group.goal <= group.length:
                group.goal = min(self._next_length(group), self._budget)
        return {position: self._roster[position].goal for position in running}

    def _expected_length(self, group: Group) -> float:
        least = max(group.goal, self._floor)
        return checkpoints.expected_length(self._spec, group.review, group.data or Data(), least)

    def _next_length(self, group: Group) -> int:
        length, floor = group.length, group.review.floor
        if not length:
            return self._first_length
        if length < floor and self._spec.checkpoints.spacing == "auto":
            few = (
                self._roster.terminating
                and len(self._roster) <= FEW_DESIGNS
                and self._roster.run.revision > 2
            )
            return min((GROWTH_IF_FEW if few else GROWTH_BELOW_THE_FLOOR) * length, floor)
        return length + checkpoints.next_step(self._spec, length, 1, (group.data or Data()).needed, floor)

    def _below_the_floor(self) -> list[Found]:
        """One finding stands for all the designs that a limit has let off."""
        let_off = (f for p in self._roster.having("converged") for f in self._roster[p].findings)
        return [found for found in let_off if found.code == of_measures.below_floor.code][:1]

    def _aimed(self, own: Assessed) -> Assessed:
        """With the spec's present targets."""
        measure = measure_behind(self.reviewer.spec, own.result.key)
        targets = {
            "target_relative": measure.relative_precision,
            "target_absolute": measure.absolute_precision,
        }
        return replace(own, result=own.result.model_copy(update=targets))
