"""What is shown of a network that was fitted to a log."""

from itertools import groupby
from pathlib import PurePath

import numpy as np

from mrip.findings.of_inputs import QUANTITIES, figure, label
from mrip.inputs.results import Check, Choices, Counts, Fit, FittedInput, LogFit, Roster, Times
from mrip.inputs.spec_file import spec_yaml
from mrip.support.numerals import plain
from mrip.view.axes import Axis
from mrip.view.digits import UNKNOWN, counted, percent
from mrip.view.of_a_fit import fit_charts, fit_page, law_text, messages, size_of
from mrip.view.page import Page
from mrip.view.parts import Badge, Block, Cell, Chart, Column, Mark, Row, Section, Table

MOST_SHIFTS = 6
_PATTERNS = {
    "constant": "constant",
    "day": "by hour of the day",
    "weekday": "by hour and weekday",
    "week": "by hour of the week",
}
_BASES = {"given": "as given", "queues": "a guess, from overlaps", "overlap": "a guess: nobody waited"}


def page_of(fitted: Fit | LogFit) -> Page:
    if isinstance(fitted, Fit):
        return fit_page(fitted)
    warnings, notes = messages(fitted.findings)
    badge, verdict = _verdict(fitted.checks)
    size = f"{counted(len(fitted.rosters), 'station')}, from {counted(fitted.visits, 'visit')}"
    size += f" in {plain(fitted.days, 3)} days"
    hourly: list[Block] = [_hourly(own, fitted.unit) for own in fitted.checks if own.by_hour]
    inputs: list[Block] = [chart for charts in charts_by_path(fitted).values() for chart in charts]
    sections = [
        Section("The model", [_inputs(fitted)]),
        Section(
            "The model against the log",
            [_checks(fitted.checks), *hourly] if fitted.checks else [],
            remark="The model's range holds 95% of its logs of this length, so about one figure in 20 "
            "lies outside it by chance.",
        ),
        Section("The inputs", inputs, "evidence"),
    ]
    return Page(
        f"A model of {PurePath(fitted.source).name}",
        badge,
        f"The model has {size}, with times in {fitted.unit}. {verdict}",
        [section for section in sections if section.blocks],
        warnings,
        notes,
        spec_yaml(fitted, with_data=False),
    )


def _verdict(checks: list[Check]) -> tuple[Badge, str]:
    if not checks:
        return Badge("Not checked", "muted"), "It was not compared with the log."
    if stations := list(dict.fromkeys(own.station for own in checks if not own.agrees)):
        return Badge("Disagrees with the log", "warn"), (
            f"It does not reproduce the log at {', '.join(stations)}, so don't rely on it yet. Check the "
            "numbers of servers first; breaks, other duties and busy days are common causes too."
        )
    return Badge("Agrees with the log", "good"), "Its waits, walk-outs and counts are like the log's."


def _inputs(fitted: LogFit) -> Table:
    order = {own.station: place for place, own in enumerate(fitted.rosters)}
    rows = [
        (order[own.station], [f"Servers at {own.station}", _roster(own), _BASES[own.basis]])
        for own in fitted.rosters
    ]
    for own in fitted.inputs:
        rows.append(
            (-1 if own.path.startswith("arrivals") else order[own.station], [_label(own), *_summary(own)])
        )
    columns = [Column("input", "name"), Column("fitted", "text"), Column("from", "text")]
    return Table(
        "inputs", columns, [Row(list(map(Cell, texts))) for _, texts in sorted(rows, key=lambda row: row[0])]
    )


def _label(own: FittedInput) -> str:
    return label(own.path.rpartition(".")[2], own.station, own.customer_class)


def _summary(own: FittedInput) -> tuple[str, str]:
    if isinstance(own, Times):
        return law_text(own.fit.best), size_of(own.fit)
    if isinstance(own, Choices):
        total = sum(own.counts.values()) + own.rest
        shares = {
            **own.counts,
            **({"(leaves)" if own.path.endswith("next") else "(same)": own.rest} if own.rest else {}),
        }
        return ", ".join(f"{name} {percent(count / total)}" for name, count in shares.items()), counted(
            total, "customer"
        )
    rates = np.array(own.rates()) * own.every
    ends = " to ".join(dict.fromkeys(plain(float(rate), 2) for rate in (rates.min(), rates.max())))
    return f"{ends} an hour, {_PATTERNS[own.pattern]}", counted(int(own.counts.sum()), "arrival")


