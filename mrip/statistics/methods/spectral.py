"""Heidelberger and Welch's spectral method, as in the appendix of Pawlikowski's survey."""

from dataclasses import dataclass
from functools import cache
from math import exp, expm1, log, pi

import numpy as np
from pydantic import Field

from mrip.statistics.interval import Estimate
from mrip.statistics.methods.batches import require
from mrip.statistics.methods.merging import SeriesMethod
from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats

# The logarithm of the average of two unit exponentials has this variance (0.645) and this mean (−0.270).
LOG_VARIANCE = pi * pi / 6 - 1
LOG_MEAN = 1 - np.euler_gamma - log(2)
FEWEST_POINTS = 8


class Spectral(SeriesMethod):
    """A polynomial fitted to the logarithm of the averaged periodogram, and read at frequency zero."""

    points: int = Field(25, ge=FEWEST_POINTS, le=250)
    """Points of the averaged periodogram that are fitted."""
    degree: int = Field(2, ge=0, le=3)
    """Of the polynomial."""

    def of_series(self, panel: Panel) -> Estimate:
        series = panel.chained(panel.residuals)
        require(panel.count, 4 * self.points)
        require(len(series), 4 * FEWEST_POINTS, "cells")
        # One stream of many keeps too few cells for all the points, however long it grows.
        points = min(self.points, len(series) // 4)
        size = 1 << (len(series) // (4 * points)).bit_length() - 1
        batches = np.add.reduceat(series, np.arange(0, len(series), size))
        periodogram = np.abs(np.fft.rfft(batches)[1 : 2 * points + 1]) ** 2
        averaged = (periodogram[::2] + periodogram[1::2]) / 2
        fit, peak = polynomial_fit(points, self.degree), float(averaged.max())
        if peak == 0:
            return Estimate(panel.mean, 0.0, fit.degrees)
        # Periodic output has exact zeros.
        logarithms = np.log(np.maximum(averaged / peak, 1e-12)) - LOG_MEAN
        return Estimate(panel.mean, peak * fit.correction * exp(fit.intercept @ logarithms), fit.degrees)


@dataclass(frozen=True)
class Fit:
    intercept: Floats
    """(points,): the weights that give the fitted polynomial's value at zero."""
    correction: float
    """C₁, which makes the exponential of that value unbiased."""
    degrees: int


@cache
def polynomial_fit(points: int, degree: int) -> Fit:
    frequencies = (4 * np.arange(1, points + 1) - 1) / (4 * points)
    intercept = np.linalg.pinv(np.vander(frequencies, degree + 1, increasing=True))[0]
    variance = LOG_VARIANCE * float(intercept @ intercept)
    return Fit(intercept, exp(-variance / 2), max(round(2 / expm1(variance)), 1))
