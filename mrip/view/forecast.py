"""How far a run has come, how long it has to go, and what an extension would take."""

from math import ceil, inf

from mrip.findings import of_runs
from mrip.result import MeasureResult, has_an_interval
from mrip.support.wording import duration, roughly
from mrip.view.parts import Offer, Progress
from mrip.view.readings import is_unsteady
from mrip.view.subject import Subject, made

HEADROOM = 1.5
"""A forecast of the length is itself uncertain."""
WITHOUT_A_FORECAST = 4  # times the length so far


def progress_of(subject: Subject) -> Progress:
    result, spec, spent = subject.result, subject.spec, duration(subject.result.elapsed_seconds)
    if result.state == "queued":
        return Progress("", 0)
    if result.ended:
        return Progress(f"Ran for {spent}")
    if (search := result.search) and search.stage == "searching":
        return Progress(f"{spent} so far", search.used / search.budget if search.budget else None)
    if result.designs:  # the last few may take any time, so only their number is told
        left = sum(design.status in ("running", "waiting") for design in result.designs)
        return Progress(f"{spent} so far", 1 - left / len(result.designs))
    growth = _growth(subject)
    # While a run waits for its floor, its reason gives the time.
    at_the_floor = any(finding.code == of_runs.waiting_for_floor.code for finding in result.findings)
    if growth is None or not result.elapsed_seconds:
        return Progress(f"{spent} so far{'' if at_the_floor else ' · time left not yet known'}")
    needed = _from_now(subject, growth)
    allowed = min(
        _from_now(subject, spec.max_observations / max(made(result), 1)),
        (spec.max_seconds or inf) / result.elapsed_seconds,
    )
    expected = max(min(needed, allowed), 1)
    seconds = result.elapsed_seconds * (expected - 1)
    rest = " · nearly done" if seconds < 1 else f" · about {duration(seconds)} left"
    rest += ", but a limit will stop it short of its precision" * (needed > max(allowed, 1))
    return Progress(f"{spent} so far{'' if at_the_floor else rest}", 1 / expected)


def seconds_to_target(subject: Subject, measure: MeasureResult) -> float | None:
    """Whatever the limits."""
    growth = _growth_of(measure)
    return growth and subject.result.elapsed_seconds * max(_from_now(subject, growth) - 1, 0)


def offer_of(subject: Subject) -> Offer:
    result, spec = subject.result, subject.spec
    relative, absolute = subject.focus.relative_precision, subject.focus.absolute_precision
    first = next((own for own in result.measures.values() if own.estimate is not None), None)
    search = result.search if result.search and result.search.stage != "listed" else None
    if result.state == "converged" and first and not search and not (relative or absolute):
        relative, absolute = (own and own / 2 for own in (first.target_relative, first.target_absolute))
    growth = _growth_to(subject, relative, absolute)
    known = growth is not None
    growth = growth or (1 if result.state == "cancelled" else WITHOUT_A_FORECAST)
    length = max((own.observations for own in result.designs), default=made(result))
    observations, seconds = HEADROOM * growth * length, HEADROOM * growth * result.elapsed_seconds
    raised = observations > spec.max_observations, seconds > (spec.max_seconds or inf)
    warning = ""
    if unsteady := any(map(is_unsteady, result.measures.values())) and not any(
        map(has_an_interval, result.measures.values())
    ):
        warning = (
            "This model seems to have no steady state, so running it longer is unlikely to help. Check its "
            "rates, or ask about one day. To go on regardless, keep the observation limit that is filled "
            "in below."
        )
    elif known and any(raised):
        warning = (
            f"That precision takes about {roughly(growth * length)} {subject.unit} and "
            f"{duration(growth * result.elapsed_seconds)} in all. The run's limit would stop it short, so a "
            "higher one is filled in below."
        )
    return Offer(
        relative,
        absolute,
        min(int(float(f"{observations:.2g}")), 10**15) if raised[0] or unsteady else None,
        ceil(seconds) if raised[1] else None,
        f"In all; {length:,} of {spec.max_observations:,} are made.",
        f"In all; {duration(result.elapsed_seconds)} are spent"
        + (f" of {duration(spec.max_seconds)}." if spec.max_seconds else "."),
        warning,
        2 * search.budget if search and search.budget and search.used > search.budget / 2 else None,
        f"In all; {search.used:,} {subject.unit} are used. The search goes on, and picks new finalists."
        if search
        else "",
    )


def _from_now(subject: Subject, growth: float) -> float:
    """The measures date from the last checkpoint, and the streams have gone on since."""
    streams = subject.result.streams
    since = sum(own.in_progress for own in streams) / max(sum(own.observations for own in streams), 1)
    return growth / (1 + since)


def _growth_of(measure: MeasureResult) -> float | None:
    """How many times longer the run must get. Before the sample can be trusted, any such figure is wild."""
    if not has_an_interval(measure) or measure.observations_needed is None:
        return None
    return 1 + measure.observations_needed / measure.observations


def _active(subject: Subject) -> list[MeasureResult]:
    measures = subject.result.measures.values()
    return [own for own in measures if not own.minor and own.phase not in ("constant", "silent")]


def _growth(subject: Subject) -> float | None:
    if not (comparison := subject.result.comparison):
        growths = [_growth_of(own) for own in _active(subject)]
        return None if None in growths else max(filter(None, growths), default=None)
    sides = [own.absolute_precision for own in comparison.differences if own.measure == comparison.measure]
    if not comparison.tolerance or None in sides or not any(map(has_an_interval, _active(subject))):
        return None
    growth = _squared(max(filter(None, sides), default=0) / comparison.tolerance)
    return growth if growth > 1 else None


def _growth_to(subject: Subject, relative: float | None, absolute: float | None) -> float | None:
    if not (relative or absolute):
        return _growth(subject)
    growths = []
    for own in filter(has_an_interval, _active(subject)):
        pairs = (own.relative_precision, relative), (own.absolute_precision, absolute)
        growths += sorted(_squared(side / wanted) for side, wanted in pairs if side and wanted)[:1]
    return max(*growths, 1.0) if growths else None


def _squared(excess: float) -> float:
    """An interval narrows with the square root of the run's length."""
    return min(excess, 1e50) ** 2
