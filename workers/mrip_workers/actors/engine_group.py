"""The engines of one run: which streams each one has, and whether it is alive and getting on."""

import pickle
from collections import defaultdict
from collections.abc import Collection
from functools import partial
from time import monotonic
from typing import Any

from mrip.analyser import Analyser
from mrip.analyser.crew import Assignment
from mrip.errors import ModelError
from mrip.plan.messages import Quota
from mrip_workers.actors.calls import ActorDiedError, argument, ended_calls
from mrip_workers.actors.channel import Numbered
from mrip_workers.actors.engine import Status
from mrip_workers.actors.engine_link import EngineLink
from mrip_workers.actors.failure_limits import FailureLimits
from mrip_workers.actors.stream_runner import Failure
from mrip_workers.engine_count import engines_for
from mrip_workers.protocol import NOTICE_SECONDS, Policy

PROBE_SECONDS = 0.25
PROBES_A_SECOND = 100


class EngineGroup:
    def __init__(self, job: bytes, analyser: Analyser, actor: Any, cpus: int, policy: Policy) -> None:
        """`actor` is where the engines report."""
        self._job = argument(job, len(job))
        self._analyser = analyser
        self._actor = actor
        self.cpus = cpus
        self._memory_mb = policy.engine_memory_mb
        self._limits = FailureLimits(policy.stall_seconds)
        self._engines: dict[int, EngineLink] = {}
        self._engine_of: dict[int, EngineLink] = {}
        self._quotas: dict[int, list[Quota]] = {}
        """All that each running stream has been given."""
        self._released: dict[int, bool] = {}

    @property
    def wanted(self) -> int:
        return engines_for(len(self._quotas), self.cpus)

    def take_released(self) -> dict[int, bool]:
        """The engines that have left since the last call, and whether each is healthy."""
        released, self._released = self._released, {}
        return released

    def add(self, engines: dict[int, Any]) -> None:
        for checkout_id, handle in engines.items():
            start = self._job, self._actor, self._memory_mb
            self._engines[checkout_id] = EngineLink(checkout_id, handle, start, self._limits.has_lost)
        self.dispatch()

    def dispatch(self) -> None:
        """Bring the engines into line with the analyser: its streams, and their quotas."""
        self._analyser.crew.share(partial(engines_for, cpus=self.cpus))
        self._quotas = {index: self._quotas.get(index, []) for index in self._analyser.running}
        outbox: dict[EngineLink, tuple[list[Assignment], list[int]]] = defaultdict(lambda: ([], []))
        for index in self._engine_of.keys() - self._quotas.keys():
            engine = self._engine_of.pop(index)
            engine.streams.remove(index)
            outbox[engine][1].append(index)
        for index in sorted(self._quotas.keys() - self._engine_of.keys()):
            if chosen := self._least_loaded():
                self._engine_of[index] = chosen
                chosen.streams.add(index)
                outbox[chosen][0].extend(self._quotas[index])
                self._note_location(chosen, {index})
        for quota in self._analyser.take_quotas():
            if isinstance(quota, Quota):
                self._quotas[quota.stream].append(quota)
            if quota.stream in self._engine_of:
                outbox[self._engine_of[quota.stream]][0].append(quota)
        idle = (
            [e for e in self._engines.values() if not e.streams] if len(self._engines) > self.wanted else []
        )
        for engine in idle[: len(self._engines) - self.wanted]:
            self._release(engine, healthy=True)
        for engine, (quotas, dropped) in outbox.items():
            if (quotas or dropped) and engine.checkout_id in self._engines:
                quotas.sort(key=lambda quota: quota.round)
                engine.assign(quotas, dropped)

    def release_all(self) -> None:
        """Let every engine go. The next ones repeat what these held, so no result changes."""
        for engine in list(self._engines.values()):
            self._release(engine, healthy=True)

    def release_unstarted(self, checkout_ids: Collection[int]) -> None:
        """Of these engines, let those go that have not begun, so that others take their streams."""
        for engine in [e for e in self._engines.values() if e.checkout_id in checkout_ids and not e.status]:
            self._release(engine, healthy=False)
        self.dispatch()

    def receive(self, checkout_id: int, messages: list[Numbered]) -> None:
        """Take an engine's reports and failures. Those of one that has left are ignored."""
        if not (engine := self._engines.get(checkout_id)):
            return
        closed = False
        for message in engine.inbox.take(messages):
            self._note_report(engine)
            for answer in pickle.loads(message):
                if isinstance(answer, Failure):
                    self._analyser.fail_in_round(answer.round, answer.error)
                else:
                    closed |= self._analyser.receive(answer)
        if closed:
            self.dispatch()

    def check(self) -> None:
        """Read the engines' answers, ask again, and replace those that have died or stalled."""
        ended = ended_calls(engine.probe for engine in self._engines.values())
        # However large the group, a quiet engine is asked well before it could be taken for stalled.
        period = max(PROBE_SECONDS, min(len(self._engines) / PROBES_A_SECOND, self._limits.stall_timeout / 4))
        for engine in list(self._engines.values()):
            if not self._analyser.ended and engine.checkout_id in self._engines:
                self._check(engine, ended, period)

    def waiting_for(self) -> str | None:
        """What holds the run up, apart from its model."""
        if not self._engines:
            return "Waiting for CPUs for its engines."
        engine = max(self._engines.values(), key=lambda engine: engine.unanswered_seconds)
        if (seconds := engine.unanswered_seconds) < NOTICE_SECONDS:
            return None
        if engine.status is None:
            return f"Waiting for an engine to start, for {seconds:.0f} s so far."
        return f"Waiting for an engine on {engine.status.node}, which has not answered for {seconds:.0f} s."

    def _check(self, engine: EngineLink, ended: set[Any], period: float) -> None:
        try:
            status = engine.answer(ended)
        except ActorDiedError as cause:
            self._lose(engine, f"its engine died: {cause}")
            return
        quiet = monotonic() - engine.progressed
        if status:
            self._read(engine, status)
        elif engine.is_due(period):
            engine.ask()
        elif quiet > self._limits.stall_timeout:
            self._limits.note_stall()
            did = "did not answer" if engine.unanswered_seconds > NOTICE_SECONDS else "made no observation"
            self._lose(engine, f"its engine {did} for {quiet:.0f} s")

    def _least_loaded(self) -> EngineLink | None:
        engine = min(self._engines.values(), key=lambda engine: len(engine.streams), default=None)
        more_are_coming = len(self._engines) < self.wanted
        return None if engine and engine.streams and more_are_coming else engine

    def _read(self, engine: EngineLink, status: Status) -> None:
        before, engine.status = engine.status, status
        if before is None:
            self._note_location(engine, engine.streams)
            self.dispatch()  # numbered work goes only to engines that have started
        if before is None or not status.busy:
            engine.progressed = monotonic()
        elif any(count != before.produced.get(index, 0) for index, count in status.produced.items()):
            self._note_progress(engine)
        for index, count in status.produced.items():
            self._analyser.note_progress(index, count)
        if status.activity or (before and before.activity):
            self._analyser.note_activity(status.activity)
        if status.memory_error:
            self._release(engine, healthy=False)
            self._analyser.fail(ModelError(status.memory_error, stream=min(engine.streams, default=None)))
        self.receive(engine.checkout_id, status.overdue)

    def _note_report(self, engine: EngineLink) -> None:
        self._note_progress(engine)
        engine.reported = monotonic()
        if engine.replacement:
            self._limits.note_recovery()

    def _note_progress(self, engine: EngineLink) -> None:
        if engine.status:
            self._limits.note_pause(monotonic() - engine.progressed)
        engine.progressed = monotonic()

    def _note_location(self, engine: EngineLink, streams: set[int]) -> None:
        if engine.status:
            for index in streams:
                self._analyser.note_engine(index, engine.status.node, engine.status.pid)

    def _lose(self, engine: EngineLink, cause: str) -> None:
        # An engine that never began has done nothing that another can't do in its place.
        lost = sorted(engine.streams) if engine.status else []
        self._release(engine, healthy=False, lost=lost)
        if why := self._limits.note_loss(self.wanted):
            message = f"its engines keep dying ({why}); the last time, {cause}"
            self._analyser.fail(ModelError(message))
        for index in lost:
            self._analyser.lose(index, cause)
        self.dispatch()

    def _release(self, engine: EngineLink, healthy: bool, lost: Collection[int] = ()) -> None:
        del self._engines[engine.checkout_id]
        self._released[engine.checkout_id] = healthy
        for index in engine.streams:
            del self._engine_of[index]
            if index not in lost:
                self._analyser.crew.vacate(index)
