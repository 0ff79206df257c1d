"""A report's warnings about single measures: those known beforehand, and those that the stream has found."""

from mrip.models.base import Source
from mrip.models.unserved import caution
from mrip.plan.job import Job
from mrip.plan.series import default_measure, series_key
from mrip.statistics.cells import Cells


def cautions_of(job: Job, sources: dict[str, Source], series: dict[str, Cells]) -> dict[str, str]:
    """`sources` are by scenario."""
    cautions = dict(job.cautions)
    for scenario, source in sources.items():
        fates = {output: own for output, own in source.fates().items() if own.share_left_out}
        for measure in job.spec.measures or [default_measure(job.spec, output) for output in fates]:
            output = measure.of if measure.of in fates else measure.per
            if output is None or output not in fates:
                continue
            key = series_key(scenario, measure.name)
            if said := caution(fates[output], output, measure, _mean(series.get(key))):
                cautions[key] = f"{cautions[key]} {said}" if key in cautions else said
    return cautions


def _mean(cells: Cells | None) -> float | None:
    if cells is None or not (weight := cells.moments[0].sum()):
        return None
    return float((cells.moments[0] * cells.moments[1]).sum() / weight)
