"""A dataset as the reports that live streams would have sent."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from mrip.models.base import NO_WEIGHTS, Block, Observations, Replications
from mrip.models.output.reduction import Reduction
from mrip.models.output.replication_log import joined
from mrip.plan.job import lanes_of
from mrip.plan.messages import Report
from mrip.plan.series import measure_series, series_key
from mrip.saved.column import Column
from mrip.saved.dataset import Dataset
from mrip.spec import Spec, settled
from mrip.stream.recorder import NO_MARKS
from mrip.stream.recording import Recording
from mrip.support.arrays import Floats

CROWD = 4000
"""With more streams times outputs than this, the result has no room for the streams' own estimates."""

Columns = Mapping[str, Column]


@dataclass(frozen=True)
class _Place:
    """Where a scenario's streams are reported."""

    reports: list[Report]
    lane: str
    streams: list[int]


def reports_of(
    spec: Spec, dataset: Dataset, columns: Columns, scenarios: Mapping[str, list[int]]
) -> list[list[Report]]:
    """By group: one for each design of a sweep, or else one whose reports hold a stream of every scenario.

    `spec` has its measures and its number of streams.
    """
    terminating, outputs, lanes = spec.kind == "terminating", list(columns), lanes_of(spec)

    def blank(count: int) -> list[Report]:
        count = 1 if dataset.averages else count
        return [Report(index, 0, 0, 0.0, {}, outputs, terminating=terminating) for index in range(count)]

    if spec.by_design:
        places = {name: _Place(blank(len(streams)), "", streams) for name, streams in scenarios.items()}
        groups = [place.reports for place in places.values()]
    else:
        groups = [blank(spec.streams or 0)]
        places = {name: _Place(groups[0], name, streams) for name, streams in scenarios.items()}
    if dataset.averages:
        means = {} if dataset.is_whole else {name: column.means() for name, column in columns.items()}
        for place in places.values():
            _record(
                spec, lanes, place.reports[0], place.lane, _as_replications(columns, place.streams, means)
            )
    elif dataset.is_whole:
        for place in places.values():
            for report, stream in zip(place.reports, place.streams, strict=False):
                own = {name: c.observations(stream) for name, c in columns.items() if c.counts[stream]}
                _record(spec, lanes, report, place.lane, _as_rows(own) if terminating else _as_block(own))
    else:
        _hand_over_cells(spec, list(places.values()), columns)
    for scenario, place in places.items():
        for name, column in (pair for pair in columns.items() if pair[1].missing):
            gaps = sum(column.missing[stream] for stream in place.streams)
            place.reports[0].missing[series_key(place.lane, name)] = gaps
        for rows in (rows for report in place.reports for rows in report.rows if spec.by_design):
            rows.scenario = scenario
    return groups


def _hand_over_cells(spec: Spec, places: list[_Place], columns: Columns) -> None:
    crowded = sum(len(place.streams) for place in places) * len(columns) > CROWD
    uses = defaultdict(list)
    for measure in spec.measures or ():
        for role, series in measure_series(settled(spec, measure)).items():
            uses[series].append((measure.name, role))
    for column in columns.values():
        for series, by_stream in column.cells(crowded).items():
            for (name, role), place in product(uses[series], places):
                key = series_key(place.lane, name, control=role)
                for report, stream in zip(place.reports, place.streams, strict=False):
                    if stream in by_stream:
                        report.series[key] = by_stream[stream]
    lengths = np.max([column.counts for column in columns.values()], axis=0).tolist()
    spans = np.fmax.reduce([column.spans() for column in columns.values()]).tolist()
    for place in places:
        for report, stream in zip(place.reports, place.streams, strict=False):
            report.progress = max(report.progress, lengths[stream])
            if spans[stream] == spans[stream]:
                report.simulated_time[place.lane] = spans[stream]


def _as_block(stream: dict[str, Observations]) -> Block:
    stream = {name: own[own.weights > 0] if own.is_level else own for name, own in stream.items()}
    return Block(
        {name: own.values for name, own in stream.items()},
        {name: own.weights for name, own in stream.items() if own.is_level},
        times={name: own.times for name, own in stream.items() if own.times is not None},
        calls={name: own.units for name, own in stream.items()},
    )


def _as_rows(stream: dict[str, Observations]) -> Block:
    """Each row is a replication, which has returned its cells."""
    rows = np.unique(np.concatenate([own.units for own in stream.values()]))
    results = {name: np.full(len(rows), np.nan) for name in stream}
    for name, own in stream.items():
        results[name][np.searchsorted(rows, own.units)] = own.values
    seen = Replications(len(rows), {}, results, frozenset(results))
    return Block({name: own.values for name, own in stream.items()}, replications=seen)


def _as_replications(
    columns: Columns, streams: list[int], by_stream: Mapping[str, tuple[Floats, Floats]]
) -> Block:
    """`by_stream` has the means and weights of the outputs whose values are not held."""
    observed, means = {}, {}
    for name, column in columns.items():
        if name not in by_stream:
            parts = ((index, column.observations(stream)) for index, stream in enumerate(streams))
            observed[name] = joined([(index, own.values, own.weights, own.times) for index, own in parts])
            means[name] = Reduction("mean").take(observed[name], len(streams))
        else:
            means[name], weights = (figures[streams] for figures in by_stream[name])
            observed[name] = Observations(means[name], weights, None, np.arange(len(streams)))[weights > 0]
    seen = Replications(len(streams), observed, means, frozenset())
    return Block({name: own[~np.isnan(own)] for name, own in means.items()}, replications=seen)


def _record(spec: Spec, lanes: int, report: Report, scenario: str, block: Block) -> None:
    recording = Recording(spec, report.terminating, spec.streams or 1, lanes)
    for name, values in block.values.items():
        for recorder in recording.recorders_of(name):
            recorder.add(np.ascontiguousarray(values), block.weights.get(name, NO_WEIGHTS), NO_MARKS)
    recording.add(block)
    report.progress = max(report.progress, *map(len, block.values.values()))
    recording.report_in(report, scenario, False, recording.table.replications)
