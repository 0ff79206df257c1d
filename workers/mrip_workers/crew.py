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
from mrip_workers.engine import Status
from mrip_workers.patience import Patience, cause_of
from mrip_workers.protocol import Policy
from mrip_workers.turns import engines_for

PROBE_SECONDS = 0.25
PROBES_A_SECOND = 100
# An engine that reports is alive. It is still asked now and then, since only its answer tells of its memory.
RARER_IF_REPORTING = 5
INLINE_BYTES = 50_000  # a larger job is stored once instead of being sent to each engine


@dataclass(eq=False)
class Post:
    """An engine's place in the crew."""

    lease: int
    engine: Any
    probe: Any
    """The call that the engine has yet to answer, if any."""
    replacement: bool
    streams: set[int] = field(default_factory=set)
    status: Status | None = None
    asked: float = field(default_factory=monotonic)
    moved: float = field(default_factory=monotonic)
    reported: float = -inf

    def is_due(self, period: float) -> bool:
        """Whether to probe it now."""
        now = monotonic()
        reporting = now - self.reported < period
        return not self.probe and now - self.asked > period * (RARER_IF_REPORTING if reporting else 1)


class Crew:
    def __init__(
        self, ticket: int, job: bytes, analyser: Analyser, actor: Any, cpus: int, policy: Policy
    ) -> None:
        """`actor` is where the engines report."""
        self._ticket = ticket
        self._job = job if len(job) <= INLINE_BYTES else ray.put(job)
        self._analyser = analyser
        self._actor = actor
        self.cpus = cpus
        self._memory_mb = policy.engine_memory_mb
        self._patience = Patience(policy.stall_seconds)
        self._posts: dict[int, Post] = {}
        self._post_of: dict[int, Post] = {}
        self._quotas: dict[int, list[Quota]] = {}
        """All that each running stream has been given."""
        self._released: dict[int, bool] = {}

    @property
    def wanted(self) -> int:
        return engines_for(len(self._quotas), self.cpus)

    def take_released(self) -> dict[int, bool]:
        """The engines that have left since the last call, and whether each is sound."""
        released, self._released = self._released, {}
        return released

    def hire(self, engines: dict[int, Any]) -> None:
        for lease, engine in engines.items():
            probe = engine.begin.remote(lease, self._ticket, self._job, self._actor, self._memory_mb)
            self._posts[lease] = Post(lease, engine, probe, replacement=self._patience.has_lost)
        self.dispatch()

    def dispatch(self) -> None:
        """Bring the engines into line with the analyser: its streams, and their quotas."""
        self._quotas = {index: self._quotas.get(index, []) for index in self._analyser.running}
        mail: dict[Post, tuple[list[Quota], list[int]]] = {post: ([], []) for post in self._posts.values()}
        for index in self._post_of.keys() - self._quotas.keys():
            post = self._post_of.pop(index)
            post.streams.remove(index)
            mail[post][1].append(index)
        for quota in self._analyser.take_quotas():
            self._quotas[quota.stream].append(quota)
            if quota.stream in self._post_of:
                mail[self._post_of[quota.stream]][0].append(quota)
        for index in sorted(self._quotas.keys() - self._post_of.keys()):
            if roomiest := self._roomiest():
                self._post_of[index] = roomiest
                roomiest.streams.add(index)
                mail[roomiest][0].extend(self._quotas[index])
                self._note_place(roomiest, {index})
        for post, (quotas, dropped) in mail.items():
            if not post.streams and len(self._posts) > self.wanted:
                self._release(post, sound=True)
            elif quotas or dropped:
                quotas.sort(key=lambda quota: quota.round)
                post.engine.assign.remote(pickle.dumps((post.lease, quotas, dropped)))

    def disband(self) -> None:
        """Let every engine go. The next ones repeat each stream from its start, so no result changes."""
        for post in list(self._posts.values()):
            self._release(post, sound=True)

    def heard_from(self, index: int) -> None:
        if post := self._post_of.get(index):
            self._note_movement(post)
            post.reported = monotonic()
            if post.replacement:
                self._patience.note_recovery()

    def check(self) -> None:
        """Read the engines' answers, ask again, and replace those that have died or stalled."""
        probes = [post.probe for post in self._posts.values() if post.probe]
        answered = set(ray.wait(probes, num_returns=len(probes), timeout=0)[0]) if probes else set()
        # However large the crew, a quiet engine is asked well before it could be taken for stalled.
        period = max(PROBE_SECONDS, min(len(self._posts) / PROBES_A_SECOND, self._patience.longest_pause / 4))
        for post in list(self._posts.values()):
            if self._analyser.ended:
                return
            quiet = monotonic() - post.moved
            if post.probe in answered:
                self._read(post)
            elif post.is_due(period):
                post.probe, post.asked = post.engine.status.remote(post.lease), monotonic()
            elif quiet > self._patience.longest_pause:
                self._patience.note_stall()
                self._lose(post, f"its engine made no observation for {quiet:.0f} s")

    def _roomiest(self) -> Post | None:
        post = min(self._posts.values(), key=lambda post: len(post.streams), default=None)
        more_are_coming = len(self._posts) < self.wanted
        return None if post and post.streams and more_are_coming else post

    def _read(self, post: Post) -> None:
        probe, post.probe = post.probe, None
        try:
            status: Status = ray.get(probe)
        except RayError as error:
            self._lose(post, f"its engine died: {cause_of(error)}")
            return
        before, post.status = post.status, status
        if before is None:
            self._note_place(post, post.streams)
        if before is None or not status.busy:
            post.moved = monotonic()
        elif any(count != before.produced.get(index, 0) for index, count in status.produced.items()):
            self._note_movement(post)
        for index, count in status.produced.items():
            self._analyser.note_progress(index, count)
        if status.complaint:
            self._release(post, sound=False)
            self._analyser.fail(ModelError(status.complaint, stream=min(post.streams, default=None)))

    def _note_movement(self, post: Post) -> None:
        if post.status:
            self._patience.note_pause(monotonic() - post.moved)
        post.moved = monotonic()

    def _note_place(self, post: Post, streams: set[int]) -> None:
        if post.status:
            for index in streams:
                self._analyser.note_engine(index, post.status.node, post.status.pid)

    def _lose(self, post: Post, cause: str) -> None:
        self._release(post, sound=False)
        if why := self._patience.note_loss(self.wanted):
            message = f"its engines keep dying ({why}); the last time, {cause}"
            self._analyser.fail(ModelError(message))
        # An engine that never began has done nothing that another can't do in its place.
        elif post.status:
            for index in sorted(post.streams):
                self._analyser.lose(index, cause)
        self.dispatch()

    def _release(self, post: Post, sound: bool) -> None:
        del self._posts[post.lease]
        self._released[post.lease] = sound
        for index in post.streams:
            del self._post_of[index]
