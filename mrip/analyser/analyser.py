"""The analyser as a backend sees it: reports in; estimates, further quotas and the decision to stop out.

It does no I/O and starts nothing. A backend takes its quotas to the streams, brings back their reports, and
keeps an engine for each stream in `running`, until `ended`.
"""

import time
from collections.abc import Callable
from typing import Any, Literal, Self

from mrip.analyser import state
from mrip.analyser.course import Course
from mrip.analyser.crew import Assignment, Crew, Outcome
from mrip.analyser.details import details_of
from mrip.analyser.numbered_crew import NumberedCrew
from mrip.analyser.results import Results
from mrip.analyser.review.floor import counted
from mrip.analyser.review.records import REVISION
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import RunState
from mrip.errors import ModelError, SpecError
from mrip.findings import Found, of_runs
from mrip.findings.causes import Cause
from mrip.plan.extension import extended
from mrip.plan.job import Numbering
from mrip.plan.messages import Quota
from mrip.plan.search import check_more_budget
from mrip.result import Details, Event, EventKind, Intervention, Result
from mrip.spec import Extension, Spec, scenario_changes
from mrip.work.stock import Stock

TARGETS = {
    "relative_precision",
    "absolute_precision",
    "max_observations",
    "measures",
    "tolerance",
    "keep_going",
}


