"""The interface of a method."""

from abc import abstractmethod
from typing import ClassVar

from mrip.statistics.distribution import Distribution
from mrip.statistics.interval import Estimate
from mrip.statistics.panel import Panel
from mrip.support.validation import Input


class Method(Input):
    """An estimator of a mean and its variance. Its fields are its options."""

    by_cycle: ClassVar[bool] = False
    """It takes a panel whose units are regeneration cycles."""

    @abstractmethod
    def estimate(self, panel: Panel) -> Estimate:
        """From a panel that has weight and no warm-up. Raises TooShortError until it has enough to go on."""

    def quantile(self, distribution: Distribution, p: float) -> Estimate | None:
        """A quantile by a way of the method's own. None: from the share of each cell below it."""
        return None

    def objection(self, streams: int, terminating: bool) -> str | None:
        """Why such a run can't use this method, with the mend."""
        return None
