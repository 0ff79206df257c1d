"""A warm-up that the user gives in simulated time."""

from pydantic import Field

from mrip.statistics.warmup.base import Keep


class FixedTime(Keep):
    """Drop what comes before a simulated time, also within each replication. The streams do so themselves."""

    until: float = Field(ge=0)
    """In the model's unit of time."""
