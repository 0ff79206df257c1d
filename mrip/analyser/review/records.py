"""What is kept of a review. It is stored with the run, so these fields are a format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from mrip.findings import Found, of_measures
from mrip.result import Comparison, MeasureResult, Profile, Reading, label_of, precision_is_met

REVISION = 3
"""Raise it when the same seed or quotas come to give other numbers, and keep the old way for replays."""


@dataclass(frozen=True, slots=True)
class Saved:
    """What is known of saved output beyond its reports."""

    levels: list[str]
    """The outputs that are weighted by time."""
    stalled: list[tuple[str, str]] = field(default_factory=list)
    """Design (empty if it is the only one) and level, where some streams stand still away from the others."""


@dataclass(slots=True)
class Memory:
    """What a measure carries from review to review."""

    cut: int | None = None
    """The warm-up in observations a stream, once a rule that settles has found it."""
    dropped: int = 0
    """The warm-up in observations a stream at the last review."""
    observations: int = 0
    grew_at: int = 0
    """The length of the run when the measure last gained an observation."""
    unsteady_since: int | None = None
    """The length of the run since which its output has shown no steady level."""
    planned: int | None = None
    """Under two-stage sizing: the observations that the pilot asked for."""
    slow_trend: bool = False
    """Its warm-up followed one at the last review."""
    dependent: bool = False
    """Its replications have been shown not to be independent."""
    diverged: bool = False
    """It kept growing when its scenario was left out of the comparison."""


@dataclass(frozen=True, slots=True)
class Assessed:
    """One measure."""

    result: MeasureResult
    """Its figures, without words."""
    warnings: list[Found] = field(default_factory=list)
    """To be told at once."""
    caveat: Found | None = None
    """To be told if it gets no more data."""

    @property
    def findings(self) -> Iterator[Found]:
        if self.caveat:
            yield self.caveat
        yield from (found for found in self.warnings if found != self.caveat)


@dataclass(frozen=True, slots=True)
class Review:
    length: int = 0
    floor: int = 0
    """The length before which the group may not stop."""
    measures: list[Assessed] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)
    comparison: Comparison | None = None
    ranking: list[Found] = field(default_factory=list)
    """What the comparison comes to."""
    left_out: list[str] = field(default_factory=list)
    """The scenarios that have no steady state, and need not be simulated further."""

    @property
    def results(self) -> dict[str, MeasureResult]:
        """By the printed key."""
        return {str(own.result.key): own.result for own in self.measures}

    @property
    def precision_is_met(self) -> bool:
        return precision_is_met(self.results, self.comparison)


def without_numbers(result: MeasureResult, drifting: Sequence[str]) -> Assessed:
    """Of a design that has no long-run values. `drifting` labels the measures to blame, if known."""
    blank = Reading(observations=result.observations, discarded=result.discarded).model_dump()
    unknown = {"phase": "warming_up", "observations_needed": None}
    to_blame = not drifting or label_of(result.key) in drifting
    why = of_measures.no_steady_state() if to_blame else of_measures.beside_a_drift(measures=list(drifting))
    return Assessed(result.model_copy(update=blank | unknown), [why])
