"""What is said of a run while it has no actors."""

from mrip.result import Result
from mrip_workers.protocol import Cluster


def obstacle(cluster: Cluster) -> str | None:
    """What keeps every run from starting, if anything does."""
    if not cluster.connected:
        return f"Waiting for Ray: {cluster.problem}"
    if cluster.pending_cpus and not cluster.engines:
        cause = "other programs hold all of the cluster's" if cluster.cpus else "the cluster has none"
        return f"Waiting for CPUs: {cause}"
    return None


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
    reason = reason or "Waiting for its turn on the cluster."
    return result.model_copy(update={"state": "queued", "reason": reason, "streams": streams})
