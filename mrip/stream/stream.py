"""A stream: one replication, which answers each quota with a report."""

import traceback
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import chain
from time import perf_counter

from mrip.errors import ModelError
from mrip.models.base import MARKS, Heartbeat, Remarks
from mrip.plan.job import Job
from mrip.plan.messages import Quota, Report
from mrip.plan.series import cell_capacity, default_measure, measure_series, series_key
from mrip.randomness.seeds import Seeds
from mrip.stream.lane import Lane
from mrip.stream.recorder import Recorder


def _carry_on() -> None:
    pass


class Stream:
    """It has one lane for each scenario of a comparison and each member of an antithetic pair."""

    def __init__(self, job: Job, index: int) -> None:
        self.index = index
        self._job = job
        self._lanes: list[Lane] = []
        self._scenarios: list[str] = []
        """Of each lane."""
        self._recorders: dict[str, Recorder] = {}
        self._seconds = 0.0
        self._first_progress: int | None = None

    def advance(self, quota: Quota, heartbeat: Heartbeat = _carry_on) -> Report:
        """Simulate up to the quota. Raises ModelError, or whatever `heartbeat` raises to interrupt it."""
        try:
            if not self._lanes:
                self._open()
            began = perf_counter()
            for lane in self._lanes:
                lane.advance(quota.target, quota.limit, heartbeat)
        except ModelError as error:
            error.stream = self.index
            error.traceback = error.traceback or traceback.format_exc()
            raise
        progress = max(lane.progress for lane in self._lanes)
        first = self._lanes[0].source
        return Report(
            stream=self.index,
            round=quota.round,
            progress=progress,
            seconds=self._working_seconds(progress, perf_counter() - began),
            series={key: recorder.cells() for key, recorder in self._recorders.items()},
            outputs=list(dict.fromkeys(output for lane in self._lanes for output in lane.counts)),
            ended=any(lane.ended for lane in self._lanes),
            terminating=first.terminating,
            fingerprints=first.fingerprints(),
            cautions=self._job.cautions,
            missing=self._missing(),
            remarks=_merged([remarks for lane in self._lanes if (remarks := lane.source.remarks())]),
        )

    def produced(self) -> int:
        """Observations made so far, reported or not. Any thread may ask."""
        return max((lane.progress + lane.source.buffered() for lane in self._lanes), default=0)

    def activity(self) -> str | None:
        """What keeps it from its first observation. Any thread may ask."""
        return next(filter(None, (lane.source.activity() for lane in self._lanes)), None)

    def close(self) -> None:
        for lane in self._lanes:
            lane.source.close()

    def _missing(self) -> dict[str, int]:
        missing: Counter[str] = Counter()
        for scenario, lane in zip(self._scenarios, self._lanes, strict=True):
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
        assert spec.seed is not None, "the job was not prepared"
        wanted = None
        if job.series is not None:
            outputs = [series.output for by_control in job.series.values() for series in by_control.values()]
            wanted = frozenset([*outputs, MARKS] if job.by_cycle else outputs)
        terminating = None if spec.kind is None else spec.kind == "terminating"
        for position, (scenario, params) in enumerate(job.scenarios.items()):
            for mirrored in (False, True) if spec.antithetic else (None,):
                seeds = Seeds(spec.seed, (self.index,), mirrored)
                if not spec.common_random_numbers:
                    seeds = seeds.scenario(position)
                source = job.model.open(params, seeds, wanted, terminating)
                self._scenarios.append(scenario)
                self._lanes.append(
                    Lane(source, partial(self._record, scenario, bool(mirrored)), job.by_cycle)
                )

    def _record(self, scenario: str, mirrored: bool, output: str) -> list[Recorder]:
        """Begin the series that draw on an output which has just appeared."""
        spec = self._job.spec
        measures = self._job.series or {output: measure_series(default_measure(spec, output))}
        streams = max(spec.streams or 1, self.index + 1)
        begun = {
            series_key(scenario, name, mirrored, control): Recorder(series, cell_capacity(streams, series))
            for name, by_control in measures.items()
            for control, series in by_control.items()
            if series.output == output
        }
        self._recorders |= begun
        return list(begun.values())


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
    )


def _union(lists: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(lists)))
