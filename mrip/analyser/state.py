"""Everything an analyser knows, as plain data. It is stored, so its fields are a format."""

import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from mrip.analyser.review.draws import Draws
from mrip.analyser.review.records import REVISION, Memory, Review, Saved
from mrip.findings import Found
from mrip.plan.job import Numbering, sequences_of
from mrip.plan.messages import Quota, Report, Rows
from mrip.result import (
    Checkpoint,
    DesignStatus,
    Event,
    Failure,
    Intervention,
    Repetition,
    Search,
    State,
    StreamState,
)
from mrip.spec import Spec, scenario_changes
from mrip.statistics.search.records import Cloud, Generation, Trial

LAYOUT = 2
_BEGINNING = b'{"layout":'


@dataclass(slots=True)
class Member:
    """A stream as the analyser sees it."""

    first_round: int
    state: StreamState = "running"
    progress: int = 0
    """Its length at the last round that has closed."""
    seconds: float = 0.0
    """Spent on that."""
    planned: int = 0
    """Its length once it has answered every quota."""
    quotas: list[int] = field(default_factory=list)
    limits: list[int] = field(default_factory=list)
    node: str | None = None
    pid: int | None = None
    produced: int = 0


@dataclass(slots=True)
class Round:
    """A round that has been handed out and has not closed."""

    number: int
    step: int
    """What it asks of each stream, at an equal pace."""
    quotas: dict[int, Quota] = field(default_factory=dict)
    reports: dict[int, Report] = field(default_factory=dict)
    partial: dict[int, Report] = field(default_factory=dict)
    """Of streams that have answered only some of their tasks."""


@dataclass(slots=True)
class Design:
    """A row of the table of designs. A plain run has one, without a name."""

    name: str
    params: dict[str, Any]
    """What it changes."""


@dataclass(slots=True)
class Replica:
    """One replication of a group."""

    report: Report | None = None
    """Its last that counts."""
    running: bool = True
    host: int | None = None
    """The stream that carries it, where streams are shared between groups."""

    @property
    def progress(self) -> int:
        return self.report.progress if self.report else 0


@dataclass(slots=True)
class Data:
    """What a group has simulated, and what its reviews carry from one to the next."""

    replicas: dict[int, Replica] = field(default_factory=dict)
    total: int = 0
    """The replicas' lengths, summed."""
    reviewed: int = 0
    """The total at the last review."""
    memories: dict[str, Memory] = field(default_factory=dict)
    """By the printed key."""
    needed: float | None = None
    """The total at which it is expected to reach its precision."""
    stage: int | None = None
    """Under two-stage sizing: the total at which to wait for a decision."""

    @property
    def reports(self) -> list[Report]:
        return [replica.report for replica in self.replicas.values() if replica.report]

    def take(self, report: Report) -> None:
        replica = self.replicas[report.stream]
        self.total += report.progress - replica.progress
        replica.report = report


@dataclass(slots=True)
class Standing:
    """A design's first measure at its last look, signed so that higher is better. None is unbounded."""

    estimate: float
    optimistic: float | None
    pessimistic: float | None
    shortfall: float | None
    """The guard's, without the floor."""


@dataclass(slots=True)
class Settlement:
    """On what terms `select` stopped simulating a design. They are checked again before the run ends."""

    level: float
    """What the chosen design must reach, signed like a standing."""
    against: int | None = None
    """If it is only shown to be no better than this design by more than `margin`."""
    margin: float = 0.0


@dataclass(slots=True)
class Group:
    """Designs that are simulated in step and reviewed together: all of a comparison, and otherwise one."""

    designs: list[int]
    """Their rows in the table."""
    status: DesignStatus = "waiting"
    findings: list[Found] = field(default_factory=list)
    """Why it has that status."""
    data: Data | None = None
    """For as long as they are kept. Its review outlasts them."""
    review: Review = field(default_factory=Review)
    goal: int = 0
    """The length at which it is next reviewed, where each group has a length of its own."""
    length: int = 0
    """When its policy last read a review of it, like all that follows."""
    drifting: bool = False
    """One of its measures seems to grow without bound."""
    decided_at: int | None = None
    look: int = -1
    standing: Standing | None = None
    feasible_at: int = 0
    """The length at which it was last shown to meet the constraints; 0 if that no longer stands."""
    settlement: Settlement | None = None


