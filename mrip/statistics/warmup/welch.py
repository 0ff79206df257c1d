"""Welch's plot, read by rule instead of by eye."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from mrip.statistics.moving_average import moving_average
from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule

# The band is pointwise, so somewhere a flat curve leaves it. It hardly ever leaves twice the band.
BAND_FACTOR = 2


class Welch(Rule):
    """Cut where the smoothed average across streams, once clearly off its later level no more, reaches it."""

    settles: ClassVar[bool] = False

    half_window: int = Field(10, ge=0, le=250)
    """Cells on each side in the moving average; at most an eighth of a stream."""
    fewest: int = Field(100, ge=4, le=10**12)
    """Observations of a stream that are waited for."""

    def cut(self, panel: Panel) -> int | None:
        half = panel.width // 2
        later = panel.after(half)
        if panel.units.max() < self.fewest or half < 2 or later.weight == 0:
            return None
        curve, band = moving_average(panel, min(self.half_window, panel.width // 8))
        offsets = curve[: half + 1] - (later.mean - panel.mean)
        outside = np.flatnonzero(np.abs(offsets) > BAND_FACTOR * band[: half + 1])
        start = int(outside[-1]) if len(outside) else 0
        reached = np.sign(offsets[start:]) * np.sign(offsets[start]) <= 0
        return start + int(reached.argmax()) if reached.any() else None
