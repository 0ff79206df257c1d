"""The driver's loop: it gives actors to the runs that the scheduler picks, and relays their updates."""

from collections import Counter
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any

import ray
from ray.exceptions import RayError

from mrip_workers.actors.analyser import AnalyserActor, Reply
from mrip_workers.actors.engine import Engine
from mrip_workers.actors.engine_count import engines_for
from mrip_workers.actors.ray_errors import cause_of
from mrip_workers.driver.pool import Actor, Pool
from mrip_workers.driver.reservations import Reservations
from mrip_workers.driver.scheduler import ScheduledRun, Scheduler
from mrip_workers.protocol import Cluster, Drop, Interruption, Node, Policy, Resize, Submission, ToDriver

# A young run is asked often, so that a short one's end is known within a tenth of its length. An older
# one is asked once for each update, since asking takes CPU from its engines.
SHORTEST_POLL_SECONDS, LONGEST_POLL_SECONDS = 0.005, 0.26
REFRESH_SECONDS = 1
ANALYSER_STALL_FACTOR = 10
MOST_SPARE_ENGINES = 16
GROWTH_WORTH_A_MOVE = 1.5


@dataclass(eq=False)
class ActiveRun:
    """A run while it has actors."""

    submission: Submission
    analyser: Actor
    cpus: int
    """How many there were when its engines were placed."""
    engines: dict[int, Actor] = field(default_factory=dict)
    call: Any = None
    """The poll that the analyser has yet to answer, if any."""
    wanted: int = 0
    began: float = field(default_factory=monotonic)
    asked: float = field(default_factory=monotonic)

    @property
    def poll_due(self) -> float:
        return self.asked + min(
            max((self.asked - self.began) / 10, SHORTEST_POLL_SECONDS), LONGEST_POLL_SECONDS
        )


