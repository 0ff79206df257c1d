"""A report's warnings about single measures: those known beforehand, and those that the stream has found."""

from mrip.models.base import Source
from mrip.models.noticing.unserved import caution
from mrip.plan.series import default_measure, series_key
from mrip.spec import Spec
from mrip.statistics.cells import Cells


def cautions_of(
    spec: Spec, known: dict[str, str], sources: dict[str, Source], series: dict[str, Cells]
) -> dict[str, str]:
    """`sources` are by scenario."""
    cautions = dict(known)
    measured = {measure.of for measure in spec.measures} if spec.measures else None
    for scenario, source in sources.items():
        fates = {output: own for output, own in source.fates().items() if own.share_left_out}
        pooled = source.pooled_groups()
        for measure in spec.measures or [default_measure(spec, output) for output in fates | pooled]:
            key = series_key(scenario, measure.name)
            found = [cautions.get(key), pooled.get(measure.of) if measure.within != "count" else None]
            output = measure.of if measure.of in fates else measure.per
            if output is not None and output in fates:
                found.append(caution(fates[output], output, measure, _mean(series.get(key)), measured))
            if said := " ".join(filter(None, found)):
                cautions[key] = said
    return cautions


def _mean(cells: Cells | None) -> float | None:
    if cells is None or not (weight := cells.moments[0].sum()):
        return None
    return float((cells.moments[0] * cells.moments[1]).sum() / weight)
