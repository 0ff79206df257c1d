"""The analysis of saved output: read it all, then review it once, as the analyser reviews a checkpoint."""

from collections.abc import Mapping
from time import perf_counter
from typing import Any

import numpy as np

from mrip.analyser.review.records import Saved
from mrip.analyser.saved import judge
from mrip.errors import ModelError, SpecError
from mrip.models.base import Remarks
from mrip.models.noticing.period_watch import FIRST_LOOK, MOST_OUTPUTS, suggestion
from mrip.plan.designs import check_designs
from mrip.plan.measures import check_measures
from mrip.plan.series import measure_series
from mrip.result import Result
from mrip.saved.chunks import Request
from mrip.saved.column import Column
from mrip.saved.dataset import Dataset
from mrip.saved.options import COMPARISON_KEYS, request_of, spec_of
from mrip.saved.readers import sources
from mrip.saved.reports import reports_of
from mrip.saved.scenarios import SavedScenario, scenarios_of
from mrip.saved.stalls import has_stalled_streams
from mrip.spec import MAX_SCENARIOS, Spec, settled
from mrip.statistics.methods import build_method
from mrip.support.validation import parse
from mrip.support.wording import listed


def analyse_saved(data: Any, keywords: dict[str, Any], average_streams: bool, **reading: Any) -> Result:
    began = perf_counter()
    spec = spec_of(keywords, average_streams)
    request = request_of(spec, average_streams, reading)
    dataset = Dataset(spec, request, average_streams)
    try:
        for source, chunks in sources(data, request):
            dataset.read(source, chunks)
        spec = spec.model_copy(
            update={"measures": dataset.measures(), "kind": _kind(spec, keywords, request)}
        )
        outputs = (
            own.output
            for measure in spec.measures or ()
            for own in measure_series(settled(spec, measure)).values()
        )
        columns = {output: dataset.columns[output] for output in outputs if output in dataset.columns}
        lengths = np.max([column.counts for column in columns.values()] or [np.zeros(1, np.int64)], axis=0)
        if not lengths.any():
            raise SpecError.at("data", "hold no observation of the measures")
        found = scenarios_of(dataset.streams, np.flatnonzero(lengths).tolist())
        spec = _with_scenarios(spec, keywords, found, average_streams)
        scenarios = {name: own.streams for name, own in found.items()}
        _inspect(spec, dataset, request, columns, scenarios)
        dataset.note_strays(lengths, columns.values())
        reports = reports_of(spec, dataset, columns, scenarios)
        notes = _period_suggestion(spec, columns)
        for first, *_ in reports:
            first.remarks = first.remarks or Remarks()
            first.remarks.notes += notes
            first.remarks.warnings += request.findings.warnings
        saved = _saved(spec, request, columns, scenarios)
        return judge(spec, reports, saved, list(request.findings.notes), perf_counter() - began)
    except ModelError as error:
        raise SpecError.at("data", error.message) from None


def _saved(
    spec: Spec, request: Request, columns: Mapping[str, Column], scenarios: Mapping[str, list[int]]
) -> Saved:
    levels = [output for output, column in columns.items() if column.is_level]
    stalled = [
        (design if len(scenarios) > 1 else "", output)
        for output in levels
        for design, streams in scenarios.items()
        if spec.kind != "terminating" and has_stalled_streams(columns[output], streams, request.means_only)
    ]
    return Saved(levels, stalled)


def _kind(spec: Spec, keywords: dict[str, Any], request: Request) -> str | None:
    if len(said := request.findings.replications) > 1:
        raise SpecError.at(
            "data", "mix figures of whole runs, such as scalars, with series over time; give one kind"
        )
    return "terminating" if True in said and not keywords.get("kind") else spec.kind


def _with_scenarios(
    spec: Spec, keywords: dict[str, Any], scenarios: Mapping[str, SavedScenario], averages: bool
) -> Spec:
    given = {key: keywords[key] for key in COMPARISON_KEYS if keywords.get(key) is not None}
    is_sweep = len(scenarios) > MAX_SCENARIOS
    if (is_sweep or len(scenarios) == 1) and (unfit := given.keys() - {"goal"}):
        many = f"{len(scenarios):,} designs; choose {MAX_SCENARIOS} or fewer with `where`"
        raise SpecError.at(
            min(unfit), f"is for a comparison, and the data hold {many if is_sweep else 'one scenario'}"
        )
    if is_sweep:
        given |= {"purpose": "sweep", "scenarios": {name: own.params for name, own in scenarios.items()}}
    elif len(scenarios) > 1:
        given["scenarios"] = {name: {} for name in scenarios}
    checked = parse(Spec, {"model": spec.model, **given})
    streams = 1 if averages else max(len(own.streams) for own in scenarios.values())
    spec = spec.model_copy(update={key: getattr(checked, key) for key in given} | {"streams": streams})
    if is_sweep:
        check_designs(spec)
    check_measures(spec)
    return spec


def _inspect(
    spec: Spec,
    dataset: Dataset,
    request: Request,
    columns: Mapping[str, Column],
    scenarios: Mapping[str, list[int]],
) -> None:
    for streams in scenarios.values():
        dataset.refuse_twins(streams, list(columns))
    if levels := [output for output, column in columns.items() if column.is_level]:
        if spec.kind == "terminating" and not dataset.averages:
            raise SpecError.at(
                "kind", "the rows of a level are not replications; average the streams instead"
            )
        request.note(f"Weighted by time: {listed(levels)}")
    if dataset.averages and all(
        measure.within is None and not measure.per for measure in spec.measures or ()
    ):
        request.note(f"Each of the {sum(map(len, scenarios.values())):,} streams counts once, by its mean.")
    for measure in spec.measures or ():
        method = build_method(measure.method or spec.method)
        if objection := method.objection(spec.streams or 1, spec.kind == "terminating"):
            raise SpecError.at("method", objection)


def _period_suggestion(spec: Spec, columns: Mapping[str, Column]) -> list[str]:
    if spec.period is None and spec.kind != "terminating":
        for name, column in list(columns.items())[:MOST_OUTPUTS]:
            if len(column.head.values) >= FIRST_LOOK and (found := suggestion(name, [column.head])):
                return found
    return []
