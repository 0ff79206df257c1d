"""What passes between the analyser and an engine that runs numbered replications."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mrip.errors import ModelError, OverloadError
from mrip.models.base import Remarks, Tallies, TimeNeeded
from mrip.models.noticing.unserved import Fates
from mrip.models.output.summary import Summary
from mrip.stream.summariser import Condensing


class Track(NamedTuple):
    """One sequence of replications: those of one stream of one design."""

    design: int
    """Its row in the run's table."""
    mirrored: bool | None
    stream: int


@dataclass(slots=True)
class Order:
    """Run these replications, or as many of them as `seconds` allow."""

    stream: int
    """The post of the engine that is to do it. Posts are negative, so that none is taken for a stream."""
    round: int
    """The number of its load. The orders of one are answered together."""
    serial: int
    track: Track
    numbers: range
    seconds: float
    source: Track
    """Under which name the engine keeps the running model that is to be used."""
    terminating: bool | None
    condensing: Condensing
    added: tuple[str, dict[str, Any]] | None = None
    """The name and the parameters of a design that the spec does not have."""
    for_a_store: bool = False
    """Then a batch also has all that was observed, unless that is much."""
    close: list[Track] = field(default_factory=list)
    """Running models to end first."""


@dataclass(slots=True)
class Origin:
    """What one running copy of the model has shown so far."""

    id: str
    start: tuple[int, int]
    """The stream and the number of its first replication."""
    replications: int = 0
    remarks: Remarks | None = None
    fingerprints: dict[str, str] = field(default_factory=dict)
    cautions: dict[str, str] = field(default_factory=dict)
    """Those that the model knows beforehand, by the key of their series."""
    fates: dict[str, Fates] = field(default_factory=dict)
    pooled_groups: dict[str, str] = field(default_factory=dict)
    tallies: Tallies = field(default_factory=dict)
    time_needed: TimeNeeded | None = None
    is_as_new: bool | None = None
    lack: tuple[str, str | None] | None = None
    """The message and the traceback, should the model never give any output."""


@dataclass(slots=True)
class Batch:
    """Consecutive replications of one origin."""

    first: int
    summary: Summary
    origin: Origin
    seconds: float
    clock: float | None = None
    """The simulated time of them all, from a model that gives no other times."""
    topics: frozenset[str] = frozenset()
    """Those that were looked for."""
    is_reused: bool = False

    @property
    def stop(self) -> int:
        return self.first + self.summary.count


@dataclass(slots=True)
class Delivery:
    """The answer to an order."""

    stream: int
    serial: int
    batches: list[Batch]
    error: ModelError | OverloadError | None = None
    """Of the replication that follows them."""
    is_steady_state: bool = False
