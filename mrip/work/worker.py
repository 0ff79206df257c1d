"""An engine's side: it keeps running copies of the model, and answers each order with its replications."""

import secrets
import traceback
from dataclasses import dataclass, field
from time import monotonic

from mrip.errors import ModelError, OverloadError
from mrip.models.base import Heartbeat, Observations, Source
from mrip.models.output.summary import Summary, joined
from mrip.plan.job import Job
from mrip.plan.repeating import with_the_call
from mrip.stream.stream import carry_on
from mrip.stream.summariser import Summariser
from mrip.support import compile_watch
from mrip.work.orders import Batch, Delivery, Order, Origin, Track
from mrip.work.stock import OBSERVED

KEPT_A_SECOND, KEPT_IF_EARLY, EARLY_REPLICATIONS = 100_000, 1000, 2000
"""Observations for a store: for each second of simulation, and for each of so many first replications."""


@dataclass
class _Copy:
    job: Job
    scenario: str
    source: Source
    summariser: Summariser
    start: tuple[int, int]
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    replications: int = 0


class Worker:
    def __init__(self, job: Job, index: int) -> None:
        self.index = index
        assert job.numbering
        self._job, self._first_stream = job, job.numbering.first_stream
        self._copies: dict[Track, _Copy] = {}
        self._made = 0
        self._at_work: Source | None = None

    def advance(self, order: Order, heartbeat: Heartbeat = carry_on) -> Delivery:
        """Raises whatever `heartbeat` raises to interrupt it. A model's error is part of the delivery."""
        for name in order.close:
            self._close(name)
        delivery, deadline = Delivery(order.stream, order.serial, []), monotonic() + order.seconds
        try:
            heartbeat()
            copy = self._copies.get(order.source) or self._open(order)
            self._at_work, number = copy.source, order.numbers.start
            while number < order.numbers.stop and (not delivery.batches or monotonic() < deadline):
                self._run(copy, order, range(number, order.numbers.stop), deadline, heartbeat, delivery)
                if not delivery.batches:
                    delivery.is_steady_state = True
                    break
                number = delivery.batches[-1].stop
                if not self._first_stream:
                    break
        except (ModelError, OverloadError) as error:
            if isinstance(error, ModelError):
                error.traceback = error.traceback or traceback.format_exc()
            delivery.error = error
        finally:
            self._at_work = None
        if delivery.error or delivery.is_steady_state:
            self._close(order.source)
        return delivery

    def produced(self) -> int:
        """Replications made so far. Any thread may ask."""
        return self._made + (source.buffered() if (source := self._at_work) else 0)

    def activity(self) -> str | None:
        return ((source := self._at_work) and source.activity()) or compile_watch.notice()

    def is_importing(self) -> bool:
        return bool((source := self._at_work) and source.is_importing())

    def close(self) -> None:
        for name in list(self._copies):
            self._close(name)

    def _open(self, order: Order) -> _Copy:
        design, mirrored, stream = order.source
        if self._job.spec.by_design:
            job, scenario = self._job.design(design, order.added), ""
        else:
            job, scenario = self._job, list(self._job.scenarios)[design]
        seeds = job.seeds(self._first_stream + stream, scenario, mirrored)
        params, needs = job.scenarios[scenario], job.needs_of(scenario)
        source = job.model.open(params, seeds, job.wanted, order.terminating, needs)
        summariser, start = Summariser(job.spec, order.condensing), (order.track.stream, order.numbers.start)
        self._copies[order.source] = _Copy(job, scenario, source, summariser, start)
        return self._copies[order.source]

    def _run(
        self, copy: _Copy, order: Order, numbers: range, deadline: float, heartbeat: Heartbeat, into: Delivery
    ) -> None:
        """Add a batch, if only of the replications before one that fails."""
        job, source, (_, mirrored, stream) = copy.job, copy.source, order.track
        parts: list[Summary] = []
        began, clock, stop, observed = monotonic(), None, None, dict[str, Observations]()
        seeds = job.seeds(stream := self._first_stream + stream, copy.scenario, mirrored)
        blocks = source.replicate(seeds, numbers, deadline, heartbeat)
        try:
            while True:
                try:
                    block = next(blocks, None)
                except ModelError as error:
                    if whereabouts := source.whereabouts():
                        with_the_call(error, job, stream, copy.scenario, mirrored, *whereabouts)
                        stop = whereabouts[0]
                    raise
                if block is None:
                    break
                assert block.replications
                parts.append(copy.summariser.summary(block))
                parts[-1].columns.update(block.replications.accounts)
                clock, observed = block.clock, block.replications.observed
        finally:
            count = sum(part.count for part in parts)
            if count := count if stop is None else min(count, stop - numbers.start):
                copy.replications, self._made = copy.replications + count, self._made + count
                summary, seconds, topics = joined(parts), monotonic() - began, copy.summariser.topics
                if (
                    order.for_a_store
                    and len(parts) == 1
                    and self._is_worth_keeping(observed, numbers.start, count, seconds)
                ):
                    summary.singles.update({(OBSERVED, 0, name): own for name, own in observed.items()})
                    topics |= {OBSERVED}
                origin = self._origin(copy, numbers.start)
                into.batches.append(
                    Batch(numbers.start, summary.between(0, count), origin, seconds, clock, topics)
                )

    def _is_worth_keeping(
        self, observed: dict[str, Observations], first: int, count: int, seconds: float
    ) -> bool:
        """For measures that a later run may ask for. A built-in model makes them about as fast as a disk."""
        early = count if first < EARLY_REPLICATIONS and not self._first_stream else 0
        return (
            sum(len(own.values) for own in observed.values())
            <= KEPT_A_SECOND * seconds + KEPT_IF_EARLY * early
        )

    def _origin(self, copy: _Copy, first: int) -> Origin:
        source = copy.source
        return Origin(
            f"spell {first}" if self._first_stream else copy.id,
            copy.start,
            copy.replications,
            source.remarks(),
            source.fingerprints(),
            copy.job.cautions,
            source.fates(),
            dict(source.pooled_groups()),
            source.tallies(),
            source.time_needed,
            source.is_as_new(),
            (lack.message, lack.traceback) if (lack := source.lack_of_output()) else None,
        )

    def _close(self, name: Track) -> None:
        if copy := self._copies.pop(name, None):
            copy.source.close()
