"""What a coverage study found."""

from collections.abc import Sequence
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np
import scipy
from pydantic import PrivateAttr

from mrip.coverage.trial import Outcome
from mrip.result import Output
from mrip.spec import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Share(Output):
    """A proportion with its 95% Wilson interval."""

    estimate: float
    lower: float
    upper: float

    @property
    def half_width(self) -> float:
        return (self.upper - self.lower) / 2

    def __str__(self) -> str:
        return f"{self.estimate:.1%} ({self.lower:.1%} to {self.upper:.1%})"


def wilson(hits: int, trials: int) -> Share:
    z = float(scipy.special.ndtri(0.975))
    centre = (hits + z * z / 2) / (trials + z * z)
    reach = z * sqrt(hits * (trials - hits) / trials + z * z / 4) / (trials + z * z)
    return Share(estimate=hits / trials, lower=max(centre - reach, 0), upper=min(centre + reach, 1))


class Lengths(Output):
    """The runs' observations, all streams and warm-up included."""

    mean: float
    standard_deviation: float
    percentiles: dict[int, float]


class ShortRuns(Output):
    """The runs shorter than the mean length less one standard deviation."""

    threshold: float
    runs: int
    share: float
    coverage: Share | None


class Study(Output):
    """How often a spec's intervals held the true value, and how long its runs were."""

    spec: Spec
    """What was studied. Every run's seed derives from its seed."""
    truth: float
    """The true value."""
    confidence: float
    """The confidence that the intervals claim."""
    runs: int
    """How many runs were made."""
    converged: int
    """How many of them converged."""
    coverage: Share
    """The share of runs that converged and held the truth, as `estimate`, `lower` and `upper`."""
    ideal_observations: float | None
    """How many observations someone who knew the variance constant σ² would need: n* = (z·σ/half-width)²."""
    cost: float | None
    """The mean length of a run over that ideal. 1.3 means 30% longer."""
    bias: float | None
    """The mean of the estimates minus the truth."""
    bias_standard_error: float | None
    """The standard error of that bias."""
    discarded_share: float
    """The share of the observations that were dropped as warm-up."""
    lengths: Lengths
    """The `mean`, `standard_deviation` and `percentiles` of the runs' lengths."""
    too_short: ShortRuns
    """The runs that were over one standard deviation shorter than the mean: their `share` and `coverage`."""
    seconds: float
    """How long the study took."""

    _outcomes: Sequence[Outcome] = PrivateAttr(())

    @property
    def outcomes(self) -> Sequence[Outcome]:
        """Each run, in the order of their seeds. They are not part of the JSON."""
        return self._outcomes

    def _rows(self) -> list[tuple[str, str]]:
        short, percentiles = self.too_short, self.lengths.percentiles
        cost = (
            f"{self.cost:.2f} times n* = {self.ideal_observations:,.0f}" if self.cost else "σ² is not known"
        )
        bias = (
            "–" if self.bias is None else f"{self.bias:+.2g} ± {1.96 * (self.bias_standard_error or 0):.2g}"
        )
        return [
            ("Runs", f"{self.runs:,}, of which {self.converged:,} converged, in {self.seconds:.1f} s"),
            ("Truth", f"{self.truth:.6g}"),
            (f"Coverage at {100 * self.confidence:g}%", str(self.coverage)),
            ("Cost", cost),
            ("Bias", bias),
            (
                "Length",
                f"mean {self.lengths.mean:,.0f}, standard deviation {self.lengths.standard_deviation:,.0f}",
            ),
            ("Length percentiles", ", ".join(f"{p}%: {length:,.0f}" for p, length in percentiles.items())),
            ("Warm-up", f"{self.discarded_share:.1%} of the observations"),
            ("Too short", f"{short.share:.1%} of the runs, below {max(short.threshold, 0):,.0f}"),
            ("Coverage of those", str(short.coverage or "–")),
        ]

    def __str__(self) -> str:
        return "\n".join(f"{label:<20}{text}" for label, text in self._rows())

    def plot(self) -> "Figure":
        """Each run's estimate against its length, and how the coverage settled. Needs the `plot` extra."""
        from mrip.coverage.plot import plot_study

        return plot_study(self)


def summarise(
    spec: Spec,
    outcomes: Sequence[Outcome],
    truth: float,
    confidence: float,
    ideal: float | None,
    seconds: float,
) -> Study:
    lengths = np.array([outcome.observations for outcome in outcomes], np.float64)
    held = np.array([outcome.holds(truth) for outcome in outcomes])
    errors = np.array([outcome.estimate - truth for outcome in outcomes if outcome.estimate is not None])
    deviation = float(lengths.std(ddof=1))
    threshold = float(lengths.mean()) - deviation
    short = held[lengths < threshold]
    study = Study(
        spec=spec,
        truth=truth,
        confidence=confidence,
        runs=len(outcomes),
        converged=sum(outcome.converged for outcome in outcomes),
        coverage=wilson(int(held.sum()), len(held)),
        ideal_observations=ideal,
        cost=float(lengths.mean()) / ideal if ideal else None,
        bias=float(errors.mean()) if len(errors) > 1 else None,
        bias_standard_error=float(errors.std(ddof=1)) / sqrt(len(errors)) if len(errors) > 1 else None,
        discarded_share=sum(outcome.discarded for outcome in outcomes) / max(float(lengths.sum()), 1),
        lengths=Lengths(
            mean=float(lengths.mean()),
            standard_deviation=deviation,
            percentiles={p: float(np.percentile(lengths, p)) for p in (5, 50, 95)},
        ),
        too_short=ShortRuns(
            threshold=threshold,
            runs=len(short),
            share=len(short) / len(held),
            coverage=wilson(int(short.sum()), len(short)) if len(short) else None,
        ),
        seconds=seconds,
    )
    study._outcomes = outcomes
    return study
