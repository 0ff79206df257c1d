"""Schruben's standardized time series: §2 of Pawlikowski's survey."""

from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from mrip.statistics.interval import Estimate
from mrip.statistics.methods.batches import require
from mrip.statistics.methods.merging import SeriesMethod
from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats

FEWEST_CELLS_A_BATCH = 8
# A random walk seen only at its steps peaks lower than between them, by −ζ(½)/√(2π) of a step's deviation.
MISSED_PEAK = 0.5826


class StandardizedTimeSeries(SeriesMethod):
    """Each batch's partial sums tend to a Brownian bridge, whose size tells the variance."""

    estimator: Literal["area", "maximum"] = "area"
    """Which measure of the bridge's size."""
    batches: int = Field(10, ge=1, le=100)
    """The most batches."""
    combined: bool = True
    """Add the spread between the batches' means, which no bridge shows."""

    def of_series(self, panel: Panel) -> Estimate:
        series, weights = panel.chained(panel.residuals), panel.chained(panel.weights)
        require(panel.count, max(100, FEWEST_CELLS_A_BATCH * self.batches))
        require(len(series), FEWEST_CELLS_A_BATCH, "cells")
        cells = len(series)
        count = min(self.batches, cells // FEWEST_CELLS_A_BATCH)
        edges = np.arange(count + 1) * cells // count
        # Each term tends to χ² times the variance that one cell adds to the mean.
        squares, degrees = 0.0, count * (1 if self.estimator == "area" else 3)
        size_of = _area if self.estimator == "area" else _maximum
        for first, last in pairwise(edges):
            batch, weight = series[first:last], weights[first:last]
            total = batch.sum()
            squares += size_of(weight * (total / (weight.sum() or 1.0)) - batch)
            squares += total * total / len(batch) if self.combined else 0.0
        degrees += count - 1 if self.combined else 0
        return Estimate(panel.mean, float(cells * squares / degrees), degrees)


def _area(steps: Floats) -> float:
    """12(ΣDₖ)²/(m³ − m), where Dₖ = k(X̄ₘ − X̄ₖ) is the sum of the first k steps."""
    return float(12 * steps.cumsum().sum() ** 2 / (len(steps) ** 3 - len(steps)))


def _maximum(steps: Floats) -> float:
    """m·Dₖ²/(k(m − k)) at the k where Dₖ peaks."""
    cells, bridge = len(steps), steps[:-1].cumsum()
    k = int(bridge.argmax()) + 1
    # Cells are bounded in number, so without this the estimate would stay low however long the run.
    peak = bridge[k - 1] + MISSED_PEAK * np.sqrt(steps @ steps / (cells - 1))
    return float(cells * peak * peak / (k * (cells - k)))
