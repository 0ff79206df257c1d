"""The engines of one run: which streams each one has, and whether it is alive and getting on."""

import pickle
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from typing import Any

import ray
from ray.exceptions import RayError

from mrip.analyser import Analyser
from mrip.errors import ModelError
from mrip.plan.messages import Quota
from mrip_workers.actors.engine import Status
from mrip_workers.actors.engine_count import engines_for
from mrip_workers.actors.failure_limits import FailureLimits
from mrip_workers.actors.ray_errors import cause_of
from mrip_workers.protocol import Policy

PROBE_SECONDS = 0.25
PROBES_A_SECOND = 100
# An engine that reports is alive. It is still asked now and then, since only its answer tells of its memory.
RARER_IF_REPORTING = 5
INLINE_BYTES = 50_000  # a larger job is stored once instead of being sent to each engine


@dataclass(eq=False)
class EngineRecord:
    """An engine as its analyser sees it."""

    checkout_id: int
    handle: Any
    probe: Any
    """The call that the engine has yet to answer, if any."""
    replacement: bool
    streams: set[int] = field(default_factory=set)
    status: Status | None = None
    asked: float = field(default_factory=monotonic)
    progressed: float = field(default_factory=monotonic)
    reported: float = -inf

    def is_due(self, period: float) -> bool:
        """Whether to probe it now."""
        now = monotonic()
        reporting = now - self.reported < period
        return not self.probe and now - self.asked > period * (RARER_IF_REPORTING if reporting else 1)


class EngineGroup:
    def __init__(
        self, submission_id: int, job: bytes, analyser: Analyser, actor: Any, cpus: int, policy: Policy
    ) -> None:
        """`actor` is where the engines report."""
        self._submission_id = submission_id
        self._job = job if len(job) <= INLINE_BYTES else ray.put(job)
        self._analyser = analyser
        self._actor = actor
        self.cpus = cpus
        self._memory_mb = policy.engine_memory_mb
        self._limits = FailureLimits(policy.stall_seconds)
        self._engines: dict[int, EngineRecord] = {}
        self._engine_of: dict[int, EngineRecord] = {}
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
            probe = handle.begin.remote(
                checkout_id, self._submission_id, self._job, self._actor, self._memory_mb
            )
            self._engines[checkout_id] = EngineRecord(
                checkout_id, handle, probe, replacement=self._limits.has_lost
            )
        self.dispatch()

    def dispatch(self) -> None:
        """Bring the engines into line with the analyser: its streams, and their quotas."""
        self._quotas = {index: self._quotas.get(index, []) for index in self._analyser.running}
        outbox: dict[EngineRecord, tuple[list[Quota], list[int]]] = {
            engine: ([], []) for engine in self._engines.values()
        }
        for index in self._engine_of.keys() - self._quotas.keys():
            engine = self._engine_of.pop(index)
            engine.streams.remove(index)
            outbox[engine][1].append(index)
        for quota in self._analyser.take_quotas():
            self._quotas[quota.stream].append(quota)
            if quota.stream in self._engine_of:
                outbox[self._engine_of[quota.stream]][0].append(quota)
        for index in sorted(self._quotas.keys() - self._engine_of.keys()):
            if chosen := self._least_loaded():
                self._engine_of[index] = chosen
                chosen.streams.add(index)
                outbox[chosen][0].extend(self._quotas[index])
                self._note_location(chosen, {index})
        for engine, (quotas, dropped) in outbox.items():
            if not engine.streams and len(self._engines) > self.wanted:
                self._release(engine, healthy=True)
            elif quotas or dropped:
                quotas.sort(key=lambda quota: quota.round)
                engine.handle.assign.remote(pickle.dumps((engine.checkout_id, quotas, dropped)))

    def release_all(self) -> None:
        """Let every engine go. The next ones repeat each stream from its start, so no result changes."""
        for engine in list(self._engines.values()):
            self._release(engine, healthy=True)

    def note_report(self, index: int) -> None:
        if engine := self._engine_of.get(index):
            self._note_progress(engine)
            engine.reported = monotonic()
            if engine.replacement:
                self._limits.note_recovery()

    def check(self) -> None:
        """Read the engines' answers, ask again, and replace those that have died or stalled."""
        probes = [engine.probe for engine in self._engines.values() if engine.probe]
        answered = set(ray.wait(probes, num_returns=len(probes), timeout=0)[0]) if probes else set()
        # However large the group, a quiet engine is asked well before it could be taken for stalled.
        period = max(PROBE_SECONDS, min(len(self._engines) / PROBES_A_SECOND, self._limits.stall_timeout / 4))
        for engine in list(self._engines.values()):
            if self._analyser.ended:
                return
            quiet = monotonic() - engine.progressed
            if engine.probe in answered:
                self._read(engine)
            elif engine.is_due(period):
                engine.probe, engine.asked = engine.handle.status.remote(engine.checkout_id), monotonic()
            elif quiet > self._limits.stall_timeout:
                self._limits.note_stall()
                self._lose(engine, f"its engine made no observation for {quiet:.0f} s")

    def _least_loaded(self) -> EngineRecord | None:
        engine = min(self._engines.values(), key=lambda engine: len(engine.streams), default=None)
        more_are_coming = len(self._engines) < self.wanted
        return None if engine and engine.streams and more_are_coming else engine

    def _read(self, engine: EngineRecord) -> None:
        probe, engine.probe = engine.probe, None
        try:
            status: Status = ray.get(probe)
        except RayError as error:
            self._lose(engine, f"its engine died: {cause_of(error)}")
            return
        before, engine.status = engine.status, status
        if before is None:
            self._note_location(engine, engine.streams)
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

    def _note_progress(self, engine: EngineRecord) -> None:
        if engine.status:
            self._limits.note_pause(monotonic() - engine.progressed)
        engine.progressed = monotonic()

    def _note_location(self, engine: EngineRecord, streams: set[int]) -> None:
        if engine.status:
            for index in streams:
                self._analyser.note_engine(index, engine.status.node, engine.status.pid)

    def _lose(self, engine: EngineRecord, cause: str) -> None:
        self._release(engine, healthy=False)
        if why := self._limits.note_loss(self.wanted):
            message = f"its engines keep dying ({why}); the last time, {cause}"
            self._analyser.fail(ModelError(message))
        # An engine that never began has done nothing that another can't do in its place.
        elif engine.status:
            for index in sorted(engine.streams):
                self._analyser.lose(index, cause)
        self.dispatch()

    def _release(self, engine: EngineRecord, healthy: bool) -> None:
        del self._engines[engine.checkout_id]
        self._released[engine.checkout_id] = healthy
        for index in engine.streams:
            del self._engine_of[index]
