"""The relaxation time: R2 of Pawlikowski's survey."""

from math import ceil, log

from pydantic import Field

from mrip.errors import SpecError
from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule


class Relaxation(Rule):
    """Drop −time·ln(residue) observations, by when exp(−n/time) has fallen to `residue`."""

    time: float | None = Field(None, ge=0, le=1e18)
    """The relaxation time, in observations of a stream. By default the model's, if it knows it."""
    residue: float = Field(0.01, gt=0, lt=1)
    """The share of the initial state's effect that may remain."""

    def cut(self, panel: Panel) -> int | None:
        if self.time is None:
            raise SpecError.at("warmup.time", "is required, since no model gave its relaxation time")
        cut = ceil(-self.time * log(self.residue) / panel.size)
        return cut if cut < panel.width else None
