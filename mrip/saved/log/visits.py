"""A log's rows as visits: what became of each customer, and which rows are at fault."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError
from mrip.findings import Found, of_inputs
from mrip.findings.of_inputs import Fault
from mrip.findings.telling import told
from mrip.inputs.options import LogOptions
from mrip.models.network.log import GAVE_UP, SERVED, UNFINISHED, UNKNOWN, Log
from mrip.result import Finding
from mrip.saved.chunks import Request
from mrip.saved.formats.delimited import TextTable
from mrip.saved.log.clocks import Clock, clock_of
from mrip.saved.log.columns import LogColumns, read_columns
from mrip.saved.options import checked_marks
from mrip.saved.readers import opened_table
from mrip.saved.spellings import Spellings
from mrip.saved.table import Labels
from mrip.support.arrays import Floats, Ints

Mask = NDArray[np.bool_]

ONE_STATION, NO_CLASS = "station", "unknown"
MOST_PLACES = 100
FEWEST_SERVED = 3
_NOTES = of_inputs.log_read.code, of_inputs.walkouts_read.code, of_inputs.unfinished_visits.code


def read_log(data: Any, options: LogOptions) -> tuple[Log, str, list[Finding]]:
    """With its name, and what the user should know of how it was read."""
    delimiter, decimal = checked_marks(options.delimiter, options.decimal)
    request = Request(
        outputs=(options.arrival, options.start, options.end),
        delimiter=delimiter,
        decimal=decimal,
        encoding=options.encoding,
        sheet=options.sheet,
        independent_rows=True,
        stamped=True,
    )
    with opened_table(data, request) as (source, table):
        columns = read_columns(table, options, request, source)
        place = "line" if isinstance(table, TextTable) else "index"
    clock = clock_of(columns, options, source)
    rows = _Rows(columns, clock, options)
    found = [*rows.findings(place), *clock.findings, *_slips(columns)]
    if np.count_nonzero((rows.outcome == SERVED) & rows.kept) < FEWEST_SERVED:
        why = (own.sentence() for own in found if own.code == of_inputs.bad_rows.code)
        lack = f"has under {FEWEST_SERVED} rows with an arrival, a start and an end in that order."
        raise SpecError.at(source, " ".join([lack, *why]))
    log = rows.log(request)
    found += [of_inputs.no_customer_column()] * (len(log.stations) > 1 and columns.customers is None)
    found += [of_inputs.log_read(text=text) for text in request.findings.notes]
    return log, source, [told(own, "note" if own.code in _NOTES else "warning") for own in found]


class _Rows:
    def __init__(self, columns: LogColumns, clock: Clock, options: LogOptions) -> None:
        self._columns, self._clock = columns, clock
        count = len(columns.places)
        self._stations = columns.labels.get("station", Labels(np.zeros(count, np.int64), [ONE_STATION]))
        unreadable = np.any(
            [np.isnan(own) & ~columns.times[key].blank for key, own in clock.times.items()], axis=0
        )
        far_off = self._drop_strays()
        arrival, start, end = (clock.times[key] for key in ("arrival", "start", "end"))
        left = clock.times.get("left", end if options.walkouts else np.full(count, np.nan))
        self._has_left_column = "left" in clock.times
        self.start, self.end = start, (end := np.where(np.isnan(start), left, end))
        # A row that lacks its arrival still says that someone came, and about when.
        self.arrival = np.where(np.isnan(arrival), np.fmin(start, end), arrival)
        out_of_order = (start < arrival) | (end < start) | (end < arrival)
        unfinished = np.isnan(end) & np.isnan(clock.times["end"]) & ~np.isnan(arrival) & self._is_recent()
        nameless = self._stations.matching([""])
        repeated = self._repeats()
        self.kept = ~(np.isnan(self.arrival) | nameless | repeated)
        self.outcome = np.where(unfinished, UNFINISHED, np.where(np.isnan(start), GAVE_UP, SERVED))
        faults: dict[Fault, Mask] = {
            "repeated": repeated,
            "no_station": nameless,
            "unreadable": unreadable,
            "far_off": far_off,
            "out_of_order": out_of_order,
            "lacks_a_stamp": np.isnan(arrival) | (np.isnan(end) & ~unfinished),
        }
        self._faults: dict[Fault, Ints] = {}
        for fault, rows in faults.items():
            self._faults[fault] = np.flatnonzero(rows & (self.outcome != UNKNOWN))
            self.outcome[rows] = UNKNOWN

    def _drop_strays(self) -> Mask:
        """A wrong year would spread the arrivals over centuries."""
        times = self._clock.times
        known = np.concatenate([own[~np.isnan(own)] for own in times.values()])
        low, high = np.quantile(known, [0.05, 0.95]) if len(known) else (0, 0)
        reach, strays = max(high - low, self._clock.week), np.zeros(len(times["arrival"]), bool)
        for own in times.values():
            far = (own < low - reach) | (own > high + reach)
            own[far], strays = np.nan, strays | far
        return strays

    def _is_recent(self) -> Mask:
        """Whether each came so shortly before the last stamp that it may still have been there."""
        stays = self.end - self.arrival
        usual = np.quantile(stays[stays >= 0], 0.999) if (stays >= 0).any() else 0
        latest = np.fmax.reduce(np.fmax(self.end, self.arrival))
        return np.asarray(np.fmax(self.arrival, self.start) >= latest - 1.5 * usual)

    def _repeats(self) -> Mask:
        repeated = np.zeros(len(self.arrival), bool)
        if (customers := self._columns.customers) is not None:
            keys: list[Any] = [self.end, self.arrival, self._stations.codes, customers]
            order = np.lexsort(keys)
            repeated[order[1:]] = np.all([own[order[1:]] == own[order[:-1]] for own in keys], axis=0)
        # One customer can make two visits that take no time.
        return repeated & (self.end > self.arrival)

    def findings(self, place: str) -> list[Found]:
        found = [
            of_inputs.bad_rows(
                fault=fault,
                count=len(rows),
                of=len(self.kept),
                places=self._columns.places[rows[:MOST_PLACES]].tolist(),
                place=place,
                counted=int(self.kept[rows].sum()),
            )
            for fault, rows in self._faults.items()
            if len(rows)
        ]
        if (count := int(np.sum(self.outcome == GAVE_UP))) and not self._has_left_column:
            found.append(of_inputs.walkouts_read(count=count))
        if count := int(np.sum(self.outcome == UNFINISHED)):
            found.append(of_inputs.unfinished_visits(count=count))
        return found

    def log(self, request: Request) -> Log:
        """Its time 0 is the midnight that begins the week of the first arrival."""
        columns, clock, kept = self._columns, self._clock, self.kept
        first = (self.arrival + clock.shift)[kept].min()
        origin = (first - clock.monday) // clock.week * clock.week + clock.monday
        backwards = (self.start < self.arrival) | (self.end < self.start) | (self.end < self.arrival)

        def scaled(times: Floats) -> Floats:
            return np.asarray((times - origin) * clock.second)

        stations = _in_use(self._stations[kept])
        classes = (
            _in_use(columns.labels["customer_class"][kept]) if "customer_class" in columns.labels else None
        )
        if classes and len(classes.names) > 1:
            names = [name or NO_CLASS + "_" * (NO_CLASS in classes.names) for name in classes.names]
            classes = replace(
                classes, names=[f"{name} class" if name in stations.names else name for name in names]
            )
            if "" in columns.labels["customer_class"].names:
                request.note(f"Rows without a class have the class {NO_CLASS!r}.")
        else:
            if classes:
                request.note(
                    f"The column {columns.names['customer_class']!r} never varies, so there are no classes."
                )
            classes = Labels(np.zeros(kept.sum(), np.int64), [""])
        return Log(
            stations.names,
            classes.names,
            (columns.places if columns.customers is None else columns.customers)[kept],
            stations.codes,
            classes.codes,
            scaled(self.arrival)[kept],
            scaled(self.start)[kept],
            scaled(np.where(backwards, np.nan, self.end))[kept],
            self.outcome[kept],
            clock.shift[kept] * clock.second,
        )


def _in_use(labels: Labels) -> Labels:
    used, codes = np.unique(labels.codes, return_inverse=True)
    return Labels(codes, [labels.names[code] for code in used.tolist()])


def _slips(columns: LogColumns) -> list[Found]:
    found = []
    for key, labels in columns.labels.items():
        (spellings := Spellings()).see(labels)
        found += [
            of_inputs.log_spelling(text=spellings.hint(columns.names[key], *slip))
            for slip in spellings.slips()
        ]
    return found
