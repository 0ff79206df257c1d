"""All the data that have been read, output by output."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mrip.errors import SpecError, unknown_output
from mrip.plan.measures import is_plain
from mrip.plan.series import Series, default_measure, measure_series
from mrip.plan.size import LIMIT_IN_PROCESS
from mrip.saved.chunks import LARGEST, Chunk, Request, folded
from mrip.saved.column import Column
from mrip.spec import MAX_MEASURES, MAX_OUTPUTS, MAX_STREAMS, Measure, Spec, settled
from mrip.support.wording import listed

LONGEST_NAME = 200
STRAY_SHARE = 0.02


class Dataset:
    def __init__(self, spec: Spec, request: Request, average_streams: bool) -> None:
        self.columns: dict[str, Column] = {}
        self.streams = request.findings.streams
        self.averages = average_streams
        self._spec, self._request = spec, request
        measures = [settled(spec, measure) for measure in spec.measures or [Measure(name="any", of="any")]]
        # Only a mean over all rows can be told from the streams' means alone.
        compared = average_streams and any(m.statistic != "mean" and m.within is None for m in measures)
        self.is_whole = compared or not all(is_plain(spec, m, spec.kind == "terminating") for m in measures)
        """Every value is held, for measures that set outputs or times beside each other."""
        self._spellings: dict[str, str] = {}

    def read(self, source: str, chunks: Iterable[Chunk]) -> None:
        spellings = dict(self._spellings)  # of earlier sources: two columns of one may differ in case alone
        streams, has_values = len(self.streams), False
        for chunk in chunks:
            has_values |= len(chunk.values) > 0
            self._check(chunk, source)
            output = (
                chunk.output
                if chunk.output in self.columns
                else spellings.get(folded(chunk.output), chunk.output)
            )
            if output not in self.columns:
                self.columns[output] = self._column(chunk, source)
            column = self.columns[output]
            if len(chunk.values) and column.kinds - {chunk.weights is not None}:
                raise SpecError.at(source, f"{output!r} is a level in only some streams")
            column.add(chunk)
        # A run that `where` passes over is no fault, nor is one in which nothing happened.
        if len(self.streams) == streams and not (has_values or self._request.where):
            raise SpecError.at(source, "has no observations")

    def measures(self) -> list[Measure]:
        """Once all is read: the spec's, one for each group; or the mean of each column that is an output."""
        for column in self.columns.values():
            column.finish(len(self.streams))
        if not any(column.counts.any() for column in self.columns.values()):
            if self._request.where or not self.streams:
                raise SpecError.at("where" if self._request.where else "data", "leaves no observations")
            others = ", and no other stream has any" * (len(self.streams) > 1)
            raise SpecError.at(self.streams[0][0], f"has no observations{others}")
        if self._spec.measures is None:
            return [Measure(name=output, of=output) for output in self._usual_outputs()]
        measures = [own for measure in self._spec.measures for own in self._for_each_group(measure)]
        if len(measures) > MAX_MEASURES:
            raise SpecError.at("by", f"gives {len(measures):,} measures, and the limit is {MAX_MEASURES:,}")
        return measures

    def refuse_twins(self, streams: list[int], outputs: list[str]) -> None:
        """Among the streams of one scenario."""
        alike: list[tuple[bool, list[int]]] = [(False, streams)]
        for output in outputs:
            refined = []
            for is_random, group in alike:
                by_print: dict[bytes | None, list[int]] = {}
                for stream in group:
                    by_print.setdefault(self.columns[output].fingerprint(stream), []).append(stream)
                refined += [
                    (is_random or key is not None, own) for key, own in by_print.items() if len(own) > 1
                ]
            alike = refined
        for first, second, *_ in (group for is_random, group in alike if is_random):
            raise SpecError.at(
                self.streams[second][0],
                f"begins with the same values as {self.streams[first][0]}, so they are not independent; "
                "give each file once, and run each replication with its own seed",
            )

    def note_strays(self, lengths: np.ndarray, columns: Iterable[Column]) -> None:
        """A slip in a label makes a stream of its own."""
        if idle := np.flatnonzero(lengths == 0).tolist():
            self._request.note(
                f"Left out, as nothing was observed in {len(idle):,} of the {len(lengths):,} streams: "
                f"{listed([self.streams[i][0] for i in idle])}"
            )
        is_short = (lengths > 0) & (lengths < lengths.max() * STRAY_SHARE)
        # A level may last long and seldom change.
        for times in (column.means()[1] for column in columns if column.is_level):
            is_short &= times <= times.max() * STRAY_SHARE
        if strays := np.flatnonzero(is_short).tolist():
            self._request.note(f"Far shorter than the other streams: {listed(self._told_apart(strays))}")

    def _told_apart(self, streams: list[int]) -> list[str]:
        """Their names, with the settings that not all streams share."""
        shared = set(self.streams[0][2]).intersection(*(scenario for _, _, scenario in self.streams))
        names = []
        for name, _, scenario in map(self.streams.__getitem__, streams):
            settings = ", ".join(f"{key}={value}" for key, value in scenario if (key, value) not in shared)
            names.append(f"{settings} in {name}" if settings else name)
        return names

    def _check(self, chunk: Chunk, source: str) -> None:
        for what, numbers in (("value", chunk.values), ("time", chunk.times)):
            if (
                numbers is not None
                and len(numbers)
                and not (numbers.min() > -LARGEST and numbers.max() < LARGEST)
            ):
                bad = numbers[~(abs(numbers) < LARGEST)][0]
                raise SpecError.at(
                    source,
                    f"{chunk.output!r} has the {what} {bad}; it must be finite and within ±{LARGEST:g}",
                )
        if len(self.streams) > MAX_STREAMS and not self.averages:
            raise SpecError.at(
                self.streams[MAX_STREAMS][0],
                f"is one stream more than the limit of {MAX_STREAMS:,}. If each row is a replication, "
                "name no stream column and set kind to terminating; if each stream is, average the streams",
            )
        if (product := len(self.streams) * len(self.columns)) > LIMIT_IN_PROCESS and not self.averages:
            raise SpecError.at(
                source,
                f"streams × outputs comes to {product:,}, and the limit is {LIMIT_IN_PROCESS:,}; "
                "name fewer columns",
            )

    def _column(self, chunk: Chunk, source: str) -> Column:
        if len(self.columns) == MAX_OUTPUTS or len(chunk.output) > LONGEST_NAME:
            limits = f"over {MAX_OUTPUTS:,} outputs, or a name of over {LONGEST_NAME} characters"
            raise SpecError.at(source, f"has {limits}; name those to measure")
        if not chunk.output.strip():
            raise SpecError.at(source, "has a result without a name")
        self._spellings.setdefault(folded(chunk.output), chunk.output)
        measures = self._spec.measures or [default_measure(self._spec, chunk.output)]
        series: set[Series] = {
            replace(own, output=chunk.output)
            for measure in measures
            for own in measure_series(settled(self._spec, measure)).values()
            if own.output in (chunk.column, chunk.output) and not (self.averages or self.is_whole)
        }
        return Column(chunk.column, chunk.group, series, self.is_whole, self._request.findings.ranks)

    def _usual_outputs(self) -> list[str]:
        """Unless it is asked for, a column that only ever rises is a clock or a counter."""
        request = self._request
        usable = {key: own for key, own in self.columns.items() if own.name not in request.findings.unusable}
        if empty := [output for output, column in usable.items() if not column.counts.any()]:
            request.note(f"Left out as empty: {listed(empty)}")
        outputs = [output for output in usable if output not in empty]
        if not outputs:
            raise SpecError.at("data", " ".join(["No column can be measured.", *request.findings.notes]))
        clocks = [output for output in outputs if usable[output].is_clock]
        if 0 < len(clocks) < len(outputs):
            request.note(f"Left out as a clock or a counter: {listed(clocks)}")
            return [output for output in outputs if output not in clocks]
        return outputs

    def _for_each_group(self, measure: Measure) -> list[Measure]:
        if not self._request.by or measure.of in self.columns:
            return [measure]
        if not (groups := [own.group for own in self.columns.values() if own.name == measure.of]):
            raise SpecError.at("measures", unknown_output(measure.of, self.columns))
        controls = measure.controls if isinstance(measure.controls, dict) else {}
        return [
            measure.model_copy(
                update={
                    "name": f"{group}.{measure.name}",
                    "of": f"{group}.{measure.of}",
                    "per": measure.per and f"{group}.{measure.per}",
                    "controls": {f"{group}.{name}": mean for name, mean in controls.items()} or None,
                }
            )
            for group in groups
        ]
