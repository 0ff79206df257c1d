"""The two ways in which a method made for one series serves many streams."""

from abc import abstractmethod
from contextlib import suppress
from typing import Literal

from mrip.errors import TooShortError
from mrip.statistics.interval import Estimate, merge_estimates
from mrip.statistics.methods.base import Method
from mrip.statistics.panel import Panel


class SeriesMethod(Method):
    merge: Literal["pooled", "local"] = "pooled"
    """`pooled`: the streams end to end, about their common mean. `local`: an estimate from each, merged."""

    @abstractmethod
    def of_series(self, panel: Panel) -> Estimate:
        """From the panel's streams taken end to end as one series."""

    def estimate(self, panel: Panel) -> Estimate:
        if self.merge == "pooled" or panel.streams == 1:
            return self.of_series(panel)
        weights, estimates = [], []
        for stream in map(panel.stream, range(panel.streams)):
            # A stream that was retired young must not hold up the others for ever.
            with suppress(TooShortError):
                if stream.weight > 0:
                    estimates.append(self.of_series(stream))
                    weights.append(stream.weight)
        share = sum(weights) / panel.weight
        if share < 0.5:
            raise TooShortError("most streams are too short for an estimate of their own")
        merged = merge_estimates(weights, estimates)
        return Estimate(panel.mean, merged.variance * share, merged.degrees)
