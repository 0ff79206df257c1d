"""One measure in words: its status, its precision, and what may be said of it."""

from mrip.findings import of_measures
from mrip.plan.series import measure_behind
from mrip.result import MeasureResult, has_an_interval, precision_is_met
from mrip.support.numerals import plain, significant
from mrip.support.wording import duration, roughly
from mrip.view.digits import UNKNOWN, counted, estimate_and_interval, interval_texts, level, percent
from mrip.view.parts import Badge, Cell, Tone
from mrip.view.subject import Subject

_OF_REPLICATIONS = {
    "mean": "replications' means",
    "total": "replications' totals",
    "count": "replications' counts",
    "min": "replications' minima",
    "max": "replications' maxima",
    "pooled": "replications, pooled",
}
_OF_ONE = {"mean": "average", "total": "total", "count": "count of", "min": "least", "max": "greatest"}


def status(subject: Subject, measure: MeasureResult) -> Badge:
    ended = subject.result.ended
    tone: Tone = "warn" if ended else "busy"
    if subject.result.state == "failed" and has_an_interval(measure):
        return Badge("run failed", "bad")
    if measure.converged and subject.is_after_closing(measure.key):
        return Badge("converged, after closing", "good")
    if measure.minor and subject.is_after_closing(measure.key):
        return Badge("after closing" + ", too few to trust" * (not has_an_interval(measure)), "muted")
    if has_an_interval(measure) and None in (measure.lower, measure.upper):
        return Badge("may be overloaded", "warn")
    if _awaits_the_draws(measure):
        return Badge("inputs not allowed for" + " yet" * (not ended), tone)
    if has_an_interval(measure) and not subject.has_targets:
        return Badge("reliable", "good")
    if measure.minor and not measure.converged:
        return Badge("not waited for" if has_an_interval(measure) else "nearly empty or zero", "muted")
    if measure.converged and subject.spec.draws_inputs and not precision_is_met({"": measure}, None):
        return Badge("limited by the inputs", "close")
    return {
        "waiting": Badge("no data" if ended else "waiting", "muted"),
        "warming_up": Badge("no steady state" if is_unsteady(measure) else "warming up", tone),
        "collecting": Badge("too short to trust", tone),
        "narrowing": Badge("wider than asked" if ended else "narrowing", tone),
        "converged": Badge("converged", "good"),
        "constant": Badge("never varied", "warn"),
        "silent": Badge("not observed", "warn"),
    }[measure.phase]


def _awaits_the_draws(measure: MeasureResult) -> bool:
    return measure.phase == "collecting" and measure.without_inputs is not None and measure.lower is None


def is_unsteady(measure: MeasureResult) -> bool:
    codes = of_measures.no_steady_state.code, of_measures.beside_a_drift.code
    return any(finding.code in codes for finding in measure.findings)


def still_needed(subject: Subject, measure: MeasureResult) -> str:
    wanted = subject.has_targets or not has_an_interval(measure)
    hopeless = subject.result.state == "failed" or is_unsteady(measure)
    if measure.converged or measure.minor or hopeless or not (wanted and measure.observations_needed):
        return ""
    # Before the sample can be trusted, the pace is mostly start-up and the forecast wild.
    seconds = measure.seconds_needed if measure.phase == "narrowing" else None
    return f"needs ~{roughly(measure.observations_needed)} more{f', {duration(seconds)}' if seconds else ''}"


def value(subject: Subject, measure: MeasureResult | None) -> Cell:
    """Where there is no room for a status beside it."""
    if measure is None or measure.estimate is None:
        return Cell(UNKNOWN)
    if measure.phase == "constant":
        return Cell(f"only {plain(measure.estimate)} seen")
    if not subject.is_quotable(measure):
        return Cell(f"roughly {interval_texts(measure)[0]}")
    return Cell(*estimate_and_interval(measure))


def precision(measure: MeasureResult) -> str:
    """As reached, in the terms of the target."""
    relative = measure.relative_precision if measure.target_relative else None
    absolute = measure.absolute_precision if measure.target_absolute or relative is None else None
    reached = [f"±{percent(relative)}"] if relative is not None else []
    if absolute is not None:
        reached.append(f"±{significant(absolute, 2)}")
    return " or ".join(reached) or UNKNOWN


def target(measure: MeasureResult) -> str:
    targets = [f"±{level(measure.target_relative)}"] if measure.target_relative else []
    if measure.target_absolute:
        targets.append(f"±{plain(measure.target_absolute)}")
    return " or ".join(targets)


def basis(measure: MeasureResult) -> str:
    """Of a terminating model: whether the figure is of replications or of customers, and of how many."""
    if measure.basis == "observations":
        return f"{measure.observations:,} {'pooled observations' if measure.within else 'observations'}"
    if measure.within is None:
        return counted(measure.observations, "replication")
    return f"{measure.observations:,} {_OF_REPLICATIONS[measure.within]}"


def meaning(subject: Subject, measure: MeasureResult) -> str:
    """What the interval says, or why it says nothing."""
    yet = "" if subject.result.ended else " yet"
    if measure.phase == "constant":
        return "Every value was the same, so there is no interval."
    if _awaits_the_draws(measure):
        return f"There is no interval{yet}, since the uncertain inputs have not been allowed for."
    if has_an_interval(measure) and None in (measure.lower, measure.upper):
        estimate, interval = estimate_and_interval(measure)
        bound = (
            "" if interval == UNKNOWN else f" With {subject.level_of(measure)} confidence it is {interval}."
        )
        return f"{_what(subject, measure)} is about {estimate}, but the real system may be overloaded.{bound}"
    if measure.lower is None:
        return f"There are too few {subject.unit} for an interval{yet}."
    if subject.result.state == "failed":
        return "The run failed, so don't rely on this figure."
    if measure.phase == "warming_up":
        return f"Don't quote this{yet}: the model has not settled from its start."
    if not has_an_interval(measure):
        return f"Don't quote this{yet}: the sample is too short for its interval to be trusted."
    estimate, lower, upper = interval_texts(measure)
    return (
        f"{_what(subject, measure)} is about {estimate}. "
        f"With {subject.level_of(measure)} confidence it is between {lower} and {upper}"
        f"{', allowing for the uncertain inputs' * bool(measure.without_inputs)}."
    )


def _what(subject: Subject, found: MeasureResult) -> str:
    measure = measure_behind(subject.spec, found.key)
    long = "long-run " * (subject.spec.kind != "terminating")
    of = f"a replication's {_OF_ONE[found.within]} {measure.of}" if found.within in _OF_ONE else measure.of
    if measure.statistic == "quantile":
        share = level(measure.p or 0)
        often = f"in {share} of replications" if found.basis == "replications" else f"{share} of the time"
        words = f"The level that {of} stays within {often}"
    elif measure.statistic == "probability":
        words = f"The {long}chance that {of} exceeds {plain(measure.above or 0)}"
    elif measure.statistic == "ratio":
        words = f"The {long}total of {measure.of} divided by that of {measure.per}"
    else:
        words = f"The {long}{'variance' if measure.statistic == 'variance' else 'average'} of {of}"
    words += "" if found.key.window is None else f" in the window from {plain(found.key.window)}"
    return words if measure.name == measure.of else f"{words} (“{measure.name}”)"
