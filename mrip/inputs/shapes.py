"""A fit's histogram and quantiles, as numbers."""

from math import ceil

import numpy as np

from mrip.inputs.families import Written, curve_of
from mrip.inputs.results import Fit
from mrip.inputs.sample import Sample
from mrip.support.arrays import Floats

MOST_BINS, MOST_QUANTILES = 40, 60
SHOWN = 0.995
"""The share of a sample that a histogram must reach to. A far tail would squeeze the rest into one bar."""


def histogram(sample: Sample) -> tuple[Floats, Floats]:
    """Edges, and the share between them. Each bar has equally many of the values that rounding allows."""
    values, masses, step = sample.ended.values, sample.masses, sample.step
    low, high = values[0], values[np.searchsorted(np.cumsum(masses), SHOWN * masses.sum())]
    width = (high - low) / min(max(ceil(2 * sample.count ** (1 / 3)), 5), MOST_BINS) or high / 10 or 1.0
    if step:
        width = ceil(width / step) * step
    low -= step / 2 if high > low else width / 2
    edges = low + width * np.arange(max(ceil((high - low) / width - 1e-9), 1) + 1)
    edges[-1] = max(edges[-1], high)
    return edges, np.histogram(values, edges, weights=masses)[0]


def shown_family(fit: Fit) -> Written | None:
    """The best, or where none fits the closest."""
    law = (
        fit.best if fit.best["dist"] != "empirical" else fit.ranking[0].distribution if fit.ranking else None
    )
    return None if law is None or law["dist"] == "deterministic" else law


def shares_between(law: Written, edges: Floats) -> Floats:
    return -np.diff(curve_of(law).beyond(np.maximum(edges, 0)))


def quantiles(sample: Sample, law: Written) -> tuple[Floats, Floats]:
    """The family's and the sample's, at the same shares."""
    reached = np.cumsum(sample.masses)
    count = min(sample.count, MOST_QUANTILES)
    chosen = np.unique(
        [0, *np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1]), len(reached) - 1]
    )
    shares, count = (reached - sample.masses / 2)[chosen], len(chosen)
    curve, low, high = curve_of(law), np.full(count, -60.0), np.full(count, 60.0)
    with np.errstate(all="ignore"):
        for _ in range(30):  # halving the logarithm's range serves every family alike
            middle = (low + high) / 2
            short = curve.beyond(np.exp(middle)) > 1 - shares
            low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.exp(high), sample.ended.values[chosen]
