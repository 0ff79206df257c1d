"""What passes between the analyser and the streams. Reports are also stored, so their fields are a format."""

from dataclasses import dataclass, field

from mrip.models.base import Remarks
from mrip.statistics.cells import Cells


@dataclass(slots=True)
class Quota:
    """Run until the busiest output has `target` observations in all, then report."""

    stream: int
    round: int
    target: int
    limit: int
    """How far the stream may run on to reach the end of a regeneration cycle."""


@dataclass(slots=True)
class Report:
    """A stream's answer to a quota. It sums up the whole stream, so it replaces the one before."""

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
