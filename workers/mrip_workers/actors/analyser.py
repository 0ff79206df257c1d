"""The analyser actor: it takes one run's reports and hands out its quotas.

The driver imports this module to name the actor, so the statistics are imported only inside the actor.
"""

import pickle
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from typing import Any

import ray

from mrip_workers.actors.engine import preload
from mrip_workers.cluster import settings
from mrip_workers.protocol import Policy, Submission, Update

UPDATE_SECONDS = 0.25
# With many streams or measures an update is dear, and they come more rarely.
MOST_TIME_ON_UPDATES = 0.1
SAVE_SECONDS = 10


@dataclass(frozen=True)
class Orders:
    """What the driver has to tell since its last call."""

    checkout_id: int
    number: int
    """From 1 in each checkout."""
    cpus: int
    engines: dict[int, Any] = field(default_factory=dict)
    """Those that were wanted, by their checkout ids."""
    streams: int | None = None
    """A new number of streams at once."""
    grown: bool = False
    """The run could move to more CPUs."""
    unreachable: frozenset[int] = frozenset()
    """Engines on nodes that do not answer."""

    @property
    def key(self) -> tuple[int, int]:
        return self.checkout_id, self.number


@dataclass(frozen=True)
class Reply:
    update: Update | None
    released: dict[int, bool]
    """Engines that the run is done with, and whether each is healthy."""
    wanted: int
    """How many engines it should have."""
    seconds_left: float
    """A rough forecast."""


class AnalyserActor:
    """It serves one run at a time.

    The driver numbers its calls, and repeats each until it has the reply. A repeat gets the same reply, and a
    call that later ones have overtaken gets none.
    """

    def __init__(self) -> None:
        settings.restore_home()
        self._latest = (0, 0)
        """The checkout id and the number of the last call."""
        self._reply: Reply | None = None

    def preload(self) -> None:
        preload()

    def begin(self, submission: Submission, policy: Policy, orders: Orders) -> Reply | None:
        from mrip.analyser import Analyser
        from mrip_workers.actors.engine_group import EngineGroup

        if orders.key > self._latest:
            self._analyser: Analyser = pickle.loads(submission.restart_point).resumed(submission.streams)
            actor = ray.get_runtime_context().current_actor
            self._group = EngineGroup(submission.job, self._analyser, actor, orders.cpus, policy)
            self._submission_id = submission.submission_id
            self._update_due = self._save_due = self._expected_end = 0.0
            self._saved_at: tuple[int, ...] = ()
        return self.poll(orders)

    def poll(self, orders: Orders) -> Reply | None:
        """The driver calls this several times a second."""
        if orders.key > self._latest:
            with self._failing_the_run():
                self._obey(orders)
                self._analyser.tick()
                self._group.check()
            due = self._analyser.ended or monotonic() >= self._update_due
            update, left = self._update() if due else None, self._expected_end - monotonic()
            self._reply = Reply(update, self._group.take_released(), self._group.wanted, left)
            self._latest = orders.key
        return self._reply if orders.key == self._latest else None

    def receive(self, message: bytes) -> None:
        """An engine's checkout id and its numbered message, pickled like what `Engine.assign` takes."""
        if self._reply:
            with self._failing_the_run():
                checkout_id, numbered = pickle.loads(message)
                self._group.receive(checkout_id, [numbered])

    def finish(self, checkout_id: int) -> bool:
        if checkout_id >= self._latest[0]:
            if self._reply:
                del self._analyser, self._group
            self._latest, self._reply = (checkout_id + 1, 0), None
        return True

    def _obey(self, orders: Orders) -> None:
        if orders.streams:
            self._analyser.resize(orders.streams)
            self._group.cpus = orders.cpus
        if orders.grown and self._worth_a_move():
            self._group.cpus = orders.cpus
            self._group.release_all()
        if orders.unreachable:
            self._group.release_unstarted(orders.unreachable)
        if orders.engines or orders.streams:
            self._group.add(orders.engines)

    def _worth_a_move(self) -> bool:
        """Unless the run will end before a move to more CPUs has paid."""
        result = self._analyser.result()
        left = [measure.seconds_needed for measure in result.measures.values() if not measure.converged]
        return not left or any(seconds is None or seconds > 2 * result.elapsed_seconds for seconds in left)

    def _update(self) -> Update:
        from mrip.findings import of_runs
        from mrip.findings.telling import preceded_by

        began = monotonic()
        result = self._analyser.result()
        placed = sum(stream.pid is not None for stream in result.engines or result.streams)
        early = self._analyser.early_reports
        counts = (result.round, placed, len(result.events), len(result.repetitions), early, result.ended)
        saved = None
        if counts != self._saved_at or began >= self._save_due:
            saved, self._saved_at, self._save_due = self._analyser.save(), counts, began + SAVE_SECONDS
        if not result.ended and (waiting := self._group.waiting_for()):
            result = preceded_by(of_runs.waiting(text=waiting), result)
        self._expected_end = began + self._seconds_left(result.elapsed_seconds)
        shown = result.model_dump_json().encode()
        pause = max(UPDATE_SECONDS, (monotonic() - began) / MOST_TIME_ON_UPDATES)
        self._update_due = began + pause
        fresh = self._analyser.crew.take_fresh()
        return Update(
            self._submission_id, shown, saved, result.ended, pause, pickle.dumps(fresh) if fresh else None
        )

    def _seconds_left(self, elapsed: float) -> float:
        if self._analyser.ended or not (produced := self._analyser.total_produced()):
            return elapsed
        in_all = elapsed * self._analyser.expected_total() / produced
        return min(in_all, self._analyser.spec.max_seconds or inf) - elapsed

    @contextmanager
    def _failing_the_run(self) -> Iterator[None]:
        """An error of the analysis would only come again after a restart, so it ends the run."""
        from mrip.errors import ModelError

        try:
            yield
        except Exception as error:
            message = f"the analysis met an internal error ({type(error).__name__}: {error})"
            self._analyser.fail(ModelError(message, traceback=traceback.format_exc()))
