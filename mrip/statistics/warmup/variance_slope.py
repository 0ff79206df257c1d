"""Gordon's slope of the standard error: R8 of Pawlikowski's survey."""

import numpy as np
from pydantic import Field

from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule


class VarianceSlope(Rule):
    """The warm-up ends where log(s/√n) against log n becomes a line of slope −½."""

    tolerance: float = Field(0.1, gt=0, lt=0.5)
    """How far the slope over any later doubling of n may be from −½."""
    doublings: int = Field(2, ge=1, le=4)
    """How many doublings it must be seen to hold for."""
    fewest: int = Field(100, ge=4, le=10**12)
    """Observations of a stream that are waited for."""

    def cut(self, panel: Panel) -> int | None:
        if panel.units.max() < self.fewest:
            return None
        offsets = panel.means - panel.mean
        weights, sums, squares = (
            table.sum(axis=0).cumsum() / panel.weight
            for table in (panel.weights, panel.weights * offsets, panel.scatter + panel.weights * offsets**2)
        )
        weights[weights == 0] = 1
        variances = squares / weights - (sums / weights) ** 2
        # The slope from n to 2n is −½ plus half the binary logarithm of the ratio of the variances.
        before, after, limit = variances[: panel.width // 2], variances[1::2], 4**self.tolerance
        off = np.flatnonzero((after >= limit * before) | (before >= limit * after))
        cut = int(off[-1]) + 2 if len(off) else 1
        return cut if cut << self.doublings <= panel.width else None
