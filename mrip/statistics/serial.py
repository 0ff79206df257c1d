"""Whether replications that should be independent resemble those before them in their stream."""

from dataclasses import replace
from math import sqrt

import numpy as np

from mrip.statistics.dependence import correlation
from mrip.statistics.panel import Panel

# Taken as a series, independent values give their own variance again, give or take about 3/√cells of it.
MARGIN = 30


def likeness(panel: Panel) -> float:
    """How alike neighbouring cells are, in standard errors. It is about standard normal if they are not.

    It uses ranks, and the products' own spread, so that neither a long tail nor a rare event inflates it.
    """
    filled = panel.weights > 0
    _, group, ties = np.unique(panel.means[filled], return_inverse=True, return_counts=True)
    ranks = np.zeros_like(panel.means)
    ranks[filled] = (ties.cumsum() - ties / 2)[group] - len(group) / 2
    products = (ranks[:, 1:] * ranks[:, :-1])[filled[:, 1:] & filled[:, :-1]]
    if not products.any():
        return 0.0
    # Where one value is nearly all there is, its small products alone must not add up to evidence.
    spread = max(float(products @ products), len(products) * float(np.mean(ranks[filled] ** 2)) ** 2 / 4)
    return float(products.sum()) / sqrt(spread)


def alike_within_cells(panel: Panel) -> bool:
    """Whether the mean varies far more than its values' own spread allows.

    That shows a likeness too brief to reach from one cell to the next.
    """
    # The scatter in cells tells of the spread only if each value is a replication's.
    if panel.grouped or panel.size == 1 or not panel.scatter.any():
        return False
    as_series = correlation(replace(panel, independent=False)).variance
    return as_series > (1 + MARGIN / sqrt(panel.count / panel.size)) * panel.variance / panel.count
