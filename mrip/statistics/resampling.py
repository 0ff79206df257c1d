"""Intervals from the values that a measure takes over draws of a model's inputs."""

from dataclasses import dataclass
from math import ceil, floor, inf, sqrt
from statistics import NormalDist

import numpy as np
import scipy

from mrip.support.arrays import Floats

FEWEST_DRAWS, MOST_DRAWS = 79, 399
LEAST_RANK = 2
"""A bound is never the outermost draw, which would be too much a matter of luck."""


def draws_for(confidence: float) -> int:
    """Of B draws, the k-th from each end hold a further one with probability 1 − 2k/(B + 1)."""
    return min(max(ceil(2 * LEAST_RANK / (1 - confidence) - 1e-6) - 1, FEWEST_DRAWS), MOST_DRAWS)


def rank_of_a_bound(draws: int, confidence: float) -> int:
    """From the end, counting from 1. It is 0 if even the outermost draw is too far in."""
    return floor((draws + 1) * (1 - confidence) / 2 + 1e-6)


def reach(excesses: Floats, unbounded: int, confidence: float) -> float:
    """How far an interval goes to one side, given how far each draw does, and how many go without bound.

    Beyond what the draws can show, the distance grows as a normal distribution's would.
    """
    draws = len(excesses) + unbounded
    rank = rank_of_a_bound(draws, confidence)
    if unbounded >= max(rank, 1) or len(excesses) < LEAST_RANK:
        return inf
    distance = max(float(np.sort(excesses)[unbounded - max(rank, LEAST_RANK)]), 0.0)
    if rank >= LEAST_RANK:
        return distance
    normal = NormalDist().inv_cdf
    return distance * normal((1 - confidence) / 2) / normal(min(LEAST_RANK / (draws + 1), 0.25))


def inflation(count: int, groups: int = 1, kurtosis: float = 3.0) -> float:
    """By how much resamples must vary more than plain ones for their 95% range to be Student's interval.

    Long tails leave a variance less well known, and so fewer degrees of freedom (Satterthwaite).
    """
    degrees = max((count - groups) * 2 / max(kurtosis - 1, 2), 1)
    t = float(scipy.special.stdtrit(degrees, 0.975))
    return count / (count - groups) * (t / NormalDist().inv_cdf(0.975)) ** 2


@dataclass(frozen=True)
class Scatter:
    """Of the draws' values about the estimate, with the part of it that is the simulation's noise."""

    excesses: Floats
    noise: Floats

    @property
    def noise_share(self) -> float:
        """As a ratio of standard deviations."""
        spread = typical(self.excesses - np.median(self.excesses))
        return min(typical(self.noise) / spread, 1.0) if spread else 0.0


def scatter_about(
    estimate: float, draws: Floats, twins: Floats, pairing: Floats, of_a_difference: bool
) -> Scatter:
    """`draws` and `twins` have two rows: the values, and a sample of each one's error.

    A draw's twin has the inputs as given and the draw's random numbers, so much of the error cancels, and so
    does the bias of a short run. `pairing` is the share of the draw's run that its twin has too.
    """
    (values, errors), (own, its) = draws, twins
    usual = float(own.mean())
    own, its = usual + pairing * (own - usual), pairing * its
    # Where random numbers don't stay in step, a twin only adds its own noise.
    if not of_a_difference and estimate > 0 and values.min() >= 0 and own.min() > usual / 4 > 0:
        ways = [
            Scatter(estimate * (values / own - 1), estimate * (errors - values / own * its) / own),
            Scatter(estimate * (values / usual - 1), estimate * errors / usual),
        ]
    else:
        ways = [Scatter(values - own, errors - its), Scatter(values - usual, errors)]
    return min(ways, key=lambda way: typical(way.noise))


def typical(deviations: Floats) -> float:
    """Their root mean square, with the largest tenth cut back, since a draw near overload dwarfs the rest."""
    sizes = np.sort(np.abs(deviations))
    return sqrt(float(np.mean(np.minimum(sizes, sizes[int(0.9 * len(sizes))] or inf) ** 2)))
