"""Who does a run's work, as a backend sees them: one engine for each index in `running`."""

from collections.abc import Callable

from mrip.analyser.course import Course
from mrip.analyser.scheduling import rounds
from mrip.analyser.scheduling.base import Retirement
from mrip.analyser.state import Member, RunState
from mrip.errors import ModelError
from mrip.plan import size
from mrip.plan.messages import Quota, Report
from mrip.work.orders import Delivery, Order
from mrip.work.stock import Kept

Assignment = Quota | Order
Outcome = Report | Delivery


class Crew:
    """Each stream has an engine of its own, which simulates and records it."""

    def __init__(self, run: RunState, course: Course) -> None:
        self._run, self._course = run, course

    @property
    def running(self) -> list[int]:
        return self._run.attempt.running

    @property
    def at_once(self) -> int:
        return self._run.streams_at_once

    @property
    def must_disband(self) -> bool:
        """The model has proved to need an engine for each stream."""
        return False

    def take_assignments(self) -> list[Assignment]:
        return list(self._course.scheduler.take_quotas())

    def receive(self, outcome: Outcome) -> bool:
        """Say whether there may be further assignments."""
        attempt = self._run.attempt
        if not (isinstance(outcome, Report) and (opened := rounds.awaiting(attempt, outcome))):
            return False
        # A user's model shows its outputs only as it runs, and a whole round of too many might not fit.
        if not attempt.closed and self._run.spec.measures is None:
            projected, limit = (
                size.projected_size(outcome, self._run.streams_at_once),
                self._course.size_limit,
            )
            if projected > limit:
                self._course.fail(ModelError(size.too_large(projected, limit)))
                return False
        self._course.scheduler.receive(opened, outcome)
        return self._course.proceed()

    def take_fresh(self) -> list[Kept]:
        """The replications that a store has not been given."""
        return []

    def loss_in_words(self, index: int, cause: str) -> tuple[str, int | None]:
        """With the stream that it concerns."""
        return f"Stream {index} was lost ({cause}) and replaced.", index

    def lose(self, index: int, cause: str) -> None:
        self.retire([index], "lost")

    def resize(self, at_once: int) -> None:
        self._run.streams_at_once = at_once
        self.retire(self.running[at_once:], "stopped")

    def retire(self, streams: list[int], how: Retirement) -> None:
        self._course.scheduler.retire(streams, how)
        self._course.proceed()

    def member(self, index: int) -> Member | None:
        return self._run.attempt.members.get(index)

    def share(self, engines_for: Callable[[int], int]) -> None:
        """So many at once are to have that many engines. Streams may share one without knowing it."""

    def work_alone(self, node: str, pid: int) -> None:
        """There is a single engine, whose time is better not spent on what may not be needed."""

    def note_engine(self, index: int, node: str | None, pid: int | None) -> None:
        if member := self.member(index):
            member.node, member.pid = node, pid

    def vacate(self, index: int) -> None:
        """Its engine has left in good order. A stream's next engine is given its quotas again."""

    def note_progress(self, index: int, produced: int) -> None:
        if member := self.member(index):
            member.produced = produced

    def take_stock(self) -> None:
        """Before the run is shown."""