class Analyser:
    def __init__(
        self,
        run: RunState,
        clock: Callable[[], float] = time.monotonic,
        handover: bytes | None = None,
        stock: Stock | None = None,
    ) -> None:
        """Takes a run as `state.load` gives it. To carry that on, call `resume` or `extend`."""
        self._run, self._clock = run, clock
        self._course = Course(run, clock)
        self._results = Results(run)
        self._crew = (
            NumberedCrew(run, self._course, handover, stock) if run.numbering else Crew(run, self._course)
        )

    @classmethod
    def start(
        cls,
        spec: Spec,
        model_hash: str | None = None,
        run_id: str | None = None,
        created_at: str | None = None,
        clock: Callable[[], float] = time.monotonic,
        numbering: Numbering | None = None,
        stock: Stock | None = None,
    ) -> Self:
        """Begin a run of a prepared spec. `numbering` is the job's."""
        analyser = cls(state.new_run(spec, model_hash, run_id, created_at, numbering), clock, stock=stock)
        analyser._course.begin()
        analyser._course.proceed()
        return analyser

    def handover(self) -> bytes | None:
        """With the saved state, it lets another process go on with numbered replications, losing none."""
        return self._crew.handover() if isinstance(self._crew, NumberedCrew) else None

    @property
    def is_numbered(self) -> bool:
        return self._run.numbering is not None

    @property
    def crew(self) -> Crew:
        return self._crew

    def save(self) -> bytes:
        """Everything reported so far, as JSON."""
        self._course.count_time()
        self._crew.take_stock()
        return state.dump(self._run)

    @property
    def spec(self) -> Spec:
        return self._run.spec

    @property
    def size_limit(self) -> int:
        return self._course.size_limit

    @size_limit.setter
    def size_limit(self, limit: int) -> None:
        self._course.size_limit = limit

    @property
    def ended(self) -> bool:
        return self._course.ended

    @property
    def rounds_closed(self) -> int:
        return self._run.attempt.closed

    @property
    def running(self) -> list[int]:
        """The streams, or the posts, that need an engine."""
        return self._crew.running

    @property
    def early_reports(self) -> int:
        """Answers to open rounds that are worth saving."""
        return self._course.scheduler.early_reports

    def take_quotas(self) -> list[Assignment]:
        """The quotas and orders issued since the last call. Each index must answer its own in this order."""
        assignments = self._crew.take_assignments()
        if self._crew.must_disband and not self.ended:  # as stored replications have shown
            self._start_again_in_streams()
            return self._crew.take_assignments()
        return assignments

    def repeat(self, quotas: list[Quota]) -> None:
        """Hand these out again, for streams that start over. Their answers to closed rounds are ignored."""
        self._course.scheduler.repeat(quotas)

    def receive(self, outcome: Outcome) -> bool:
        """Take an answer, and say whether more work may follow. One that is no longer awaited is ignored."""
        more = self._crew.receive(outcome)
        if self._crew.must_disband and not self.ended:
            self._start_again_in_streams()
        return more

    def tick(self) -> None:
        """End the run if its time is up. Call it a few times a second."""
        self._course.count_time()
        limit = self.spec.max_seconds
        if limit is not None and self._run.elapsed_seconds >= limit:
            self._course.cut_short(Cause("max_seconds", limit))

    def cancel(self, how: Literal["cancelled", "interrupted"] = "cancelled") -> None:
        self._course.cut_short(Cause(how))

    def fail(self, error: ModelError) -> None:
        self._course.fail(error)

    def fail_in_round(self, number: int, error: ModelError) -> None:
        """Fail once the rounds before have closed, unless one ends the run: timing must not decide."""
        self._course.fail_in_round(number, error)

    def lose(self, index: int, cause: str) -> None:
        """A stream's engine is gone. What it reported stays, and a fresh stream takes its place."""
        if index in self.running:
            self._record("engine_lost", *self._crew.loss_in_words(index, cause))
            self._crew.lose(index, cause)

    def resume(self, cause: str) -> None:
        """Of a run that was saved: every engine is gone, and fresh streams carry on."""
        if not self.ended:
            closed = self._run.attempt.closed
            self._record("resumed", f"Went on from round {closed} with fresh streams ({cause}).")
            self._take_up_todays_statistics()
            self._crew.retire(self._run.attempt.running, "lost")

    def made_again(self, stock: Stock, cause: str) -> "Analyser | None":
        """Instead of `resume`, if the stock has all its replications: it then ends as it would have."""
        run = self._run
        if not run.numbering or self.ended or run.next_index != run.streams_at_once:
            return None
        again = Analyser.start(
            run.spec, run.model_hash, run.id, run.created_at, self._clock, run.numbering, stock
        )
        again.size_limit = self.size_limit
        again.crew.take_assignments()
        if (fresh := again._run).attempt.total < run.attempt.total:
            return None
        fresh.elapsed_seconds, fresh.events, fresh.notes = run.elapsed_seconds, run.events, run.notes
        fresh.attempt.reused = run.attempt.reused
        again._record("resumed", f"Went on from its stored replications ({cause}).")
        return again

    def resize(self, streams: int) -> None:
        """Run this many streams at once from now on. The youngest are the first to go."""
        if not self.ended and streams != self._crew.at_once:
            what = "engines" if self._run.numbering else "streams"
            self._record("resized", f"Resized from {self._crew.at_once} to {streams} {what} at once.")
            self._crew.resize(streams)

    def extend(self, extension: Extension) -> None:
        """Carry an ended run on, with fresh streams. If it can't, raise SpecError and change nothing."""
        run = self._run
        results = (own.result for group in run.shown.groups for own in group.review.measures)
        check_more_budget(extension, run.shown.search.shown if run.shown.search else None)
        spec, kept = extended(self.spec, extension, results)
        self._require_room_under(spec)
        if extension.relative_precision or extension.absolute_precision:
            run.notes = [found for found in run.notes if found.code != of_runs.targets_kept.code]
            run.notes += [of_runs.targets_kept(measures=kept)] if kept else []
        self._go_on_under(spec, extension.model_dump(exclude_none=True, exclude={"max_seconds"}), "Extended")

    def take_up(self, spec: Spec, run_id: str, created_at: str) -> None:
        """Carry an ended run on as another, whose spec differs only in when to stop. Raises SpecError."""
        run, earlier = self._run, self._run.id
        changes = {key: getattr(spec, key) for key in (*TARGETS, "max_seconds", "budget", "name")}
        self._require_room_under(spec := run.spec.model_copy(update=changes))
        run.id, run.created_at, run.notes = run_id, created_at, []
        run.shown.reused = counted(spec, run.shown.total)
        whence = "where it was stopped" if earlier == run_id else f"the store's run {earlier}"
        self._go_on_under(spec, spec.model_dump(mode="json", include=TARGETS), f"Went on from {whence}")

    def _require_room_under(self, spec: Spec) -> None:
        assert self.ended, "only an ended run can be extended"
        made = self._course.policy.unfinished_length() if spec.budget == self.spec.budget else None
        if made is not None and rounds.budget(spec) <= made:
            raise SpecError.at("max_observations", f"must be above the {made:,} already made")
        if spec.max_seconds is not None and spec.max_seconds <= (spent := self._run.elapsed_seconds):
            raise SpecError.at("max_seconds", f"must be above the {spent:.3g} already spent")

    def _go_on_under(self, spec: Spec, asked: dict[str, Any], in_words: str) -> None:
        self._take_up_todays_statistics()
        targets = TARGETS | {"budget"} if spec.space else TARGETS
        self._intervene(targets_before=self.spec.model_dump(mode="json", include=targets), extension=asked)
        self._record("extended", f"{in_words} with fresh streams.")
        self._run.spec = spec
        self._course.reopen()
        if self.ended:
            self._run.events[-1].message = f"{in_words}, without any further simulation."

    def expected_total(self) -> float:
        """A rough forecast of the streams' lengths, summed, at the end."""
        return self._course.policy.expected_total()

    def total_produced(self) -> int:
        """The streams' lengths, summed, as far as `note_progress` has told."""
        self._crew.take_stock()
        return sum(max(member.progress, member.produced) for member in self._run.attempt.members.values())

    def result(self) -> Result:
        self._course.count_time()
        self._crew.take_stock()
        return self._results.result(self._course.policy)

    def details(self, with_table: bool = True) -> Details:
        return details_of(self._run, self._course.policy.reviewer, with_table)

    def note(self, *findings: Found) -> None:
        self._run.notes += findings

    def remark(self, note: str) -> None:
        self._run.notes.append(of_runs.remark(text=note))

    def note_engine(self, index: int, node: str | None, pid: int | None) -> None:
        """Its engine has started."""
        self._crew.note_engine(index, node, pid)

    def note_progress(self, index: int, produced: int) -> None:
        """For display only: how far a stream has got, whether reported or not."""
        self._crew.note_progress(index, produced)

    def note_activity(self, activity: str | None) -> None:
        """For display only: what keeps the model from its first observation."""
        attempt = self._run.attempt
        attempt.activity = None if attempt.total else activity

    def _start_again_in_streams(self) -> None:
        run, limit = self._run, self.size_limit
        self._course.count_time()
        run.streams_at_once, run.numbering, run.crew, run.next_index = self._crew.at_once, None, [], 0
        run.spec = run.spec.model_copy(update={"streams": run.spec.streams or run.streams_at_once})
        run.longest, run.repetitions, run.interventions, run.extended_at = None, [], [], None
        del run.designs[len(scenario_changes(run.spec)) :]
        self._course, self._results = Course(run, self._clock), Results(run)
        self._crew, self.size_limit = Crew(run, self._course), limit
        self._course.begin()
        self._course.proceed()

    def _take_up_todays_statistics(self) -> None:
        """For a run that an earlier release began."""
        if self._run.revision < REVISION:
            self._intervene(statistics_before=self._run.revision)
            self._run.revision = REVISION
            self._course.take_up_the_spec()

    def _intervene(self, **what: Any) -> None:
        run = self._run
        self._course.scheduler.record(
            Intervention(round=run.attempt.closed, streams=run.streams_at_once, **what)
        )

    def _record(self, kind: EventKind, message: str, stream: int | None = None) -> None:
        self._course.count_time()
        event = Event(kind=kind, message=message, elapsed_seconds=self._run.elapsed_seconds, stream=stream)
        self._run.events.append(event)
