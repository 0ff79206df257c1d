"""The floor: how far a run must have looked before it may stop, however narrow its intervals are."""

from collections.abc import Collection, Sequence
from math import cbrt, ceil

from mrip.analyser.review.appraisal import Appraisal
from mrip.findings import Found, of_measures
from mrip.findings.causes import Cause
from mrip.plan.messages import Report
from mrip.spec import SEED_LIMIT, Spec
from mrip.statistics.guard import STRETCHES_IF_SYMMETRIC

STEADY_STATE_FLOOR, STREAMS_AT_THAT = 100_000, 2
FEWEST_REPLICATIONS_A_STREAM = 4  # what carries over between replications shows only within a stream
MOST_ENDED_STREAMS = 500  # more of a model that soon ends would look no deeper, and each is dear to start


def floor_of(spec: Spec, reports: Sequence[Report], scenarios: Collection[str]) -> int:
    """The least that the streams' lengths must sum to."""
    terminating = _terminating(reports)
    floor = floor_for(spec, max(spec.streams or 1, _at_work(reports)), terminating)
    floor = max(floor, models_floor(spec, reports, scenarios))
    if spec.min_observations is not None or terminating:
        return floor
    ended = sum(report.ended for report in reports)
    return min(floor, _total(reports)) if ended >= MOST_ENDED_STREAMS else floor


def models_floor(spec: Spec, reports: Sequence[Report], scenarios: Collection[str]) -> int:
    """For a model that knows its slowest time scale: about the length at which the run has covered it."""
    if not reports or spec.min_observations is not None or spec.guard == "none":
        return 0
    streams, growth = _at_work(reports), 0.0
    for scenario, needed in reports[0].time_needed.items():
        if scenario not in scenarios:
            continue
        elapsed = sum(report.simulated_time.get(scenario, 0) for report in reports) / (1 + spec.antithetic)
        # A first batch may all come at time 0.
        growth = max(growth, max(needed.in_all, streams * needed.a_stream) / elapsed if elapsed else 2)
    return ceil(min(_total(reports) * growth, SEED_LIMIT))


def floor_for(spec: Spec, streams: int, terminating: bool) -> int:
    if spec.min_observations is not None:
        return ceil(spec.min_observations / 2) if spec.antithetic else spec.min_observations
    if spec.guard == "none":
        return 0
    if terminating:
        return max(STRETCHES_IF_SYMMETRIC, FEWEST_REPLICATIONS_A_STREAM * streams)
    return steady_state_floor(streams)


def steady_state_floor(streams: int) -> int:
    """The evidence for a slope grows as streams × length³, so this keeps it as strong on more streams."""
    return round(STEADY_STATE_FLOOR * cbrt(max(streams / STREAMS_AT_THAT, 1)) ** 2)


def hold(
    every: Sequence[Appraisal], spec: Spec, reports: Sequence[Report], floor: int, by_the_model: bool
) -> float:
    """Keep the figures of a sample below its floor from being quoted. Returns by what factor it is, or 0."""
    total = _total(reports)
    if not 0 < total < floor:
        return 0.0
    found = below_floor(spec, floor, _terminating(reports))
    for own in every:
        # The model's own floor says that the sample can't be trusted; the usual one, only that it may not.
        (own.hold_back if by_the_model else own.withhold)(floor / total)
        own.caveat = own.caveat or found
    return floor / total


def below_floor(spec: Spec, floor: int, terminating: bool, cause: Cause | None = None) -> Found:
    return of_measures.below_floor(
        floor=counted(spec, floor),
        unit=unit_of(terminating),
        cause=cause.name if cause else None,
        limit=cause.limit if cause else None,
    )


def counted(spec: Spec, length: int) -> int:
    """As users count: an antithetic stream makes each observation twice."""
    return 2 * length if spec.antithetic else length


def unit_of(terminating: bool) -> str:
    return "replications" if terminating else "observations"


def _at_work(reports: Sequence[Report]) -> int:
    latest = max((report.round for report in reports), default=0)
    return sum(report.round == latest for report in reports)


def _total(reports: Sequence[Report]) -> int:
    return sum(report.progress for report in reports)


def _terminating(reports: Sequence[Report]) -> bool:
    return any(report.terminating for report in reports)
