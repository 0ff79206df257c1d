"""What passes between the analyser and the streams. Reports are also stored, so their fields are a format."""

from dataclasses import dataclass, field
from typing import Any

from mrip.models.base import Remarks, Tallies, TimeNeeded
from mrip.statistics.cells import Cells, StoredFloats

# Of the table of replications, which is saved with every round.
MOST_ROWS, MOST_TABLE_VALUES = 50_000, 250_000


@dataclass(slots=True)
class Task:
    """A quota for one replica of one design. A replica is to a design what a stream is to a plain run."""

    design: int
    """Its row in the run's table."""
    replica: int
    target: int
    limit: int
    added: tuple[str, dict[str, Any]] | None = None
    """The name and the parameters of a design that the spec does not have."""


@dataclass(slots=True)
class Quota:
    """Run until the busiest output has `target` observations in all, then report."""

    stream: int
    round: int
    target: int
    limit: int
    """How far the stream may run on to reach the end of a regeneration cycle."""
    tasks: list[Task] = field(default_factory=list)
    """For `select` and `sweep`, where a stream carries many designs, these are its work."""
    finished: list[tuple[int, int]] = field(default_factory=list)
    """The designs and replicas to close before them."""
    first_task: int = 0
    """If it is a piece of the stream's work for the round: how many tasks came before."""
    left_out: list[str] = field(default_factory=list)
    """The scenarios of a comparison that are simulated no further."""
    streams: int | None = None
    """The spec's, which the engine's copy lacks if the model's kind was to decide them."""


@dataclass(slots=True)
class Rows:
    """Consecutive replications of one scenario of one stream."""

    stream: int
    scenario: str
    mirrored: bool
    first: int
    names: list[str]
    values: StoredFloats
    """(names, replications), with NaN for none."""


@dataclass(slots=True)
class Report:
    """A stream's answer to a quota. But for `rows` it sums up the whole stream, and replaces the last."""

    stream: int
    round: int
    progress: int
    """Observations of the busiest output."""
    seconds: float
    """Spent on quotas so far."""
    series: dict[str, Cells]
    outputs: list[str]
    """Every output seen so far, measured or not."""
    ended: bool = False
    terminating: bool = False
    fingerprints: dict[str, str] = field(default_factory=dict)
    cautions: dict[str, str] = field(default_factory=dict)
    """The model's own warnings, by the key of the series that they concern."""
    missing: dict[str, int] = field(default_factory=dict)
    """How many values were NaN or None, by the key of the output's series in its scenario."""
    remarks: Remarks | None = None
    simulated_time: dict[str, float] = field(default_factory=dict)
    """By scenario, where it is known."""
    time_needed: dict[str, TimeNeeded] = field(default_factory=dict)
    """By scenario, where the model knows."""
    tallies: Tallies = field(default_factory=dict)
    """By `scenario/output`."""
    replications: dict[str, int] = field(default_factory=dict)
    """By scenario, those without any value included."""
    observed: list[str] = field(default_factory=list)
    """The outputs that replications observe, as opposed to return."""
    windows: dict[str, tuple[int, int]] = field(default_factory=dict)
    """By measure, the first and the last window of a replication that the stream has seen."""
    rows: list[Rows] = field(default_factory=list)
    """For the table, those since the last report."""
    answers: list["Answer"] = field(default_factory=list)
    """To the quota's tasks."""
    first_task: int = 0
    reused: int = 0
    """Replications that came from a store since the last report, of all scenarios."""


@dataclass(slots=True)
class Answer:
    design: int
    report: Report | None
    """Its `stream` is the replica."""
    overload: str | None = None
    """Instead of a report: why the model refuses this design."""
