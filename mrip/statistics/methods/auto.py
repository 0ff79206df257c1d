"""The default method."""

from mrip.statistics.dependence import Dependence
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.base import Method
from mrip.statistics.panel import Panel


class Auto(Method):
    """Autocovariances pooled about the mean of all streams, with an interval that allows for skew."""

    def estimate(self, panel: Panel) -> Estimate:
        return Dependence.of(panel).estimate
