"""Schriber's band of batch means: R6 of Pawlikowski's survey."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule
from mrip.statistics.warmup.profile import Profile


class BatchBand(Rule):
    """The warm-up ends after the first few batch means in a row that fit in a narrow band."""

    batch: int = Field(30, ge=1, le=10**12)
    """Observations in a batch."""
    span: int = Field(5, ge=2, le=20)
    """Batch means that must fit."""
    width: float | None = Field(None, gt=0)
    """Of the band, in the output's units. By default √2 standard deviations of the later batch means."""

    def cut(self, panel: Panel) -> int | None:
        profile = Profile.of(panel, self.batch)
        if len(profile) < (self.span if self.width else max(2 * self.span, 10)):
            return None
        width = self.width
        if width is None:
            # From successive differences, which a drift hardly widens.
            steps = np.diff(profile.values[len(profile) // 2 :])
            width = float(np.sqrt(steps @ steps / len(steps)))
        ranges = np.ptp(sliding_window_view(profile.values, self.span), axis=1)
        return profile.first(ranges < width, self.span)
