"""The analyser actor: it takes one run's reports and hands out its quotas.

The driver imports this module to name the actor, so the statistics are imported only inside the actor.
"""

import pickle
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Any

import ray

from mrip_workers.actors.engine import preload
from mrip_workers.cluster import settings
from mrip_workers.protocol import Policy, Submission, Update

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
    """Engines that the run is done with, and whether each is healthy."""
    wanted: int
    """How many engines it should have."""


class AnalyserActor:
    """It serves one run at a time. Calls that belong to an earlier submission are ignored."""

    def __init__(self) -> None:
        settings.restore_home()
        self._submission_id: int | None = None

    def preload(self) -> None:
        preload()

    def begin(self, submission: Submission, engines: dict[int, Any], cpus: int, policy: Policy) -> Reply:
        from mrip.analyser import Analyser
        from mrip_workers.actors.engine_group import EngineGroup

        self._analyser: Analyser = pickle.loads(submission.restart_point).resumed(submission.streams)
        actor = ray.get_runtime_context().current_actor
        self._group = EngineGroup(
            submission.submission_id, submission.job, self._analyser, actor, cpus, policy
        )
        self._submission_id = submission.submission_id
        self._update_due = self._save_due = 0.0
        self._saved_at: tuple[int, ...] = ()
        return self.poll(engines)

    def receive(self, message: bytes) -> None:
        """A submission id and some reports, pickled like the message that `Engine.assign` takes."""
        submission_id, reports = pickle.loads(message)
        if submission_id == self._submission_id:
            with self._failing_the_run():
                closed = False
                for report in reports:
                    self._group.note_report(report.stream)
                    closed |= self._analyser.receive(report)
                if closed:
                    self._group.dispatch()

    def fail(self, submission_id: int, error: "ModelError") -> None:
        if submission_id == self._submission_id:
            self._analyser.fail(error)

    def resize(self, streams: int, cpus: int) -> None:
        with self._failing_the_run():
            self._analyser.resize(streams)
            self._group.cpus = cpus
            self._group.dispatch()

    def rebalance(self, cpus: int) -> None:
        """The cluster has grown. Move to it, unless the run will end before the move has paid."""
        result = self._analyser.result()
        left = [measure.seconds_needed for measure in result.measures.values() if not measure.converged]
        if not left or any(seconds is None or seconds > 2 * result.elapsed_seconds for seconds in left):
            self._group.cpus = cpus
            self._group.release_all()

    def poll(self, added: dict[int, Any]) -> Reply:
        """The driver calls this several times a second, with any engines that were wanted."""
        assert self._submission_id is not None
        with self._failing_the_run():
            if added:
                self._group.add(added)
            self._analyser.tick()
            self._group.check()
        due = self._analyser.ended or monotonic() >= self._update_due
        return Reply(
            self._update(self._submission_id) if due else None,
            self._group.take_released(),
            self._group.wanted,
        )

    def finish(self) -> None:
        if self._submission_id is not None:
            self._submission_id = None
            del self._analyser, self._group

    def ping(self) -> None:
        pass

    def _update(self, submission_id: int) -> Update:
        began = monotonic()
        result = self._analyser.result()
        placed = sum(stream.pid is not None for stream in result.streams)
        early = self._analyser.early_reports
        counts = (result.round, placed, len(result.events), len(result.repetitions), early, result.ended)
        saved = None
        if counts != self._saved_at or began >= self._save_due:
            saved, self._saved_at, self._save_due = self._analyser.save(), counts, began + SAVE_SECONDS
        update = Update(submission_id, result.model_dump_json().encode(), saved, result.ended)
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
