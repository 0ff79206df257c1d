"""The analyser: reports in; estimates, further quotas and the decision to stop out.

It does no I/O and starts nothing. A backend takes its quotas to the streams, brings back their reports, and
keeps an engine for each stream in `running`, until `ended`.
"""

import time
from collections.abc import Callable
from typing import Literal

from mrip.analyser import notes, repetitions, rounds, state, views
from mrip.analyser.extension import reopen
from mrip.analyser.membership import Membership
from mrip.analyser.review import Review
from mrip.analyser.state import Attempt, Round, RunState
from mrip.errors import ModelError
from mrip.plan import size
from mrip.plan.messages import Quota, Report
from mrip.plan.series import series_owner
from mrip.result import Checkpoint, Details, Event, EventKind, Failure, Result, State
from mrip.spec import MAX_STREAMS, Extension, Spec

MOST_STREAMS_EVER = 2 * MAX_STREAMS


class Analyser:
    def __init__(self, run: RunState, clock: Callable[[], float] = time.monotonic) -> None:
        """Takes a run as `state.load` gives it. To carry that on, call `resume` or `extend`."""
        self.size_limit = size.LIMIT_IN_PROCESS
        self._run = run
        self._clock = clock
        self._ticked = clock()
        self._review = Review(run.spec)
        self._members = Membership(run)
        self._failures_ahead: list[tuple[int, ModelError]] = []

    @classmethod
    def start(
        cls,
        spec: Spec,
        model_hash: str | None = None,
        run_id: str | None = None,
        created_at: str | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> "Analyser":
        """Begin a run of a prepared spec."""
        assert spec.streams is not None, "the spec was not prepared"
        run_id, created_at = run_id or state.new_id(), created_at or state.timestamp()
        analyser = cls(RunState(run_id, spec, created_at, model_hash, spec.streams), clock)
        analyser._begin_attempt()
        return analyser

    def save(self) -> bytes:
        """Everything reported so far, as JSON."""
        self._count_time()
        return state.dump(self._run)

    @property
    def spec(self) -> Spec:
        return self._run.spec

    @property
    def ended(self) -> bool:
        return self._run.attempt.state != "running"

    @property
    def running(self) -> list[int]:
        """The streams that need an engine."""
        return self._members.running

    @property
    def early_reports(self) -> int:
        """Finished replications that count only if the run ends now, and so are worth saving."""
        return rounds.early_reports(self._run.attempt)

    def take_quotas(self) -> list[Quota]:
        """The quotas issued since the last call. Each stream must answer its own in this order."""
        return self._members.take_quotas()

    def receive(self, report: Report) -> bool:
        """Take a report, and say whether it closed a round. One that is no longer awaited is ignored."""
        attempt = self._run.attempt
        position = report.round - attempt.closed
        if (
            not 0 <= position < len(attempt.open_rounds)
            or report.stream not in attempt.open_rounds[position].quotas
        ):
            return False
        # A user's model shows its outputs only as it runs, and a whole round of too many might not fit.
        if not attempt.closed and self.spec.measures is None:
            projected = size.projected_size(report, self._run.streams_at_once)
            if projected > self.size_limit:
                self.fail(ModelError(size.too_large(projected, self.size_limit)))
                return False
        attempt.open_rounds[position].reports[report.stream] = report
        return self._proceed()

    def note_engine(self, index: int, node: str | None, pid: int | None) -> None:
        if member := self._run.attempt.members.get(index):
            member.node, member.pid = node, pid

    def note_progress(self, index: int, produced: int) -> None:
        """For display only: how far a stream has got, whether reported or not."""
        if member := self._run.attempt.members.get(index):
            member.produced = produced

    def note_activity(self, activity: str | None) -> None:
        """For display only: what keeps the model from its first observation."""
        attempt = self._run.attempt
        attempt.activity = None if attempt.total else activity

    def tick(self) -> None:
        """End the run if its time is up. Call it a few times a second."""
        self._count_time()
        limit = self.spec.max_seconds
        if limit is not None and self._run.elapsed_seconds >= limit and not self.ended:
            self._exhaust(f"Reached max_seconds ({limit:g})")

    def cancel(self, how: Literal["Cancelled", "Interrupted"] = "Cancelled") -> None:
        if not self.ended:
            self._keep_early_reports()
            self._end("cancelled", notes.cut_short(self._run, how))

    def fail(self, error: ModelError) -> None:
        if not self.ended:
            self._run.error = Failure(
                message=error.message, stream=error.stream, output=error.output, traceback=error.traceback
            )
            where = "The run" if error.stream is None else f"Stream {error.stream}"
            self._end("failed", f"{where} failed: {error.message}")

    def fail_in_round(self, number: int, error: ModelError) -> None:
        """Fail once the rounds before have closed, unless one ends the run: timing must not decide."""
        attempt = self._run.attempt
        if error.stream is None or (error.stream in attempt.members and number <= attempt.closed):
            self.fail(error)
        elif error.stream in attempt.members:
            self._failures_ahead.append((number, error))

    def lose(self, index: int, cause: str) -> None:
        """A stream's engine is gone. What it reported stays, and a fresh stream takes its place."""
        if index in self.running:
            self._members.retire(index, "lost")
            self._record("engine_lost", f"Stream {index} was lost ({cause}) and replaced.", index)
            self._refill()

    def resume(self, cause: str) -> None:
        """Of a run that was saved: every engine is gone, and fresh streams carry on."""
        if not self.ended:
            for index in self.running:
                self._members.retire(index, "lost")
            self._record(
                "resumed", f"Went on from round {self._run.attempt.closed} with fresh streams ({cause})."
            )
            self._refill()

    def resize(self, streams: int) -> None:
        """Run this many streams at once from now on."""
        if not self.ended and streams != self._run.streams_at_once:
            self._record("resized", f"Resized from {self._run.streams_at_once} to {streams} streams at once.")
            self._members.resize(streams)
            self._refill()

    def extend(self, extension: Extension) -> None:
        """Carry an ended run on, with fresh streams. If it can't, raise SpecError and change nothing."""
        assert self.ended, "only an ended run can be extended"
        reopen(self._run, extension)
        self._review, self._ticked = Review(self.spec), self._clock()
        self._record("extended", "Extended with fresh streams.")
        self._assess()
        self._refill()

    def result(self) -> Result:
        self._count_time()
        return views.result_of(self._run)

    def details(self, with_table: bool = True) -> Details:
        return views.details_of(self._run, self._review, with_table)

    def _begin_attempt(self) -> None:
        self._run.attempt = Attempt(measures=self._review.blank(), stage=self._review.first_stage())
        self._refill()

    def _refill(self) -> None:
        if not self.ended:
            self._members.fill()
            self._proceed()

    def _proceed(self) -> bool:
        attempt, any_closed = self._run.attempt, False
        while attempt.state == "running" and (closed := rounds.close(attempt)):
            any_closed = True
            self._after_round(closed)
            failures, self._failures_ahead = self._failures_ahead, []
            for failure in failures:
                self.fail_in_round(*failure)
        if attempt.state == "running" and not attempt.open_rounds:
            self._members.open_rounds()
            if not attempt.open_rounds:
                self._exhaust(f"Reached max_observations ({self.spec.max_observations:,})")
        return any_closed

    def _after_round(self, closed: Round) -> None:
        attempt = self._run.attempt
        ended = self._members.retire_ended(closed)
        for index in ended:
            if attempt.members[index].progress == 0:
                mend = "yield its outputs, call sim.observe or sim.level, or return them"
                if missing := closed.reports[index].missing:
                    mend = f"{series_owner(next(iter(missing)))[1]!r} was NaN or None in every replication"
                self.fail(ModelError(f"the model ended without an observation; {mend}", stream=index))
                return
        attempt.activity = None
        self._note_kind()
        if rounds.worth_a_review(attempt, self.spec):
            self._assess()
            most = size.ALLOWANCE_FOR_PAST_STREAMS * self.size_limit
            if attempt.state == "running" and size.actual_size(attempt.reports) > most:
                limit = f"Reached {most:,} in streams × measures × scenarios, past streams included"
                self._exhaust(limit, " Name fewer measures.")
        if attempt.state == "running" and len(attempt.members) >= MOST_STREAMS_EVER:
            self._exhaust(
                f"Stopped after {len(attempt.members):,} streams", " Let the model run longer before it ends."
            )
        elif attempt.state == "running":
            if ended:
                self._members.fill()
            self._members.open_rounds()

    def _note_kind(self) -> None:
        if self.spec.kind is None and self._run.attempt.terminating:
            self._run.spec = self.spec.model_copy(update={"kind": "terminating"})

    def _assess(self, limit: str | None = None, may_end: bool = True) -> None:
        """`limit` names the one that the run has reached."""
        attempt = self._run.attempt
        try:
            self._review.run(attempt, at_limit=limit is not None)
        except ModelError as error:
            attempt.state = "running"
            self.fail(error)
            return
        self._count_time()
        if limit and attempt.history and attempt.history[-1].round == attempt.closed:
            attempt.history.pop()
        if attempt.total and not (attempt.history and attempt.history[-1].round == attempt.closed):
            checkpoint = Checkpoint(
                round=attempt.closed,
                elapsed_seconds=self._run.elapsed_seconds,
                measures=views.readings(attempt),
            )
            attempt.history.append(checkpoint)
        if not may_end:
            attempt.state = "running"
        if limit and attempt.state == "converged" and attempt.total < attempt.floor:
            attempt.reason += notes.below_the_floor(self._run, limit)
        if self.ended:
            self._conclude()

    def _keep_early_reports(self, limit: str | None = None) -> None:
        if self.early_reports:
            rounds.close_early(self._run.attempt)
            self._note_kind()
            self._assess(limit, may_end=False)

    def _exhaust(self, limit: str, mend: str = "") -> None:
        attempt = self._run.attempt
        if attempt.total > attempt.assessed_total or attempt.total < attempt.floor:
            self._assess(limit)
        if attempt.state == "running":
            self._keep_early_reports(limit)
            try:
                self._review.require_output(attempt)
            except ModelError as error:
                self.fail(error)
            self._end("exhausted", notes.cut_short(self._run, limit) + mend)

    def _end(self, state: State, reason: str) -> None:
        if not self.ended:
            self._count_time()
            self._run.attempt.state, self._run.attempt.reason = state, reason
            self._conclude()

    def _conclude(self) -> None:
        attempt = self._run.attempt
        self._members.stop_all()
        if attempt.state == "exhausted":
            attempt.reason += views.caveat(attempt)
        if repetitions.record(self._run):
            self._begin_attempt()

    def _record(self, kind: EventKind, message: str, stream: int | None = None) -> None:
        self._count_time()
        event = Event(kind=kind, message=message, elapsed_seconds=self._run.elapsed_seconds, stream=stream)
        self._run.events.append(event)

    def _count_time(self) -> None:
        now = self._clock()
        if not self.ended:
            self._run.elapsed_seconds += now - self._ticked
        self._ticked = now
