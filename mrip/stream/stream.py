"""A stream: one replication, which answers each quota with a report."""

import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from time import perf_counter

from mrip.errors import CrashError, ModelError
from mrip.models.base import Heartbeat, Source
from mrip.models.noticing.remarks import merged_remarks
from mrip.plan.job import Job, Plan
from mrip.plan.messages import Quota, Report
from mrip.plan.repeating import with_the_call
from mrip.plan.series import measure_key, series_key
from mrip.stream.cautions import cautions_of
from mrip.stream.lane import Lane
from mrip.stream.recording import Recording
from mrip.stream.summariser import Condensing
from mrip.support import compile_watch

MOST_TALLIED_STREAMS = 64  # tallies are rough, and would swell the reports of thousands

Place = tuple[str, bool | None]
"""Of a lane: its scenario, and in an antithetic pair which of the two it is."""


def carry_on() -> None:
    pass


class Lanes:
    """It has one lane for each scenario of a comparison and each member of an antithetic pair."""

    def __init__(self, plan: Plan, index: int, condensing: Condensing = "never") -> None:
        self.index = index
        mirrors = (False, True) if plan.spec.antithetic else (None,)
        self.places: list[Place] = [
            (scenario, mirrored) for scenario in plan.scenarios for mirrored in mirrors
        ]
        self._plan, self._condensing = plan, condensing
        self._lanes: list[Lane] = []

    @property
    def progress(self) -> int:
        return max((lane.progress for lane in self._lanes), default=0)

    @property
    def _fellows(self) -> int:
        """How many streams share the detail that is kept."""
        return max(self._plan.spec.streams or 1, self.index + 1)

    def _add_lane(self, source: Source) -> None:
        plan = self._plan
        recording_for = partial(
            Recording, plan.spec, streams=self._fellows, lanes=plan.lanes, condensing=self._condensing
        )
        self._lanes.append(Lane(source, recording_for, plan.by_cycle, plan.spec.period))

    @contextmanager
    def _failing(self, last_report: Callable[[], Report]) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            error.stream = self.index
            error.traceback = error.traceback or traceback.format_exc()
            if isinstance(error, CrashError) and len(self._lanes) == 1 and self.progress:
                error.report = last_report()
            raise

    def _report(self, quota: Quota, seconds: float, known_cautions: dict[str, str]) -> Report:
        first = self._lanes[0].source
        report = Report(
            stream=self.index,
            round=quota.round,
            progress=self.progress,
            seconds=seconds,
            series={},
            outputs=list(dict.fromkeys(output for lane in self._lanes for output in lane.counts)),
            ended=any(lane.ended for lane in self._lanes),
            terminating=first.terminating,
            fingerprints=first.fingerprints(),
            missing=self._missing(),
            remarks=merged_remarks([remarks for lane in self._lanes if (remarks := lane.source.remarks())]),
        )
        for lane, (scenario, mirrored) in zip(self._lanes, self.places, strict=True):
            if lane.recording:
                lane.recording.report_in(report, scenario, bool(mirrored), lane.replications)
            if lane.source.time_needed:
                report.time_needed[scenario] = lane.source.time_needed
            if self.index < MOST_TALLIED_STREAMS and not mirrored:
                report.tallies |= {measure_key(scenario, k): own for k, own in lane.source.tallies().items()}
        sources = {
            scenario: lane.source for lane, (scenario, _) in zip(self._lanes, self.places, strict=True)
        }
        report.cautions = cautions_of(self._plan.spec, known_cautions, sources, report.series)
        return report

    def _missing(self) -> dict[str, int]:
        missing: Counter[str] = Counter()
        for (scenario, _), lane in zip(self.places, self._lanes, strict=True):
            missing.update({series_key(scenario, output): count for output, count in lane.missing.items()})
        return dict(missing)


class Stream(Lanes):
    """Its lanes run the model here."""

    def __init__(self, job: Job, index: int) -> None:
        super().__init__(job, index)
        self._job = job
        self._seconds = 0.0
        self._first_progress: int | None = None

    def advance(self, quota: Quota, heartbeat: Heartbeat = carry_on) -> Report:
        """Simulate up to the quota. Raises ModelError, or whatever `heartbeat` raises to interrupt it."""
        began = perf_counter()

        def report() -> Report:
            return self._report(quota, self._working_seconds(perf_counter() - began), self._job.cautions)

        with self._failing(report):
            if not self._lanes:
                self._open()
            began = perf_counter()
            for lane, place in zip(self._lanes, self.places, strict=True):
                if place[0] not in quota.left_out:
                    self._advance_lane(lane, place, quota, heartbeat)
        return report()

    def produced(self) -> int:
        """Observations made so far, reported or not. Any thread may ask."""
        return max((lane.progress + lane.source.buffered() for lane in self._lanes), default=0)

    def activity(self) -> str | None:
        """What keeps it from its first observation. Any thread may ask."""
        return next(filter(None, (lane.source.activity() for lane in self._lanes)), compile_watch.notice())

    def is_importing(self) -> bool:
        return any(lane.source.is_importing() for lane in self._lanes)

    def close(self) -> None:
        for lane in self._lanes:
            lane.source.close()

    def _advance_lane(self, lane: Lane, place: Place, quota: Quota, heartbeat: Heartbeat) -> None:
        try:
            lane.advance(quota.target, quota.limit, heartbeat)
        except ModelError as error:
            if lane.source_failed and (whereabouts := lane.source.whereabouts()):
                with_the_call(error, self._job, self.index, *place, *whereabouts)
            raise

    def _working_seconds(self, latest: float) -> float:
        """The first quota also loads code, which says nothing of speed, so it counts at the others' pace."""
        if self._first_progress is None:
            self._first_progress = self.progress
            return latest
        self._seconds += latest
        return self._seconds * self.progress / max(self.progress - self._first_progress, 1)

    def _open(self) -> None:
        job, kind = self._job, self._job.spec.kind
        terminating = None if kind is None else kind == "terminating"
        for scenario, mirrored in self.places:
            seeds, needs = job.seeds(self.index, scenario, mirrored), job.needs_of(scenario)
            self._add_lane(job.model.open(job.scenarios[scenario], seeds, job.wanted, terminating, needs))
