"""Independent replications with deletion, and Fishman's estimator from replications of two lengths."""

from math import ceil

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from mrip.errors import TooShortError
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.base import Method
from mrip.statistics.methods.batches import independent_estimate, require
from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats


class Replications(Method):
    """Each stream, less its warm-up, is one replication; for a terminating model, each observation is."""

    two_lengths: bool = False
    """Fishman's estimator: half of the streams are cut short, and the bias that all share cancels."""
    short_share: float = Field(0.25, ge=0.01, le=0.5)
    """The length of its short replications over that of its long ones."""

    def estimate(self, panel: Panel) -> Estimate:
        if panel.independent:
            residuals = panel.chained(panel.residuals)
            require(len(residuals), 2, "replications")
            return independent_estimate(panel.mean, residuals)
        rows = np.flatnonzero(panel.weights.any(axis=1))
        require(len(rows), self._fewest_streams, "streams past their warm-up")
        if not self.two_lengths:
            return independent_estimate(panel.mean, panel.residuals.sum(axis=1)[rows])
        rows = rows[np.argsort(-panel.lengths[rows], kind="stable")]
        residuals, shares = panel.residuals[rows], panel.weights[rows] / panel.weight
        short = np.arange(len(rows)) >= len(rows) / 2
        end = ceil(self.short_share * panel.lengths[rows[~short]].mean())
        residuals[short, end:] = shares[short, end:] = 0
        return _two_lengths(panel.mean, residuals.sum(axis=1), shares.sum(axis=1), short)

    def objection(self, streams: int, terminating: bool) -> str | None:
        if terminating or streams >= self._fewest_streams:
            return None
        return (
            f"each steady-state stream is one replication, and this method needs {self._fewest_streams}; "
            "raise `streams` (10 or more is usual), use auto, or if the model terminates set `kind`"
        )

    @property
    def _fewest_streams(self) -> int:
        return 4 if self.two_lengths else 2


def _two_lengths(mean: float, sums: Floats, lengths: Floats, short: NDArray[np.bool_]) -> Estimate:
    """(N₂·μ̂₂ − N₁·μ̂₁)/(N₂ − N₁), from each replication's sum about `mean` and its length."""
    extra = lengths[~short].mean() - lengths[short].mean()
    if extra <= 0 or not lengths.all():
        raise TooShortError("the streams are too short to be cut to two lengths")
    offset = (sums[~short].mean() - sums[short].mean()) / extra
    squares = spread = 0.0
    for kind in (short, ~short):
        errors = sums[kind] - lengths[kind] * (sums[kind].sum() / lengths[kind].sum())
        squares += (errors * errors / lengths[kind]).sum()
        spread += lengths[kind].mean() / kind.sum()
    degrees = len(sums) - 2
    return Estimate(float(mean + offset), float(squares / degrees * spread / extra**2), degrees)
