"""The guard: is the sample long enough for its own estimate of its error to be trusted?"""

import numpy as np

from mrip.statistics.dependence import Dependence
from mrip.statistics.panel import Panel

FEWEST_OBSERVATIONS = 2000  # of a steady-state run, so that a slow drift has a chance to show
FEWEST_DEGREES = 20
# Skewed output hides its variance in rare excursions, so it takes more of them to have seen enough.
STRETCHES_IF_SYMMETRIC, STRETCHES_IF_SKEWED = 100, 350
FULL_SKEW = 3.0  # the squared skewness of one stretch
FEWEST_EVENTS = 20


def shortfall(panel: Panel, dependence: Dependence, fewest: int | None = None) -> float:
    """How many times longer the sample must be before a run may stop on it. At 1 or less it may.

    `fewest` is the user's own floor, which replaces a higher one here.
    """
    if fewest is not None and trusts_normality(panel, fewest):
        return max(fewest / panel.count, min(fewest // 2, FEWEST_EVENTS) / _events(panel))
    observations = FEWEST_OBSERVATIONS if fewest is None else min(fewest, FEWEST_OBSERVATIONS)
    skew = min(dependence.skewness**2 * dependence.stretches / FULL_SKEW, 1)
    stretches = STRETCHES_IF_SYMMETRIC + skew * (STRETCHES_IF_SKEWED - STRETCHES_IF_SYMMETRIC)
    needed = max(
        0 if panel.independent or panel.grouped else observations / panel.count,
        # Days without a customer say nothing of customers.
        STRETCHES_IF_SYMMETRIC / np.count_nonzero(panel.weights) if panel.grouped else 0,
        FEWEST_DEGREES / dependence.estimate.degrees,
        stretches / dependence.stretches,
    )
    return needed if needed > 1 else max(needed, FEWEST_EVENTS / _events(panel))


def trusts_normality(panel: Panel, fewest: int | None) -> bool:
    """Whether the user accepts fewer replications than it takes to judge their skew."""
    return panel.independent and fewest is not None and fewest < STRETCHES_IF_SYMMETRIC


def _events(panel: Panel) -> int:
    """The cells that differ from the usual one. They are few only if the output hangs on a rare event."""
    means = panel.means[panel.weights > 0]
    usual = np.partition(means, len(means) // 2)[len(means) // 2]
    unusual = (panel.weights > 0) & ((panel.means != usual) | (panel.scatter > 0))
    return max(int(np.count_nonzero(unusual)), 1)
