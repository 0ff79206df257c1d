"""What can cut a run short."""

from dataclasses import dataclass
from typing import Literal

CauseName = Literal["cancelled", "interrupted", "max_observations", "max_seconds", "size", "streams", "data"]


@dataclass(frozen=True)
class Cause:
    name: CauseName
    limit: float | None = None

    @property
    def is_a_limit(self) -> bool:
        """Then the run has all that it can get, and is judged on that."""
        return self.name not in ("cancelled", "interrupted")


def cause_in_words(name: CauseName, limit: float | None) -> str:
    """To begin a sentence."""
    limit = limit or 0
    return {
        "cancelled": "Cancelled",
        "interrupted": "Interrupted",
        "max_observations": f"Reached max_observations ({limit:,.0f})",
        "max_seconds": f"Reached max_seconds ({limit:g})",
        "size": f"Reached the limit on a run's size ({limit:,.0f} in streams × measures × scenarios, "
        "counting streams that have ended)",
        "streams": f"Stopped after {limit:,.0f} streams",
        "data": "The data end",
    }[name]
