"""What an engine keeps for each index that the analyser has given it."""

from dataclasses import replace
from typing import Any, Protocol

from mrip.models.base import Heartbeat
from mrip.plan.job import Job
from mrip.plan.messages import Quota, Report
from mrip.stream.design_stream import DesignStream
from mrip.stream.stream import Stream, carry_on
from mrip.work.orders import Delivery, Order
from mrip.work.worker import Worker


class Hand(Protocol):
    index: int

    def advance(self, assignment: Any, heartbeat: Heartbeat = carry_on, /) -> Report | Delivery: ...

    def produced(self) -> int: ...

    def activity(self) -> str | None: ...

    def is_importing(self) -> bool: ...

    def close(self) -> None: ...


def hand_for(job: Job, first: Quota | Order) -> Hand:
    if isinstance(first, Order):
        return Worker(job, first.stream)
    if job.spec.streams is None:
        job = replace(job, spec=job.spec.model_copy(update={"streams": first.streams}))
    return DesignStream(job, first.stream) if job.spec.by_design else Stream(job, first.stream)
