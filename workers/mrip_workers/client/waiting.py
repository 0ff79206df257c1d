"""What is said of a run while it has no actors, or they do not answer."""

from mrip.findings import of_runs
from mrip.findings.telling import preceded_by
from mrip.result import Result
from mrip_workers.protocol import NOTICE_SECONDS, Cluster


def obstacle(cluster: Cluster) -> str | None:
    """What keeps every run from starting, if anything does."""
    if not cluster.connected:
        return f"Waiting for Ray: {cluster.problem}"
    return cluster.shortage and f"Waiting for CPUs: {cluster.shortage}"


def queued(result: Result, interruption: str | None = None, obstacle: str | None = None) -> Result:
    """The result of a run that has no engines for now. `interruption` is why it lost those that it had."""
    causes = [interruption and f"Waiting to go on: {interruption}", obstacle]
    reason = " ".join(cause if cause[-1] in ".?" else f"{cause}." for cause in causes if cause)
    streams = [
        stream.model_copy(update={"node": None, "pid": None, "in_progress": 0})
        if stream.state == "running"
        else stream
        for stream in (result.streams if result.round else [])
    ]
    waiting = of_runs.waiting(text=reason or "Waiting for its turn on the cluster.")
    engines = result.engines and [
        own.model_copy(update={"state": "stopped"}) if own.state == "running" else own
        for own in result.engines
    ]
    changes = {"state": "queued", "streams": streams, "engines": engines}
    return preceded_by(waiting, result, alone=True).model_copy(update=changes)


def unanswered(result: Result, driver_silent_seconds: float) -> Result:
    """The last result of a run whose next one is overdue."""
    if driver_silent_seconds > NOTICE_SECONDS / 2:
        cause = "Ray's head, which does not answer"
    else:
        cause = "its analyser, which is busy or does not answer"
    return preceded_by(of_runs.waiting(text=f"Waiting for {cause}."), result)