@dataclass(slots=True)
class Searching:
    """Of `optimise`. The table of designs holds one generation at a time, and in the end the finalists."""

    shown: Search
    cloud: Cloud
    trials: list[Trial] = field(default_factory=list)
    """Of the generation in the table."""
    generations: list[Generation] = field(default_factory=list)
    """The last few before it."""
    number: int = 0
    """Of the tables so far."""
    fresh_replicas: dict[str, int] = field(default_factory=dict)
    """By stage, the first whose random numbers no table has had."""
    barren: int = 0
    """Generations in a row without any figure."""
    least: int = 0
    """A length that has proved necessary to get figures."""
    tolerances: dict[str, list[float]] = field(default_factory=dict)
    """Of each limit, in the last generation's designs."""
    earlier_leader: list[float] | None = None
    """The one at two thirds of the budget. It is tried again, and shows whether the rest has helped."""
    deficits: dict[int, float] = field(default_factory=dict)
    """By finalist: how far it was behind the leader, when they last had the same random numbers."""
    made_before: int = 0
    """The attempt's total when the table was last filled."""
    on_ladders: int = 0
    """If the generation in the table tries ladders: the most designs that it could afford."""
    no_value: str | None = None
    """An output that some design has given only as NaN or None."""


@dataclass(slots=True)
class Attempt:
    """One whole run. There are several only under `longest_of`."""

    groups: list[Group] = field(default_factory=list)
    queue: list[int] = field(default_factory=list)
    """The waiting groups, the next first."""
    leader: int | None = None
    members: dict[int, Member] = field(default_factory=dict)
    open_rounds: list[Round] = field(default_factory=list)
    closed: int = 0
    """Rounds closed."""
    total: int = 0
    """The streams' lengths, summed, at the last closed round."""
    terminating: bool = False
    """As the reports show."""
    first_replica: int = 0
    """Of any that start from now on."""
    finished: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    """By stream, the designs and replicas that it has yet to be told to close."""
    outputs: list[str] = field(default_factory=list)
    model_notes: list[str] = field(default_factory=list)
    model_findings: list[Found] = field(default_factory=list)
    """Both from data that are no longer kept."""
    history: list[Checkpoint] = field(default_factory=list)
    state: State = "running"
    findings: list[Found] = field(default_factory=list)
    """Why it has ended."""
    activity: str | None = None
    """What keeps the model from its first observation."""
    reused: int = 0
    """Replications or observations that came from a store, as users count them."""
    inputs: dict[str, str] = field(default_factory=dict)
    """What the model has read as it ran."""
    table: list[Rows] = field(default_factory=list)
    table_rows: int = 0
    table_values: int = 0
    search: Searching | None = None
    draws: Draws | None = None
    """With uncertain inputs."""

    @property
    def running(self) -> list[int]:
        return [index for index, member in self.members.items() if member.state == "running"]


@dataclass(slots=True, kw_only=True)
class RunState:
    layout: int = LAYOUT
    id: str
    spec: Spec
    created_at: str
    model_hash: str | None
    streams_at_once: int
    """`resize` changes this, and not the spec."""
    numbering: Numbering | None = None
    """If the replications are numbered, `resize` changes this instead."""
    crew: list[Member] = field(default_factory=list)
    """All their engines so far."""
    designs: list[Design]
    revision: int = REVISION
    saved: Saved | None = None
    """If the data existed before the run."""
    attempt: Attempt = field(default_factory=Attempt)
    longest: Attempt | None = None
    """The longest of the attempts before this one."""
    repetitions: list[Repetition] = field(default_factory=list)
    next_index: int = 0
    elapsed_seconds: float = 0.0
    events: list[Event] = field(default_factory=list)
    interventions: list[Intervention] = field(default_factory=list)
    extended_at: int | None = None
    """The total when it was last extended."""
    error: Failure | None = None
    notes: list[Found] = field(default_factory=list)
    """Those that can't be worked out from the rest, such as the backend's."""

    @property
    def shown(self) -> Attempt:
        """Under `longest_of`, the longest attempt so far."""
        return self.longest if self.longest and self.longest.total >= self.attempt.total else self.attempt


def new_run(
    spec: Spec,
    model_hash: str | None = None,
    run_id: str | None = None,
    created_at: str | None = None,
    numbering: Numbering | None = None,
) -> RunState:
    streams = sequences_of(spec) if numbering else spec.streams
    assert streams is not None, "the spec was not prepared"
    return RunState(
        id=run_id or new_id(),
        spec=spec,
        created_at=created_at or timestamp(),
        model_hash=model_hash,
        streams_at_once=streams,
        numbering=numbering,
        designs=[Design(name, params) for name, params in scenario_changes(spec).items()],
    )


def new_id() -> str:
    return secrets.token_hex(8)


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@cache
def _adapter() -> TypeAdapter[RunState]:
    return TypeAdapter(RunState)


def dump(state: RunState) -> bytes:
    return _adapter().dump_json(state)


def load(stored: bytes) -> RunState:
    if not stored.startswith(_BEGINNING):
        from mrip.analyser.first_layout import migrated

        stored = migrated(stored)
    return _adapter().validate_json(stored)
