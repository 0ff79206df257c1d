"""The regenerative method: §2 of Pawlikowski's survey; §5, §6 and appendix 3 of Kleijnen's."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from mrip.errors import TooShortError
from mrip.statistics.distribution import Distribution
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.base import Method
from mrip.statistics.methods.batches import (
    WELCH_MARGIN,
    batch_counts,
    independent_estimate,
    passes_von_neumann,
    require,
    summed,
)
from mrip.statistics.methods.seila import seila_quantile
from mrip.statistics.panel import Panel
from mrip.support.arrays import Floats

FEWEST_TO_TEST_INDEPENDENCE = 100
FEWEST_TO_TEST_NORMALITY, MOST_TO_TEST_NORMALITY = 10, 2000


class Regenerative(Method):
    """One ratio, of sums over the cycles of all streams. The model must mark its regeneration points."""

    by_cycle: ClassVar[bool] = True

    estimator: Literal["classical", "jackknife", "tin"] = "classical"
    """The plain ratio, or one of two with less bias."""
    fewest_cycles: int = Field(100, ge=2, le=10**12)
    """Before the first interval; under `grouping`, in each group."""
    grouping: bool = False
    """Fishman's procedure: enlarge groups of cycles until they pass Shapiro and Wilk's test of normality."""
    approximate: bool = False
    """The marks are only nearly regenerations: group cycles until they pass von Neumann's test."""
    significance: float = Field(0.1, ge=0.001, le=0.5)
    """Of those tests."""
    quantiles: Literal["seila", "pooled"] = "seila"
    """Seila's grouped jackknife, or the quantile of all cycles together."""
    quantile_groups: int = Field(10, ge=2, le=100)
    """Groups for Seila's estimator."""

    def estimate(self, panel: Panel) -> Estimate:
        # A cycle without observations counts, and so does one that a limit cut short.
        counted = (np.arange(panel.width) < panel.lengths[:, None]) | (panel.weights > 0)
        residuals, shares = panel.residuals[counted], panel.weights[counted] / panel.weight
        require(panel.count, self.fewest_cycles, "cycles")
        require(int(np.count_nonzero(shares)), 2, "cells")
        groups = len(residuals)
        if self.approximate:
            groups = self._independent_groups(residuals)
        if self.grouping:
            groups = self._normal_groups(residuals, groups, panel.count)
        residuals, shares = summed(residuals, groups), summed(shares, groups)
        if self.estimator == "jackknife":
            return _jackknife(panel.mean, residuals, shares)
        correction = float(residuals @ shares) * groups / (groups - 1) if self.estimator == "tin" else 0.0
        return independent_estimate(panel.mean + correction, residuals)

    def quantile(self, distribution: Distribution, p: float) -> Estimate | None:
        if self.quantiles == "pooled":
            return None
        return seila_quantile(distribution, p, self.quantile_groups)

    def _independent_groups(self, residuals: Floats) -> int:
        require(len(residuals), FEWEST_TO_TEST_INDEPENDENCE, "cycles")
        for groups in batch_counts(len(residuals), FEWEST_TO_TEST_INDEPENDENCE):
            if passes_von_neumann(summed(residuals, groups), self.significance):
                return groups // WELCH_MARGIN
        raise TooShortError("the cycles have not yet passed the test of independence")

    def _normal_groups(self, residuals: Floats, most: int, cycles: int) -> int:
        from scipy.stats import shapiro  # slow to import, and rarely wanted

        require(cycles, FEWEST_TO_TEST_NORMALITY * self.fewest_cycles, "cycles")
        groups = min(most, cycles // self.fewest_cycles, MOST_TO_TEST_NORMALITY)
        while groups >= FEWEST_TO_TEST_NORMALITY:
            sums = summed(residuals, groups)
            spread = np.ptp(sums)
            if spread == 0 or shapiro(sums / spread).pvalue >= self.significance:
                return groups
            groups //= 2
        raise TooShortError("the groups of cycles have not yet passed the test of normality")


def _jackknife(mean: float, residuals: Floats, shares: Floats) -> Estimate:
    if shares.max() > 1 - 1e-12:
        raise TooShortError("one cycle holds all the weight")
    # Leaving a group out moves the ratio by −residual/(1 − share); these are the pseudovalues less `mean`.
    count = len(residuals)
    pseudovalues = (count - 1) * residuals / (1 - shares)
    offset = float(pseudovalues.mean())
    return independent_estimate(mean + offset, (pseudovalues - offset) / count)
