"""Follow a faint trend that fades, by fitting an exponential to its tail, to where it no longer matters."""

from math import ceil

import numpy as np

from mrip.support.arrays import Floats

MOST_BINS = 128
SHORTEST_TIME, TIMES_AN_OCTAVE = 1, 4  # bins
SEEN = 3.3  # standard errors
# Where a trend is strong its pace is well measured; where it is weak, it tells more of what is left.
STRENGTHS = (6.0, 12.0)
# The pace is uncertain, so the slowest curve that fits is taken. The trend may also slow down further.
AS_GOOD_A_FIT = 1.0  # χ²
SLOWER = 1.5
OWN_MEMORIES = 2  # what fades as fast as the output forgets is within the usual margin
TOLERATED_BIAS = 0.2  # standard errors of the estimate


def faded_by(scores: Floats, weights: Floats, plainly_off: int, memory: float) -> int:
    """The window from which a fading trend would bias the mean by little; past the last if it never does.

    `scores` are the windows' distances from a common level, in standard errors, and `weights` their sizes.
    The first `plainly_off` are known to be warm-up. `memory` is the output's own, in windows.
    """
    step = ceil(len(scores) / MOST_BINS)
    # A start that is over within a bin or two says nothing of a slow trend, and would swamp it.
    first = plainly_off if plainly_off < 2 * step or not np.isfinite(scores).all() else 0
    edges = np.arange(first, len(scores), step)
    if len(edges) < 8 * SHORTEST_TIME:
        return 0
    # In these units a sum's variance is its weight.
    shares = weights / weights.max()
    fits = _Fits(np.add.reduceat(scores * np.sqrt(shares), edges), np.add.reduceat(shares, edges))
    strongest = fits.evidence.max(axis=0)
    starts = {int(found[-1]) for strength in STRENGTHS if len(found := np.flatnonzero(strongest >= strength))}
    faint = ceil((plainly_off - first) / step)
    if faint < len(strongest) and SEEN <= strongest[faint] < min(STRENGTHS):
        starts.add(faint)
    slow = [start for start in starts if step * fits.time(start) > OWN_MEMORIES * memory]
    return max((first + step * fits.faded_by(start) for start in slow), default=0)


class _Fits:
    """Weighted least squares on a level and a curve: for each curve, and each bin of the first half on."""

    def __init__(self, sums: Floats, shares: Floats) -> None:
        self._shares, count = shares, len(shares)
        octaves = np.arange(0, np.log2(count / SHORTEST_TIME), 1 / TIMES_AN_OCTAVE)
        self._times = SHORTEST_TIME * 2**octaves
        curves = np.exp(-np.arange(count) / self._times[:, None])
        half = int(np.count_nonzero(_onwards(shares) > shares.sum() / 2))
        weight, total, area, squares, products = (
            _onwards(terms)[..., :half]
            for terms in (shares, sums, shares * curves, shares * curves**2, sums * curves)
        )
        spread = squares - area**2 / weight
        spread[spread <= 0] = np.inf
        fitted = np.abs(products - area * total / weight)
        self.evidence = fitted / np.sqrt(spread)
        """(curves, starts), in standard errors."""
        self._heights = fitted / spread * curves[:, :half]

    def time(self, start: int) -> float:
        """The time constant, in bins, of the curve that fits best from `start` on."""
        return float(self._times[self.evidence[:, start].argmax()])

    def faded_by(self, start: int) -> int:
        """The bin from which the curve that is fitted from `start` on leaves little bias."""
        fit, shares = self.evidence[:, start] ** 2, self._shares[start:]
        curve = np.flatnonzero(fit >= fit.max() - AS_GOOD_A_FIT)[-1]
        left = self._heights[curve, start] * np.exp(-np.arange(len(shares)) / (SLOWER * self._times[curve]))
        small = _onwards(shares * left) <= TOLERATED_BIAS * np.sqrt(_onwards(shares))
        return start + (int(small.argmax()) if small.any() else len(shares))


def _onwards(terms: Floats) -> Floats:
    """The sums from each position to the end."""
    return terms[..., ::-1].cumsum(axis=-1)[..., ::-1]
