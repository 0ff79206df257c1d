"""Response surfaces: polynomials fitted to several generations at once, by Bayesian ridge regression.

Common random numbers shift and tilt all the designs of a generation alike, so each generation has a level
and a random slope of its own. Each kind of term is shrunk as far as the evidence asks (MacKay's rule).
"""

from dataclasses import dataclass

import numpy as np

from mrip.support.arrays import Floats, Ints

TILTS = 0.0, 0.3, 10.0
"""The variances of a generation's slopes that are tried, over that of a design's own noise."""
MOST_PRODUCTS = 250
ROUNDS = 5


def terms(numbers: Floats, switches: Floats) -> tuple[Floats, Ints]:
    """The columns of the regression, and the kind of each. Those of kind 0 are the slopes."""
    count, (first, second) = numbers.shape[1], np.triu_indices(numbers.shape[1], 1)
    kinds = [numbers, switches, numbers**2, numbers**3 / 3, numbers**4 / 10]
    if len(first) <= MOST_PRODUCTS:
        kinds.append(numbers[:, first] * numbers[:, second])
    if count * switches.shape[1] <= MOST_PRODUCTS:
        kinds.append(
            (numbers[:, :, None] * switches[:, None]).reshape(len(numbers), count * switches.shape[1])
        )
    return np.hstack(kinds), np.repeat(np.arange(len(kinds)), [own.shape[1] for own in kinds])


@dataclass(frozen=True)
class Batch:
    """The designs of one generation."""

    columns: Floats
    values: Floats
    """(designs, outputs)"""
    nearness: Floats
    """How much each design counts, from 0 to 1."""
    length: float


def fitted(batches: list[Batch], kinds: Ints) -> tuple[Floats, Floats]:
    """The coefficients (columns, outputs), and each output's level where all columns are 0."""
    count = max(sum(own.nearness.sum() - own.nearness.max() for own in batches), 1.0)
    systems = [_normal_equations(batches, kinds, tilt) for tilt in TILTS]
    coefficients = []
    for output in range(batches[0].values.shape[1]):
        fits = [
            (_ridge(gram, moments[:, output], squares[output], kinds, count), volume)
            for gram, moments, squares, volume in systems
        ]
        coefficients.append(min(fits, key=lambda fit: fit[0][1] + fit[1])[0][0])
    found = np.column_stack(coefficients)
    weights = np.concatenate([own.nearness * own.length for own in batches])
    rests = np.vstack([own.values - own.columns @ found for own in batches])
    return found, weights @ rests / weights.sum()


def _normal_equations(batches: list[Batch], kinds: Ints, tilt: float) -> tuple[Floats, Floats, Floats, float]:
    """With the generations' own levels and slopes integrated out, which takes up the `volume`."""
    rows, volume = [], 0.0
    for own in batches:
        both = np.hstack([own.columns, own.values])
        both = (both - own.nearness @ both / own.nearness.sum()) * np.sqrt(own.nearness)[:, None]
        if tilt and (kinds == 0).any():
            ways, sizes, _ = np.linalg.svd(both[:, : (kinds == 0).sum()], full_matrices=False)
            both = both - ways * (1 - (1 + tilt * sizes**2) ** -0.5) @ (ways.T @ both)
            volume += np.log1p(tilt * sizes**2).sum()
        rows.append(both * np.sqrt(own.length / batches[-1].length))
    columns, values = np.hsplit(np.vstack(rows), [len(kinds)])
    return columns.T @ columns, columns.T @ values, (values**2).sum(axis=0), volume


def _ridge(gram: Floats, moments: Floats, squares: float, kinds: Ints, count: float) -> tuple[Floats, float]:
    """The coefficients, and minus twice the logarithm of the evidence."""
    if squares <= 1e-200 or not len(kinds):
        return np.zeros(len(kinds)), 0.0
    penalties = np.where(kinds < 3, 1.0, 10.0)
    for _ in range(ROUNDS):
        used, system = penalties, gram + np.diag(penalties)
        inverse = np.linalg.inv(system)
        coefficients = inverse @ moments
        rest = max(squares - float(coefficients @ moments), 1e-12 * squares)
        determined = np.bincount(kinds, 1 - penalties * inverse.diagonal()).clip(1e-3)
        sizes = np.bincount(kinds, coefficients**2).clip(1e-30 * squares)
        penalties = (determined * rest / count / sizes).clip(1e-5, 1e6)[kinds]
    return coefficients, count * np.log(rest) + np.linalg.slogdet(system)[1] - np.log(used).sum()
