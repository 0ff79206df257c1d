"""The analyser actor: it takes one run's reports and hands out its quotas.

The driver imports this module to name the actor, so the science is imported only inside the actor.
"""

import pickle
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Any

import ray

from mrip_workers import settings
from mrip_workers.engine import rehearse
from mrip_workers.protocol import Order, Policy, Update

if TYPE_CHECKING:
    from mrip.errors import ModelError

UPDATE_SECONDS = 0.25
# With many streams or measures an update is dear, and they come more rarely.
MOST_TIME_ON_UPDATES = 0.1
SAVE_SECONDS = 10


@dataclass(frozen=True)
class Reply:
    update: Update | None
    released: dict[int, bool]
    """Engines that the run is done with, and whether each is sound."""
    wanted: int
    """How many engines it should have."""


class AnalyserActor:
    """It serves one run at a time. Calls that bear the ticket of an earlier run are ignored."""

    def __init__(self) -> None:
        settings.restore_home()
        self._ticket: int | None = None

    def rehearse(self) -> None:
        rehearse()

    def begin(self, order: Order, engines: dict[int, Any], cpus: int, policy: Policy) -> Reply:
        from mrip.analyser import Analyser
        from mrip_workers.crew import Crew

        self._analyser: Analyser = pickle.loads(order.origin).carried_on(order.streams)
        actor = ray.get_runtime_context().current_actor
        self._crew = Crew(order.ticket, order.job, self._analyser, actor, cpus, policy)
        self._ticket = order.ticket
        self._update_due = self._save_due = 0.0
        self._saved_at: tuple[int, ...] = ()
        return self.poll(engines)

    def receive(self, mail: bytes) -> None:
        """A ticket and some reports, pickled like the mail that `Engine.assign` takes."""
        ticket, reports = pickle.loads(mail)
        if ticket == self._ticket:
            with self._failing_the_run():
                closed = False
                for report in reports:
                    self._crew.heard_from(report.stream)
                    closed |= self._analyser.receive(report)
                if closed:
                    self._crew.dispatch()

    def fail(self, ticket: int, error: "ModelError") -> None:
        if ticket == self._ticket:
            self._analyser.fail(error)

    def resize(self, streams: int, cpus: int) -> None:
        with self._failing_the_run():
            self._analyser.resize(streams)
            self._crew.cpus = cpus
            self._crew.dispatch()

    def spread_out(self, cpus: int) -> None:
        """The cluster has grown. Move to it, unless the run will end before the move has paid."""
        result = self._analyser.result()
        left = [measure.seconds_needed for measure in result.measures.values() if not measure.converged]
        if not left or any(seconds is None or seconds > 2 * result.elapsed_seconds for seconds in left):
            self._crew.cpus = cpus
            self._crew.disband()

    def poll(self, hired: dict[int, Any]) -> Reply:
        """The driver calls this several times a second, with any engines that were wanted."""
        assert self._ticket is not None
        with self._failing_the_run():
            if hired:
                self._crew.hire(hired)
            self._analyser.tick()
            self._crew.check()
        due = self._analyser.ended or monotonic() >= self._update_due
        return Reply(
            self._update(self._ticket) if due else None, self._crew.take_released(), self._crew.wanted
        )

    def finish(self) -> None:
        if self._ticket is not None:
            self._ticket = None
            del self._analyser, self._crew

    def ping(self) -> None:
        pass

    def _update(self, ticket: int) -> Update:
        began = monotonic()
        result = self._analyser.result()
        placed = sum(stream.pid is not None for stream in result.streams)
        counts = (result.round, placed, len(result.events), len(result.repetitions), result.ended)
        saved = None
        if counts != self._saved_at or began >= self._save_due:
            saved, self._saved_at, self._save_due = self._analyser.save(), counts, began + SAVE_SECONDS
        update = Update(ticket, result.model_dump_json().encode(), saved, result.ended)
        self._update_due = began + max(UPDATE_SECONDS, (monotonic() - began) / MOST_TIME_ON_UPDATES)
        return update

    @contextmanager
    def _failing_the_run(self) -> Iterator[None]:
        """Nobody reads the outcome of an engine's call, so an exception would leave the run hanging."""
        from mrip.errors import ModelError

        try:
            yield
        except Exception as error:
            message = f"the analysis met an internal error ({type(error).__name__}: {error})"
            self._analyser.fail(ModelError(message, traceback=traceback.format_exc()))
