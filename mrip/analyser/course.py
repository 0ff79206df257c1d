"""The course of a run: close a round, review, let the policy decide, open the next; or cut it short."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from mrip.analyser import notes, repetitions
from mrip.analyser.details import readings
from mrip.analyser.policies import policy_for
from mrip.analyser.review.floor import unit_of
from mrip.analyser.review.records import Review
from mrip.analyser.roster import Roster
from mrip.analyser.scheduling import rounds
from mrip.analyser.scheduling.base import Scheduler
from mrip.analyser.scheduling.in_step import InStep
from mrip.analyser.scheduling.shared import Shared
from mrip.analyser.state import Attempt, Data, RunState
from mrip.errors import CrashError, ModelError
from mrip.findings import Found, of_runs
from mrip.findings.causes import Cause
from mrip.plan import size
from mrip.plan.series import key_clash
from mrip.result import Checkpoint, Failure, Intervention, Reading, State
from mrip.support.blas import one_blas_thread

MOST_READINGS_A_CHECKPOINT = 256
"""Of designs that run for lengths of their own, which may be thousands."""


class Course:
    def __init__(self, run: RunState, clock: Callable[[], float]) -> None:
        self.size_limit = size.LIMIT_IN_PROCESS
        self._run, self._roster = run, Roster(run)
        self._clock, self._ticked = clock, clock()
        self._failures_ahead: list[tuple[int, ModelError]] = []
        self._has_slashes = any("/" in design.name for design in run.designs)
        self.take_up_the_spec()
        in_step, paired = self.policy.IN_STEP, self.policy.PAIRS_GROUPS
        self.scheduler: Scheduler = InStep(self._roster) if in_step else Shared(self._roster, paired)

    @property
    def ended(self) -> bool:
        return self._run.attempt.state != "running"

    def take_up_the_spec(self) -> None:
        """After it has changed, or the revision has."""
        self.policy = policy_for(self._run.spec)(self._roster)

    def count_time(self) -> None:
        now = self._clock()
        if not self.ended:
            self._run.elapsed_seconds += now - self._ticked
        self._ticked = now

    def begin(self) -> None:
        self._run.attempt = Attempt()
        self.scheduler.begin()
        self.policy.begin()

    def reopen(self) -> None:
        """Go on under the run's new spec."""
        run = self._run
        self.count_time()
        run.attempt, run.longest, run.error = run.shown, None, None
        run.attempt.state, run.extended_at = "running", run.attempt.total
        self.take_up_the_spec()
        self.scheduler.begin()
        with self._failing():
            self.review(self.policy.reopen())
        self.proceed()

    def proceed(self) -> bool:
        """Go on as far as the reports allow, and say whether a round closed."""
        attempt, any_closed = self._run.attempt, False
        with self._failing():
            while attempt.state == "running" and (closed := rounds.close(attempt)):
                any_closed = True
                reviewed = self.review(self.due(self.scheduler.take(closed)))
                if cause := self.scheduler.outgrown(self.size_limit, reviewed):
                    self.cut_short(cause)
                if attempt.state == "running":
                    self._go_on()
                failures, self._failures_ahead = self._failures_ahead, []
                for failure in failures:
                    self.fail_in_round(*failure)
            if attempt.state == "running" and not attempt.open_rounds:
                self._go_on()
        return any_closed

    def due(self, positions: Iterable[int]) -> list[int]:
        self._note_kind()
        groups = ((position, self._roster[position]) for position in positions)
        return [position for position, own in groups if own.data and self.policy.is_due(own, own.data)]

    @one_blas_thread()
    def review(
        self, positions: Sequence[int], limit: Cause | None = None, only_to_show: bool = False
    ) -> bool:
        """Review these groups, and say whether there were any. Raises ModelError."""
        self._note_kind()
        seen: dict[str, Reading] = {}
        for position in positions:
            group = self._roster[position]
            if not (data := group.data):
                continue
            last = limit or (None if only_to_show else self.policy.limit_reached(group))
            if not (evidence := self.policy.examine(position, data, last is not None)):
                continue
            group.review, data.memories, data.reviewed = evidence.review, evidence.memories, data.total
            seen |= readings(group.review)
            if not only_to_show:
                group.length = data.total
                self.policy.read(position, evidence, last)
        self._note_checkpoint(seen)
        if positions and self._has_slashes:
            self._refuse_clashing_keys()
        return bool(positions)

    def cut_short(self, cause: Cause) -> None:
        """End the run for a cause from outside. What has been simulated is kept, as far as it can count."""
        if self.ended:
            return
        attempt = self._run.attempt
        record = {"cause": cause.name, "limit": cause.limit}
        self.scheduler.record(
            Intervention(round=attempt.closed, streams=self._run.streams_at_once, cut_short=record)
        )
        limit = cause if cause.is_a_limit and self.policy.JUDGES_AT_A_LIMIT else None
        with self._failing():
            if limit:
                self.review([p for p, data in self._unfinished() if data.total], limit)
                if self._decide():
                    return
            self.scheduler.take_early()
            unseen = [position for position, data in self._unfinished() if data.total > data.reviewed]
            self.review(unseen, limit, only_to_show=True)
            findings = self.policy.cut_short(cause)
            if attempt.activity:
                findings.append(of_runs.waiting(text=attempt.activity))
            self.end("exhausted" if cause.is_a_limit else "cancelled", findings)

    def fail(self, error: ModelError) -> None:
        if isinstance(error, CrashError) and error.report and not self.ended:
            with suppress(ModelError):  # the crash is what the user must hear of
                self.review(self.scheduler.salvage(error.report), only_to_show=True)
        if not self.ended:
            self._run.error = Failure(
                message=error.message, stream=error.stream, output=error.output, traceback=error.traceback
            )
            failed = of_runs.failed(stream=error.stream, message=error.message)
            self.end("failed", [failed, *self.policy.after_a_failure(error)])

    def fail_in_round(self, number: int, error: ModelError) -> None:
        """Fail once the rounds before have closed, unless one ends the run: timing must not decide."""
        attempt = self._run.attempt
        if error.stream is None or (error.stream in attempt.members and number <= attempt.closed):
            self.fail(error)
        elif error.stream in attempt.members:
            self._failures_ahead.append((number, error))

    def end(self, state: State, findings: list[Found]) -> None:
        run, attempt = self._run, self._run.attempt
        self.count_time()
        attempt.state, attempt.findings = state, list(findings)
        if state in ("converged", "exhausted"):
            attempt.findings += notes.call_to_read(run)
            if attempt.total == run.extended_at:
                attempt.findings.append(of_runs.no_new_data(unit=unit_of(attempt.terminating)))
        rounds.stop_all(attempt)
        if repetitions.record(run):
            self.begin()
            self._go_on()

    def _go_on(self) -> None:
        """End the run, or open as many rounds as may be."""
        attempt = self._run.attempt
        self.scheduler.tidy()
        while self.scheduler.has_room and not self._decide():
            goals = self.policy.goals(self.scheduler.admit())
            # A group may have run past its next goal already.
            if not self.review(self.due(goals)) and not self.scheduler.open(goals):
                if not attempt.open_rounds:
                    self.cut_short(Cause("max_observations", self._run.spec.max_observations))
                return

    @one_blas_thread()
    def _decide(self) -> bool:
        if ending := self.policy.decide():
            self.end(ending.state, ending.findings)
        return ending is not None

    def _unfinished(self) -> list[tuple[int, Data]]:
        return [pair for pair in self._roster.with_data() if self._roster[pair[0]].status == "running"]

    def _refuse_clashing_keys(self) -> None:
        """A user's model names its outputs only as it runs."""
        names = {own.result.key.name for group in self._run.attempt.groups for own in group.review.measures}
        if clash := key_clash({design.name for design in self._run.designs}, names):
            for group in self._run.attempt.groups:
                group.review = Review()
            raise ModelError(clash)

    def _note_kind(self) -> None:
        run = self._run
        if run.spec.kind is None and run.attempt.terminating:
            run.spec = run.spec.model_copy(update={"kind": "terminating"})
            self.take_up_the_spec()

    def _note_checkpoint(self, seen: dict[str, Reading]) -> None:
        attempt = self._run.attempt
        self.count_time()
        if not (seen and attempt.total) or (
            len(seen) > MOST_READINGS_A_CHECKPOINT and not self.policy.IN_STEP
        ):
            return
        elapsed = self._run.elapsed_seconds
        if attempt.history and attempt.history[-1].round == attempt.closed:
            last = attempt.history.pop()
            seen, elapsed = last.measures | seen, last.elapsed_seconds
        attempt.history.append(Checkpoint(round=attempt.closed, elapsed_seconds=elapsed, measures=seen))

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self.fail(error)
