"""A plain run or a comparison: one group, which goes on until its intervals are as narrow as asked."""

from mrip.analyser import notes
from mrip.analyser.policies import checkpoints, stopping
from mrip.analyser.policies.base import Ending, Policy
from mrip.analyser.review.floor import floor_for
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Data, Group
from mrip.findings import Found, of_runs
from mrip.findings.causes import Cause
from mrip.findings.telling import in_words
from mrip.result import Comparison
from mrip.spec import has_own_limit

# With thousands of short streams a round adds little, and reviewing each would take quadratic time.
CROWD, GROWTH_IN_A_CROWD = 100, 1.02


class Precision(Policy):
    IN_STEP = True

    def begin(self) -> None:
        self._group.review = self.reviewer.blank(self._roster.designs_of(self._group))
        self._data.stage = self.reviewer.first_stage()

    def is_due(self, group: Group, data: Data) -> bool:
        crowded = len(data.reports) > (self._spec.streams or 1) + CROWD
        return data.total > data.reviewed * (GROWTH_IN_A_CROWD if crowded else 1)

    def read(self, position: int, evidence: Evidence, limit: Cause | None) -> None:
        data = self._data
        if data.stage is not None and data.total >= data.stage:
            planned = max((memory.planned or 0 for memory in data.memories.values()), default=0)
            data.stage = planned if planned > data.total else None
        if evidence.diverging and not (limit or has_own_limit(self._spec) or self._spec.max_seconds):
            why = of_runs.diverging(
                measure=str(evidence.diverging[0]), observations=data.total, may_go_on=True
            )
            verdict = stopping.given_up(evidence.review, why)
        else:
            verdict = stopping.verdict_of(evidence, self.reviewer, limit)
        data.needed, self._group.status, self._group.findings = (
            verdict.needed,
            verdict.status,
            verdict.findings,
        )

    def decide(self) -> Ending | None:
        status = self._group.status
        return (
            Ending(status, self._group.findings) if status == "converged" or status == "exhausted" else None
        )

    def goals(self, newcomers: bool) -> dict[int, int]:
        planned, streams = rounds.planned_total(self._roster.attempt), self._roster.run.streams_at_once
        step = checkpoints.next_step(
            self._spec, planned, streams, self._data.needed, self._group.review.floor
        )
        return {0: planned + step * streams}

    def cut_short(self, cause: Cause) -> list[Found]:
        if cause.is_a_limit:
            self.reviewer.require_output(self._data.reports)
        [group] = self._roster.run.shown.groups
        return stopping.cut_short(group.review, group.data or Data(), self.reviewer, cause)

    def unfinished_length(self) -> int | None:
        return self._roster.run.shown.total

    def reopen(self) -> list[int]:
        data = self._roster.start(0)
        data.stage = None
        for memory in data.memories.values():
            memory.planned = None
        return [0]

    def progress(self) -> list[Found]:
        notice = notes.floor_notice(self._roster.run, self._group.review, self._data)
        return [notice] if notice else self._group.findings or [of_runs.starting()]

    def expected_total(self) -> float:
        run, attempt = self._roster.run, self._roster.attempt
        asked = sum(quota.target for opened in attempt.open_rounds[:1] for quota in opened.quotas.values())
        least = max(asked, floor_for(self._spec, run.streams_at_once, terminating=True))
        attempts = self._spec.longest_of - len(run.repetitions)
        return attempts * checkpoints.expected_length(self._spec, self._group.review, self._data, least)

    def how_far(self) -> list[Found]:
        attempt = self._roster.attempt
        history = attempt.history if attempt.state == "converged" else []
        return notes.how_far(self._spec, self._group, history, saved=bool(self.reviewer.saved))

    def comparison(self, reason: str) -> Comparison | None:
        review = self._roster.run.shown.groups[0].review
        return review.comparison and review.comparison.model_copy(
            update={"summary": in_words(review.ranking)}
        )

    @property
    def _group(self) -> Group:
        return self._roster[0]

    @property
    def _data(self) -> Data:
        assert self._group.data is not None
        return self._group.data
