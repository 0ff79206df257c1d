"""White's marginal standard error rule."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule
from mrip.statistics.warmup.profile import Profile

FEWEST_BATCHES = 20


class Mser(Rule):
    """Cut where the rest, taken as independent batch means, has the smallest standard error."""

    settles: ClassVar[bool] = False

    batch: int = Field(5, ge=1, le=10**12)
    """Observations in a batch."""

    def cut(self, panel: Panel) -> int | None:
        profile = Profile.of(panel, self.batch)
        if len(profile) < FEWEST_BATCHES:
            return None
        # About a late value, so that a huge transient costs the rest no digits.
        values = profile.values - profile.values[-1]
        weights, sums, squares = (np.cumsum((profile.shares * values**n)[::-1])[::-1] for n in range(3))
        errors = (squares - sums * sums / weights) / weights**2
        # A short last stretch is often calm by chance.
        best = int(errors[weights >= weights[0] / 4].argmin())
        return int(profile.starts[best]) if weights[best] >= weights[0] / 2 else None
