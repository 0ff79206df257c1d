"""The engine actor: a process that answers its streams' quotas and reports to the analyser.

The driver imports this module to name the actor, so the statistics are imported only inside the actor.
"""

import os
import pickle
import socket
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mrip_workers.actors.memory import MemoryGuard
from mrip_workers.cluster import settings

if TYPE_CHECKING:
    from mrip_workers.actors.stream_runner import StreamRunner


@dataclass(frozen=True)
class Status:
    node: str
    pid: int
    produced: dict[int, int]
    """Observations of each stream, reported or not."""
    busy: bool
    memory_error: str | None
    """Why the model must not go on, if it takes too much memory."""
    activity: str | None = None
    """What keeps the model from its first observation."""


def preload() -> None:
    """Load the compiled code that most runs need, so that the first is as quick as the rest."""
    import mrip

    for measures in (None, ["wait"]):
        mrip.run("mm1", measures=measures, backend="local", streams=1, max_observations=20_000)


class Engine:
    """Its methods return at once: the simulation runs on the runner's own thread."""

    def __init__(self) -> None:
        settings.restore_home()
        self._checkout_id = 0
        self._runner: StreamRunner | None = None
        self._guard: MemoryGuard | None = None

    def preload(self) -> None:
        preload()

    def begin(
        self, checkout_id: int, submission_id: int, job: bytes, analyser: Any, memory_mb: int | None
    ) -> Status | None:
        from mrip_workers.actors.stream_runner import StreamRunner

        # The analyser of a run that was dropped may call later than the next run's.
        if checkout_id < self._checkout_id:
            return None
        self.finish(self._checkout_id)
        self._checkout_id = checkout_id
        self._runner = StreamRunner(submission_id, job, analyser)
        self._guard = MemoryGuard(memory_mb)
        return self.status(checkout_id)

    def assign(self, message: bytes) -> None:
        """A checkout id, further quotas and streams to drop. Ray sends bytes for far less than objects."""
        checkout_id, quotas, dropped = pickle.loads(message)
        if self._runner and checkout_id == self._checkout_id:
            self._runner.assign(quotas, dropped)

    def status(self, checkout_id: int) -> Status | None:
        if not self._runner or not self._guard or checkout_id != self._checkout_id:
            return None
        runner = self._runner
        return Status(
            socket.gethostname(),
            os.getpid(),
            runner.produced(),
            runner.busy,
            self._guard.memory_error(),
            runner.activity(),
        )

    def finish(self, checkout_id: int) -> None:
        if checkout_id >= self._checkout_id:
            self._checkout_id = checkout_id + 1
            if self._runner:
                self._runner.stop()
                self._runner = None

    def ping(self) -> None:
        pass
