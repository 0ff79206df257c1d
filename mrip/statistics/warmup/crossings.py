"""Fishman's crossings of the mean: R4 of Pawlikowski's survey."""

import numpy as np
from pydantic import Field

from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule
from mrip.statistics.warmup.profile import Profile, median_cut

BLOCK = 128


class Crossings(Rule):
    """Drop the shortest beginning that crosses its own mean so many times."""

    count: int = Field(25, ge=1, le=50)
    """Crossings."""

    def cut(self, panel: Panel) -> int | None:
        return median_cut(panel, self._of_stream)

    def _of_stream(self, profile: Profile) -> int | None:
        means = profile.running_mean()
        # Each beginning has its own mean, so the work is quadratic: go by blocks, and stop at the first hit.
        for first in range(self.count, len(profile), BLOCK):
            ends = np.arange(first, min(first + BLOCK, len(profile)))
            above = profile.values[: ends[-1] + 1] > means[ends, None]
            crossed = (above[:, 1:] != above[:, :-1]) & (np.arange(ends[-1]) < ends[:, None])
            enough = crossed.sum(axis=1) >= self.count
            if enough.any():
                return profile.first(enough, first + 1)
        return None
