"""A run's line in a list."""

from itertools import islice
from typing import Any

from pydantic import Field

from mrip.result import MeasureResult, Output, Result, State
from mrip.view.subject import model_name
from mrip.view.whole import line_of

MEASURES_IN_A_SUMMARY = 4


class Summary(Output):
    """A run as it is listed. Its size doesn't depend on the run's."""

    id: str
    name: str | None
    model: str
    state: State
    reason: str
    is_comparison: bool
    created_at: str | None
    elapsed_seconds: float
    streams: int
    """As the spec asks."""
    observations: int
    """Of all streams."""
    progress: float | None
    """The share of the observations needed that it has, where that is known."""
    measure_count: int
    measures: dict[str, MeasureResult]
    """The first four."""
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
