"""The driver's loop: it gives each run its turn and its actors, and passes on the news."""

from collections import Counter
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any

import ray
from ray.exceptions import RayError

from mrip_workers.analyser_actor import AnalyserActor, Reply
from mrip_workers.engine import Engine
from mrip_workers.patience import cause_of
from mrip_workers.pool import Actor, Pool
from mrip_workers.protocol import Cluster, Command, Drop, Interruption, Node, Order, Policy, Resize
from mrip_workers.seats import Seats
from mrip_workers.turns import Turn, Turns, engines_for

# A young run is asked often, so that a short one's end is known within a tenth of its length. An older
# one is asked once for each update, since asking takes CPU from its engines.
SHORTEST_POLL_SECONDS, LONGEST_POLL_SECONDS = 0.005, 0.26
SURVEY_SECONDS = 1
ANALYSER_STALL_FACTOR = 10
MOST_SPARE_ENGINES = 16
GROWTH_WORTH_A_MOVE = 1.5


@dataclass(eq=False)
class Spell:
    """A run while it has actors."""

    order: Order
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
        self._seats = None if embedded else Seats()
        self._keep_warm = embedded and policy.standing
        self._home = ray.get_runtime_context().get_node_id()
        self._engines, self._analysers = Pool(Engine), Pool(AnalyserActor)
        self._turns = Turns(policy.turn_seconds)
        self._orders: dict[int, Order] = {}
        self._spells: dict[int, Spell] = {}
        self._cpus: Counter[str] = Counter()
        self._survey_due = 0.0

    def serve(self) -> None:
        """Work until the program closes its end."""
        try:
            while True:
                if monotonic() >= self._survey_due:
                    self._survey()
                self._wait()
                while self._program.poll():
                    self._obey(self._program.recv())
                if self._seats:
                    self._seats.ask(self._turns.streams)
                for spell in list(self._spells.values()):
                    self._tend(spell)
                self._admit()
        except (EOFError, ConnectionError):
            return

    def _wait(self) -> None:
        spells = self._spells.values()
        due = min([self._survey_due, *(spell.poll_due for spell in spells if not spell.call)])
        seconds = max(due - monotonic(), 0)
        if self._unsettled():
            seconds = min(seconds, 0.02)
        if calls := [spell.call for spell in spells if spell.call]:
            ray.wait(calls, timeout=min(seconds, 0.05))
        else:
            self._program.poll(seconds)

    def _obey(self, command: Command) -> None:
        match command:
            case Order():
                self._orders[command.ticket] = command
                self._turns.waiting[command.ticket] = Turn(
                    command.ticket, command.streams, command.place, command.seconds_served, monotonic()
                )
            case Resize():
                self._turns.resize(command.ticket, command.streams)
                if spell := self._spells.get(command.ticket):
                    spell.analyser.handle.resize.remote(command.streams, max(self._cpus.total(), 1))
                    spell.cpus = max(spell.cpus, min(command.streams, self._cpus.total()))
                elif order := self._orders.get(command.ticket):
                    self._orders[command.ticket] = replace(order, streams=command.streams)
            case Drop():
                self._close(command.ticket)

    def _admit(self) -> None:
        if self._seats and self._unsettled():
            self._seats.collect()
            if self._unsettled():
                return
        cpus = self._held().total()
        self._spread_out(cpus)
        stopped, started = self._turns.advance(cpus, monotonic())
        for ticket in stopped:
            self._interrupt(ticket, "it made way for runs that were waiting", fault=False)
        for ticket in started:
            order = self._orders.pop(ticket)
            spell = self._spells[ticket] = Spell(order, self._analysers.take(self._home), cpus)
            spell.wanted = engines_for(order.streams, cpus)
            begin = spell.analyser.handle.begin
            spell.call = begin.remote(order, self._hire(spell), cpus, self._policy)

    def _spread_out(self, cpus: int) -> None:
        for ticket, spell in self._spells.items():
            if min(cpus, self._turns.running[ticket].streams) >= GROWTH_WORTH_A_MOVE * spell.cpus:
                spell.analyser.handle.spread_out.remote(cpus)
                spell.cpus = cpus
            spell.cpus = max(min(spell.cpus, cpus), 1)

    def _tend(self, spell: Spell) -> None:
        ticket = spell.order.ticket
        if not spell.call:
            if monotonic() >= spell.poll_due:
                spell.call, spell.asked = spell.analyser.handle.poll.remote(self._hire(spell)), monotonic()
        elif ray.wait([spell.call], timeout=0)[0]:
            try:
                reply: Reply = ray.get(spell.call)
            except RayError as error:
                self._interrupt(ticket, f"its analyser died: {cause_of(error)}", fault=True)
            else:
                self._read(spell, reply)
        elif monotonic() - spell.asked > ANALYSER_STALL_FACTOR * self._policy.stall_seconds:
            self._interrupt(ticket, "its analyser stopped answering", fault=True)

    def _read(self, spell: Spell, reply: Reply) -> None:
        spell.call, spell.wanted = None, reply.wanted
        if reply.update:
            self._program.send(reply.update)
        for lease, sound in reply.released.items():
            self._dismiss(spell, lease, sound)
        if reply.update and reply.update.ended:
            self._close(spell.order.ticket)
        elif not all(reply.released.values()):
            self._survey()  # their replacements must not go to a node that has died

    def _unsettled(self) -> bool:
        return self._seats is not None and not self._seats.settled(self._cpus.total())

    def _held(self) -> Counter[str]:
        return self._seats.by_node if self._seats else self._cpus

    def _hire(self, spell: Spell) -> dict[int, Any]:
        hired: dict[int, Any] = {}
        held = self._held() if len(spell.engines) < spell.wanted and not self._unsettled() else {}
        while held and len(spell.engines) < spell.wanted:
            engine = self._engines.take(
                min(held, key=lambda node: (self._engines.busy[node] + 1) / held[node])
            )
            spell.engines[engine.lease], hired[engine.lease] = engine, engine.handle
        return hired

    def _dismiss(self, spell: Spell, lease: int, sound: bool) -> None:
        engine, keep = spell.engines.pop(lease), sound and spell.order.trusted
        if keep:
            engine.handle.finish.remote(lease)
        self._engines.give_back(engine, keep)

    def _interrupt(self, ticket: int, cause: str, fault: bool) -> None:
        self._close(ticket, analyser_sound=not fault)
        self._program.send(Interruption(ticket, cause, fault))

    def _close(self, ticket: int, analyser_sound: bool = True) -> None:
        self._turns.remove(ticket)
        self._orders.pop(ticket, None)
        if spell := self._spells.pop(ticket, None):
            for lease in list(spell.engines):
                self._dismiss(spell, lease, sound=True)
            if analyser_sound:
                spell.analyser.handle.finish.remote()
            self._analysers.give_back(spell.analyser, analyser_sound)

    def _survey(self) -> None:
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
        if self._seats:
            self._seats.collect()
            self._seats.trim(self._turns.streams, set(self._cpus), self._engines.busy)
        spares = min(self._cpus.total(), MOST_SPARE_ENGINES) if self._keep_warm else 0
        for pool, wanted in ((self._engines, spares), (self._analysers, min(spares, 1))):
            pool.tidy(wanted)
            if not self._spells:
                pool.warm_up(self._home, wanted)
        cluster = Cluster(
            connected=True,
            nodes=nodes,
            cpus=self._cpus.total(),
            engines=self._engines.busy.total(),
            idle_engines=len(self._engines.idle),
            pending_cpus=self._seats.pending if self._seats else 0,
        )
        self._program.send(cluster)
        self._survey_due = monotonic() + SURVEY_SECONDS
