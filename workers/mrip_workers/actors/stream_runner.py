"""One engine's work for one run: its streams, taken in turn on a thread of their own."""

import pickle
import traceback
from functools import partial
from queue import SimpleQueue
from threading import Thread
from time import monotonic
from typing import Any

from mrip.errors import ModelError
from mrip.plan.messages import Quota, Report
from mrip.stream import Stream
from mrip_workers.payloads.packed_job import unpack

# The reports of an engine's several streams travel together, but none waits longer than this for the next.
BATCH_SECONDS = 0.25


class _DroppedError(Exception):
    """Interrupts a stream that is no longer wanted."""


class StreamRunner:
    def __init__(self, submission_id: int, job: bytes, analyser: Any) -> None:
        self._submission_id = submission_id
        self._analyser = analyser
        self._batches: SimpleQueue[list[Quota] | None] = SimpleQueue()
        self._streams: dict[int, Stream] = {}
        self._dropped: set[int] = set()
        self._stopped = False
        self._assigned = self._done = 0
        Thread(target=self._work, args=(job,), daemon=True).start()

    @property
    def busy(self) -> bool:
        return self._done < self._assigned

    def assign(self, quotas: list[Quota], dropped: list[int]) -> None:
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

    def _work(self, packed: bytes) -> None:
        try:
            self._job = unpack(packed)
            while (quotas := self._batches.get()) is not None and not self._stopped:
                for index in [index for index in self._streams if index in self._dropped]:
                    self._streams.pop(index).close()
                self._answer(quotas)
                self._done += 1
        except ModelError as error:
            self._analyser.fail.remote(self._submission_id, error)
        except BaseException as error:
            failure = ModelError(f"{type(error).__name__}: {error}", traceback=traceback.format_exc())
            self._analyser.fail.remote(self._submission_id, failure)
        finally:
            for stream in self._streams.values():
                stream.close()

    def _answer(self, quotas: list[Quota]) -> None:
        reports: list[Report] = []
        sent = monotonic()
        for quota, following in zip(quotas, [*quotas[1:], None], strict=False):
            if report := self._advance(quota):
                reports.append(report)
            round_over = following is None or following.round != quota.round
            if reports and not self._stopped and (round_over or monotonic() - sent > BATCH_SECONDS):
                self._analyser.receive.remote(pickle.dumps((self._submission_id, reports)))
                reports, sent = [], monotonic()

    def _advance(self, quota: Quota) -> Report | None:
        heartbeat = partial(self._receivetbeat, quota.stream)
        try:
            heartbeat()
            if quota.stream not in self._streams:
                self._streams[quota.stream] = Stream(self._job, quota.stream)
            return self._streams[quota.stream].advance(quota, heartbeat)
        except _DroppedError:
            return None

    def _receivetbeat(self, index: int) -> None:
        if self._stopped or index in self._dropped:
            raise _DroppedError
