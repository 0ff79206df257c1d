"""A sample: all that the streams have reported for one measure, lined up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mrip.plan.messages import Report
from mrip.plan.series import FEWEST_CELLS, OTHER_READING, PER, series_key
from mrip.spec import Measure, Spec
from mrip.statistics.cells import Cells
from mrip.statistics.distribution import Distribution
from mrip.statistics.panel import Panel, common_shape
from mrip.statistics.ratio import ratio_series

Column = list[Cells | None]
"""One series, stream by stream."""


@dataclass(frozen=True)
class Sample:
    panel: Panel
    distribution: Distribution | None = None
    controls: tuple[tuple[float, Panel], ...] = ()
    """Each control variate's known mean and panel."""
    unpaired: "Sample | None" = None
    """Under antithetic pairs: the first members alone."""
    quotient: tuple[Panel, Panel] | None = None
    """For a ratio: its two outputs, from which `panel` is made."""

    @classmethod
    def of_ratio(cls, top: Panel, bottom: Panel, unpaired: "Sample | None" = None) -> "Sample":
        return cls(ratio_series(top, bottom), unpaired=unpaired, quotient=(top, bottom))

    def after(self, cells: int) -> "Sample":
        unpaired = self.unpaired and self.unpaired.after(cells)
        if self.quotient:
            return Sample.of_ratio(self.quotient[0].after(cells), self.quotient[1].after(cells), unpaired)
        return Sample(
            self.panel.after(cells),
            self.distribution and self.distribution.after(cells),
            tuple((mean, panel.after(cells)) for mean, panel in self.controls),
            unpaired,
        )

    def paired_with(self, mirror: "Sample") -> "Sample":
        if self.quotient and mirror.quotient:
            top, bottom = (
                own.pooled_with(other) for own, other in zip(self.quotient, mirror.quotient, strict=True)
            )
            return Sample.of_ratio(top, bottom, unpaired=self)
        controls = zip(self.controls, mirror.controls, strict=True)
        return Sample(
            self.panel.pooled_with(mirror.panel),
            self.distribution and mirror.distribution and self.distribution.pooled_with(mirror.distribution),
            tuple((mean, panel.pooled_with(other)) for (mean, panel), (_, other) in controls),
            unpaired=self,
        )

    @property
    def amount(self) -> float:
        """How much data the statistic rests on, to set beside that of another window."""
        if self.quotient:
            return abs(float((self.quotient[1].weights * self.quotient[1].means).sum()))
        return self.panel.weight


@dataclass(frozen=True)
class Gathered:
    """A sample, with the reported cells of the measure's own series that it was made from."""

    sample: Sample
    own: list[Column]
    """One column, or two under antithetic pairs."""
    terminating: bool
    yes_or_no: bool
    """The model gives the output as True or False."""
    observed: bool = False
    """Replications observe the output, as opposed to returning it."""
    time_a_stream: float | None = None
    other_reading: Sample | None = None
    """All observations pooled, where the measure is of the replications' means only by default."""

    def observations(self) -> int:
        return sum(cells.observations for column in self.own for cells in column if cells)

    def discarded(self, cut: int) -> int:
        """With the first `cut` cells of the sample dropped."""
        panel = self.sample.panel
        reported = [cells for column in self.own for cells in column if cells]
        units = sum(min(cells.units, cut * panel.size) for cells in reported)
        return sum(cells.skipped for cells in reported) + round(units * panel.observations_a_unit)


def gather(
    reports: Sequence[Report], spec: Spec, measure: Measure, scenarios: Sequence[str], by_cycle: bool
) -> dict[str, Gathered]:
    """Each scenario's sample. All share one shape, so that their cells can be paired."""
    terminating = any(report.terminating for report in reports)
    observed = any(measure.of in report.observed for report in reports)
    grouped = measure.within == "pooled" and not measure.per if terminating else spec.period is not None
    yes_or_no = terminating and all(
        r.remarks and measure.of in r.remarks.yes_or_no for r in reports if measure.of in r.outputs
    )
    controls: Mapping[str, float] = measure.controls if isinstance(measure.controls, dict) else {}
    members = (False, True) if spec.antithetic else (False,)
    columns = {
        (scenario, mirrored, role): _column(reports, measure, scenario, mirrored, role)
        for scenario in scenarios
        for mirrored in members
        for role in ("", *controls, *([PER] if measure.per else []))
    }
    size, width = common_shape([cells for column in columns.values() for cells in column])

    def panel(scenario: str, mirrored: bool, role: str) -> Panel:
        column = columns[scenario, mirrored, role]
        made = Panel.of_cells(column, size, width, terminating or by_cycle)
        if not grouped:
            return made
        kept = sum(cells.observations - cells.skipped for cells in column if cells)
        return replace(made, grouped=True, observations_a_unit=kept / max(made.count, 1))

    def member(scenario: str, mirrored: bool) -> Sample:
        if measure.per:
            return Sample.of_ratio(panel(scenario, mirrored, ""), panel(scenario, mirrored, PER))
        return Sample(
            panel(scenario, mirrored, ""),
            None
            if measure.p is None
            else Distribution.of_cells(columns[scenario, mirrored, ""], size, width),
            tuple((mean, panel(scenario, mirrored, name)) for name, mean in controls.items()),
        )

    def whole(scenario: str) -> Gathered:
        first = member(scenario, False)
        times = [report.simulated_time[scenario] for report in reports if scenario in report.simulated_time]
        return Gathered(
            first.paired_with(member(scenario, True)) if spec.antithetic else first,
            [columns[scenario, mirrored, ""] for mirrored in members],
            terminating,
            yes_or_no,
            observed,
            sum(times) / len(times) / len(members) if times else None,
            _other_reading(reports, measure, scenario, members) if observed else None,
        )

    return {scenario: whole(scenario) for scenario in scenarios}


def _column(reports: Sequence[Report], measure: Measure, scenario: str, mirrored: bool, role: str) -> Column:
    key = series_key(scenario, measure.name, mirrored, role)
    if measure.every and not measure.per and measure.within in ("total", "count"):
        return [
            report.series.get(key) or _zeros(report.replications.get(scenario, 0), measure)
            for report in reports
        ]
    return [report.series.get(key) for report in reports]


def _zeros(replications: int, measure: Measure) -> Cells:
    """The totals of a window in which a stream has never seen anything."""
    size = 1 << max((replications - 1) // FEWEST_CELLS, 0).bit_length()
    moments = np.zeros((3, -(-replications // size)))
    moments[0] = np.minimum(replications - size * np.arange(moments.shape[1]), size)
    moments[1] = measure.above is not None and measure.above < 0
    strata = None if measure.p is None else np.stack((moments[0], moments[1]))[..., None]
    return Cells(size, replications, replications, 0, moments, None, strata)


def _other_reading(
    reports: Sequence[Report], measure: Measure, scenario: str, members: Sequence[bool]
) -> Sample | None:
    keys = [series_key(scenario, measure.name, mirrored, OTHER_READING) for mirrored in members]
    if not (column := [report.series[key] for report in reports for key in keys if key in report.series]):
        return None
    size, width = common_shape(column)
    distribution = None if measure.p is None else Distribution.of_cells(column, size, width)
    return Sample(Panel.of_cells(column, size, width, True), distribution)


def is_constant(panel: Panel) -> bool:
    """Whether nothing varies but for rounding, as in a deterministic model that subtracts growing times."""
    return bool(np.sqrt(panel.variance) <= 1e-14 * abs(panel.mean))
