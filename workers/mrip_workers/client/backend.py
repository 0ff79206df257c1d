"""The Ray backend as a program sees it: runs go in, results come out, whatever dies in between."""

import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import count
from threading import Event, RLock, Thread
from time import monotonic

from mrip.analyser import Analyser
from mrip.analyser.restart_point import RestartPoint
from mrip.errors import ModelError
from mrip.plan.job import Job
from mrip.result import Result
from mrip.work.stock import Kept, Stock
from mrip_workers.client.driver_process import DriverProcess
from mrip_workers.client.waiting import obstacle, queued, unanswered
from mrip_workers.payloads.packed_job import is_built_in, pack
from mrip_workers.protocol import (
    NOTICE_SECONDS,
    Cluster,
    Drop,
    FromDriver,
    Interruption,
    Policy,
    Refusal,
    Resize,
    Submission,
    ToDriver,
    Update,
)

log = logging.getLogger("mrip.workers")
log.addHandler(logging.NullHandler())

START_SECONDS = 120
SILENCE_SECONDS = 30
RETRY_SECONDS = 1
MOST_FAULTS_IN_A_ROW = 5

Listener = Callable[[Result, bytes | None], None]
"""Is given each result, with the analyser's saved state whenever that has changed."""


@dataclass(eq=False)
class RemoteRun:
    restart_point: RestartPoint
    """Kept up to the last round that the listener was given."""
    job: bytes
    built_in: bool
    streams: int
    listener: Listener
    submission_id: int = 0
    queued_at: float = field(default_factory=monotonic)
    observations: int = 0
    faults: int = 0
    """Since it last gained an observation."""
    has_actors: bool = False
    interruption: str | None = None
    """Why it last lost its actors."""
    shown: Result | None = None
    """The last update, until the listener has been told that the next is overdue."""
    overdue_at: float = 0
    keeper: Callable[[list[Kept]], None] | None = None
    """Is given the replications for the run's store, before the result that counts them."""
    restock: Callable[[], Stock | None] | None = None
    """Reads them back, for a restart."""

    @classmethod
    def of(cls, job: Job, restart_point: RestartPoint, listener: Listener) -> "RemoteRun":
        restart_point = replace(restart_point, numbering=job.numbering)
        return cls(restart_point, pack(job), is_built_in(job), job.at_once, listener)


