"""One engine's work for one run: its streams, taken in turn on a thread of their own."""

import pickle
import traceback
from dataclasses import dataclass
from functools import cached_property, partial
from queue import SimpleQueue
from threading import Thread
from time import monotonic
from typing import Any

from mrip.errors import ModelError
from mrip.plan.job import Job
from mrip.plan.messages import Quota, Report
from mrip.work.hands import Hand, hand_for
from mrip.work.orders import Delivery, Order
from mrip_workers.actors.channel import Outbox
from mrip_workers.payloads.packed_job import unpack

# The reports of an engine's several streams travel together, but none waits longer than this for the next.
BATCH_SECONDS = 0.25


@dataclass(frozen=True)
class Failure:
    """A quota's other answer."""

    round: int
    error: ModelError


class _DroppedError(Exception):
    """Interrupts a stream that is no longer wanted."""


class StreamRunner:
    def __init__(self, checkout_id: int, job: bytes, analyser: Any) -> None:
        self.outbox = Outbox()
        self._checkout_id = checkout_id
        self._packed_job = job
        self._analyser = analyser
        self._batches: SimpleQueue[list[Quota | Order] | None] = SimpleQueue()
        self._streams: dict[int, Hand] = {}
        self._dropped: set[int] = set()
        self._stopped = False
        self._assigned = self._done = 0
        Thread(target=self._work, daemon=True).start()

    @property
    def busy(self) -> bool:
        return self._done < self._assigned

    def assign(self, quotas: list[Quota | Order], dropped: list[int]) -> None:
        self._dropped.update(dropped)
        self._assigned += 1
        self._batches.put(quotas)

    def produced(self) -> dict[int, int]:
        return {index: stream.produced() for index, stream in self._streams.copy().items()}

    def activity(self) -> str | None:
        return next(filter(None, (stream.activity() for stream in self._streams.copy().values())), None)

    def stop(self) -> None:
        self._stopped = True
        self._batches.put(None)

    def answer_next(self) -> None:
        """Wait for a batch of quotas, and answer it."""
        quotas = self._batches.get() or []
        for index in [index for index in self._streams if index in self._dropped]:
            self._streams.pop(index).close()
        answers: list[Report | Delivery | Failure] = []
        sent = monotonic()
        for quota, following in zip(quotas, [*quotas[1:], None], strict=False):
            if answer := self._advance(quota):
                answers.append(answer)
            round_over = following is None or following.round != quota.round
            if answers and (round_over or isinstance(answer, Failure) or monotonic() - sent > BATCH_SECONDS):
                self._send(answers)
                answers, sent = [], monotonic()
        self._done += 1

    @cached_property
    def _job(self) -> Job:
        job, self._packed_job = unpack(self._packed_job), b""  # or the model's data would be here twice
        return job

    def _work(self) -> None:
        try:
            while not self._stopped:
                self.answer_next()
        except BaseException as error:
            failure = ModelError(f"{type(error).__name__}: {error}", traceback=traceback.format_exc())
            self._send([Failure(0, failure)])
        finally:
            for stream in self._streams.values():
                stream.close()

    def _send(self, answers: list[Report | Delivery | Failure]) -> None:
        if not self._stopped:
            message = self.outbox.add(pickle.dumps(answers))
            self._analyser.receive.remote(pickle.dumps((self._checkout_id, message)))

    def _advance(self, quota: Quota | Order) -> Report | Delivery | Failure | None:
        heartbeat = partial(self._heartbeat, quota.stream)
        try:
            heartbeat()
            if quota.stream not in self._streams:
                self._streams[quota.stream] = hand_for(self._job, quota)
            return self._streams[quota.stream].advance(quota, heartbeat)
        except _DroppedError:
            return None
        except ModelError as error:
            # The other streams go on: the run may yet end in an earlier round.
            self._dropped.add(quota.stream)
            return Failure(quota.round, error)

    def _heartbeat(self, index: int) -> None:
        if self._stopped or index in self._dropped:
            raise _DroppedError
