"""A sample: all that the streams have reported for one measure, lined up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mrip.plan.messages import Report
from mrip.plan.series import series_key
from mrip.spec import Measure, Spec
from mrip.statistics.cells import Cells
from mrip.statistics.distribution import Distribution
from mrip.statistics.panel import Panel, common_shape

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

    def after(self, cells: int) -> "Sample":
        return Sample(
            self.panel.after(cells),
            self.distribution and self.distribution.after(cells),
            tuple((mean, panel.after(cells)) for mean, panel in self.controls),
            self.unpaired and self.unpaired.after(cells),
        )

    def paired_with(self, mirror: "Sample") -> "Sample":
        controls = zip(self.controls, mirror.controls, strict=True)
        return Sample(
            self.panel.pooled_with(mirror.panel),
            self.distribution and mirror.distribution and self.distribution.pooled_with(mirror.distribution),
            tuple((mean, panel.pooled_with(other)) for (mean, panel), (_, other) in controls),
            unpaired=self,
        )


@dataclass(frozen=True)
class Gathered:
    """A sample, with the reported cells of the measure's own series that it was made from."""

    sample: Sample
    own: list[Column]
    """One column, or two under antithetic pairs."""
    terminating: bool
    yes_or_no: bool
    """The model gives the output as True or False."""

    def observations(self) -> int:
        return sum(cells.observations for column in self.own for cells in column if cells)

    def discarded(self, cut: int) -> int:
        """With the first `cut` cells of the sample dropped."""
        units = cut * self.sample.panel.size
        return sum(
            cells.skipped + min(cells.units, units) for column in self.own for cells in column if cells
        )


def gather(
    reports: Sequence[Report], spec: Spec, measure: Measure, scenarios: Sequence[str], by_cycle: bool
) -> dict[str, Gathered]:
    """Each scenario's sample. All share one shape, so that their cells can be paired."""
    terminating = any(report.terminating for report in reports)
    independent = terminating or by_cycle
    yes_or_no = terminating and all(
        r.remarks and measure.of in r.remarks.yes_or_no for r in reports if measure.of in r.outputs
    )
    controls: Mapping[str, float] = measure.controls if isinstance(measure.controls, dict) else {}
    members = (False, True) if spec.antithetic else (False,)
    columns: dict[tuple[str, bool, str], Column] = {}
    for scenario in scenarios:
        for mirrored in members:
            for control in ("", *controls):
                key = series_key(scenario, measure.name, mirrored, control)
                columns[scenario, mirrored, control] = [report.series.get(key) for report in reports]
    size, width = common_shape([cells for column in columns.values() for cells in column])

    def member(scenario: str, mirrored: bool) -> Sample:
        own = columns[scenario, mirrored, ""]
        return Sample(
            Panel.of_cells(own, size, width, independent),
            None if measure.p is None else Distribution.of_cells(own, size, width),
            tuple(
                (mean, Panel.of_cells(columns[scenario, mirrored, name], size, width, independent))
                for name, mean in controls.items()
            ),
        )

    def whole(scenario: str) -> Sample:
        first = member(scenario, False)
        return first.paired_with(member(scenario, True)) if spec.antithetic else first

    return {
        scenario: Gathered(
            whole(scenario), [columns[scenario, mirrored, ""] for mirrored in members], terminating, yes_or_no
        )
        for scenario in scenarios
    }


def is_constant(panel: Panel) -> bool:
    """Whether nothing varies but for rounding, as in a deterministic model that subtracts growing times."""
    return bool(np.sqrt(panel.variance) <= 1e-14 * abs(panel.mean))
