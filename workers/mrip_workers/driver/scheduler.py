"""The fair queue: which run starts next, and which one makes way. It needs no Ray."""

from dataclasses import dataclass
from operator import attrgetter

# Runs share the CPUs up to this many deep, so a short run need not wait for a long one.
SHARING = 3


@dataclass(eq=False)
class ScheduledRun:
    submission_id: int
    streams: int
    queued_at: float
    seconds_served: float
    """In its earlier turns."""
    since: float
    """When it began to wait, or to run."""


class Scheduler:
    def __init__(self, turn_seconds: float) -> None:
        self._turn_seconds = turn_seconds
        self.waiting: dict[int, ScheduledRun] = {}
        self.running: dict[int, ScheduledRun] = {}

    @property
    def streams(self) -> int:
        return sum(run.streams for run in (*self.waiting.values(), *self.running.values()))

    def remove(self, submission_id: int) -> None:
        self.waiting.pop(submission_id, None)
        self.running.pop(submission_id, None)

    def resize(self, submission_id: int, streams: int) -> None:
        if run := self.waiting.get(submission_id) or self.running.get(submission_id):
            run.streams = streams

    def advance(self, cpus: int, now: float) -> tuple[list[int], list[int]]:
        """The runs to stop, then those to start. A run starts whole or not at all, so none can deadlock."""
        stopped: list[int] = []
        started: list[int] = []
        blocked = False
        for run in sorted(self.waiting.values(), key=attrgetter("queued_at")) if cpus else ():
            if blocked or self._shortfall(run, cpus) > 0:
                # Nobody overtakes into room that comes free, or a wide run would wait for ever.
                blocked = True
                if not (displaced := self._displaced_by(run, cpus, now)):
                    continue
                for submission_id in displaced:
                    del self.running[submission_id]
                stopped += displaced
            run.since = now
            self.running[run.submission_id] = self.waiting.pop(run.submission_id)
            started.append(run.submission_id)
        return stopped, started

    def _shortfall(self, run: ScheduledRun, cpus: int) -> int:
        return sum(min(other.streams, cpus) for other in (run, *self.running.values())) - SHARING * cpus

    def _displaced_by(self, run: ScheduledRun, cpus: int, now: float) -> list[int]:
        """The oldest runs that have had their turn, if they would leave room enough."""
        # Each new turn costs a run a warm-up, so turns lengthen with the time that the waiting run has had.
        length = max(self._turn_seconds, run.seconds_served)
        if now - run.since < self._turn_seconds:
            return []
        shortfall, displaced = self._shortfall(run, cpus), []
        for other in self.running.values():
            if shortfall > 0 and now - other.since >= length:
                displaced.append(other.submission_id)
                shortfall -= min(other.streams, cpus)
        return displaced if shortfall <= 0 else []
