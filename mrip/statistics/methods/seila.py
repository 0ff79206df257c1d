"""Seila's regenerative quantile, as in appendix 3 of Kleijnen's survey."""

import numpy as np

from mrip.statistics.distribution import Distribution
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.batches import independent_estimate, require

FEWEST_CELLS_A_GROUP = 10


def seila_quantile(distribution: Distribution, p: float, groups: int) -> Estimate:
    """The average over groups of cycles of each group's quantile, jackknifed on the group's two halves."""
    cells = np.count_nonzero(distribution.weights.any(axis=2))
    require(int(cells), min(FEWEST_CELLS_A_GROUP * groups, 200), "cycles")
    quantiles = np.array(
        [[part.quantile(p) for part in (group, *group.groups(2))] for group in distribution.groups(groups)]
    )
    shift = quantiles[0, 0]
    pseudovalues = (quantiles - shift) @ [2, -0.5, -0.5]
    offset = pseudovalues.mean()
    return independent_estimate(float(shift + offset), (pseudovalues - offset) / groups)
