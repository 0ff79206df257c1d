"""The analyser's state as users see it. Here findings become words."""

import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version

from mrip.analyser import notes
from mrip.analyser.details import foremost
from mrip.analyser.policies.base import Policy
from mrip.analyser.review.floor import counted
from mrip.analyser.review.records import Assessed, Review
from mrip.analyser.state import RunState
from mrip.analyser.stream_results import engines_of, streams_of
from mrip.findings import Found, has, of_measures, of_runs
from mrip.findings.telling import in_words, level_in, told
from mrip.plan.ignored import WARNINGS
from mrip.plan.series import measure_key
from mrip.result import Design, Finding, Level, MeasureResult, Result, label_of

MOST_DIAGRAMS = 64

Measures = dict[str, MeasureResult]


class Results:
    def __init__(self, run: RunState) -> None:
        self._run = run
        self._final: dict[int, tuple[Review, Level, Measures]] = {}
        """By group, since thousands that have stopped would be dear to word at each update."""

    def result(self, policy: Policy) -> Result:
        run, attempt, ended = self._run, self._run.shown, self._run.attempt.state != "running"
        why, noted = self._reason(policy), notes.notes_of(run)
        if ended and attempt.state != "failed":
            noted += policy.how_far()
        warned = [found for found in noted if has([found], *WARNINGS)]
        noted = [found for found in noted if found not in warned]
        quoted = [replace(found, measure=None, design=None) for found in why if found.measure]
        search = attempt.search and attempt.search.shown
        reviews = [] if search and search.stage == "searching" else policy.reviews()  # too rough to show
        by_group = [self._measures(p, review, quoted, policy) for p, review in enumerate(reviews)]
        measures = {key: measure for own in by_group for key, measure in own.items()}
        return Result(
            id=run.id,
            state=run.attempt.state,
            reason=(reason := in_words(why)),
            notes=[in_words([found]) for found in noted],
            findings=[
                *(told(found, "reason") for found in why),
                *(told(found, "warning") for found in warned),
                *_warnings_by_code(measures.values()),
                *(told(found, "note") for found in noted),
            ],
            spec=run.spec,
            elapsed_seconds=run.elapsed_seconds,
            round=attempt.closed,
            measures=measures,
            profiles=[profile for review in reviews for profile in review.profiles],
            simulated_time=self._simulated_time() if policy.IN_STEP else None,
            rough_means=self._rough_means(policy) if reviews else {},
            streams=streams_of(run, policy.IN_STEP),
            engines=engines_of(run),
            reused=attempt.reused,
            events=list(run.events),
            error=run.error,
            repetitions=list(run.repetitions),
            comparison=policy.comparison(reason),
            designs=[]
            if not run.spec.lists_designs
            else [self._design(p, own, policy) for p, own in enumerate(by_group)],
            search=search,
            interventions=list(run.interventions),
            created_at=run.created_at,
            versions=_versions() | {"statistics": str(run.revision)},
            model_hash=run.model_hash,
        )

    def _reason(self, policy: Policy) -> list[Found]:
        run, attempt = self._run, self._run.attempt
        if attempt.state != "running":
            return attempt.findings
        waits = [of_runs.waiting(text=attempt.activity)] if attempt.activity else policy.progress()
        if run.spec.longest_of == 1:
            return waits
        return [of_runs.repeated(runs=run.spec.longest_of, under_way=len(run.repetitions) + 1), *waits]

    def _measures(self, position: int, review: Review, quoted: Sequence[Found], policy: Policy) -> Measures:
        run, group = self._run, self._run.shown.groups[position]
        level = level_in(run.spec, group.status)
        if run.attempt.state != "running":
            streams = run.streams_at_once if policy.IN_STEP else 1
            return _by_key(_final(own, level, quoted, streams) for own in review.measures)
        if policy.IN_STEP:
            return _by_key(_live(own, level, run.elapsed_seconds) for own in review.measures)
        if group.status == "running":
            return _by_key(_live(own, level, None) for own in review.measures)
        known = self._final.get(position)
        if not known or known[0] is not review or known[1] != level:
            known = review, level, _by_key(_final(own, level, (), 1) for own in review.measures)
            self._final[position] = known
        return known[2]

    def _design(self, position: int, measures: Measures, policy: Policy) -> Design:
        group = self._run.attempt.groups[position]
        design = self._run.designs[group.designs[0]]
        return Design(
            name=design.name,
            params=design.params,
            status=group.status,
            measures=[label_of(measure.key) for measure in measures.values()],
            observations=counted(self._run.spec, group.review.length),
            cost=policy.cost(position),
            decided_at=group.decided_at,
            note=in_words(group.findings) or None,
            findings=[told(found, "note") for found in group.findings],
        )

    def _rough_means(self, policy: Policy) -> dict[str, float]:
        totals: dict[str, tuple[float, float]] = {}
        for group, data in foremost(self._run.shown, MOST_DIAGRAMS):
            # A stream names the designs that it has in step, and knows no other.
            design = "" if policy.IN_STEP else self._run.designs[group.designs[0]].name
            for name, (total, weight) in (pair for report in data.reports for pair in report.tallies.items()):
                earlier = totals.get(key := measure_key(design, name), (0, 0))
                totals[key] = earlier[0] + total, earlier[1] + weight
        return {key: total / weight for key, (total, weight) in totals.items() if weight}

    def _simulated_time(self) -> float | None:
        first, [(_, data)] = self._run.designs[0].name, foremost(self._run.shown, 1)
        times = [report.simulated_time[first] for report in data.reports if first in report.simulated_time]
        return sum(times) if times else None


def _live(own: Assessed, level: Level, elapsed_seconds: float | None) -> MeasureResult:
    result, seconds = own.result, None
    if elapsed_seconds is not None and result.observations_needed is not None and result.observations:
        seconds = result.observations_needed / result.observations * elapsed_seconds
    return _with(result, [told(found, level) for found in own.warnings], seconds_needed=seconds)


def _final(own: Assessed, level: Level, quoted: Sequence[Found], streams: int) -> MeasureResult:
    """With what the user must be told, now that it gets no more data."""
    findings, needed = list(own.findings), own.result.observations_needed
    if own.result.phase == "warming_up":
        needed = None  # nothing is known of a warm-up whose end has not been seen
        if streams > 1 and own.caveat and has([own.caveat], of_measures.warming_up):
            findings.append(of_measures.warmup_dominates())
    in_full = [told(found, "reason" if found in quoted else level) for found in findings]
    return _with(own.result, in_full, observations_needed=needed)


def _with(result: MeasureResult, findings: list[Finding], **figures: float | None) -> MeasureResult:
    warnings = [finding.message for finding in findings]
    return result.model_copy(update={"findings": findings, "warnings": warnings, **figures})


def _by_key(measures: Iterable[MeasureResult]) -> Measures:
    return {str(measure.key): measure for measure in measures}


def _warnings_by_code(measures: Iterable[MeasureResult]) -> list[Finding]:
    """Each has the message and the data of the first measure that it concerns."""
    by_code: dict[str, tuple[Finding, dict[str, str | None]]] = {}
    for measure in measures:
        for finding in (finding for finding in measure.findings if finding.level == "warning"):
            by_code.setdefault(finding.code, (finding, {}))[1][str(measure.key)] = measure.key.design
    return [
        first.model_copy(
            update={"measures": list(keys), "designs": [*filter(None, dict.fromkeys(keys.values()))]}
        )
        for first, keys in by_code.values()
    ]


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("mrip", "numpy", "scipy", "numba")}
    return libraries | {
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
    }
