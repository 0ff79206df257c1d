"""Fishman's equivalent independent observation: R9 of Pawlikowski's survey."""

from math import ceil

from pydantic import Field

from mrip.statistics.dependence import lagged_products
from mrip.statistics.panel import Panel
from mrip.statistics.warmup.base import Rule


class Autocorrelation(Rule):
    """Drop 2·Σ(1 − k/n)·ρₖ observations: one fewer than are worth one independent observation."""

    lag_share: float = Field(0.1, ge=0.01, le=0.25)
    """The longest lag summed, as a share of a stream. An answer beyond it is not believed."""
    fewest: int = Field(200, ge=10, le=10**12)
    """Observations of a stream that are waited for."""

    def cut(self, panel: Panel) -> int | None:
        if panel.units.max() < self.fewest or panel.variance <= 0:
            return None
        lags = ceil(self.lag_share * panel.width)
        products = lagged_products(panel.residuals, lags)
        # By way of the variance of the mean, which cells show as well as observations do.
        observations = (2 * products.sum() - products[0]) * panel.count / panel.variance - 1
        cut = max(ceil(observations / panel.size), 0)
        return cut if cut <= min(lags, panel.width - 1) else None
