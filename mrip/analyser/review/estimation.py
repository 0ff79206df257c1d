"""Every statistic is the mean of some series, so that every method serves them all."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf, isfinite

import numpy as np

from mrip.analyser.review.sample import Sample
from mrip.result import Reading
from mrip.spec import Measure
from mrip.statistics.binomial import is_share
from mrip.statistics.dependence import Dependence, correlation
from mrip.statistics.distribution import Distribution
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.base import Method
from mrip.statistics.methods.batches import summed
from mrip.statistics.panel import Panel

REGRESSION_BATCHES = 40


@dataclass(frozen=True, slots=True)
class Interval:
    """Kept as distances, which a large offset doesn't round away."""

    estimate: float
    below: float
    above: float

    @classmethod
    def of(cls, estimate: Estimate, confidence: float) -> "Interval":
        return cls(estimate.mean, *estimate.sides(confidence))

    @property
    def longer_side(self) -> float:
        return max(self.below, self.above)

    def within(self, lowest: float, highest: float) -> "Interval":
        """Without the part that no true value can lie in."""
        if lowest <= self.estimate - self.below and self.estimate + self.above <= highest:
            return self
        estimate = min(max(self.estimate, lowest), highest)
        return Interval(estimate, min(self.below, estimate - lowest), min(self.above, highest - estimate))

    def widened(self, factor: float) -> "Interval":
        return Interval(self.estimate, self.below * max(factor, 1), self.above * max(factor, 1))


def fill(reading: Reading, interval: Interval) -> None:
    reading.estimate = interval.estimate
    reading.lower, reading.upper = interval.estimate - interval.below, interval.estimate + interval.above
    reading.absolute_precision = interval.longer_side
    relative = interval.longer_side / abs(interval.estimate) if interval.estimate else inf
    reading.relative_precision = (
        0.0 if interval.longer_side == 0 else relative if isfinite(relative) else None
    )


def plain_series(sample: Sample, measure: Measure, reference: Sample | None = None) -> Panel:
    """The series whose mean is the statistic; for a quantile, the share of each cell below it.

    The quantile, or the mean that a variance is taken about, is that of `reference`: by default the sample.
    """
    panel, reference = sample.panel, reference or sample
    if sample.distribution and reference.distribution and measure.p is not None:
        shares = sample.distribution.cell_shares(reference.distribution.divide(measure.p))
        return replace(panel, means=shares, scatter=panel.weights * shares * (1 - shares))
    if measure.statistic == "variance":
        # About the mean of all streams: about each cell's own it would run far too low.
        within = panel.scatter / np.where(panel.weights > 0, panel.weights, 1)
        spread = within + (panel.means - reference.panel.mean) ** 2
        return replace(panel, means=spread, scatter=np.zeros_like(spread))
    return panel


