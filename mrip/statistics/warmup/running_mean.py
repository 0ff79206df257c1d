"""Gordon's running mean: R3 of Pawlikowski's survey."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule
from mrip.statistics.warmup.profile import Profile


class RunningMean(Rule):
    """The warm-up ends where the running mean begins to hold still."""

    tolerance: float = Field(0.01, gt=0, lt=1)
    """How far it may move, relative to itself."""
    span: int = Field(30, ge=2, le=60)
    """Cells for which it must hold."""

    def cut(self, panel: Panel) -> int | None:
        profile = Profile.of(panel)
        if len(profile) < self.span:
            return None
        windows = sliding_window_view(profile.running_mean(), self.span)
        last = windows[:, -1]
        moved = np.abs(windows - last[:, None]).max(axis=1)
        return profile.first(moved < self.tolerance * np.abs(panel.mean + last))
