"""Conway's rule: R1 of Pawlikowski's survey."""

import numpy as np
from pydantic import Field

from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule
from mrip.statistics.warmup.profile import Profile


class Conway(Rule):
    """Drop observations until the first is neither the maximum nor the minimum of the rest."""

    fewest: int = Field(100, ge=3, le=10**12)
    """Observations of a stream that are waited for."""

    def cut(self, panel: Panel) -> int | None:
        if panel.units.max() < self.fewest:
            return None
        profile = Profile.of(panel)
        highest, lowest = (ufunc.accumulate(profile.values[::-1])[::-1] for ufunc in (np.maximum, np.minimum))
        return profile.first((lowest < profile.values) & (profile.values < highest))
