"""The Ray backend as a program sees it: runs go in, results come out, whatever dies in between."""

import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from threading import Event, RLock, Thread
from time import monotonic

from mrip.analyser import Analyser
from mrip.errors import ModelError
from mrip.plan.job import Job
from mrip.result import Result
from mrip_workers.link import Link
from mrip_workers.origin import Origin
from mrip_workers.protocol import Cluster, Drop, Interruption, Order, Policy, Resize, Update
from mrip_workers.shipment import is_trusted, pack

log = logging.getLogger("mrip.workers")
log.addHandler(logging.NullHandler())

START_SECONDS = 120
SILENCE_SECONDS = 30
RETRY_SECONDS = 1
MOST_FAULTS_IN_A_ROW = 5

Listener = Callable[[Result, bytes | None], None]
"""Hears each result, with the analyser's saved state whenever that has changed."""


@dataclass(eq=False)
class RemoteRun:
    origin: Origin
    """Kept up to the last round that the listener has heard of."""
    job: bytes
    trusted: bool
    streams: int
    listener: Listener
    ticket: int = 0
    place: float = field(default_factory=monotonic)
    observations: int = 0
    faults: int = 0
    """Since it last gained an observation."""
    has_actors: bool = False

    @classmethod
    def of(cls, job: Job, origin: Origin, listener: Listener) -> "RemoteRun":
        assert job.spec.streams is not None, "the job was not prepared"
        return cls(origin, pack(job), is_trusted(job), job.spec.streams, listener)


class Backend:
    """Listeners are called with `lock` held, mostly on the backend's own thread."""

    def __init__(self, policy: Policy) -> None:
        self.lock = RLock()
        self.cluster = Cluster(problem="Ray is starting")
        self.tried = Event()
        """Set once the first attempt to connect has succeeded or failed."""
        self._policy = policy
        self._runs: dict[int, RemoteRun] = {}
        self._tickets = count(1)
        self._link: Link | None = None
        self._closing = Event()
        self._thread = Thread(target=self._stay_connected, name="mrip backend", daemon=True)
        self._thread.start()

    @property
    def closed(self) -> bool:
        return self._closing.is_set()

    def submit(self, run: RemoteRun) -> None:
        with self.lock:
            run.ticket = next(self._tickets)
            self._runs[run.ticket] = run
            self._order(run)

    def resize(self, run: RemoteRun, streams: int) -> None:
        with self.lock:
            run.streams = streams
            self._send(Resize(run.ticket, streams))

    def drop(self, run: RemoteRun) -> None:
        """Take the run's actors away. Its listener hears no more."""
        with self.lock:
            if self._runs.pop(run.ticket, None):
                self._send(Drop(run.ticket))

    def end(self, run: RemoteRun, how: Callable[[Analyser], None]) -> None:
        """End the run at its last saved round. This needs no actor, so one that hangs can't delay it."""
        with self.lock:
            if run.ticket in self._runs:
                self.drop(run)
                analyser = run.origin.analyser()
                how(analyser)
                run.origin = run.origin.after(analyser.save())
                run.listener(analyser.result(), run.origin.saved)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _send(self, command: Order | Resize | Drop) -> None:
        if self._link:
            self._link.send(command)

    def _order(self, run: RemoteRun) -> None:
        origin, served = pickle.dumps(run.origin), run.origin.elapsed_seconds
        self._send(Order(run.ticket, origin, run.job, run.streams, run.trusted, run.place, served))

    def _stay_connected(self) -> None:
        while not self._closing.is_set():
            try:
                problem = self._use_a_driver()
            except OSError as error:
                problem = f"Ray could not be started: {error}"
            if self._closing.is_set():
                return
            if problem != self.cluster.problem:
                log.warning("%s; trying again", problem)
            was_connected, self.cluster = self.cluster.connected, Cluster(problem=problem)
            self.tried.set()
            with self.lock:
                for ticket in [t for t, run in self._runs.items() if was_connected and run.has_actors]:
                    self._hear(Interruption(ticket, "the Ray cluster went away", fault=True))
                if not self._runs and not self._policy.standing:
                    self._closing.set()
            self._closing.wait(RETRY_SECONDS)

    def _use_a_driver(self) -> str:
        """Work through one driver for as long as it lives, and say why it went."""
        link = Link(self._policy)
        try:
            deadline = monotonic() + START_SECONDS
            with suppress(EOFError, OSError):
                while not self._closing.is_set():
                    news = link.receive(0.1)
                    if news is None:
                        if monotonic() > deadline:
                            return "the Ray cluster does not answer"
                        continue
                    if not isinstance(news, Cluster):
                        self._hear(news)
                    elif news.problem:
                        return news.problem
                    else:
                        self._connected(link, news)
                    deadline = monotonic() + SILENCE_SECONDS
            return f"the connection to Ray has ended. {link.last_words()}".rstrip(". ")
        finally:
            with self.lock:
                self._link = None
            link.close()

    def _connected(self, link: Link, cluster: Cluster) -> None:
        self.cluster = cluster
        if self._link is None:
            log.info("connected to Ray, with %d CPUs", cluster.cpus)
            with self.lock:
                self._link = link
                for run in self._runs.values():
                    self._order(run)
            self.tried.set()

    def _hear(self, news: Update | Interruption) -> None:
        with self.lock:
            if run := self._runs.get(news.ticket):
                try:
                    if isinstance(news, Update):
                        self._update(run, news)
                    else:
                        self._restart(run, news)
                except Exception:
                    log.exception("run %s: its news could not be handled", run.origin.id)

    def _update(self, run: RemoteRun, update: Update) -> None:
        result = Result.model_validate_json(update.result)
        if update.saved:
            run.origin = run.origin.after(update.saved)
        if (observations := sum(stream.observations for stream in result.streams)) != run.observations:
            run.observations, run.faults = observations, 0
        run.origin, run.has_actors = replace(run.origin, elapsed_seconds=result.elapsed_seconds), True
        if update.ended:
            del self._runs[run.ticket]
        run.listener(result, update.saved)

    def _restart(self, run: RemoteRun, interruption: Interruption) -> None:
        log.info("run %s: %s", run.origin.id, interruption.cause)
        if interruption.fault:
            run.faults += 1
        else:
            run.place = monotonic()
        if run.faults >= MOST_FAULTS_IN_A_ROW:
            failure = ModelError(f"{run.faults} times in a row {interruption.cause}")
            self.end(run, lambda analyser: analyser.fail(failure))
            return
        run.origin, run.has_actors = replace(run.origin, cause=interruption.cause), False
        del self._runs[run.ticket]
        self.submit(run)
        run.listener(queued(run.origin.analyser().result(), interruption.cause), None)


def queued(result: Result, cause: str | None = None) -> Result:
    """The result of a run that has no engines for now."""
    reason = f"Waiting to go on: {cause}." if cause else "Waiting for its turn on the cluster."
    streams = [
        stream.model_copy(update={"node": None, "pid": None, "in_progress": 0})
        if stream.state == "running"
        else stream
        for stream in (result.streams if result.round else [])
    ]
    return result.model_copy(update={"state": "queued", "reason": reason, "streams": streams})