class Dispatcher:
    def __init__(self, program: Connection, policy: Policy) -> None:
        # An embedded Ray has no other users and no autoscaler, so its CPUs need not be asked for.
        embedded = policy.address is None
        self._program = program
        self._policy = policy
        self._reservations = None if embedded else Reservations()
        self._keep_warm = embedded and policy.persistent
        self._own_node = ray.get_runtime_context().get_node_id()
        self._engines, self._analysers = Pool(Engine), Pool(AnalyserActor)
        self._scheduler = Scheduler(policy.turn_seconds)
        self._waiting: dict[int, Submission] = {}
        self._active: dict[int, ActiveRun] = {}
        self._cpus: Counter[str] = Counter()
        self._refresh_due = 0.0

    def serve(self) -> None:
        """Work until the program closes its end."""
        try:
            while True:
                if monotonic() >= self._refresh_due:
                    self._refresh_cluster()
                self._wait()
                while self._program.poll():
                    self._handle(self._program.recv())
                if self._reservations:
                    self._reservations.ask(self._scheduler.streams)
                for run in list(self._active.values()):
                    self._poll(run)
                self._admit()
        except (EOFError, ConnectionError):
            return

    def _wait(self) -> None:
        runs = self._active.values()
        due = min([self._refresh_due, *(run.poll_due for run in runs if not run.call)])
        seconds = max(due - monotonic(), 0)
        if self._awaiting_cpus():
            seconds = min(seconds, 0.02)
        if calls := [run.call for run in runs if run.call]:
            ray.wait(calls, timeout=min(seconds, 0.05))
        else:
            self._program.poll(seconds)

    def _handle(self, command: ToDriver) -> None:
        match command:
            case Submission():
                self._waiting[command.submission_id] = command
                self._scheduler.waiting[command.submission_id] = ScheduledRun(
                    command.submission_id,
                    command.streams,
                    command.queued_at,
                    command.seconds_served,
                    monotonic(),
                )
            case Resize():
                self._scheduler.resize(command.submission_id, command.streams)
                if run := self._active.get(command.submission_id):
                    run.analyser.handle.resize.remote(command.streams, max(self._cpus.total(), 1))
                    run.cpus = max(run.cpus, min(command.streams, self._cpus.total()))
                elif submission := self._waiting.get(command.submission_id):
                    self._waiting[command.submission_id] = replace(submission, streams=command.streams)
            case Drop():
                self._close(command.submission_id)

    def _admit(self) -> None:
        if self._reservations and self._awaiting_cpus():
            self._reservations.collect()
            if self._awaiting_cpus():
                return
        cpus = self._usable_cpus().total()
        self._rebalance(cpus)
        stopped, started = self._scheduler.advance(cpus, monotonic())
        for submission_id in stopped:
            self._interrupt(submission_id, "it made way for runs that were waiting", fault=False)
        for submission_id in started:
            submission = self._waiting.pop(submission_id)
            run = self._active[submission_id] = ActiveRun(
                submission, self._analysers.take(self._own_node), cpus
            )
            run.wanted = engines_for(submission.streams, cpus)
            begin = run.analyser.handle.begin
            run.call = begin.remote(submission, self._take_engines(run), cpus, self._policy)

    def _rebalance(self, cpus: int) -> None:
        for submission_id, run in self._active.items():
            if min(cpus, self._scheduler.running[submission_id].streams) >= GROWTH_WORTH_A_MOVE * run.cpus:
                run.analyser.handle.rebalance.remote(cpus)
                run.cpus = cpus
            run.cpus = max(min(run.cpus, cpus), 1)

    def _poll(self, run: ActiveRun) -> None:
        submission_id = run.submission.submission_id
        if not run.call:
            if monotonic() >= run.poll_due:
                run.call, run.asked = run.analyser.handle.poll.remote(self._take_engines(run)), monotonic()
        elif ray.wait([run.call], timeout=0)[0]:
            try:
                reply: Reply = ray.get(run.call)
            except RayError as error:
                self._interrupt(submission_id, f"its analyser died: {cause_of(error)}", fault=True)
            else:
                self._read(run, reply)
        elif monotonic() - run.asked > ANALYSER_STALL_FACTOR * self._policy.stall_seconds:
            self._interrupt(submission_id, "its analyser stopped answering", fault=True)

    def _read(self, run: ActiveRun, reply: Reply) -> None:
        run.call, run.wanted = None, reply.wanted
        if reply.update:
            self._program.send(reply.update)
        for checkout_id, healthy in reply.released.items():
            self._return_engine(run, checkout_id, healthy)
        if reply.update and reply.update.ended:
            self._close(run.submission.submission_id)
        elif not all(reply.released.values()):
            self._refresh_cluster()  # their replacements must not go to a node that has died

    def _awaiting_cpus(self) -> bool:
        return self._reservations is not None and not self._reservations.settled(self._cpus.total())

    def _usable_cpus(self) -> Counter[str]:
        return self._reservations.by_node if self._reservations else self._cpus

    def _take_engines(self, run: ActiveRun) -> dict[int, Any]:
        added: dict[int, Any] = {}
        held = self._usable_cpus() if len(run.engines) < run.wanted and not self._awaiting_cpus() else {}
        while held and len(run.engines) < run.wanted:
            engine = self._engines.take(
                min(held, key=lambda node: (self._engines.busy[node] + 1) / held[node])
            )
            run.engines[engine.checkout_id], added[engine.checkout_id] = engine, engine.handle
        return added

    def _return_engine(self, run: ActiveRun, checkout_id: int, healthy: bool) -> None:
        engine, keep = run.engines.pop(checkout_id), healthy and run.submission.built_in
        if keep:
            engine.handle.finish.remote(checkout_id)
        self._engines.give_back(engine, keep)

    def _interrupt(self, submission_id: int, cause: str, fault: bool) -> None:
        self._close(submission_id, analyser_healthy=not fault)
        self._program.send(Interruption(submission_id, cause, fault))

    def _close(self, submission_id: int, analyser_healthy: bool = True) -> None:
        self._scheduler.remove(submission_id)
        self._waiting.pop(submission_id, None)
        if run := self._active.pop(submission_id, None):
            for checkout_id in list(run.engines):
                self._return_engine(run, checkout_id, healthy=True)
            if analyser_healthy:
                run.analyser.handle.finish.remote()
            self._analysers.give_back(run.analyser, analyser_healthy)

    def _refresh_cluster(self) -> None:
        nodes = [
            Node(
                id=node["NodeID"],
                address=node["NodeManagerAddress"],
                hostname=node["NodeManagerHostname"],
                alive=node["Alive"],
                cpus=node["Resources"].get("CPU", 0),
                engines=self._engines.busy[node["NodeID"]],
            )
            for node in ray.nodes()  # type: ignore[no-untyped-call]
        ]
        self._cpus = +Counter({node.id: int(node.cpus) for node in nodes if node.alive})
        if self._reservations:
            self._reservations.collect()
            self._reservations.trim(self._scheduler.streams, set(self._cpus), self._engines.busy)
        spares = min(self._cpus.total(), MOST_SPARE_ENGINES) if self._keep_warm else 0
        for pool, wanted in ((self._engines, spares), (self._analysers, min(spares, 1))):
            pool.tidy(wanted)
            if not self._active:
                pool.warm_up(self._own_node, wanted)
        cluster = Cluster(
            connected=True,
            nodes=nodes,
            cpus=self._cpus.total(),
            engines=self._engines.busy.total(),
            idle_engines=len(self._engines.idle),
            pending_cpus=self._reservations.pending if self._reservations else 0,
        )
        self._program.send(cluster)
        self._refresh_due = monotonic() + REFRESH_SECONDS
