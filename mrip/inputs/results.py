"""What fitting gives."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mrip.inputs.sample import Sample
from mrip.keywords import Pattern
from mrip.result import Finding
from mrip.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Shown:
    def plot(self, *paths: str) -> "Figure":
        """A histogram and a Q–Q plot. For a log: its checks, or the inputs named. Needs `mrip[plot]`."""
        from mrip.presentation.pages import fit_figure

        return fit_figure(self._itself(), paths)

    def to_html(self) -> str:
        """A report, as the text of one HTML file."""
        from mrip.report.page import fit_report

        return fit_report(self._itself())

    def __str__(self) -> str:
        from mrip.presentation.pages import fit_text

        return fit_text(self._itself()).plain

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from mrip.presentation.pages import fit_html

        return fit_html(self._itself())

    def _itself(self) -> "Fit | LogFit":
        assert isinstance(self, Fit | LogFit)
        return self


@dataclass(frozen=True)
class Candidate:
    """The best of one family."""

    distribution: dict[str, Any]
    log_likelihood: float
    bic: float
    """Schwarz's criterion, which charges for each parameter. The least is best."""
    gap: float
    """The greatest distance between its share below a time and the sample's."""
    fits: bool


@dataclass(frozen=True, repr=False, eq=False)
class Fit(_Shown):
    """The distribution of some times. Print it for the ranking and its warnings."""

    best: dict[str, Any]
    """The distribution to use, as a `network` takes it: the best that fits, or else the data themselves."""
    ranking: list[Candidate]
    """The best distribution of each family, the best first, each with whether it `fits`."""
    findings: list[Finding]
    """Warnings and notes, each with a code."""
    sample: Sample
    """The times that it was fitted to."""


@dataclass(frozen=True, eq=False)
class Times:
    """A distribution of the network, with the times that it was fitted to."""

    path: str
    """In the spec's `params`."""
    role: Literal["interarrival", "service", "patience"]
    station: str
    customer_class: str | None
    fit: Fit
    """Its `sample` has the `values`, and which are `censored`."""
    days: Ints
    """On which day each value's customer came, as a row of `Counts.counts`."""


@dataclass(frozen=True, eq=False)
class Counts:
    """A stream's `rates`, with the arrivals that they come from."""

    path: str
    station: str
    customer_class: str | None
    counts: Ints
    """With a row for each day, and a column for each hour."""
    exposure: Floats
    """Likewise: the share of that hour which the log covers."""
    weekdays: Ints
    """Of each row. 0 is the day on which the spec's clock starts: Monday, if the log has dates."""
    pattern: Pattern
    every: float
    """An hour, in the spec's unit."""

    def rates(self, days: Ints | slice = slice(None)) -> list[float]:
        """From these rows, which may repeat. By default they are the spec's."""
        from mrip.inputs.hourly import rates_of

        return rates_of(self.counts[days], self.exposure[days], self.weekdays[days], self.pattern, self.every)


@dataclass(frozen=True)
class Choices:
    """A `next` or a `becomes`, with the counts that it comes from."""

    path: str
    station: str
    customer_class: str | None
    counts: dict[str, int]
    """By station or class."""
    rest: int
    """Those who left the network, or kept their class."""

    def shares(self) -> dict[str, float]:
        return shares_of(list(self.counts), np.array([*self.counts.values(), self.rest], float))


def shares_of(names: list[str], counts: Floats) -> dict[str, float]:
    """The last count is of those who go none of these ways."""
    million = 10**6
    # Rounding the running total keeps the sum exact, so that nobody leaves by a rounding error.
    bounds = np.round(np.cumsum([0, *counts[:-1]]) / counts.sum() * million)
    return dict(zip(names, (np.diff(bounds) / million).tolist(), strict=True))


FittedInput = Times | Counts | Choices


@dataclass(frozen=True)
class Roster:
    path: str
    station: str
    counts: list[int]
    """One, or one for each hour of the day or the week."""
    basis: Literal["given", "queues", "overlap"]
    """`overlap`: nobody waited, so there may be more."""


@dataclass(frozen=True)
class Check:
    """Something that the log shows, beside the range that holds 95% of the model's logs of that length."""

    station: str
    quantity: Literal["visits", "mean_wait", "long_wait", "gave_up"]
    """`long_wait` is the 90th percentile, and `gave_up` a share."""
    by_hour: bool
    observed: list[float | None]
    """One value, or one for each hour of the day."""
    lower: list[float | None]
    upper: list[float | None]
    agrees: bool
    """Judged with all the other checks, so that a right model fails any of them in at most one log of 20."""


@dataclass(frozen=True, repr=False, eq=False)
class LogFit(_Shown):
    """A model made from a log. Print it to see what was fitted, and whether the model agrees with the log."""

    spec: dict[str, Any]
    """The model as a spec, which runs as it is: `mrip.run(**fitted.spec)`."""
    inputs: list[FittedInput]
    """Each fitted input, with its place in the spec and the data behind it."""
    rosters: list[Roster]
    """How many servers each station has, and how that was found."""
    checks: list[Check]
    """What the log shows, beside what the model gives."""
    findings: list[Finding]
    """Warnings and notes, each with a code."""
    source: str
    """What the log is called in messages."""
    unit: str
    """The model's unit of time."""
    visits: int
    """How many visits were read."""
    days: float
    """How many days the log covers."""

    def to_yaml(self, path: str | PathLike[str] | None = None) -> str:
        """The spec as YAML, with its warnings as comments. With a `path` it is also written there."""
        from mrip.inputs.spec_file import spec_yaml

        text = spec_yaml(self)
        if path is not None:
            Path(path).write_text(text, "utf-8")
        return text

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data for JSON, without the inputs' data."""
        return {
            "spec": self.spec,
            "unit": self.unit,
            "visits": self.visits,
            "days": self.days,
            "rosters": list(map(asdict, self.rosters)),
            "checks": list(map(asdict, self.checks)),
            "findings": [finding.model_dump(mode="json") for finding in self.findings],
        }
