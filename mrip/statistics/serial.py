"""Whether replications that should be independent resemble those before them in their stream."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats

PLAINLY_ALIKE = 6.0  # standard errors


def likeness(panel: Panel) -> float:
    """How alike neighbouring cells are, in standard errors. It is about standard normal if they are not.

    It uses ranks, and the products' own spread, so that neither a long tail nor a rare event inflates it.
    """
    return likeness_in_rows(panel.means, panel.weights > 0)


def likeness_in_rows(values: Floats, filled: NDArray[np.bool_]) -> float:
    """The same for the `filled` places of a table."""
    _, group, ties = np.unique(values[filled], return_inverse=True, return_counts=True)
    ranks = np.zeros_like(values)
    ranks[filled] = (ties.cumsum() - ties / 2)[group] - len(group) / 2
    products = (ranks[:, 1:] * ranks[:, :-1])[filled[:, 1:] & filled[:, :-1]]
    if not products.any():
        return 0.0
    # Where one value is nearly all there is, its small products alone must not add up to evidence.
    spread = max(float(products @ products), len(products) * float(np.mean(ranks[filled] ** 2)) ** 2 / 4)
    return float(products.sum()) / sqrt(spread)


def likeness_within_cells(panel: Panel) -> float:
    """The same for the values within a cell, which shows a likeness too brief to reach the next cell.

    It too uses the products' own spread, so two rare events that share a cell are no evidence.
    """
    # The scatter in a cell tells of its values only if each is a replication's.
    if panel.grouped or not panel.scatter.any() or panel.weight != panel.count:
        return 0.0
    offsets = np.where(panel.weights > 0, panel.means - panel.mean, 0)
    products = panel.weights * (panel.weights - 1) * offsets**2 - panel.scatter
    if not (largest := np.abs(products).max()):
        return 0.0
    return float((products / largest).sum() / np.linalg.norm(products / largest))
