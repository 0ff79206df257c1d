"""Total Sobol indices by Jansen's (1999) estimator, with the simulation's noise taken out."""

from functools import lru_cache
from math import sqrt
from statistics import NormalDist

import numpy as np

from mrip.support.arrays import Floats

MOST_ROWS = 1024


@lru_cache(maxsize=4)
def points(inputs: int, seed: int) -> Floats:
    """(rows, 2, inputs): two independent points of the unit cube in each row, spread evenly."""
    from scipy.stats import qmc

    return qmc.Sobol(2 * inputs, seed=seed).random(MOST_ROWS).reshape(MOST_ROWS, 2, inputs)


def sums_of_a_row(values: Floats, errors: Floats) -> Floats:
    """(inputs, 6), to be added up over rows.

    The runs share their random numbers. They are at the first point, at the second, and at the first with
    each input in turn taken from the second. A squared difference less its squared error is the product of
    the differences in two independent halves of the runs, to which noise adds nothing on average.
    """
    squares = (values[1:] - values[0]) ** 2 - (errors[1:] - errors[0]) ** 2
    whole, own = np.full(len(squares) - 1, squares[0]), squares[1:]
    return np.column_stack([np.ones_like(own), own, whole, own * own, own * whole, whole * whole])


def share_of(sums: list[float], confidence: float) -> tuple[float, float, float] | None:
    """Estimate, lower and upper, of one input. None if the inputs are not seen to matter at all."""
    rows, own, whole, own_squared, product, whole_squared = sums
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    if rows < 2 or whole <= 0:
        return None
    share = own / whole
    reach = (
        z
        * sqrt(max(own_squared - 2 * share * product + share**2 * whole_squared, 0) * rows / (rows - 1))
        / whole
    )
    estimate, lower, upper = (min(max(value, 0.0), 1.0) for value in (share, share - reach, share + reach))
    return estimate, lower, upper
