"""A log of visits to stations, as a replication writes it or as a real system did."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from mrip.errors import SpecError
from mrip.models.network.running import state as journal
from mrip.models.network.running.state import Table
from mrip.support.arrays import Floats, Ints
from mrip.support.spreadsheets import inert

OUTCOMES = "served", "gave up", "lost", "unfinished", "unknown"
SERVED, GAVE_UP, LOST, UNFINISHED, UNKNOWN = range(len(OUTCOMES))
"""A visit is UNKNOWN if its row is faulty. It then counts as an arrival, and gives no times."""
MOST_VISITS = 5_000_000


@dataclass(frozen=True)
class Log:
    """Each array has an entry for each visit. A time that is not known is NaN."""

    stations: list[str]
    classes: list[str]
    """One empty name if there are none."""
    customer: Ints
    station: Ints
    kind: Ints
    arrival: Floats
    start: Floats
    """Of the service, however often it was then interrupted."""
    end: Floats
    """Of the service, or of the wait of one who was never served."""
    outcome: Ints
    clock_shift: Floats
    """What to add to its times to get the clock on the wall, which may have been changed."""

    def __len__(self) -> int:
        return len(self.arrival)

    def only(self, chosen: Any) -> "Log":
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        rows: dict[str, Any] = {
            key: own[chosen] for key, own in arrays.items() if isinstance(own, np.ndarray)
        }
        return replace(self, **rows)

    def columns(self) -> dict[str, Any]:
        """As `pandas.DataFrame` and `mrip.fit_log` take them."""
        classes = {"class": np.array(self.classes, object)[self.kind]} if any(self.classes) else {}
        return {
            "customer": self.customer,
            **classes,
            "station": np.array(self.stations, object)[self.station],
            "arrival": self.arrival,
            "start": self.start,
            "end": self.end,
            "outcome": np.array(OUTCOMES, object)[self.outcome],
        }

    def to_csv(self, file: str | PathLike[str] | TextIO) -> None:
        if isinstance(file, str | PathLike):
            with Path(file).open("w", encoding="utf-8", newline="") as opened:
                return self.to_csv(opened)
        names = {key: list(map(inert, getattr(self, key))) for key in ("stations", "classes")}
        columns, writer = replace(self, **names).columns(), csv.writer(file, lineterminator="\n")  # type: ignore[arg-type]
        writer.writerow(columns)
        for first in range(0, len(self), 2**16):
            cells = (own[first : first + 2**16].tolist() for own in columns.values())
            writer.writerows(
                ["" if cell != cell else cell for cell in row] for row in zip(*cells, strict=True)
            )
        return None


def log_of(pages: Iterable[Table], stations: list[str], classes: list[str]) -> Log:
    """From a replication's journal. Customers are numbered from 1 as they enter; visits are in order."""
    kept, count = [], 0
    for page in pages:
        kept.append(page.view(np.uint8))  # records are joined field by field, which is slow
        if (count := count + int(np.sum(page["event"] == journal.CAME))) > MOST_VISITS:
            raise SpecError.at("until", f"gives a log of over {MOST_VISITS:,} visits; choose an earlier time")
    entries = np.concatenate(kept).view(journal.ENTRY)
    del kept
    # Each record's entries then follow each other, in the order of their writing.
    order = np.argsort(
        entries["customer"].astype(np.min_scalar_type(entries["customer"].max(initial=0))), kind="stable"
    )
    events, times = entries["event"][order], entries["time"][order]
    came = events == journal.CAME
    visit, rows = np.cumsum(came) - 1, order[came]
    start, end, outcome = np.full(count, np.nan), np.full(count, np.nan), np.full(count, UNFINISHED)
    began = np.flatnonzero((events[1:] == journal.BEGAN) & came[:-1]) + 1
    start[visit[began]] = times[began]
    for event, result in ((journal.ENDED, SERVED), (journal.GAVE_UP, GAVE_UP), (journal.LOST, LOST)):
        own = np.flatnonzero(events == event)
        end[visit[own]], outcome[visit[own]] = times[own], result
    station, kind = (entries[key][rows].astype(np.int64) for key in ("station", "kind"))
    customer = _customers(entries, order, events)[came]
    log = Log(stations, classes, customer, station, kind, times[came], start, end, outcome, np.zeros(count))
    return log.only(np.argsort(rows))


def _customers(entries: Table, order: Ints, events: Ints) -> Ints:
    """Whose each entry is. The parts of a fork have their whole's number."""
    records = entries["customer"][order].astype(np.int64)
    # A closed population is there from the start, and never enters.
    is_new = (events == journal.ENTERED) | (events == journal.SPLIT_OFF) | (np.diff(records, prepend=-1) != 0)
    life, births = np.cumsum(is_new) - 1, order[is_new]
    whole, is_part = np.arange(len(births)), events[is_new] == journal.SPLIT_OFF
    if is_part.any():
        keys, parents = records[is_new] * len(order) + births, entries["parent"][births[is_part]]
        whole[is_part] = np.searchsorted(keys, parents.astype(np.int64) * len(order) + births[is_part]) - 1
        while (whole != whole[whole]).any():
            whole = whole[whole]
    numbers: Ints = np.searchsorted(np.sort(births[~is_part]), births[whole])[life] + 1
    return numbers
