"""A table's rows into chunks: filtered, and split by scenario, stream, group and column."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from shlex import quote

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import Chunk, Request, Streams, of_one_stream
from mrip.saved.label_watch import LabelWatch
from mrip.saved.levels import Level
from mrip.saved.pairing_watch import PairingWatch
from mrip.saved.parameter_watch import ParameterWatch
from mrip.saved.spellings import Spellings
from mrip.saved.stacked_runs import CLOCK_NAME, StackedRuns
from mrip.saved.stamps import Stamps
from mrip.saved.table import RUN_NAME, Columns, Labels, Rows, Table, Wanted, combined
from mrip.spec import MAX_OUTPUTS
from mrip.support.arrays import Floats, Ints
from mrip.support.wording import listed

MOST_VALUES_NAMED, MOST_SLIPS = 20, 3


def read_rows(table: Table, request: Request, source: str, streams: Streams | None = None) -> Iterator[Chunk]:
    return _Splitter(table, request, source, streams or Streams(request, source)).chunks()


class _Splitter:
    def __init__(self, table: Table, request: Request, source: str, streams: Streams) -> None:
        self._table, self._request, self._source, self._streams = table, request, source, streams
        self._columns = columns = Columns.chosen(table, request, source)
        if len(columns.outputs) > MAX_OUTPUTS:
            raise SpecError.at(
                source, f"has over {MAX_OUTPUTS:,} columns; put each observation on a line of its own"
            )
        self._stamps = Stamps() if columns.time is not None and columns.time not in table.numeric else None
        unwatched = list(columns.outputs.values() if request.outputs else ())
        if request.independent_rows:  # their numbers get no warning, and take long to read as labels
            unwatched += [column for column in table.numeric if RUN_NAME.fullmatch(table.names[column])]
        self._labels = LabelWatch(table, columns, unwatched)
        self._parameters = ParameterWatch(table, columns, request)
        self._pairing = PairingWatch(table, columns, request)
        self._spellings: dict[int, Spellings] = defaultdict(Spellings)
        unsplit = request.stream_columns is None and not request.independent_rows
        self._stacked = StackedRuns(table, columns, request, source) if unsplit else None
        self._levels: dict[tuple[str, str], Level] = {}
        self._ends: dict[int, float] = {}
        self._passed_over: dict[int, dict[str, None]] = {column: {} for column in columns.where}

    def chunks(self) -> Iterator[Chunk]:
        columns, any_rows = self._columns, False
        clock = set() if columns.time is None or self._stamps else {columns.time}
        wanted = Wanted(set(), set(), clock | set(columns.outputs.values() if self._request.outputs else ()))
        self._choose(wanted, clock)
        for batch in self._table.batches(wanted):
            for column in (columns.keys | self._labels.columns).difference(self._table.numeric):
                self._spellings[column].see(batch.texts[column])
            if len((rows := self._filtered(batch)).places):
                if not (any_rows or columns.time is not None or self._request.independent_rows):
                    self._note_a_passed_over_clock(rows)
                any_rows = True
                yield from self._split(rows)
            else:
                self._parameters.pass_over()
            self._choose(wanted, clock)
        if not any_rows and columns.where:
            raise self._no_row_matches()
        yield from filter(None, (level.until(self._ends) for level in self._levels.values()))
        self._parameters.finish()
        self._pairing.finish()
        self._conclude(wanted)

    def _choose(self, wanted: Wanted, clock: set[int]) -> None:
        columns, watched = self._columns, self._stacked.columns if self._stacked else set()
        numeric = watched.intersection(self._table.numeric)
        wanted.numbers = ({*columns.outputs.values()} | clock | numeric) - wanted.given_up.keys()
        stamps = {columns.time} if self._stamps and columns.time is not None else set()
        wanted.texts = columns.keys | self._labels.columns | (watched - numeric) | stamps

    def _filtered(self, rows: Rows) -> Rows:
        for column, values in self._columns.where.items():
            labels = rows.texts[column]
            self._passed_over[column] |= dict.fromkeys(
                labels.names[: MOST_VALUES_NAMED - len(self._passed_over[column])]
            )
            rows = rows[labels.matching(values)]
        return rows

    def _no_row_matches(self) -> SpecError:
        names = self._table.names
        asked = " and ".join(
            f"{names[column]}={' or '.join(own)}" for column, own in self._columns.where.items()
        )
        found = "; ".join(
            f"{names[column]} has {', '.join(seen)}" for column, seen in self._passed_over.items() if seen
        )
        return SpecError.at("where", f"no row of {self._source} has {asked}: {found}")

    def _split(self, rows: Rows) -> Iterator[Chunk]:
        times = self._times(rows)
        streams = self._stream_of_each(rows)
        self._labels.see(rows, streams)
        self._parameters.see(rows, streams)
        self._pairing.see(rows, streams)
        for group, own in self._groups(rows):
            chosen = (
                own
                if streams.strides == (0,)
                else np.arange(len(streams))[own][np.argsort(streams[own], kind="stable")]
            )
            at = None if times is None else times[chosen]
            shared = Chunk("", streams[chosen], np.zeros(0), at, rows=rows.places[chosen], group=group)
            if self._request.time_column and shared.times is not None:
                last = np.flatnonzero(np.diff(shared.streams, append=-1))
                for stream, time in zip(
                    shared.streams[last].tolist(), shared.times[last].tolist(), strict=True
                ):
                    self._ends[stream] = max(self._ends.get(stream, time), time)
            for name, column in self._columns.outputs.items():
                if column in rows.numbers:
                    yield self._chunk(replace(shared, column=name, values=rows.numbers[column][chosen]))

    def _chunk(self, chunk: Chunk) -> Chunk:
        if np.isnan(chunk.values.min()):
            absent = np.isnan(chunk.values)
            chunk = replace(chunk[~absent], missing=chunk.streams[absent])
        if not self._request.time_column:
            return chunk
        if (key := (chunk.group, chunk.column)) not in self._levels:
            self._levels[key] = Level(self._table.fault)
        return self._levels[key].lasted(chunk)

    def _times(self, rows: Rows) -> Floats | None:
        if (column := self._columns.time) is None:
            return None
        if self._stamps:
            labels = self._filled(rows, column)
            used, codes = np.unique(labels.codes, return_inverse=True)
            try:
                rows.numbers[column] = self._stamps.seconds([labels.names[code] for code in used])[codes]
            except ValueError as error:
                cell, why = error.args
                place = rows.places[labels.codes == labels.names.index(cell)][0]
                raise self._table.fault(
                    int(place), f"{cell[:60]!r} in column {self._name(column)} {why}"
                ) from None
            self._request.note(
                f"Times in {self._name(column)} count in seconds from the first day's midnight."
            )
        if (absent := np.isnan(times := rows.numbers[column])).any():
            raise self._table.fault(
                int(rows.places[absent][0]), f"has nothing in column {self._name(column)}"
            )
        return times

    def _stream_of_each(self, rows: Rows) -> Ints:
        columns = self._columns
        parts = [self._filled(rows, column) for column in (*columns.scenarios, *columns.streams)]
        if self._stacked and (runs := self._stacked.runs(rows)):
            parts.append(runs)
        if not parts:
            return of_one_stream(self._streams.number(), len(rows.places))
        codes, keys = combined(parts)
        names, count = [self._table.names[column] for column in columns.scenarios], len(columns.scenarios)
        numbers = [
            self._streams.number(", ".join(filter(None, key[count:])), tuple(zip(names, key, strict=False)))
            for key in keys
        ]
        return np.array(numbers)[codes]

    def _groups(self, rows: Rows) -> Iterator[tuple[str, slice | Ints]]:
        if not self._columns.by:
            yield "", slice(None)
            return
        codes, keys = combined([self._filled(rows, column) for column in self._columns.by])
        if len(keys) > MAX_OUTPUTS:
            raise SpecError.at(
                "by", f"has over {MAX_OUTPUTS:,} values; name a column that tells resources or classes apart"
            )
        parts = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
        yield from zip(map(".".join, keys), parts, strict=True)

    def _filled(self, rows: Rows, column: int) -> Labels:
        labels = rows.texts[column]
        if "" in labels.names and (empty := labels.codes == labels.names.index("")).any():
            raise self._table.fault(int(rows.places[empty][0]), f"has nothing in column {self._name(column)}")
        return labels

    def _name(self, column: int) -> str:
        return repr(self._table.names[column] or str(column + 1))

    def _conclude(self, wanted: Wanted) -> None:
        request, names = self._request, self._table.names
        for name, column in self._columns.outputs.items():
            if column in wanted.given_up:
                request.findings.unusable.add(name)
                request.note(f"Left out {name}, since {wanted.given_up[column]}.")
        counters = [name for name in self._columns.outputs if RUN_NAME.fullmatch(name)]
        if request.outputs is None and 0 < len(counters) < len(self._columns.outputs):
            request.findings.unusable.update(counters)
            request.note(f"Left out as the run's number: {listed(counters)}")
        for column, spellings in self._spellings.items():
            self._labels.forget(column, spellings.harmless())
            for label, usual in islice(spellings.slips(), MOST_SLIPS):
                request.note(spellings.hint(names[column], label, usual))
        for column in self._labels.splitting():
            is_used = self._stacked and self._stacked.uses(column)
            if not (is_used or (request.independent_rows and RUN_NAME.fullmatch(names[column]))):
                request.warn(self._labels.warning(column))
                self._parameters.settle(column)

    def _note_a_passed_over_clock(self, rows: Rows) -> None:
        """Where the rows are evenly spaced, weighting by time would change nothing."""
        for column, name in enumerate(self._table.names):
            if CLOCK_NAME.fullmatch(name) and "time" in name.lower():
                if column not in rows.numbers or _is_uneven(rows.numbers[column]):
                    mend = f"give --time-column {quote(name)}"
                    self._request.note(
                        f"Each row counts once. If its values last until the next row, {mend}."
                    )
                return


def _is_uneven(times: Floats) -> bool:
    steps = np.diff(times[np.isfinite(times)] / 4)  # no difference overflows
    steps = steps[steps >= 0]
    return bool(steps.size and np.ptp(steps) > 0.01 * steps.max())
