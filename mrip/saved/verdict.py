"""What to say of saved output once it is reviewed. Unlike a run, it can't wait for more."""

from dataclasses import replace
from math import sqrt

from mrip.analyser.review import Review
from mrip.analyser.state import Attempt
from mrip.result import MeasureResult
from mrip.statistics.dependence import correlation
from mrip.statistics.panel import Panel
from mrip.support.wording import roughly

# Taken as a series, independent rows give their own variance again, give or take about 3/√cells of it.
MARGIN = 30

CORRELATED_ROWS = (
    "Neighbouring rows are alike, so unless they were sorted they are not independent replications, and the "
    "interval is too narrow. If each file or stream is one replication, average the streams; if the rows "
    "follow each other in one long run, leave kind out."
)


def doubt_independence(review: Review, attempt: Attempt) -> None:
    """Withhold convergence where rows that were said to be replications are plainly correlated."""
    for assessment, samples in review.samples(attempt):
        name, panel = assessment.measure.name, samples[""].sample.panel
        result = attempt.measures[name]
        if result.lower is not None:
            as_series = correlation(replace(panel, independent=False)).variance
            if as_series > (1 + MARGIN / sqrt(panel.count / panel.size)) * _as_independent(panel):
                result.converged, result.phase, result.observations_needed = False, "collecting", None
                attempt.memories[name].caveat = CORRELATED_ROWS


def conclude(attempt: Attempt) -> None:
    constant = [
        name for name, result in attempt.measures.items() if result.phase == "constant" and not result.minor
    ]
    short = {
        name: r for name, r in attempt.measures.items() if not (r.converged or r.minor or name in constant)
    }
    for name, result in short.items():
        if result.observations == 0:
            attempt.memories[name].caveat = "The data hold no observation of it."
    if short:
        attempt.state, attempt.reason = "exhausted", _shortfall(short)
    elif len(constant) == len(attempt.measures):
        attempt.state, attempt.reason = "exhausted", "Nothing in the data varies, so there is no interval."
    else:
        attempt.state = "converged"
        attempt.reason = f"Every {'other ' if constant else ''}measure reached its precision."
        if constant:
            attempt.reason = f"No interval for {', '.join(constant)}, which never varied. {attempt.reason}"


def _shortfall(short: dict[str, MeasureResult]) -> str:
    unknown = [name for name, result in short.items() if not result.observations_needed]
    if unknown:
        return (
            f"The data don't give the precision for {', '.join(unknown[:5])}, nor tell how much more would."
        )
    name, result = max(
        short.items(), key=lambda item: (item[1].observations_needed or 0) / item[1].observations
    )
    needed = result.observations_needed or 0
    times = 1 + needed / result.observations
    factor = roughly(times) if times >= 10 else f"{times:.{1 if times >= 1.1 else 2}f}"
    return (
        f"The data are too few: {name} needs about {roughly(needed)} more observations, "
        f"{factor} times as many in all."
    )


def _as_independent(panel: Panel) -> float:
    """The variance of the mean. The scatter in cells tells of it only if each value is a replication's."""
    if panel.grouped or (panel.size > 1 and not panel.scatter.any()):
        return correlation(panel).variance
    return panel.variance / panel.count
