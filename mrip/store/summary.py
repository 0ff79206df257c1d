"""A run's line in a list."""

from itertools import islice
from typing import Any

from pydantic import Field

from mrip.result import MeasureResult, Output, Result, State
from mrip.view.subject import model_name
from mrip.view.whole import line_of

MEASURES_IN_A_SUMMARY = 4


class Summary(Output):
    """A run as it is listed: a few fields of its result, whatever the run's size."""

    id: str
    """The run's id."""
    name: str | None
    """The label that you gave it."""
    model: str
    """The model's name."""
    state: State
    """As in the result."""
    reason: str
    """Why it is in that state."""
    is_comparison: bool
    """Whether it has designs."""
    created_at: str | None
    """When it was made, in UTC."""
    elapsed_seconds: float
    """How long it has taken."""
    streams: int
    """How many streams the spec asks for."""
    observations: int
    """How many observations all its streams have made."""
    progress: float | None
    """About how much of the work is done, from 0 to 1, if that is known."""
    measure_count: int
    """How many measures it has."""
    measures: dict[str, MeasureResult]
    """The first four of them."""
    shown: dict[str, Any] = Field(default_factory=dict)
    """Its line in the dashboard's list. As with a view, a release may change what is in it."""

    @classmethod
    def of(cls, result: Result) -> "Summary":
        shares = [
            measure.observations / (measure.observations + measure.observations_needed)
            for measure in result.measures.values()
            if measure.observations_needed and not measure.converged
        ]
        if result.designs:
            shares = [sum(design.decided_at is not None for design in result.designs) / len(result.designs)]
        return cls(
            id=result.id,
            name=result.spec.name,
            model=model_name(result)[:200],
            state=result.state,
            reason=result.reason,
            is_comparison=result.spec.is_comparison,
            created_at=result.created_at,
            elapsed_seconds=result.elapsed_seconds,
            streams=result.spec.streams or len(result.engines or result.streams),
            observations=sum(stream.observations for stream in result.streams),
            progress=1 if result.state == "converged" else min(shares, default=None),
            measure_count=len(result.measures),
            measures=dict(islice(result.measures.items(), MEASURES_IN_A_SUMMARY)),
            shown=line_of(result),
        )
