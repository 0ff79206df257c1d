"""How a panel's cells hang together, and so how good its mean is. The heart of everything `auto`.

docs/methods/default-method.md gives the procedure in full, and the evidence for its constants.
"""

from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
import scipy

from mrip.errors import TooShortError
from mrip.statistics.interval import Estimate
from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats

# Under negative correlation the sum of autocovariances is a small difference of large numbers.
LEAST_SHARE_OF_LAG_ZERO = 0.1
LONG_SEQUENCE = 24  # lags
SLOW_COMPONENT_THRESHOLD = 3.0  # standard errors
SKEWNESS_SPAN = 3  # correlation times
# A sample's skewness runs low, most of all in the lucky samples on which a run stops early.
SKEWNESS_ALLOWANCE = 1.6
# A higher figure comes from one great excursion, which has already widened the interval enough.
MOST_SKEWNESS, MOST_SKEWNESS_IF_INDEPENDENT = 0.22, 0.3


@dataclass(frozen=True, slots=True)
class Correlation:
    variance: float
    """Of the panel's mean."""
    lags: int
    """The last lag, in cells, that counted towards it."""
    time: float
    """The correlation time: how many cells in a row are worth one independent cell."""


def correlation(panel: Panel) -> Correlation:
    """Geyer's initial monotone sequence, on autocovariances about the common mean, summed over streams."""
    if panel.independent or panel.width < 2:
        return Correlation(float(np.square(panel.residuals).sum()), 0, 1.0)
    products = lagged_products(panel.residuals, panel.width - 1)
    lag_zero = float(products[0])
    if lag_zero <= 0:
        return Correlation(0.0, 0, 1.0)
    variance, lags = _initial_monotone(products, 2)
    if lags > LONG_SEQUENCE:
        # The running minimum of many noisy terms is too low, so take fewer and steadier ones.
        variance, lags = max((variance, lags), _initial_monotone(products, 2 * (lags // 8)))
    variance = max(variance, LEAST_SHARE_OF_LAG_ZERO * lag_zero)
    variance, lags = _with_slow_component(products, variance, lags, panel.count / panel.size)
    return Correlation(variance, lags, variance / lag_zero)


@dataclass(frozen=True, slots=True)
class Dependence:
    estimate: Estimate
    correlation: Correlation
    stretches: float
    """How many independent stretches the panel is worth: its effective sample size."""
    skewness: float
    """Of the mean, as measured."""

    @classmethod
    def of(cls, panel: Panel) -> "Dependence":
        cells = panel.count / panel.size
        if cells < 2:
            raise TooShortError("there are too few observations for an interval")
        found = correlation(panel)
        degrees = max(cells / min(2 * found.lags + 1, panel.width) - 1, 1)
        # Centring on the sample's own mean takes one window's worth out of the sum, as with n − 1 for n.
        variance = found.variance * (1 + 1 / degrees)
        span = 1 if panel.independent else min(ceil(SKEWNESS_SPAN * found.time), panel.width)
        skewness = _batch_skewness(panel, span) * sqrt(span / cells)
        most = MOST_SKEWNESS_IF_INDEPENDENT if panel.independent else MOST_SKEWNESS
        allowed = max(-most, min(SKEWNESS_ALLOWANCE * skewness, most))
        return cls(
            Estimate(panel.mean, variance, degrees, allowed), found, cells / max(found.time, 1), skewness
        )


def lagged_products(residuals: Floats, lags: int) -> Floats:
    """(lags + 1,): the sums of products at each lag from 0, over a series or over the rows of a table."""
    length = scipy.fft.next_fast_len(residuals.shape[-1] + lags + 1, real=True)
    parts = np.fft.rfft(np.atleast_2d(residuals), length).view(np.float64)
    power = np.einsum("ij,ij->j", parts, parts)
    return np.fft.irfft(power[::2] + power[1::2], length)[: lags + 1]


def _initial_monotone(products: Floats, step: int) -> tuple[float, int]:
    """The two-sided sum of the products, in groups of `step` made positive and falling, and its last lag."""
    groups = products[: len(products) // step * step].reshape(-1, step).sum(axis=1)
    ended = groups <= 0
    count = max(int(ended.argmax()), 1) if ended.any() else len(groups)
    return float(2 * np.minimum.accumulate(groups[:count]).sum() - products[0]), step * count - 1


def _with_slow_component(products: Floats, variance: float, lags: int, cells: float) -> tuple[float, int]:
    """Geyer's sum stops at the first lag lost in the noise; a faint, slow component shows only in bulk."""
    last = len(products) - 1
    sums = 2 * products.cumsum() - products[0]
    found, reach = (variance, lags), lags
    while reach < last and min(2 * reach, len(products) / 2) <= cells / 8:
        reach = min(2 * reach, last)
        if sums[reach] > variance * (1 + SLOW_COMPONENT_THRESHOLD * sqrt(4 * (reach - lags) / cells)):
            further = min(2 * reach, last)
            if (total := float(max(sums[reach], sums[further]))) > found[0]:
                found = total, further
    return found


def _batch_skewness(panel: Panel, span: int) -> float:
    """Of the sums of `span` cells in a row, overlapping."""
    running = np.zeros((panel.streams, panel.width + 1))
    np.cumsum(panel.residuals, axis=1, out=running[:, 1:])
    batches = (running[:, span:] - running[:, :-span]).ravel()
    largest = np.abs(batches).max()
    if largest == 0:
        return 0.0
    batches /= largest
    squares = batches * batches
    count = np.maximum(panel.lengths - span + 1, panel.lengths > 0).sum()
    return float((squares * batches).sum() / squares.sum() ** 1.5 * sqrt(count))
