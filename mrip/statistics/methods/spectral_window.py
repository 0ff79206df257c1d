"""The spectrum at frequency zero through a lag window: §2 of Pawlikowski's survey."""

from math import ceil

import numpy as np
from pydantic import Field

from mrip.errors import TooShortError
from mrip.statistics.dependence import lagged_products
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.batches import require
from mrip.statistics.methods.merging import SeriesMethod
from mrip.statistics.panel import Panel


class SpectralWindow(SeriesMethod):
    """Autocovariances summed under the Tukey–Hanning window."""

    lag_share: float = Field(0.1, ge=0.001, le=0.25)
    """The window's reach, as a share of the series."""

    def of_series(self, panel: Panel) -> Estimate:
        series = panel.chained(panel.residuals)
        require(panel.count, 100)
        require(len(series), 20, "cells")
        cells, reach = len(series), ceil(self.lag_share * len(series))
        products = lagged_products(series, reach)
        window = (1 + np.cos(np.pi * np.arange(reach + 1) / reach)) / 2
        variance = float(2 * window @ products - products[0])
        if variance < 0:
            raise TooShortError("the lag window gives a negative variance")
        # The window's weights sum to `reach`, and centring on the sample mean takes that share away.
        degrees = cells / float(2 * window @ window - 1)
        return Estimate(panel.mean, variance * cells / (cells - reach), min(degrees, cells - 1))
