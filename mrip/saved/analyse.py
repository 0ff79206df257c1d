"""The analysis of saved output: read it all, then review it once, as the analyser reviews a checkpoint."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from mrip.analyser import views
from mrip.analyser.review import Review
from mrip.analyser.state import Attempt, Member, RunState, new_id, timestamp
from mrip.analyser.table import take_rows
from mrip.errors import ModelError, SpecError, unknown
from mrip.plan.job import uses_cycles
from mrip.plan.measures import check_measures, is_plain
from mrip.plan.messages import Report
from mrip.presentation.summary import SAVED_OUTPUT
from mrip.result import Checkpoint, Result, with_details
from mrip.saved.chunks import Chunk, Request
from mrip.saved.dataset import Dataset
from mrip.saved.readers import sources
from mrip.saved.verdict import conclude, doubt_independence
from mrip.saved.whole_streams import reports_of
from mrip.spec import Measure, Spec, settled
from mrip.statistics.methods import build_method
from mrip.support.validation import parse
from mrip.support.wording import listed

KEYS = (
    *("name", "measures", "relative_precision", "absolute_precision", "confidence"),
    *("joint", "method", "warmup", "period", "guard", "kind"),
)
"""The part of a spec that applies to data which already exist."""
FEWEST_TO_CALL_A_CLOCK = 20
STRAY_SHARE = 0.02

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def analyse_saved(
    data: Any, keywords: dict[str, Any], average_streams: bool, **reading: str | None
) -> Result:
    began = perf_counter()
    spec = _spec(keywords, average_streams)
    request = _request(spec, reading)
    whole = _needs_whole_streams(spec) or request.times_are_stamps
    dataset = Dataset(spec, average_streams or whole, keeps_values=whole, stamps=request.times_are_stamps)
    try:
        for source, chunks in sources(data, request):
            dataset.read(source, chunks)
        outputs = _outputs(spec, dataset, request)
        _refuse_twins(dataset, outputs)
        _note_strays(dataset, request)
        if spec.kind == "terminating" and not average_streams and any(map(dataset.is_level, outputs)):
            raise SpecError.at(
                "kind", "the rows of a level are not replications; average the streams instead"
            )
        if spec.measures is None:
            spec = spec.model_copy(update={"measures": [Measure(name=name, of=name) for name in outputs]})
        if whole:
            spec = spec.model_copy(update={"streams": 1 if average_streams else len(dataset.streams)})
            return _review(spec, reports_of(spec, dataset, outputs, average_streams), request, began)
        if average_streams:
            request.note(f"Each of the {len(dataset.streams):,} streams counts once, by its mean.")
            dataset, streams = Dataset(spec), dataset
            dataset.read("the streams' means", _means(streams, outputs))
        spec = spec.model_copy(update={"streams": len(dataset.streams)})
        return _review(spec, dataset.reports(spec.kind == "terminating"), request, began)
    except ModelError as error:
        raise SpecError.at("data", error.message) from None


def _needs_whole_streams(spec: Spec) -> bool:
    measures = [settled(spec, measure) for measure in spec.measures or [Measure(name="any", of="any")]]
    return not all(is_plain(spec, measure, spec.kind == "terminating") for measure in measures)


def _spec(keywords: dict[str, Any], average_streams: bool) -> Spec:
    for key in keywords.keys() - set(KEYS):
        known = key in Spec.model_fields
        raise SpecError.at(key, "doesn't apply to saved output" if known else unknown("key", key, KEYS))
    kind = keywords.get("kind") or ("terminating" if average_streams else "steady_state")
    spec = parse(Spec, keywords | {"model": SAVED_OUTPUT, "kind": kind})
    if average_streams and spec.kind != "terminating":
        raise SpecError.at("kind", "must be terminating when the streams are averaged")
    if not average_streams and any(m.within for m in spec.measures or () if m.within != "pooled"):
        raise SpecError.at("within", "needs each stream to be a replication; average the streams")
    check_measures(spec)
    if uses_cycles(spec):
        raise SpecError.at(
            "method", "saved output has no regeneration marks, which this method needs; use auto"
        )
    for position, measure in enumerate(spec.measures or ()):
        if measure.controls == "auto":
            raise SpecError.at(
                f"measures.{position}.controls", 'give {"column": known mean} for saved output'
            )
    for choice in (spec.warmup, *(measure.warmup for measure in spec.measures or ())):
        if _lacks_relaxation_time(choice):
            raise SpecError.at(
                "warmup", 'needs a time here: give {"name": "relaxation", "time": OBSERVATIONS}'
            )
    return spec


def _lacks_relaxation_time(choice: object) -> bool:
    if not isinstance(choice, dict):
        return choice == "relaxation"
    own = choice["name"] == "relaxation" and choice.get("time") is None
    return own or _lacks_relaxation_time(choice.get("first_guess"))


def _request(spec: Spec, reading: dict[str, str | None]) -> Request:
    delimiter, decimal = reading["delimiter"], reading["decimal"]
    delimiter = delimiter and _DELIMITERS.get(delimiter, delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise SpecError.at("delimiter", f"must be one character, tab or space, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise SpecError.at("decimal", f"must be '.' or ',', not {decimal!r}")
    stream, time, stamps = (
        None if reading[key] is None else str(reading[key])
        for key in ("stream_column", "time_column", "observed_at")
    )
    if time and stamps:
        raise SpecError.at(
            "observed_at", "can't be used with a time column, which makes every output a level"
        )
    outputs = tuple(Dataset(spec).outputs) or None
    rows = spec.kind == "terminating"
    return Request(
        outputs, stream, time or stamps, delimiter, decimal, reading["encoding"], rows, bool(stamps)
    )


def _outputs(spec: Spec, dataset: Dataset, request: Request) -> list[str]:
    """Those to measure. Unless it is asked for, a column that only ever rises is a clock or a counter."""
    outputs = dataset.outputs
    if spec.measures is None:
        clocks = [output for output in outputs if _is_clock(dataset, output)]
        if 0 < len(clocks) < len(outputs):
            request.note(f"Left out as a clock or a counter: {listed(clocks)}")
            outputs = [output for output in outputs if output not in clocks]
    if levels := list(filter(dataset.is_level, outputs)):
        for output in levels:
            if not all(track.is_level for track in dataset.tracks(output)):
                raise SpecError.at("data", f"{output!r} is a level in only some streams")
        request.note(f"Weighted by time: {listed(levels)}")
    return outputs


def _is_clock(dataset: Dataset, output: str) -> bool:
    tracks = dataset.tracks(output)
    rises = all(track.only_rises for track in tracks) and any(track.varies for track in tracks)
    return rises and max(track.count for track in tracks) >= FEWEST_TO_CALL_A_CLOCK


def _refuse_twins(dataset: Dataset, outputs: list[str]) -> None:
    first: dict[tuple[bytes | None, ...], int] = {}
    for index, (name, tracks) in enumerate(dataset.streams):
        prints = tuple(tracks[output].fingerprint if output in tracks else None for output in outputs)
        if any(prints) and (twin := first.setdefault(prints, index)) != index:
            raise SpecError.at(
                name,
                f"begins with the same values as {dataset.streams[twin][0]}, so they are not independent; "
                "give each file once, and run each replication with its own seed",
            )


def _note_strays(dataset: Dataset, request: Request) -> None:
    """A slip in a label makes a stream of its own."""
    lengths = {name: max(track.count for track in tracks.values()) for name, tracks in dataset.streams}
    longest = max(lengths.values())
    if strays := [name for name, length in lengths.items() if length < longest * STRAY_SHARE]:
        request.note(f"Far shorter than the other streams: {listed(strays)}")


def _means(dataset: Dataset, outputs: list[str]) -> Iterator[Chunk]:
    for output in outputs:
        yield Chunk("", output, np.array([track.mean for track in dataset.tracks(output) if track.weight]))


def _review(spec: Spec, reports: list[Report], request: Request, began: float) -> Result:
    terminating = spec.kind == "terminating"
    for measure in spec.measures or ():
        method = build_method(measure.method or spec.method)
        if objection := method.objection(len(reports), terminating):
            raise SpecError.at("method", objection)
    members = {r.stream: Member(0, "stopped", r, r.progress) for r in reports}
    attempt = Attempt(members, closed=1, total=sum(member.progress for member in members.values()))
    take_rows(attempt, reports)
    review = Review(spec, saved=True)
    review.run(attempt)
    if terminating and spec.guard == "auto":
        doubt_independence(review, attempt)
    conclude(attempt)
    attempt.reason = " ".join([attempt.reason, *request.notes])
    state = RunState(new_id(), spec, timestamp(), None, len(members), attempt)
    state.elapsed_seconds = perf_counter() - began
    attempt.history.append(
        Checkpoint(round=1, elapsed_seconds=state.elapsed_seconds, measures=views.readings(attempt))
    )
    return with_details(views.result_of(state), views.details_of(state, review))
