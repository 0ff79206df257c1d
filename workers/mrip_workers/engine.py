"""The engine actor: a process that answers its streams' quotas and reports to the analyser.

The driver imports this module to name the actor, so the science is imported only inside the actor.
"""

import os
import pickle
import socket
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mrip_workers import settings
from mrip_workers.memory import MemoryGuard

if TYPE_CHECKING:
    from mrip_workers.shift import Shift


@dataclass(frozen=True)
class Status:
    node: str
    pid: int
    produced: dict[int, int]
    """Observations of each stream, reported or not."""
    busy: bool
    complaint: str | None
    """Why the model must not go on."""


def rehearse() -> None:
    """Load the compiled code that most runs need, so that the first is as quick as the rest."""
    import mrip

    for measures in (None, ["wait"]):
        mrip.run("mm1", measures=measures, backend="local", streams=1, max_observations=20_000)


class Engine:
    """Its methods return at once: the simulation runs on the shift's own thread."""

    def __init__(self) -> None:
        settings.restore_home()
        self._lease = 0
        self._shift: Shift | None = None
        self._guard: MemoryGuard | None = None

    def rehearse(self) -> None:
        rehearse()

    def begin(
        self, lease: int, ticket: int, job: bytes, analyser: Any, memory_mb: int | None
    ) -> Status | None:
        from mrip_workers.shift import Shift

        # The analyser of a run that was dropped may get its word in after the next run's.
        if lease < self._lease:
            return None
        self.finish(self._lease)
        self._lease = lease
        self._shift = Shift(ticket, job, analyser)
        self._guard = MemoryGuard(memory_mb)
        return self.status(lease)

    def assign(self, mail: bytes) -> None:
        """A lease, its further quotas and the streams to drop. Ray sends bytes for far less than objects."""
        lease, quotas, dropped = pickle.loads(mail)
        if self._shift and lease == self._lease:
            self._shift.assign(quotas, dropped)

    def status(self, lease: int) -> Status | None:
        if not self._shift or not self._guard or lease != self._lease:
            return None
        shift = self._shift
        return Status(
            socket.gethostname(), os.getpid(), shift.produced(), shift.busy, self._guard.complaint()
        )

    def finish(self, lease: int) -> None:
        if lease >= self._lease:
            self._lease = lease + 1
            if self._shift:
                self._shift.stop()
                self._shift = None

    def ping(self) -> None:
        pass
