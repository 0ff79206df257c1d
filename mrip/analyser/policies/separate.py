"""What the policies have in common under which each design runs for a length of its own."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from mrip.analyser.policies import checkpoints, stopping
from mrip.analyser.policies.base import Policy
from mrip.analyser.review.floor import floor_for
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.state import Data, Group
from mrip.findings import Found, has, of_designs, of_measures, of_runs
from mrip.findings.causes import Cause
from mrip.plan.designs import design_spec
from mrip.result import label_of
from mrip.spec import MAX_STREAMS, Spec, has_own_limit

FIRST_REPLICATIONS, FIRST_OBSERVATIONS = 10, 1000
PATIENCE = 10
"""In floors: how long to wait for what may never come, such as a rare event."""
# A queue at a load of exactly 1 wanders ever further, at no steady pace.
LENGTH_TO_GIVE_UP, GROWTH_TO_GIVE_UP = 4_000_000, 4


class Separate(Policy):
    AIM: ClassVar[of_runs.Aim]

    def is_due(self, group: Group, data: Data) -> bool:
        return data.total >= group.goal > 0

    def read(self, position: int, evidence: Evidence, limit: Cause | None) -> None:
        group = self._roster[position]
        assert group.data is not None
        group.drifting = any(has(own.warnings, of_measures.no_steady_state) for own in evidence.each())
        if why := self._why_unsteady(group, evidence, limit):
            self._roster.drop_as_diverging(position, why)
            return
        verdict = stopping.verdict_of(evidence, self.reviewer, limit, with_the_floor=self.JUDGES_AT_A_LIMIT)
        if verdict.status == "running" and not limit and len(group.data.replicas) >= MAX_STREAMS:
            verdict = stopping.Verdict("exhausted", [of_measures.short_streams()])
        group.data.needed = verdict.needed
        self._act_on(position, evidence, verdict, limit)

    def goals(self, newcomers: bool) -> dict[int, int]:
        if self._spec.kind == "steady_state" or self._roster.attempt.total:
            return self._goals(newcomers)
        return dict.fromkeys(self._roster.having("running"), 1)  # one observation shows the model's kind

    def cut_short(self, cause: Cause) -> list[Found]:
        return [of_runs.cut_short(cause=cause.name, limit=cause.limit, aim=self.AIM), *self.progress()]

    def unfinished_length(self) -> int | None:
        return min(
            (self._roster[p].length for p in self._roster.having("running", "exhausted")), default=None
        )

    def expected_total(self) -> float:
        groups = self._roster.attempt.groups
        left = sum(self._expected_length(own) - own.length for own in groups if own.status == "running")
        started = sum(group.status != "waiting" for group in groups)
        return (self._roster.attempt.total + left) * len(groups) / max(started, 1)

    @abstractmethod
    def _act_on(
        self, position: int, evidence: Evidence, verdict: stopping.Verdict, limit: Cause | None
    ) -> None:
        """Of a design that may have a steady state. `verdict` is what it would get as a plain run."""

    @abstractmethod
    def _goals(self, newcomers: bool) -> dict[int, int]:
        """Once the model's kind is known."""

    def _expected_length(self, group: Group) -> float:
        """About where a running design will stop."""
        return min(checkpoints.GROWTH_IF_UNKNOWN * max(group.goal, self._first_length), self._budget)

    def _spec_of_a_group(self) -> Spec:
        return design_spec(self._spec, len(self._roster.run.designs))

    @property
    def _floor(self) -> int:
        """Of a design with one replica."""
        return floor_for(self._spec, 1, self._roster.terminating)

    @property
    def _first_length(self) -> int:
        usual = FIRST_REPLICATIONS if self._roster.terminating else FIRST_OBSERVATIONS
        return max(self._spec.checkpoints.first or min(usual, self._floor or usual), 2)

    @property
    def _own_limit(self) -> Cause:
        return Cause("max_observations", self._spec.max_observations)

    def _stop_short(self, position: int, cause: Cause) -> None:
        group = self._roster[position]
        why = stopping.cut_short(group.review, group.data or Data(), self.reviewer, cause)
        self._roster.stop(position, "exhausted", *why)

    def _of_the_first(self, positions: Sequence[int]) -> list[Found]:
        """Its findings, as an example of what befell these designs."""
        return [f.about(design=self._roster.name(p)) for p in positions[:1] for f in self._roster[p].findings]

    def _unstable(self) -> list[Found]:
        names = self._roster.names(self._roster.having("overloaded", "diverging"))
        return [of_designs.unstable(designs=names)] if names else []

    def _why_unsteady(self, group: Group, evidence: Evidence, limit: Cause | None) -> Found | None:
        length = evidence.review.length
        if evidence.diverging:
            measure = label_of(evidence.diverging[0])
            return of_runs.diverging(measure=measure, observations=length, may_go_on=False)
        # A stable design that is still warming up drifts too, so reaching the limit proves nothing.
        if group.drifting and length >= self._budget and self._roster.run.revision < 3:
            return of_designs.still_growing(at_the_limit=True)
        longest = max(report.progress for report in evidence.reports)
        if limit or has_own_limit(self._spec) or self._roster.terminating or longest < LENGTH_TO_GIVE_UP:
            return None
        for own in evidence.each():
            lasting = 0 < GROWTH_TO_GIVE_UP * (own.memory.unsteady_since or 0) <= length
            if lasting and not (own.result.converged or own.result.minor):
                return of_designs.wandering(measure=label_of(own.key), observations=length)
        return None
