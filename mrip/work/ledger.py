"""Answers the analyser's quotas from the replications that have come in, taken in their numbers' order."""

from collections import deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mrip.errors import ModelError
from mrip.models.user_source import EMPTY_REPLICATIONS_TO_END
from mrip.plan.job import Plan, sequences_of
from mrip.plan.messages import Answer, Quota, Report, Task
from mrip.plan.search import EMPTY_REPLICATIONS_IN_A_SEARCH, searches
from mrip.spec import Spec
from mrip.stream.design_stream import answer_to, report_of
from mrip.stream.stream import Lanes, carry_on
from mrip.stream.summariser import Condensing
from mrip.work.arrivals import Arrivals
from mrip.work.delivered import Delivered, NotYetError
from mrip.work.orders import Batch, Track
from mrip.work.scrutiny import Scrutiny
from mrip.work.stock import Mark, Stock, mark_of, without_observations

Outcome = Report | tuple[int, ModelError]
"""An error comes with the number of its round."""
Replica = tuple[int, int]
"""A design's row, or 0 where all are in step, and a stream."""


def condensing_for(spec: Spec) -> Condensing:
    """Streams that the user has counted keep the bits that they have always given."""
    return "always" if spec.streams is None or spec.by_design else "asides"


class _Recorded(Lanes):
    """A stream whose lanes get their replications from the ledger."""

    def __init__(
        self, plan: Plan, index: int, seeded_as: int, condensing: Condensing, sources: Iterable[Delivered]
    ) -> None:
        super().__init__(plan, index, condensing)
        self.sources, self._seeded_as = list(sources), seeded_as
        self.progress_reported = self.replications_reported = 0
        self.seconds_reported = 0.0
        for source in self.sources:
            self._add_lane(source)

    @property
    def _fellows(self) -> int:
        """A design's only stream keeps all the detail, however high its index."""
        return 1 if self._condensing == "always" else super()._fellows

    def catch_up(self, quota: Quota) -> Report | None:
        """Record what has come, and report if that is all. Raises ModelError or OverloadError."""
        behind = False
        with self._failing(lambda: self._reported(quota)):
            for lane in self._lanes:
                try:
                    lane.advance(quota.target, quota.limit, carry_on)
                except NotYetError:
                    behind = True
        return None if behind else self._reported(quota)

    def _reported(self, quota: Quota) -> Report:
        cautions = next((own.cautions for source in self.sources for own in source.origins.values()), {})
        self.seconds_reported = sum(source.seconds for source in self.sources)
        self.progress_reported = self.progress
        self.replications_reported = sum(source.taken for source in self.sources) // len(self.sources)
        report = self._report(quota, self.seconds_reported, cautions)
        report.reused = sum(source.take_reused() for source in self.sources)
        for rows in report.rows:
            rows.stream = self._seeded_as
        return report


@dataclass
class _Host:
    """A stream as the analyser knows it."""

    quotas: deque[Quota] = field(default_factory=deque)
    replicas: set[Replica] = field(default_factory=set)
    answers: dict[Replica, Answer] = field(default_factory=dict)
    """To tasks whose quota is not answered yet."""
    made: int = 0
    seconds: float = 0.0


