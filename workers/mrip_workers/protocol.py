"""What passes between a program and its driver, the process that is connected to Ray.

The driver hands jobs and results on unopened, so it imports neither the statistics nor users' code.
"""

import os
from dataclasses import dataclass, field
from typing import Any

NOTICE_SECONDS = 10
"""A run says what it waits for once that has not answered for this long."""


class ClusterError(ConnectionError):
    """Ray could not be started or joined."""


def require_posix() -> None:
    if not hasattr(os, "fork"):
        raise ClusterError(
            'Ray and the service need Linux or macOS. Here, run in process with --local or backend="local", '
            "use a service elsewhere with --server, or use WSL"
        )


@dataclass(frozen=True)
class Policy:
    address: str | None = None
    """Of the cluster to join. Without one, the driver starts an embedded Ray."""
    runtime_env: dict[str, Any] | None = None
    """Ray's environment for the actors."""
    stall_seconds: float = 60
    """An engine that makes no observation for this long is replaced. Slow models are given longer."""
    engine_memory_mb: int | None = None
    """A model that takes more fails its run. Default: a quarter of the machine's memory."""
    turn_seconds: float = 60
    """How long a run may keep others waiting before it makes way."""
    persistent: bool = False
    """For a service: reconnect even while there is no run, and on an embedded Ray keep engines ready."""


@dataclass(frozen=True)
class Submission:
    """Start a run, or restart it. Each submission has a new id, so that late messages can be ignored."""

    submission_id: int
    restart_point: bytes
    """A pickled `RestartPoint`, for the analyser."""
    job: bytes
    """As `pack` gives it, for the engines."""
    streams: int
    built_in: bool
    """Engines that have run only built-in models can serve later runs."""
    queued_at: float
    """By the program's clock; the earliest starts first."""
    seconds_served: float


@dataclass(frozen=True)
class Resize:
    submission_id: int
    streams: int


@dataclass(frozen=True)
class Drop:
    submission_id: int


@dataclass(frozen=True)
class Update:
    submission_id: int
    result: bytes
    saved: bytes | None
    """The analyser's state, whenever the result counts more than the one before."""
    ended: bool
    next_in_seconds: float
    fresh: bytes | None = None
    """Replications for the run's store, pickled."""


@dataclass(frozen=True)
class Interruption:
    """The run has lost its actors, and must be submitted again."""

    submission_id: int
    cause: str
    fault: bool
    """Otherwise it made way for other runs."""


@dataclass(frozen=True)
class Refusal:
    """The run can't go on on this cluster."""

    submission_id: int
    cause: str


@dataclass(frozen=True)
class Node:
    id: str
    address: str
    hostname: str
    alive: bool
    cpus: float
    engines: int
    silent: bool = False
    """It does not answer, though Ray has not given it up yet."""


@dataclass(frozen=True)
class Cluster:
    """The cluster as the driver sees it. It comes every second, and so shows that the driver lives."""

    connected: bool = False
    problem: str | None = None
    nodes: list[Node] = field(default_factory=list)
    cpus: int = 0
    engines: int = 0
    idle_engines: int = 0
    pending_cpus: int = 0
    shortage: str | None = None
    """Why there is no CPU for any run."""


ToDriver = Submission | Resize | Drop
FromDriver = Update | Interruption | Refusal | Cluster
