"""Actors kept between runs, because starting one takes longer than many a run."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from time import monotonic
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from mrip_workers.actors.calls import ActorDiedError, Request, ended_calls

IDLE_SECONDS = 120


@dataclass(eq=False)
class Actor:
    node: str
    handle: Any
    checkout_id: int = 0
    """A new and higher number each time it is taken, by which it ignores calls from its earlier users."""
    finishing: Request[bool] | None = None
    """While it is idle. The call is made again and again, which also shows that it lives."""
    idle_since: float = field(default_factory=monotonic)


class Pool:
    """Its actors belong to this driver, so Ray ends them if the driver dies."""

    def __init__(self, kind: type) -> None:
        self._kind: Any = ray.remote(kind)
        self._checkout_ids = count(1)
        self.idle: list[Actor] = []
        self.busy: Counter[str] = Counter()
        """How many are at work on each node."""

    def take(self, node: str) -> Actor:
        self.busy[node] += 1
        if actor := next((actor for actor in reversed(self.idle) if actor.node == node), None):
            self.idle.remove(actor)
        actor = actor or self._start(node)
        actor.checkout_id, actor.finishing = next(self._checkout_ids), None
        return actor

    def give_back(self, actor: Actor, keep: bool) -> None:
        self.busy[actor.node] -= 1
        if keep:
            actor.idle_since, actor.finishing = monotonic(), _finish(actor)
            self.idle.append(actor)
        else:
            ray.kill(actor.handle)

    def warm_up(self, node: str, spares: int) -> None:
        while len(self.idle) < spares:
            actor = self._start(node)
            actor.handle.preload.remote()
            self.idle.insert(0, actor)

    def tidy(self, spares: int) -> None:
        """Forget the idle actors that have died, and end those, beyond `spares`, that nobody has needed."""
        for actor in list(self.idle):
            unneeded = len(self.idle) > spares and monotonic() - actor.idle_since > IDLE_SECONDS
            if unneeded or not _seems_alive(actor):
                self.idle.remove(actor)
                ray.kill(actor.handle)

    def _start(self, node: str) -> Actor:
        strategy = NodeAffinitySchedulingStrategy(node, soft=False)
        # CPUs are reserved apart from the actors, so that an idle actor holds none.
        kind = self._kind.options(num_cpus=0, scheduling_strategy=strategy, enable_task_events=False)
        return Actor(node, kind.remote())


def _finish(actor: Actor) -> Request[bool]:
    return Request(partial(actor.handle.finish.remote, actor.checkout_id))


def _seems_alive(actor: Actor) -> bool:
    try:
        if not actor.finishing or actor.finishing.answer(ended_calls([actor.finishing])):
            actor.finishing = _finish(actor)
    except ActorDiedError:
        return False
    return True