class Backend:
    """Listeners are called with `lock` held, mostly on the backend's own thread."""

    def __init__(self, policy: Policy) -> None:
        self.lock = RLock()
        self.cluster = Cluster(problem="Ray is starting")
        self.tried = Event()
        """Set once the first attempt to connect has succeeded or failed."""
        self.spawned = Event()
        """Set once it has started its first driver, or failed to."""
        self.policy = policy
        self._runs: dict[int, RemoteRun] = {}
        self._submission_ids = count(1)
        self._driver: DriverProcess | None = None
        self._heard = self._silence_checked = monotonic()
        self._closing = Event()
        self._thread = Thread(target=self._stay_connected, name="mrip backend", daemon=True)
        self._thread.start()

    @property
    def closed(self) -> bool:
        return self._closing.is_set()

    def queued(self, result: Result, interruption: str | None = None) -> Result:
        """`result` as it is shown while its run has no actors, with the cause. Listeners get each new one."""
        return queued(result, interruption, obstacle(self.cluster))

    def submit(self, run: RemoteRun) -> None:
        with self.lock:
            run.submission_id = next(self._submission_ids)
            self._runs[run.submission_id] = run
            self._send_submission(run)

    def resize(self, run: RemoteRun, streams: int) -> None:
        with self.lock:
            run.streams = streams
            self._send(Resize(run.submission_id, streams))

    def drop(self, run: RemoteRun) -> None:
        """Take the run's actors away. Its listener is not called again."""
        with self.lock:
            if self._runs.pop(run.submission_id, None):
                self._send(Drop(run.submission_id))

    def end(self, run: RemoteRun, how: Callable[[Analyser], None]) -> None:
        """End the run at its last saved round. This needs no actor, so one that hangs can't delay it."""
        with self.lock:
            if run.submission_id in self._runs:
                self.drop(run)
                analyser = run.restart_point.analyser()
                how(analyser)
                run.restart_point = run.restart_point.after(analyser.save())
                run.listener(analyser.result(), run.restart_point.saved)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _send(self, command: ToDriver) -> None:
        if self._driver:
            self._driver.send(command)

    def _send_submission(self, run: RemoteRun) -> None:
        restart_point, served = pickle.dumps(run.restart_point), run.restart_point.elapsed_seconds
        self._send(
            Submission(
                run.submission_id, restart_point, run.job, run.streams, run.built_in, run.queued_at, served
            )
        )

    def _stay_connected(self) -> None:
        while not self._closing.is_set():
            try:
                problem = self._use_a_driver()
            except OSError as error:
                problem = f"Ray could not be started: {error}"
            except Exception as error:
                log.exception("the connection to Ray met an internal error")
                problem = f"the connection to Ray met an internal error ({type(error).__name__}: {error})"
            if self._closing.is_set():
                return
            self._disconnected(problem)
            self._closing.wait(RETRY_SECONDS)

    def _disconnected(self, problem: str) -> None:
        if problem != self.cluster.problem:
            log.warning("%s; trying again", problem)
        was_connected = self.cluster.connected
        self._see(Cluster(problem=problem))
        self.tried.set()
        with self.lock:
            for submission_id in [t for t, run in self._runs.items() if was_connected and run.has_actors]:
                self._receive(Interruption(submission_id, "the Ray cluster went away", fault=True))
            if not self._runs and not self.policy.persistent:
                self._closing.set()

    def _use_a_driver(self) -> str:
        """Work through one driver for as long as it lives, and say why it went."""
        try:
            driver = DriverProcess(self.policy)
        finally:
            self.spawned.set()
        try:
            deadline = monotonic() + START_SECONDS
            with suppress(EOFError, OSError):
                while not self._closing.is_set():
                    message = driver.receive(0.1)
                    self._tell_of_silence()
                    if message is None:
                        if monotonic() > deadline:
                            return "the Ray cluster does not answer"
                        continue
                    if isinstance(message, Cluster) and message.problem:
                        return message.problem
                    self._take(driver, message)
                    deadline = monotonic() + SILENCE_SECONDS
            return f"the connection to Ray has ended. {driver.last_log_line()}".rstrip(". ")
        finally:
            with self.lock:
                self._driver = None
            driver.close()

    def _take(self, driver: DriverProcess, message: FromDriver) -> None:
        if isinstance(message, Cluster):
            self._connected(driver, message)
        else:
            self._receive(message)

    def _connected(self, driver: DriverProcess, cluster: Cluster) -> None:
        self._heard = monotonic()
        self._see(cluster)
        if self._driver is None:
            log.info("connected to Ray, with %d CPUs", cluster.cpus)
            with self.lock:
                self._driver = driver
                for run in self._runs.values():
                    self._send_submission(run)
            self.tried.set()

    def _see(self, cluster: Cluster) -> None:
        with self.lock:
            before, self.cluster = self.cluster, cluster
            if obstacle(cluster) != obstacle(before):
                for run in [run for run in self._runs.values() if not run.has_actors]:
                    with _logging_errors(run):
                        self._tell_of_waiting(run)

    def _tell_of_waiting(self, run: RemoteRun) -> None:
        run.listener(self.queued(run.restart_point.analyser().result(), run.interruption), None)

    def _tell_of_silence(self) -> None:
        if monotonic() < self._silence_checked + RETRY_SECONDS:
            return
        with self.lock:
            self._silence_checked = monotonic()
            for run in list(self._runs.values()):
                if (shown := run.shown) and monotonic() > run.overdue_at:
                    run.shown = None
                    with _logging_errors(run):
                        run.listener(unanswered(shown, self._silence_checked - self._heard), None)

    def _receive(self, message: Update | Interruption | Refusal) -> None:
        with self.lock:
            if run := self._runs.get(message.submission_id):
                with _logging_errors(run):
                    if isinstance(message, Update):
                        self._update(run, message)
                    elif isinstance(message, Refusal):
                        self.end(run, lambda analyser: analyser.fail(ModelError(message.cause)))
                    else:
                        self._restart(run, message)

    def _update(self, run: RemoteRun, update: Update) -> None:
        try:
            result = Result.model_validate_json(update.result)
        except ValueError as error:
            failure = ModelError("its result could not be read", traceback=str(error))
            self.end(run, lambda analyser: analyser.fail(failure))
            return
        if update.fresh and run.keeper:
            with _logging_errors(run):  # the result matters more
                run.keeper(pickle.loads(update.fresh))
        if update.saved:
            run.restart_point = run.restart_point.after(update.saved)
        if (observations := sum(stream.observations for stream in result.streams)) != run.observations:
            run.observations, run.faults = observations, 0
        run.restart_point = replace(run.restart_point, elapsed_seconds=result.elapsed_seconds)
        run.has_actors, run.shown = True, result
        run.overdue_at = monotonic() + update.next_in_seconds + NOTICE_SECONDS
        if update.ended:
            del self._runs[run.submission_id]
        run.listener(result, update.saved)

    def _restart(self, run: RemoteRun, interruption: Interruption) -> None:
        log.info("run %s: %s", run.restart_point.id, interruption.cause)
        if interruption.fault:
            run.faults += 1
        else:
            run.queued_at = monotonic()
        if run.faults >= MOST_FAULTS_IN_A_ROW:
            failure = ModelError(f"{run.faults} times in a row {interruption.cause}")
            self.end(run, lambda analyser: analyser.fail(failure))
            return
        stock = run.restock() if run.restock and not run.restart_point.handover else run.restart_point.stock
        run.restart_point = replace(run.restart_point, cause=interruption.cause, stock=stock)
        run.has_actors, run.shown, run.interruption = False, None, interruption.cause
        del self._runs[run.submission_id]
        self.submit(run)
        self._tell_of_waiting(run)


@contextmanager
def _logging_errors(run: RemoteRun) -> Iterator[None]:
    """One run's listener must not end the thread that serves them all."""
    try:
        yield
    except Exception:
        log.exception("run %s: a message about it could not be handled", run.restart_point.id)
