"""The samples of one measure of Java Modelling Tools, which names the file after the measure.

JMT takes their mean by weight. It reports one over that for a rate or a power (its `isInverseMeasure`), and
multiplies it by the visit ratio for a residence time.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from pathlib import PurePath

import numpy as np

from mrip.saved.chunks import Chunk, Request, Streams, folded, of_one_stream
from mrip.saved.splitting import read_rows
from mrip.saved.table import Rows, Table, Wanted
from mrip.support.arrays import Floats


class Samples(Enum):
    VALUES = auto()
    LEVEL = auto()
    """Each weight is how long the value has lasted."""
    GAPS = auto()
    """The times between events."""
    VISITS = auto()
    INVERSE_POWER = auto()


_COLUMNS = "TIMESTAMP", "SAMPLE", "WEIGHT"
_MEASURES = {
    **dict.fromkeys(
        ["throughput", "drop rate", "reneging rate", "balking rate", "retrial rate"], Samples.GAPS
    ),
    **dict.fromkeys(["response time", "queue time", "orbit residence time"], Samples.VALUES),
    **dict.fromkeys(["number of customers", "utilization", "orbit size"], Samples.LEVEL),
    "residence time": Samples.VISITS,
    "power": Samples.INVERSE_POWER,
}
_MEASURE = re.compile(rf"\b({'|'.join(_MEASURES)})\b")
_WARNINGS = {
    Samples.VISITS: "By its name this is JMT's residence time, whose samples are the times of single visits. "
    "JMT multiplies their mean by the visit ratio, which is not in the file. Do the same to the estimate "
    "and its interval: 2 minutes a visit and 3 visits a job make 6 minutes.",
    Samples.INVERSE_POWER: "By its name this is JMT's power. Each of its samples is an average over the "
    "run so far, so the interval is far too narrow. Analyse the system's throughput and response time "
    "instead: the power is the first divided by the second.",
}


def recognises(table: Table) -> bool:
    return sorted(table.names[i].upper() for i in table.numeric if table.names[i]) == sorted(_COLUMNS)


def read(table: Table, request: Request, source: str) -> Iterator[Chunk]:
    if not set(_COLUMNS) <= set(table.names) and _measure(source) is None:
        request.note(
            "Each row counts once, as it is. If these are JMT's samples, write the columns' names in "
            "capitals, so that they count by their weight and a rate is given as a rate."
        )
        return read_rows(table, request, source)
    outputs, sample = request.outputs or ("SAMPLE",), ("sample", str(_columns(table)[1] + 1))
    is_split = request.stream_columns or request.scenario_columns or request.by or request.where
    if is_split or any(folded(output) not in sample for output in outputs):
        request.warn(
            "JMT's samples count by their WEIGHT only if SAMPLE alone is measured, with all its rows. Here "
            "each counts once, and those of a throughput or another rate are the times between events."
        )
        return read_rows(table, request, source)
    others = {_measure(name) for name, _, _ in request.findings.streams[:1]}
    if len(measures := sorted(filter(None, {_measure(source), *others}))) > 1:
        request.warn(f"JMT's {' and '.join(measures)} are mixed. Analyse each measure's files by themselves.")
    chunks = _samples(table, request, source)
    return (replace(chunk, column=output) for chunk in chunks for output in outputs)


def _columns(table: Table) -> list[int]:
    found = {table.names[column].upper(): column for column in table.numeric}
    return [found[name] for name in _COLUMNS]


def _measure(source: str) -> str | None:
    """It comes last, as in `Queue 1_Class1_Throughput.csv`."""
    found = _MEASURE.findall(re.sub(r"[\W_]+", " ", PurePath(source).name).lower())
    return found[-1] if found else None


def _samples(table: Table, request: Request, source: str) -> Iterator[Chunk]:
    columns = _columns(table)
    streams, kind = Streams(request, source), None
    run, latest, waiting = 1, -np.inf, 0
    for found in table.batches(Wanted(set(columns), set(), set(columns))):
        batch = Rows({role: found.numbers[column] for role, column in enumerate(columns)}, {}, found.places)
        if not len(batch.places):
            continue
        if kind is None:
            kind = _kind(batch, source, request)
            _explain(kind, source, request)
        _check(batch, kind, table)
        # Told to append, JMT writes each run below the last.
        restarts = np.flatnonzero(batch.numbers[0] < np.append(latest, batch.numbers[0][:-1])).tolist()
        latest = batch.numbers[0][-1]
        for part, (start, end) in enumerate(zip([0, *restarts], [*restarts, None], strict=True)):
            if part:
                run, waiting = run + 1, 0
                request.note("Wherever the clock TIMESTAMP starts again, a new stream was begun.")
            rows = batch[start:end]
            times, values, weights = (rows.numbers[column] for column in range(3))
            stream = streams.number("" if run == 1 else f"run {run}")
            chunk = Chunk("", of_one_stream(stream, len(values)), values, times, rows=rows.places)
            if kind is Samples.LEVEL:
                chunk = replace(chunk, times=times - weights, weights=weights)
            elif kind in (Samples.GAPS, Samples.INVERSE_POWER) and request.means_only:
                chunk, waiting = _inverted(chunk, times, waiting)
            yield chunk


def _inverted(gaps: Chunk, times: Floats, waiting: int) -> tuple[Chunk, int]:
    """A rate is a level: events over the gap, while it lasts. Its mean over time is one over the mean gap.

    Events without a gap count with the next gap. Returns also how many of those are still `waiting`.
    """
    real = np.flatnonzero(gaps.values > 0)
    events, lasts = np.diff(real, prepend=-1 - waiting), gaps.values[real]
    waiting += len(gaps.values) - int(events.sum())
    return replace(gaps[real], values=events / lasts, times=times[real] - lasts, weights=lasts), waiting


def _kind(rows: Rows, source: str, request: Request) -> Samples:
    times, values, weights = (rows.numbers[column] for column in range(3))
    if (weights != 1).any():
        return Samples.LEVEL
    steps = np.diff(times / 4)  # no difference overflows
    fits = np.abs(steps - values[1:] / 4) <= 0.02 * np.abs(values / 4).mean()
    are_gaps = fits.sum() >= 0.9 * (steps >= 0).sum() and values.min() >= 0
    # The data alone can't tell: with one customer in a closed network, response times are gaps too.
    if (measure := _measure(source)) is None:
        return Samples.GAPS if are_gaps and fits.sum() > 1 and values.any() else Samples.VALUES
    if _MEASURES[measure] is Samples.GAPS and not are_gaps:
        request.warn(
            f"By its name this is JMT's {measure}, but its samples are not the times between its rows, as "
            f"JMT writes them. They were taken as they are; JMT's {measure} is one over their mean."
        )
        return Samples.VALUES
    return _MEASURES[measure]


def _explain(kind: Samples, source: str, request: Request) -> None:
    measure = _measure(source)
    if kind in _WARNINGS:
        request.warn(_WARNINGS[kind])
    if kind in (Samples.GAPS, Samples.INVERSE_POWER) and not request.means_only:
        request.warn(
            f"These figures are of the samples, and JMT's {measure or 'rate'} is one over their mean: events "
            "that are 0.25 apart make a rate of 4. Ask for the mean alone to get that."
        )
    elif kind is Samples.GAPS:
        otherwise = "" if measure else " If they are response times, put Response Time in the file's name."
        request.note(
            f"The samples are the times between events, so SAMPLE is given as a {measure or 'rate'}, as JMT "
            f"does: in events per unit of time, which is one over their mean.{otherwise}"
        )
    elif kind is Samples.VALUES and measure is None:
        request.note(
            "The file's name doesn't say which of JMT's measures it holds, so SAMPLE is the samples' own. "
            "JMT multiplies their mean by the visit ratio for a residence time, and inverts it for a power."
        )


def _check(rows: Rows, kind: Samples, table: Table) -> None:
    times, values, weights = (rows.numbers[column] for column in range(3))
    is_level = kind is Samples.LEVEL
    if (bad := np.isnan(times + values) | ~(weights >= 0 if is_level else weights == 1)).any():
        what = "0 or more" if is_level else "1, as above"
        raise table.fault(int(rows.places[bad][0]), f"should have a time, a sample and a weight of {what}")
    if kind in (Samples.GAPS, Samples.INVERSE_POWER) and values.min() < 0:
        raise table.fault(int(rows.places[values < 0][0]), "should have a sample of 0 or more")
