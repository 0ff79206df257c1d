"""A stream: one replication, which answers each quota with a report."""

import traceback
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import chain
from time import perf_counter

from mrip.errors import CrashError, ModelError
from mrip.models.base import Heartbeat, Remarks
from mrip.plan.job import Job
from mrip.plan.messages import Quota, Report
from mrip.plan.repeating import with_the_call
from mrip.plan.series import measure_key, series_key
from mrip.stream.cautions import cautions_of
from mrip.stream.lane import Lane
from mrip.stream.recording import Recording
from mrip.support import compile_watch

MOST_TALLIED_STREAMS = 64  # tallies are rough, and would swell the reports of thousands


def carry_on() -> None:
    pass


class Stream:
    """It has one lane for each scenario of a comparison and each member of an antithetic pair."""

    def __init__(self, job: Job, index: int) -> None:
        self.index = index
        self._job = job
        self._lanes: list[Lane] = []
        self._places: list[tuple[str, bool | None]] = []
        """Of each lane: its scenario, and in an antithetic pair which of the two it is."""
        self._seconds = 0.0
        self._first_progress: int | None = None

    @property
    def progress(self) -> int:
        return max((lane.progress for lane in self._lanes), default=0)

    def advance(self, quota: Quota, heartbeat: Heartbeat = carry_on) -> Report:
        """Simulate up to the quota. Raises ModelError, or whatever `heartbeat` raises to interrupt it."""
        began = perf_counter()
        try:
            if not self._lanes:
                self._open()
            began = perf_counter()
            for lane, place in zip(self._lanes, self._places, strict=True):
                if place[0] not in quota.left_out:
                    self._advance_lane(lane, place, quota, heartbeat)
        except ModelError as error:
            error.stream = self.index
            error.traceback = error.traceback or traceback.format_exc()
            if isinstance(error, CrashError) and len(self._lanes) == 1 and self.progress:
                error.report = self._report(quota, began)
            raise
        return self._report(quota, began)

    def _report(self, quota: Quota, began: float) -> Report:
        progress = self.progress
        first = self._lanes[0].source
        report = Report(
            stream=self.index,
            round=quota.round,
            progress=progress,
            seconds=self._working_seconds(progress, perf_counter() - began),
            series={},
            outputs=list(dict.fromkeys(output for lane in self._lanes for output in lane.counts)),
            ended=any(lane.ended for lane in self._lanes),
            terminating=first.terminating,
            fingerprints=first.fingerprints(),
            missing=self._missing(),
            remarks=_merged([remarks for lane in self._lanes if (remarks := lane.source.remarks())]),
        )
        for lane, (scenario, mirrored) in zip(self._lanes, self._places, strict=True):
            if lane.recording:
                lane.recording.report_in(report, scenario, bool(mirrored), lane.replications)
            if lane.source.time_needed:
                report.time_needed[scenario] = lane.source.time_needed
            if self.index < MOST_TALLIED_STREAMS and not mirrored:
                report.tallies |= {measure_key(scenario, k): own for k, own in lane.source.tallies().items()}
        sources = {
            scenario: lane.source for lane, (scenario, _) in zip(self._lanes, self._places, strict=True)
        }
        report.cautions = cautions_of(self._job, sources, report.series)
        return report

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

    def _advance_lane(
        self, lane: Lane, place: tuple[str, bool | None], quota: Quota, heartbeat: Heartbeat
    ) -> None:
        try:
            lane.advance(quota.target, quota.limit, heartbeat)
        except ModelError as error:
            if lane.source_failed and (whereabouts := lane.source.whereabouts()):
                with_the_call(error, self._job, self.index, *place, *whereabouts)
            raise

    def _missing(self) -> dict[str, int]:
        missing: Counter[str] = Counter()
        for (scenario, _), lane in zip(self._places, self._lanes, strict=True):
            missing.update({series_key(scenario, output): count for output, count in lane.missing.items()})
        return dict(missing)

    def _working_seconds(self, progress: int, latest: float) -> float:
        """The first quota also loads code, which says nothing of speed, so it counts at the others' pace."""
        if self._first_progress is None:
            self._first_progress = progress
            return latest
        self._seconds += latest
        return self._seconds * progress / max(progress - self._first_progress, 1)

    def _open(self) -> None:
        job, spec = self._job, self._job.spec
        terminating = None if spec.kind is None else spec.kind == "terminating"
        recording_for = partial(
            Recording, spec, streams=max(spec.streams or 1, self.index + 1), lanes=job.lanes
        )
        for scenario, params in job.scenarios.items():
            for mirrored in (False, True) if spec.antithetic else (None,):
                seeds = job.seeds(self.index, scenario, mirrored)
                source = job.model.open(params, seeds, job.wanted, terminating, job.needs_of(scenario))
                self._places.append((scenario, mirrored))
                self._lanes.append(Lane(source, recording_for, job.by_cycle, spec.period))


def _merged(lanes: list[Remarks]) -> Remarks | None:
    if len(lanes) < 2:
        return next(iter(lanes), None)
    return Remarks(
        notes=_union(lane.notes for lane in lanes),
        warnings=_union(lane.warnings for lane in lanes),
        yes_or_no=[name for name in lanes[0].yes_or_no if all(name in lane.yes_or_no for lane in lanes)],
        kept_state=_union(lane.kept_state for lane in lanes),
        generators=lanes[0].generators,
        in_use=lanes[0].in_use,
        findings=lanes[0].findings,
    )


def _union(lists: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(lists)))
