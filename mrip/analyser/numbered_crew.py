"""The crew of a terminating model: engines run numbered replications, and the streams are recorded here."""

import pickle
from collections.abc import Callable
from dataclasses import replace

from mrip.analyser.course import Course
from mrip.analyser.crew import Assignment, Crew, Outcome
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Member, RunState
from mrip.errors import ModelError
from mrip.models.noticing.remarks import Remarks
from mrip.plan.messages import Report
from mrip.work.foreman import Foreman, Post
from mrip.work.ledger import Ledger
from mrip.work.orders import Delivery
from mrip.work.stock import Kept, Stock


class NumberedCrew(Crew):
    """The engine that has the number n in the run's state is at the post −1 − n."""

    def __init__(self, run: RunState, course: Course, handover: bytes | None, stock: Stock | None) -> None:
        super().__init__(run, course)
        assert run.numbering
        self._numbering = run.numbering
        self._ledger: Ledger = (
            pickle.loads(handover) if handover else Ledger(run.spec, run.numbering.first_stream, stock)
        )
        self._scrutiny, self._foreman = self._ledger.scrutiny, Foreman(run.spec, self._ledger)
        self._engines_for: Callable[[int], int] = int

    def handover(self) -> bytes:
        """All that has come, for the same release to go on from in another process."""
        self._answer_quotas()
        for index in self._foreman.posts:
            self._foreman.vacate(index)
        return pickle.dumps(self._ledger)

    @property
    def running(self) -> list[int]:
        if self._course.ended:
            return []
        posts, crew, wanted = self._foreman.posts, self._run.crew, self._engines_for(self.at_once)
        for member in () if posts else crew:
            member.state = "stopped" if member.state == "running" else member.state
        while len(posts) > wanted:
            self._foreman.vacate(index := next(reversed(posts)))
            del posts[index]
            crew[-1 - index].state = "stopped"
        while len(posts) < wanted:
            posts[self._hire()] = Post()
        return list(posts)

    @property
    def at_once(self) -> int:
        return self._numbering.engines

    @property
    def must_disband(self) -> bool:
        return self._foreman.is_steady_state or self._scrutiny.needs_streams

    def take_assignments(self) -> list[Assignment]:
        self._answer_quotas()
        return [] if self._course.ended else list(self._foreman.orders(rounds.budget(self._run.spec)))

    def receive(self, outcome: Outcome) -> bool:
        if not isinstance(outcome, Delivery) or self._course.ended:
            return False
        try:
            if not self._foreman.take(outcome):
                return False
        except ModelError as error:
            self._course.fail(error)
        member = self._run.crew[-1 - outcome.stream]
        for batch in outcome.batches:
            member.progress, member.seconds = (
                member.progress + batch.summary.count,
                member.seconds + batch.seconds,
            )
        self._answer_quotas()
        return True

    def take_fresh(self) -> list[Kept]:
        return self._ledger.stock.take_fresh() if self._ledger.stock else []

    def loss_in_words(self, index: int, cause: str) -> tuple[str, int | None]:
        return f"Engine {-1 - index} was lost ({cause}), and others took over its replications.", None

    def lose(self, index: int, cause: str) -> None:
        self._foreman.vacate(index, cause)
        self._run.crew[-1 - index].state = "lost"
        # In the same position, since that decides its streams where those keep to their engines.
        fresh = self._hire()
        self._foreman.posts = {
            fresh if key == index else key: own for key, own in self._foreman.posts.items()
        }

    def resize(self, at_once: int) -> None:
        self._run.numbering = self._numbering = replace(self._numbering, engines=at_once)

    def member(self, index: int) -> Member | None:
        return self._run.crew[-1 - index] if index in self._foreman.posts else None

    def share(self, engines_for: Callable[[int], int]) -> None:
        self._engines_for = engines_for

    def work_alone(self, node: str, pid: int) -> None:
        self._engines_for, self._foreman.works_ahead = lambda _: 1, False
        for index in self.running:
            self.note_engine(index, node, pid)

    def note_engine(self, index: int, node: str | None, pid: int | None) -> None:
        super().note_engine(index, node, pid)
        if post := self._foreman.posts.get(index):
            post.is_manned = True

    def vacate(self, index: int) -> None:
        if index in self._foreman.posts:
            self._foreman.vacate(index)

    def take_stock(self) -> None:
        attempt, engines = self._run.attempt, [self._run.crew[-1 - index] for index in self._foreman.posts]
        latest = attempt.running or list(attempt.members)[-self._run.streams_at_once :]
        for position, index in enumerate(latest if engines else ()):
            member, engine = attempt.members[index], engines[position % len(engines)]
            member.node, member.pid = engine.node, engine.pid
            member.produced = member.progress + self._ledger.uncounted(index)

    def _hire(self) -> int:
        self._run.crew.append(Member(self._run.attempt.closed))
        return -len(self._run.crew)

    def _answer_quotas(self) -> None:
        has_moved_on = True
        while not self._course.ended:
            if has_moved_on:
                self._ledger.keep_only(set(self._run.attempt.running))
                self._ledger.ask(self._course.scheduler.take_quotas())
            if self.must_disband or (outcome := self._ledger.next_outcome()) is None:
                return
            if isinstance(outcome, Report):
                self._warn(outcome)
                has_moved_on = super().receive(outcome)
            else:
                self._course.fail_in_round(*outcome)

    def _warn(self, report: Report) -> None:
        if warnings := self._scrutiny.warnings():
            for own in filter(None, (report, *(answer.report for answer in report.answers))):
                own.remarks = own.remarks or Remarks()
                own.remarks.warnings = [*own.remarks.warnings, *warnings]
