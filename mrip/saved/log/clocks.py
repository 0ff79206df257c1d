"""A log's times on one clock that never jumps, whatever the clock on the wall did."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np

from mrip.errors import SpecError
from mrip.findings import Found, of_inputs
from mrip.inputs.options import SECONDS_IN, LogOptions
from mrip.saved.log.columns import LogColumns
from mrip.saved.stamps import DAY
from mrip.support.arrays import Floats

HOUR, QUARTER = 3600, 900
_EPOCH = datetime(1970, 1, 1)
MONDAY = 4 * DAY  # the first of 1970
_COUNTED_DATES = {
    "seconds": (9e8, 5e9, MONDAY, "seconds since 1970"),
    "days": (32_874, 73_050, 2, "days as a spreadsheet counts them"),
}
"""Plain numbers that stand for dates, by their unit: the least, the most, a Monday, and what they are."""
_COMPACT_STAMPS = (1.9e11, 2.2e11), (1.9e13, 2.2e13)  # to the minute, and to the second
_CHANGES = {3: (2, 5), 4: (1,), 10: (1, 5), 11: (1,)}
"""By month, the Sundays on which clocks change in Europe, North America and Australia. 5 is the last."""


@dataclass(frozen=True)
class Clock:
    times: dict[str, Floats]
    """In seconds if the log has dates, and otherwise in its own unit."""
    shift: Floats
    """What to add to a row's times to get the clock on the wall."""
    second: float
    """One of those, in the spec's unit."""
    week: float
    """Its length."""
    monday: float
    findings: list[Found]


def clock_of(columns: LogColumns, options: LogOptions, source: str) -> Clock:
    cells = {key: own for key, own in columns.times.items() if key != "date"}
    kinds = {}
    for key, own in columns.times.items():
        numbers, moments = (
            np.count_nonzero(~np.isnan(own.numbers)),
            np.count_nonzero(~np.isnan(own.moments.seconds)),
        )
        if not (numbers or moments or (key == "left" and own.blank.all())):
            found = (
                f"{own.example[:60]!r} is neither a number nor a time such as 2024-12-31 23:59"
                if own.example
                else "it is empty"
            )
            raise SpecError.at(source, f"the column {columns.names[key]!r} has no times: {found}")
        if numbers or moments:
            kinds[key] = numbers > moments
    if len(set(kinds.values())) > 1:
        plain, stamped = (
            columns.names[next(key for key in kinds if kinds[key] == kind)] for kind in (True, False)
        )
        raise SpecError.at(
            source,
            f"{stamped!r} has dates or times of day, but {plain!r} has plain numbers; each must be a point "
            "in time, not a duration",
        )
    if not kinds["arrival"]:
        return _of_stamps(columns, options, source)
    if options.date or options.timezone:
        raise SpecError.at(
            "date" if options.date else "timezone", "has no effect, since the log's times are plain numbers"
        )
    unit, (low, high) = options.unit_name, np.nanquantile(cells["arrival"].numbers, [0.01, 0.99])
    if options.unit is None and any(least <= low <= high < most for least, most in _COMPACT_STAMPS):
        raise SpecError.at(
            source,
            f"times such as {cells['arrival'].example} look like stamps that were saved as numbers. Save "
            "them as plain digits, such as 20241231235959, or give --unit if they are numbers",
        )
    monday, taken = 0.0, f"in {unit}, with 0 at a midnight"
    for its_unit, (least, most, its_monday, meant) in _COUNTED_DATES.items():
        if least < low <= high < most and high - low < low / 10:
            if options.unit is None:
                raise SpecError.at(
                    "unit", f"is needed: times such as {cells['arrival'].example} may be minutes, or {meant}"
                )
            if options.unit == its_unit:
                monday, taken = its_monday, meant
    times = {key: own.numbers for key, own in cells.items()}
    said = of_inputs.log_read(text=f"The log's times were taken to be {taken}.")
    return Clock(times, np.zeros(len(columns.places)), 1.0, 7 * DAY / SECONDS_IN[unit], monday, [said])


