"""What a figure is of, how long its warm-up was, and whether it would be another over all observations."""

from collections import defaultdict
from collections.abc import Sequence

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.estimation import Statistic
from mrip.findings.of_measures import means_of_replications
from mrip.plan.measures import steps_in, warmup_time
from mrip.spec import Spec

FEWEST_TO_COMPARE = 20  # replications


def describe(own: Appraisal, spec: Spec) -> None:
    """Fill in the result's `basis`, `within` and `warmup_time`."""
    result, measure, gathered = own.result, own.measure, own.gathered
    until = warmup_time(measure)
    if gathered.terminating:
        pooled = measure.within == "pooled" or measure.per is not None
        result.basis = "observations" if pooled and gathered.observed and not measure.per else "replications"
        result.within = "pooled" if pooled else (measure.within or "mean") if gathered.observed else None
        result.warmup_time = until if gathered.observed else None
        return
    result.basis, result.warmup_time = "observations", until
    if gathered.time_a_stream is None or not result.observations:
        return
    if spec.period:
        result.warmup_time = (steps_in(until or 0, spec.period) + own.memory.dropped) * spec.period
    elif until is None:
        result.warmup_time = gathered.time_a_stream * result.discarded / result.observations


def point_out_other_readings(every: Sequence[Appraisal]) -> None:
    """One finding serves all the windows and designs of a measure."""
    differing = defaultdict(list)
    for own in every:
        if (figure := _pooled_figure(own)) is not None:
            differing[own.key.name, own.key.window is None].append((own, figure))
    for pairs in differing.values():
        most, figure = max(pairs, key=lambda pair: abs(pair[1] - (pair[0].result.estimate or 0)))
        example = str(most.key) if len(pairs) > 1 else None
        for own, _ in pairs:
            own.warnings.append(means_of_replications(output=own.measure.of, pooled=figure, example=example))


def _pooled_figure(own: Appraisal) -> float | None:
    """That over all observations, if it lies outside the interval for the replications' means."""
    other, result = own.gathered.other_reading, own.result
    if other is None or other.panel.weight == 0 or result.lower is None or result.upper is None:
        return None
    if result.observations < FEWEST_TO_COMPARE or other.panel.weight == result.observations:
        return None
    figure = Statistic(other, own.measure).point()
    rounding = 1e-9 * abs(figure)
    return None if result.lower - rounding <= figure <= result.upper + rounding else figure
