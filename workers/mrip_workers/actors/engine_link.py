"""An engine as its analyser sees it, and the messages between the two."""

import pickle
from collections.abc import Collection
from functools import partial
from math import inf
from time import monotonic
from typing import Any

from mrip.analyser.crew import Assignment
from mrip_workers.actors.calls import Request
from mrip_workers.actors.channel import Inbox, Outbox
from mrip_workers.actors.engine import Status

# An engine that reports is alive. It is still asked now and then, since only its answer tells of its memory.
RARER_IF_REPORTING = 5


class EngineLink:
    def __init__(self, checkout_id: int, handle: Any, start: tuple[Any, ...], replacement: bool) -> None:
        """`start` has the further arguments of `Engine.begin`."""
        self.checkout_id = checkout_id
        self.replacement = replacement
        self.streams: set[int] = set()
        self.inbox = Inbox()
        self.status: Status | None = None
        self.probe: Request[Status] | None = Request(partial(handle.begin.remote, checkout_id, *start))
        """The one that the engine has yet to answer, if any."""
        self.progressed = self._asked = monotonic()
        self.reported = -inf
        self._handle = handle
        self._outbox = Outbox()

    @property
    def unanswered_seconds(self) -> float:
        return monotonic() - self._asked if self.probe else 0

    def assign(self, quotas: list[Assignment], dropped: list[int]) -> None:
        assignment = self._outbox.add(pickle.dumps((quotas, dropped)))
        self._handle.assign.remote(pickle.dumps((self.checkout_id, self.inbox.received, [assignment])))

    def is_due(self, period: float) -> bool:
        """Whether to probe it now."""
        now = monotonic()
        reporting = now - self.reported < period
        return not self.probe and now - self._asked > period * (RARER_IF_REPORTING if reporting else 1)

    def ask(self) -> None:
        send = partial(
            self._handle.probe.remote, self.checkout_id, self.inbox.received, self._outbox.overdue()
        )
        self.probe, self._asked = Request(send), monotonic()

    def answer(self, ended: Collection[Any]) -> Status | None:
        """Raises ActorDiedError."""
        if status := self.probe.answer(ended) if self.probe else None:
            self.probe = None
            self._outbox.acknowledge(status.received)
        return status
