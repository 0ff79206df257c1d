"""A ratio of totals as the mean of a series, by the delta method."""

from dataclasses import replace

import numpy as np

from mrip.statistics.panel import Panel


def ratio_series(top: Panel, bottom: Panel) -> Panel:
    """Its mean is the ratio, and its residuals are each cell's part in the ratio's error.

    The panels' units are the same stretches of the run. It has no weight while the denominator is zero.
    """
    tops, bottoms = top.weights * top.means, bottom.weights * bottom.means
    units = np.maximum(top.units, bottom.units)
    held = np.clip(units[:, None] - top.size * np.arange(top.width), 0, top.size).astype(float)
    total, nothing = float(bottoms.sum()), np.zeros_like(held)
    if total == 0 or not held.any():
        return replace(top, weights=nothing, means=nothing, scatter=nothing, units=units)
    # The last cell of a regenerative run may hold only a cycle that is still open.
    held[(held == 0) & ((tops != 0) | (bottoms != 0))] = 1
    ratio = float(tops.sum()) / total
    residuals = tops - ratio * bottoms
    residuals[np.abs(residuals) <= 1e-13 * np.abs(tops)] = 0  # or an exact proportion would seem to vary
    means = ratio + residuals * (held.sum() / total) / np.where(held > 0, held, 1)
    return replace(top, weights=held, means=means, scatter=nothing, units=units)
