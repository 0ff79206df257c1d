"""The spec under which an ended run goes on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from mrip.plan.measures import allowance
from mrip.result import MeasureResult
from mrip.spec import DEFAULT_MAX_OBSERVATIONS, Extension, Measure, Spec

ANY_SIZE = 0.0, 1e300
"""Where nothing is estimated yet, a target counts as tighter only if it is so at both of these."""


def extended(spec: Spec, extension: Extension, results: Iterable[MeasureResult]) -> tuple[Spec, list[str]]:
    """With the measures that keep their own targets, as the new one would loosen those at their estimates."""
    changes: dict[str, Any] = extension.model_dump(exclude_none=True)
    if extension.max_observations == DEFAULT_MAX_OBSERVATIONS:
        changes["keep_going"] = True
    target = extension.model_dump(include={"relative_precision", "absolute_precision"})
    if not any(target.values()):
        return spec.model_copy(update=changes), []
    estimates = defaultdict(list)
    for result in results:
        if result.estimate is not None:
            estimates[result.key.name, result.key.window is not None].append(result.estimate)
    asked, measures, kept = Measure(name="any", of="any", **target), [], []
    for measure in spec.measures or ():
        has_its_own = measure.relative_precision or measure.absolute_precision
        if has_its_own and _loosens(asked, measure, estimates[measure.name, bool(measure.every)]):
            kept.append(measure.name)
        elif has_its_own:
            measure = measure.model_copy(update=target)
        measures.append(measure)
    if spec.tolerance:
        first = (measures[0].name, False) if measures else next(iter(estimates), ("", False))
        as_a_target = Measure(name="any", of="any", absolute_precision=spec.tolerance)
        if _loosens(asked, as_a_target, estimates[first]):
            kept.append("the tolerance")
        else:
            changes["tolerance"] = None
    return spec.model_copy(update=changes | target | {"measures": measures or None}), kept


def _loosens(new: Measure, old: Measure, estimates: Sequence[float]) -> bool:
    return any(allowance(new, estimate) > allowance(old, estimate) for estimate in estimates or ANY_SIZE)
