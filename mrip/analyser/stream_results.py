"""The streams of a run as users see them."""

from math import sqrt

from mrip.analyser.state import Member, RunState
from mrip.plan.messages import Report
from mrip.plan.series import PER, measure_key, series_key, series_owner
from mrip.result import LocalResult, StreamResult

# So that a result stays small with many streams and many measures.
MOST_LOCAL_ESTIMATES = 4000


def streams_of(run: RunState, in_step: bool) -> list[StreamResult]:
    """Only a stream that is one replica of all the designs has estimates and quotas of its own."""
    attempt = run.shown
    data = attempt.groups[0].data if in_step else None
    reports = {report.stream: report for report in data.reports} if data else {}
    series = _series(run, list(reports.values()))[: MOST_LOCAL_ESTIMATES // (len(attempt.members) or 1) or 1]
    with_quotas = in_step and run.attempt.state != "running"
    return [_stream(i, member, reports.get(i), series, with_quotas) for i, member in attempt.members.items()]


def engines_of(run: RunState) -> list[StreamResult] | None:
    if not run.numbering:
        return None
    engines = [_stream(index, member, None, [], False) for index, member in enumerate(run.crew)]
    for engine in engines if run.attempt.state != "running" else ():
        engine.state, engine.in_progress = "lost" if engine.state == "lost" else "stopped", 0
    return engines


def _series(run: RunState, reports: list[Report]) -> list[tuple[str, str]]:
    """Each with its key in the result, and in a report."""
    names = dict.fromkeys(series_owner(key)[1] for report in reports for key in report.series)
    # A stream's own mean is no ratio.
    ratios = {series_owner(key)[1] for report in reports[:1] for key in report.series if key.endswith(PER)}
    return [
        (measure_key(design.name, name), series_key(design.name, name))
        for name in names
        if name not in ratios
        for design in run.designs
    ]


def _stream(
    index: int, member: Member, report: Report | None, series: list[tuple[str, str]], with_quotas: bool
) -> StreamResult:
    estimates = {}
    for key, reported_as in series:
        cells = report.series.get(reported_as) if report else None
        if cells and (local := cells.local):
            error = None if local.variance is None else sqrt(local.variance)
            estimates[key] = LocalResult(observations=local.count, mean=local.mean, standard_error=error)
    return StreamResult(
        index=index,
        state=member.state,
        node=member.node,
        pid=member.pid,
        observations=member.progress,
        in_progress=max(member.produced - member.progress, 0) if member.state == "running" else 0,
        rate=member.progress / member.seconds if member.seconds else None,
        estimates=estimates,
        first_round=member.first_round,
        quotas=list(member.quotas) if with_quotas else None,
        limits=list(member.limits) if with_quotas and member.limits != member.quotas else None,
    )
