"""A log's columns, out of any table."""

from collections import Counter
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from mrip.errors import SpecError
from mrip.inputs.options import LogOptions
from mrip.models.network.described.parts import LONGEST_NAME, MAX_CLASSES, MAX_STATIONS
from mrip.saved.chunks import Request, folded
from mrip.saved.numbers import MISSING, decimal_mark, number
from mrip.saved.stamps import Moments, moments_of
from mrip.saved.table import Labels, Table, Wanted, position_of
from mrip.support.arrays import Floats, Ints
from mrip.support.wording import listed

TIMES = "arrival", "start", "end", "left", "date"
LABELS = {"station": "station", "customer": "customer", "customer_class": "class"}
"""Each with the name of the column that is taken for it by default."""
_MOST = {"station": MAX_STATIONS, "customer_class": MAX_CLASSES}
_BLANK = frozenset({*MISSING, "-", "–", "—"})


@dataclass(frozen=True)
class TimeCells:
    """Each is a number, a moment, blank, or none of those."""

    numbers: Floats
    moments: Moments
    blank: NDArray[np.bool_]
    example: str


@dataclass(frozen=True)
class LogColumns:
    names: dict[str, str]
    """Of the columns, by their options."""
    places: Ints
    times: dict[str, TimeCells]
    labels: dict[str, Labels]
    """Of stations and classes."""
    customers: Ints | None


def read_columns(table: Table, options: LogOptions, request: Request, source: str) -> LogColumns:
    chosen = _positions(table, options, request, source)
    names = {key: table.names[position] or str(position + 1) for key, position in chosen.items()}
    parts: dict[str, list[Any]] = {key: [] for key in chosen}
    known: dict[str, dict[str, int]] = {key: {} for key in _MOST if key in chosen}
    places = []
    for rows in table.batches(Wanted(set(), set(chosen.values()), set())):
        # Exports that were joined repeat their header.
        arrivals, header = rows.texts[chosen["arrival"]], names["arrival"]
        if header in arrivals.names and not header.isdecimal():
            rows = rows[arrivals.codes != arrivals.names.index(header)]
        places.append(rows.places)
        for key, position in chosen.items():
            cells = rows.texts[position]
            if key in TIMES:
                parts[key].append(_time_cells(cells, request.decimal, f"{source}, column {names[key]!r}"))
            elif key == "customer":
                parts[key].append(_identities(cells, rows.places))
            else:
                parts[key].append(_numbered(cells, known[key], key, names[key]))
    if not sum(map(len, places)):
        raise SpecError.at(source, "has no rows")
    return LogColumns(
        names,
        np.concatenate(places),
        {key: _joined(parts.pop(key)) for key in TIMES if key in chosen},
        {
            key: _as_names(Labels(np.concatenate(parts[key]), list(own)), key, names[key], request)
            for key, own in known.items()
        },
        np.concatenate(parts["customer"]) if "customer" in parts else None,
    )


def _positions(table: Table, options: LogOptions, request: Request, source: str) -> dict[str, int]:
    chosen = {}
    for key in (*TIMES, *LABELS):
        name = getattr(options, key)
        if name is None and key in LABELS and LABELS[key] in map(folded, table.names):
            name = LABELS[key]
            request.note(f"The column {name!r} was taken for the {name}.")
        if name or key in TIMES[:3]:
            chosen[key] = position_of(name, table.names, key if key in TIMES[:3] and name == key else source)
    unused = [name for position, name in enumerate(table.names) if name and position not in chosen.values()]
    if unused and "station" not in chosen:
        request.note(
            "All rows were taken to be of one station. If a column names it, give --station: "
            f"{listed(unused)}"
        )
    return chosen


def _time_cells(cells: Labels, decimal: str | None, source: str) -> TimeCells:
    texts = cells.names
    blank, moments = np.array([text in _BLANK for text in texts], bool), moments_of(texts)
    numbers, others = np.full(len(texts), np.nan), np.flatnonzero(~blank & np.isnan(moments.seconds))
    numbers[others] = _numbers([texts[place] for place in others.tolist()], decimal, source)
    numbers[~np.isfinite(numbers)] = np.nan
    codes, telling = (
        cells.codes,
        np.flatnonzero(moments.two_ways()).tolist() or np.flatnonzero(~blank).tolist(),
    )
    return TimeCells(numbers[codes], moments[codes], blank[codes], texts[telling[0]] if telling else "")


def _numbers(cells: list[str], decimal: str | None, source: str) -> Floats:
    if decimal != ",":
        try:
            return np.array(cells, float)
        except ValueError:
            decimal = decimal or decimal_mark(cells[:5000])
    if not decimal and (cell := next((own for own in cells if "," in own and number(own, ",")), None)):
        raise SpecError.at(source, f"{cell!r} can be read in two ways; set decimal to '.' or ','")
    return np.array([number(cell, decimal or ".") for cell in cells], float)


def _joined(parts: list[TimeCells]) -> TimeCells:
    return TimeCells(
        np.concatenate([part.numbers for part in parts]),
        Moments.joined([part.moments for part in parts]),
        np.concatenate([part.blank for part in parts]),
        next((part.example for part in parts if part.example), ""),
    )


def _identities(cells: Labels, places: Ints) -> Ints:
    """Hashes, since a million names would fill the memory. A row without one is a customer of its own."""
    hashes = np.array([0 if name in _BLANK else hash(folded(name)) for name in cells.names], np.int64)[
        cells.codes
    ]
    return np.where(hashes == 0, places, hashes)


def _numbered(cells: Labels, known: dict[str, int], key: str, column: str) -> Ints:
    codes = [known.setdefault("" if name in _BLANK else name, len(known)) for name in cells.names]
    if len(known) > 10 * _MOST[key]:
        raise _too_many(key, column)
    return np.array(codes, np.int64)[cells.codes]


def _too_many(key: str, column: str) -> SpecError:
    return SpecError.at(
        key, f"the column {column!r} has over {_MOST[key]} different values, which is the most for a network"
    )


def _as_names(labels: Labels, key: str, column: str, request: Request) -> Labels:
    """In order, as a network can have them. Letter case and a final full stop don't tell two apart."""
    counts = Counter(
        dict(zip(labels.names, np.bincount(labels.codes, minlength=len(labels.names)).tolist(), strict=True))
    )
    usual: dict[str, str] = {}
    for label, _ in counts.most_common():
        if _likeness(label) not in usual:
            name = "".join(own if own.isprintable() else " " for own in label).replace(".", "_")[
                : LONGEST_NAME - 6
            ]
            usual[_likeness(label)] = name if name not in usual.values() else f"{name} {len(usual)}"
        if usual[_likeness(label)] != label:
            request.note(
                f"{label!r} in the column {column!r} is called {usual[_likeness(label)]!r} in the spec."
            )
    if len(names := sorted(usual.values())) > _MOST[key]:
        raise _too_many(key, column)
    return Labels(
        np.array([names.index(usual[_likeness(label)]) for label in labels.names])[labels.codes], names
    )


def _likeness(label: str) -> str:
    return folded(normalize("NFKC", label)).rstrip(".") or label