class Ledger:
    def __init__(self, spec: Spec, first_stream: int, stock: Stock | None = None) -> None:
        self.tracks: dict[Track, Arrivals] = {}
        self.condensing, self.first_stream = condensing_for(spec), first_stream
        self.plan = Plan(spec.model_copy(update={"streams": sequences_of(spec), "kind": "terminating"}))
        self.scrutiny, self.stock = Scrutiny(), stock
        self._patience = EMPTY_REPLICATIONS_IN_A_SEARCH if searches(spec) else EMPTY_REPLICATIONS_TO_END
        self._hosts: dict[int, _Host] = {}
        self._replicas: dict[Replica, _Recorded] = {}
        self._tasks: dict[Replica, Task] = {}
        self._host_of: dict[Replica, int] = {}
        self._stirred: dict[Replica, None] = {}
        """Those that may have got further."""

    def ask(self, quotas: Iterable[Quota]) -> None:
        for quota in quotas:
            host = self._hosts.setdefault(quota.stream, _Host())
            host.quotas.append(quota)
            if not self.plan.spec.by_design:
                self._open((0, quota.stream), quota.stream, None)
                self._aim((0, quota.stream), host.quotas[0].target, host.quotas[0].round)
                continue
            for replica in quota.finished:
                self._close(replica)
            for track in self.tracks.values() if quota.first_task == 0 else ():
                track.is_wanted = False
            for task in quota.tasks:
                self._open(replica := (task.design, task.replica), quota.stream, task.added)
                self._tasks[replica] = task
                self._aim(replica, task.target, quota.round)

    def keep_only(self, streams: Collection[int]) -> None:
        for index in [index for index in self._hosts if index not in streams]:
            for replica in list(self._hosts[index].replicas):
                self._close(replica)
            del self._hosts[index]

    def enter(self, arrivals: Arrivals, batch: Batch, is_whole: bool) -> None:
        """A spell that is not whole can't be gone on from, so no store may have it."""
        if self.stock and (is_whole or not self.first_stream):
            self.stock.fresh.append((self._mark(arrivals), batch))
        arrivals.add(without_observations(batch) if self.stock else batch)

    def stir(self, track: Track) -> None:
        """More of it has come."""
        self._stirred[track.design if self.plan.spec.by_design else 0, track.stream] = None

    def next_outcome(self) -> Outcome | None:
        """An answer that can now be given. Each stream's come in order."""
        while self._stirred:
            del self._stirred[replica := next(iter(self._stirred))]
            if replica not in self._replicas or not (host := self._hosts[self._host_of[replica]]).quotas:
                continue
            try:
                if self.plan.spec.by_design:
                    self._answer_the_task(replica, host)
                elif report := self._in_step(replica, host):
                    return report
            except ModelError as error:
                number = host.quotas[0].round
                host.quotas.clear()
                return number, error
        hosts = self._hosts.values() if self.plan.spec.by_design else ()
        return next(filter(None, map(_of_its_tasks, hosts)), None)

    def uncounted(self, stream: int) -> int:
        """Replications that have come since its last report, for show."""
        host, count = self._hosts.get(stream, _Host()), 0
        for replica in host.replicas:
            tracks = self._tracks_of(replica)
            count += sum(self.tracks[own].received for own in tracks) // len(tracks)
            count -= self._replicas[replica].replications_reported
        return count

    def _in_step(self, replica: Replica, host: _Host) -> Report | None:
        if report := self._replicas[replica].catch_up(host.quotas[0]):
            host.quotas.popleft()
            if host.quotas:
                self._aim(replica, host.quotas[0].target, host.quotas[0].round)
        return report

    def _answer_the_task(self, replica: Replica, host: _Host) -> None:
        if not (task := self._tasks.get(replica)):
            return
        recorded, quota = self._replicas[replica], host.quotas[0]
        progress, seconds = recorded.progress_reported, recorded.seconds_reported
        advance = partial(recorded.catch_up, Quota(task.replica, quota.round, task.target, task.limit))
        if answer := answer_to(task, advance, self.plan, quota.stream):
            host.answers[replica] = answer
            host.made += recorded.progress_reported - progress
            host.seconds += recorded.seconds_reported - seconds
            del self._tasks[replica]

    def _mark(self, arrivals: Arrivals) -> Mark:
        return mark_of(arrivals.track, arrivals.added, self.plan.spec.common_random_numbers)

    def _tracks_of(self, replica: Replica) -> list[Track]:
        spec, (design, stream) = self.plan.spec, replica
        rows = [design] if spec.by_design else range(len(self.plan.scenarios))
        return [
            Track(row, own, stream) for row in rows for own in ((False, True) if spec.antithetic else (None,))
        ]

    def _open(self, replica: Replica, host: int, added: tuple[str, dict[str, Any]] | None) -> None:
        if replica in self._replicas:
            return
        plan = self.plan.design(replica[0], added) if self.plan.spec.by_design else self.plan
        tracks = [Arrivals(track, added, self._patience) for track in self._tracks_of(replica)]
        for arrivals in tracks:
            self.tracks[arrivals.track] = arrivals
            for batch in self.stock.batches.get(self._mark(arrivals), ()) if self.stock else ():
                self.scrutiny.see(arrivals.track, batch)
                arrivals.add(batch)
        sources = (Delivered(arrivals, plan.wanted) for arrivals in tracks)
        self._replicas[replica] = _Recorded(
            plan, replica[1], self.first_stream + replica[1], self.condensing, sources
        )
        self._host_of[replica] = host
        self._hosts[host].replicas.add(replica)

    def _aim(self, replica: Replica, target: int, number: int) -> None:
        for own in map(self.tracks.__getitem__, self._tracks_of(replica)):
            own.target, own.round, own.is_wanted = target, number, True
        self._stirred[replica] = None

    def _close(self, replica: Replica) -> None:
        with suppress(KeyError):
            del self._replicas[replica]
            self._tasks.pop(replica, None)
            self._hosts[self._host_of.pop(replica)].replicas.remove(replica)
            for track in self._tracks_of(replica):
                del self.tracks[track]


def _of_its_tasks(host: _Host) -> Report | None:
    """The answer to its oldest quota, if it has one for every task."""
    if not host.quotas or any((own.design, own.replica) not in host.answers for own in host.quotas[0].tasks):
        return None
    quota = host.quotas.popleft()
    return report_of(
        quota, [host.answers.pop((t.design, t.replica)) for t in quota.tasks], host.made, host.seconds
    )
