"""Batch means: §4.2 of Pawlikowski's survey, §4 of Kleijnen's, and two other layouts of the batches."""

from math import ceil
from typing import Literal

import numpy as np
from pydantic import Field

from mrip.errors import TooShortError
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.base import Method
from mrip.statistics.methods.batches import (
    WELCH_MARGIN,
    batch_counts,
    independent_estimate,
    passes_autocorrelation,
    passes_von_neumann,
    require,
    summed,
)
from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats


class BatchMeans(Method):
    """A test finds batches long enough to be uncorrelated; the interval comes from a few longer still."""

    test: Literal["autocorrelation", "von_neumann"] = "autocorrelation"
    """Jackknifed autocorrelations, which two sizes in a row must pass, or von Neumann's ratio."""
    significance: float = Field(0.1, ge=0.001, le=0.5)
    """Of the test, over all its lags."""
    lags: int = Field(10, ge=1, le=25)
    """Autocorrelations tested."""
    tested_batches: int = Field(100, ge=100, le=300)
    """The fewest batches that a test is made on."""
    smallest_batch: int = Field(50, ge=1, le=10**12)
    """Observations in the shortest batch that is tested."""
    batches: int = Field(30, ge=10, le=30)
    """The most batches that the interval comes from."""
    layout: Literal["adjacent", "overlapping", "spaced"] = "adjacent"
    """`overlapping`: a batch starts at every cell. `spaced`: one tested batch is left out between two."""

    def estimate(self, panel: Panel) -> Estimate:
        series = panel.chained(panel.residuals)
        if panel.independent:
            require(len(series), self.batches)
            return independent_estimate(panel.mean, summed(series, self.batches))
        uncorrelated = self.uncorrelated_batches(series, panel.count)
        batches = min(self.batches, uncorrelated // WELCH_MARGIN)
        if self.layout == "overlapping":
            return _overlapping(panel.mean, series, len(series) // batches)
        if self.layout == "spaced":
            return _spaced(panel, series, batches, len(series) // uncorrelated)
        return independent_estimate(panel.mean, summed(series, batches))

    def uncorrelated_batches(self, series: Floats, observations: int) -> int:
        """How many batches the series makes at the first size that the test accepts."""
        require(observations, self.tested_batches * self.smallest_batch)
        require(len(series), self.tested_batches, "cells")
        most = len(series) // ceil(self.smallest_batch * len(series) / observations)
        passed_before = False
        # Whole cells to a batch, so that all are equally long.
        for size in dict.fromkeys(len(series) // count for count in batch_counts(most, self.tested_batches)):
            count = len(series) // size
            batches = series[: count * size].reshape(count, size).sum(axis=1)
            if self.test == "von_neumann":
                if passes_von_neumann(batches - batches.mean(), self.significance):
                    return count
                continue
            passed = passes_autocorrelation(batches, self.lags, self.significance)
            if passed and passed_before:
                return count
            passed_before = passed
        raise TooShortError("no batch size has yet passed the test of independence")


def _overlapping(mean: float, series: Floats, size: int) -> Estimate:
    """Meketon and Schmeiser's estimator."""
    cells = len(series)
    running = np.concatenate(([0.0], series.cumsum()))
    sums = running[size:] - running[:-size]
    variance = float(sums @ sums) * cells * cells / (size * len(sums) * (cells - size))
    return Estimate(mean, variance, 1.5 * (cells / size - 1))


def _spaced(panel: Panel, series: Floats, batches: int, gap: int) -> Estimate:
    """The mean too is of the batches alone, without the `gap` cells that follow each."""
    edges = np.arange(batches + 1) * len(series) // batches
    bounds = np.column_stack((edges[:-1], edges[1:] - gap)).ravel()
    sums = np.add.reduceat(series, bounds)[::2]
    shares = np.add.reduceat(panel.chained(panel.weights), bounds)[::2] / panel.weight
    kept = float(shares.sum())
    if kept == 0:
        raise TooShortError("all the weight lies between the spaced batches")
    offset = float(sums.sum()) / kept
    return independent_estimate(panel.mean + offset, (sums - offset * shares) / kept)