def warming_series(sample: Sample, measure: Measure) -> list[Panel]:
    """The series in which to look for the warm-up."""
    if measure.statistic in ("mean", "probability", "ratio"):
        return [sample.panel]
    later = sample.after(sample.panel.width // 2)
    series = plain_series(sample, measure, later if later.panel.weight else None)
    return [sample.panel, series] if measure.statistic == "variance" else [series]


class Statistic:
    """A measure's statistic over a sample that has lost its warm-up."""

    def __init__(self, sample: Sample, measure: Measure, symmetric: bool = False) -> None:
        """If `symmetric`, its intervals are Student's, with no allowance for skewness."""
        self.symmetric = symmetric
        self.sample = sample
        self._measure = measure
        self.plain = plain_series(sample, measure)
        self.series = _controlled(self.plain, sample.controls) if sample.controls else self.plain

    @cached_property
    def dependence(self) -> Dependence:
        """Of the plain series."""
        return Dependence.of(self.plain)

    def point(self) -> float:
        if quantile := self._quantile():
            return quantile[0].quantile(quantile[1])
        return self.series.mean

    def interval(self, method: Method | None, confidence: float, skewed: bool = False) -> Interval:
        """By `auto`, or by a `method`, which if `skewed` borrows `auto`'s allowance for skewness."""
        quantile = self._quantile()
        skewness = self._auto.skewness if skewed else 0.0
        if method and quantile and (own := method.quantile(*quantile)):
            return Interval.of(replace(own, skewness=-skewness), confidence)
        estimate = replace(method.estimate(self.series), skewness=skewness) if method else self._auto
        if quantile is None:
            return Interval.of(estimate, confidence)
        # If more than it seems lies below our quantile, the true one is lower: the sides swap.
        (distribution, p), point = quantile, self.point()
        less, more = estimate.sides(confidence)
        return Interval(
            point, point - distribution.quantile(p - more), distribution.quantile(p + less) - point
        )

    def possible_values(self) -> tuple[float, float]:
        """The least and the greatest that the statistic can be."""
        statistic, panel = self._measure.statistic, self.sample.panel
        if statistic == "probability" or (statistic == "mean" and 0 <= panel.mean <= 1 and is_share(panel)):
            return 0.0, 1.0
        return (0.0 if statistic == "variance" else -inf), inf

    def slope(self) -> float:
        """How far the statistic moves for a unit error in the mean of `series`."""
        if self._quantile() is None:
            return 1.0
        interval, shares = self.interval(None, 0.95), sum(self._auto.sides(0.95))
        return -(interval.below + interval.above) / shares if shares else 0.0

    def variance(self) -> float:
        """Of the statistic, by `auto`."""
        return self.slope() ** 2 * self._auto.variance

    def variance_reduction(self) -> float | None:
        """The variance that as many plain, unpaired observations would give, over this one's."""
        unpaired = self.sample.unpaired
        if (not self.sample.controls and unpaired is None) or self._auto.variance == 0:
            return None
        if unpaired is None:
            return self.dependence.estimate.variance / self._auto.variance
        if unpaired.panel.weight == 0:
            return None
        return correlation(plain_series(unpaired, self._measure)).variance / 2 / self._auto.variance

    @cached_property
    def _auto(self) -> Estimate:
        estimate = (self.dependence if self.series is self.plain else Dependence.of(self.series)).estimate
        return replace(estimate, skewness=0.0) if self.symmetric else estimate

    def _quantile(self) -> tuple[Distribution, float] | None:
        distribution, p = self.sample.distribution, self._measure.p
        return None if distribution is None or p is None else (distribution, p)


def _controlled(panel: Panel, controls: tuple[tuple[float, Panel], ...]) -> Panel:
    """The panel less what its controls' errors explain of its own, fitted over long batches."""
    usable = [(mean, control) for mean, control in controls if control.weight > 0 and control.variance > 0]
    if not usable or panel.lengths.sum() < REGRESSION_BATCHES + 4 * len(usable):
        return panel
    units = np.max([panel.units, *(control.units for _, control in usable)], axis=0)
    batches = max(REGRESSION_BATCHES, 4 * len(usable)) if not panel.independent else int(panel.lengths.sum())
    aligned = [replace(series, units=units) for series in (panel, *(control for _, control in usable))]
    response, *errors = (summed(series.chained(series.residuals), batches) for series in aligned)
    scales = np.array([np.abs(error).max() or 1.0 for error in errors])
    slopes = np.linalg.lstsq(np.column_stack(errors) / scales, response)[0] / scales
    fits = list(zip(slopes.tolist(), usable, strict=True))
    mean = panel.mean - sum(slope * (control.mean - known) for slope, (known, control) in fits)
    # Fitted slopes flatter the residuals once, and add to the true error once more.
    inflation = (len(response) - 1) / (len(response) - 1 - len(usable))
    terms = [(inflation, panel), *((-slope * inflation, control) for slope, (_, control) in fits)]
    # The output answers its controls with a delay, which cells as long as its memory mostly contain.
    return Panel.combination(mean, terms).merged(ceil(correlation(panel).time))