def _of_stamps(columns: LogColumns, options: LogOptions, source: str) -> Clock:
    day_first, findings = _day_first(columns, options, source), []
    moments = {key: own.moments for key, own in columns.times.items() if key != "date"}
    wall = np.array([own.on_the_wall(day_first) for own in moments.values()])
    undated = ~np.array([own.dated for own in moments.values()]) & ~np.isnan(wall)
    if "date" in columns.times:
        days = columns.times["date"].moments
        wall[0] += undated[0] * np.where(days.dated, days.on_the_wall(day_first) // DAY * DAY, np.nan)
    elif (is_undated := undated[0].sum() > len(wall[0]) / 2) and np.nanmax(wall[0]) <= DAY:
        findings.append(of_inputs.undated_log())
    for later, bare in zip(wall[1:], undated[1:] & (wall[1:] <= DAY), strict=True):
        # A time of day is of the arrival's day, or of the next if it is much earlier.
        later[bare] = (wall[0] + (later - wall[0] + DAY / 4) % DAY - DAY / 4)[bare]
    has_dates = "date" in columns.times or not is_undated
    offsets = np.array([own.offset for own in moments.values()])
    if options.timezone:
        times, shift = _in_zone(wall, offsets, ZoneInfo(options.timezone))
    elif not np.isnan(offsets).all():
        # A stamp that lacks its offset has that of its row.
        shift = np.nan_to_num(
            np.where(np.isnan(offsets[0]), np.fmax.reduce(offsets), offsets[0]), nan=np.nanmedian(offsets)
        )
        times = wall - np.where(np.isnan(offsets), shift, offsets)
        if not shift.any():
            findings.append(
                of_inputs.log_read(
                    text="The hours of the day are those of UTC; give --timezone for local ones."
                )
            )
    else:
        times, shift = wall, np.zeros(wall.shape[1])
        findings += _mend_changes(times) if has_dates else []
    return Clock(
        dict(zip(moments, times, strict=True)),
        shift,
        1 / SECONDS_IN[options.unit_name],
        7 * DAY,
        MONDAY * has_dates,
        findings,
    )


def _day_first(columns: LogColumns, options: LogOptions, source: str) -> bool:
    if options.day_first is not None:
        return options.day_first
    votes = sum(own.moments.votes() for own in columns.times.values())
    unsure = [own for own in columns.times.values() if own.moments.two_ways().any()]
    if unsure and not votes:
        raise SpecError.at(
            source,
            f"{unsure[0].example!r} may have the day or the month first; give --day-first or --month-first",
        )
    return votes > 0


def _in_zone(wall: Floats, offsets: Floats, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """In the hour that comes twice, a row is read so that it is in order and as short as can be."""
    early, late = (
        np.where(np.isnan(offsets), wall - _offsets(wall, zone, fold), wall - offsets) for fold in (0, 1)
    )
    times, unsure = early.copy(), np.flatnonzero((late > early).any(axis=0))
    shortest = np.full(len(unsure), np.inf)
    for folds in product((False, True), repeat=len(wall)):
        tried = np.where(np.array(folds)[:, None], np.fmax(late, early)[:, unsure], early[:, unsure])
        length = np.fmax.reduce(tried) - np.fmin.reduce(tried)
        better = ~(tried < np.fmax.accumulate(tried)).any(axis=0) & (length < shortest)
        times[:, unsure[better]], shortest[better] = tried[:, better], length[better]
    return times, np.nan_to_num(_offsets(np.fmin.reduce(times), zone, None))


def _offsets(times: Floats, zone: ZoneInfo, fold: int | None) -> Floats:
    """At times on the wall, or with no `fold` at times in UTC."""
    quarters, codes = np.unique(times // QUARTER, return_inverse=True)

    def offset(quarter: float) -> float:
        try:
            moment = _EPOCH + timedelta(seconds=quarter * QUARTER)
            local = (
                moment.replace(tzinfo=UTC).astimezone(zone)
                if fold is None
                else moment.replace(tzinfo=zone, fold=fold)
            )
        except (ValueError, OverflowError):
            return np.nan
        return (local.utcoffset() or timedelta()).total_seconds()

    return np.array(list(map(offset, quarters.tolist())))[codes].reshape(times.shape)


def _mend_changes(times: Floats) -> list[Found]:
    """Without a time zone: a stamp that goes back in a night when clocks do gets the missing hour."""
    first, last = np.fmin.reduce(times), np.fmax.reduce(times)
    dates, mended = [], np.zeros(times.shape[1], bool)
    for day in np.unique(last[~np.isnan(last)] // DAY).tolist():
        today = date.fromordinal(min(int(day) + _EPOCH.toordinal(), date.max.toordinal() - 7))
        nth = 5 if (today + timedelta(7)).month != today.month else (today.day + 6) // 7
        if today.weekday() != 6 or nth not in _CHANGES.get(today.month, ()):
            continue
        rows = np.flatnonzero((first < day * DAY + 4 * HOUR) & (last >= day * DAY + HOUR))
        own = times[:, rows]
        before = np.fmax.accumulate(own)
        back = (
            (own < before)
            & (own >= before - HOUR)
            & (own >= day * DAY + HOUR)
            & (before < day * DAY + 4 * HOUR)
        )
        times[:, rows] = own + HOUR * np.logical_or.accumulate(back)
        mended[rows] = back.any(axis=0)
        dates += [today.isoformat()] * bool(len(rows))
    return [of_inputs.clock_change(dates=dates, mended=int(mended.sum()))] if dates else []