def _roster(roster: Roster) -> str:
    counts = roster.counts
    if len(counts) == 1:
        return str(counts[0])
    is_weekly = roster.basis != "given" and len(counts) > 24
    shifts = [(count, next(own)[0]) for count, own in groupby(enumerate(counts), lambda slot: slot[1])]
    if is_weekly or len(shifts) > MOST_SHIFTS:
        return f"{min(counts)} to {max(counts)}, by hour of the {'week' if is_weekly else 'day'}"
    starts = (divmod(round(slot * 24 * 60 / len(counts)), 60) for _, slot in shifts)
    return ", ".join(
        f"{count} from {hour}:{minute:02}" for (count, _), (hour, minute) in zip(shifts, starts, strict=True)
    )


def _checks(checks: list[Check]) -> Table:
    def row(own: Check) -> Row:
        known = [
            (seen, low, high)
            for seen, low, high in zip(own.observed, own.lower, own.upper, strict=True)
            if seen is not None and (seen or high)
        ]
        outside = sum(low is None or high is None or not low <= seen <= high for seen, low, high in known)
        if own.by_hour:
            texts = [
                f"{QUANTITIES[own.quantity]} by hour",
                "",
                f"holds {len(known) - outside} of {len(known)} hours",
            ]
        else:
            seen, low, high = (
                UNKNOWN if value is None else figure(own.quantity, value)
                for [value] in (own.observed, own.lower, own.upper)
            )
            texts = [QUANTITIES[own.quantity], seen, f"{low} to {high}"]
        fine = (
            Cell("just outside", tone="muted") if outside and not own.by_hour else Cell("agrees", tone="good")
        )
        return Row(
            [Cell(own.station), *map(Cell, texts), fine if own.agrees else Cell("disagrees", tone="bad")]
        )

    columns = [
        Column("station", "name"),
        Column("figure", "text"),
        Column("log"),
        Column("model's range"),
        Column("", "status"),
    ]
    return Table("checks", columns, list(map(row, checks)))


def _hourly(check: Check, unit: str) -> Chart:
    factor = 100 if check.quantity == "gave_up" else 1
    seen, lower, upper = (
        [None if y is None else factor * y for y in own] for own in (check.observed, check.lower, check.upper)
    )
    hours, what = [hour + 0.5 for hour in range(len(seen))], QUANTITIES[check.quantity]
    edges = [float(hour + side) for hour in range(len(seen)) for side in (0, 1)]
    band = Mark(
        "band", edges, [y for y in lower for _ in "ab"], [y for y in upper for _ in "ab"], colour="series1"
    )
    top = 1.08 * max(y or 0 for y in (*seen, *upper)) or 1
    y_label = {"visits": "visits in all", "mean_wait": unit}.get(check.quantity, "share")
    return Chart(
        "check",
        f"{check.station}: {what}",
        f"By hour of arrival{f', in {unit}' * (check.quantity == 'mean_wait')}. The dots are the log, and "
        "the band is the model's range.",
        Axis("hour of the day", 0, len(seen), counts=True),
        Axis(y_label, 0, top, suffix="%" * (factor > 1)),
        [band, Mark("dots", hours, seen)],
        description=f"The {what} at {check.station} by hour, in the log and in the model",
        caveat="" if check.agrees else "The model disagrees with the log.",
        legend=["log", "model"],
    )


def charts_by_path(fitted: LogFit) -> dict[str, list[Chart]]:
    """Those with two charts come first, so that the pairs stay side by side."""
    times = {
        own.path: fit_charts(own.fit, _label(own), fitted.unit)
        for own in fitted.inputs
        if isinstance(own, Times)
    }
    rates = {own.path: [_rates(own)] for own in fitted.inputs if isinstance(own, Counts)}
    return dict(sorted((times | rates).items(), key=lambda item: -len(item[1])))


def _rates(counts: Counts) -> Chart:
    rates = [rate * counts.every for rate in counts.rates()]
    is_weekly, rates = len(rates) > 24, rates * 24 if len(rates) == 1 else rates
    end = 7 if is_weekly else 24
    return Chart(
        "rates",
        _label(counts),
        f"Arrivals an hour, {_PATTERNS[counts.pattern]}.",
        Axis("days into the week" if is_weekly else "hour of the day", 0, end, counts=True),
        Axis("arrivals an hour", 0, 1.08 * max(rates)),
        [Mark("columns", np.linspace(0, end, len(rates) + 1).tolist(), rates)],
        description=f"{_label(counts)}: the fitted rates",
    )
