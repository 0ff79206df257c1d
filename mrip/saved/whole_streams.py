"""Reports from streams that are held whole, for measures that set outputs or times beside each other."""

import numpy as np

from mrip.errors import SpecError
from mrip.models.base import NO_WEIGHTS, Block, Observations, Remarks, Replications
from mrip.models.period_watch import LAST_LOOK, suggestion
from mrip.models.replication_log import joined
from mrip.plan.messages import Report
from mrip.saved.dataset import Dataset, Track
from mrip.spec import MAX_STREAMS, Spec
from mrip.stream.recorder import NO_MARKS
from mrip.stream.recording import Recording
from mrip.stream.reduction import Reduction


def reports_of(spec: Spec, dataset: Dataset, outputs: list[str], average_streams: bool) -> list[Report]:
    streams = [
        {name: _observations(tracks[name]) for name in outputs if name in tracks}
        for _, tracks in dataset.streams
    ]
    if average_streams:
        blocks = [_as_replications(streams, outputs)]
    elif len(streams) > MAX_STREAMS:
        raise SpecError.at(
            "data", f"have over {MAX_STREAMS:,} streams; if each is a replication, average them"
        )
    else:
        blocks = [_as_rows(stream) if spec.kind == "terminating" else _as_block(stream) for stream in streams]
    reports = [_report(spec, index, block) for index, block in enumerate(blocks)]
    if spec.period is None and spec.kind != "terminating":
        hints = [hint for name, own in streams[0].items() for hint in suggestion(name, [own[:LAST_LOOK]])]
        reports[0].remarks = reports[0].remarks or Remarks()
        reports[0].remarks.notes += hints[:1]
    return reports


def _observations(track: Track) -> Observations:
    """Its units are the rows that it stood in."""
    chunks = track.chunks or []
    values = np.concatenate([chunk.values for chunk in chunks])
    stamps = [chunk.times for chunk in chunks if chunk.times is not None]
    lines = [chunk.lines for chunk in chunks if chunk.lines is not None]
    times = np.concatenate(stamps) if stamps else None
    rows = np.concatenate(lines) if lines else np.arange(len(values))
    if track.is_level and times is not None:
        durations = np.diff(times)
        return Observations(values[:-1], durations, times[:-1], rows[:-1])[durations > 0]
    return Observations(values, NO_WEIGHTS, times, rows)


def _as_block(stream: dict[str, Observations]) -> Block:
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


def _as_replications(streams: list[dict[str, Observations]], outputs: list[str]) -> Block:
    observed, means = {}, {}
    for name in outputs:
        if not (parts := [(index, stream[name]) for index, stream in enumerate(streams) if name in stream]):
            continue
        observed[name] = joined([(index, own.values, own.weights, own.times) for index, own in parts])
        means[name] = Reduction("mean").take(observed[name], len(streams))
    seen = Replications(len(streams), observed, means, frozenset())
    return Block({name: own[~np.isnan(own)] for name, own in means.items()}, replications=seen)


def _report(spec: Spec, index: int, block: Block) -> Report:
    terminating = spec.kind == "terminating"
    recording = Recording(spec, terminating, spec.streams or 1)
    for name, values in block.values.items():
        for recorder in recording.recorders_of(name):
            recorder.add(values, block.weights.get(name, NO_WEIGHTS), NO_MARKS)
    recording.add(block)
    progress = max(map(len, block.values.values()))
    report = Report(index, 0, progress, 0.0, {}, list(block.values), terminating=terminating)
    recording.report_in(report, "", False, recording.table.replications)
    return report
