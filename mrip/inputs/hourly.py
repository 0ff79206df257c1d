"""Arrivals counted by day and hour: the pattern of their rates, and whether they vary as Poisson's would."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, floor, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from mrip.errors import SpecError
from mrip.findings import Found, of_inputs
from mrip.keywords import Pattern
from mrip.support.arrays import Floats, Ints

HOURS, WEEK = 24, 7
CHANCE = 0.01
"""How often a pattern, or a warning, may come of chance."""
MOST_DAYS = 20_000
BUSY_DAY = 12
"""Arrivals. If such a day has none, the log has a hole."""
LEAST_EXCESS = 1.25  # of the variance


@dataclass(frozen=True)
class Calendar:
    """The time that a log covers. Time 0 is the midnight that begins a week."""

    hour: float
    begin: float
    end: float
    exposure: Floats
    """By day from time 0, and by hour: the share that is covered."""
    holes: list[int]
    """Days that are left out."""

    @classmethod
    def of(cls, times: Floats, hour: float) -> "Calendar":
        first, last = float(times.min()) / hour, float(times.max()) / hour
        if not 0 < last - first <= MOST_DAYS * HOURS:
            raise SpecError.at(
                "arrival",
                f"the arrivals span {(last - first) / HOURS:,.0f} days; check the column and the unit",
            )
        if last - first > HOURS / 4:
            first, last = floor(first), floor(last) + 1
        else:
            last += (last - first) / len(times)
        hours = np.arange(ceil(last / HOURS) * HOURS, dtype=float)
        exposure = (np.clip(last - hours, 0, 1) - np.clip(first - hours, 0, 1)).reshape(-1, HOURS)
        totals = np.bincount((times / hour // HOURS).astype(np.int64), minlength=len(exposure))
        holes = []
        for day in np.flatnonzero((totals == 0) & exposure.all(axis=1)).tolist():
            alike = totals[day % WEEK :: WEEK]
            # A weekday that is always empty is a day of rest.
            if alike.any() and alike[alike > 0].mean() >= BUSY_DAY:
                holes.append(day)
        exposure[holes] = 0
        return cls(hour, first * hour, last * hour, exposure, holes)

    @property
    def weekdays(self) -> Ints:
        return np.arange(len(self.exposure)) % WEEK

    @property
    def days(self) -> float:
        return float(self.exposure.sum()) / HOURS

    def slots(self, times: Floats) -> Ints:
        """Hours from time 0."""
        return np.floor(times / self.hour + 1e-9).astype(np.int64)

    def counts(self, times: Floats) -> Ints:
        slots = np.minimum(self.slots(times), self.exposure.size - 1)
        return np.bincount(slots, minlength=self.exposure.size).reshape(-1, HOURS)


def rates_of(
    counts: Ints | Floats, exposure: Floats, weekdays: Ints, pattern: Pattern, hour: float
) -> list[float]:
    """As a stream of arrivals takes them."""
    return [float(f"{mean / hour:.4g}") for mean in hourly_means(counts, exposure, weekdays, pattern).ravel()]


def hourly_means(counts: Ints | Floats, exposure: Floats, weekdays: Ints, pattern: Pattern) -> Floats:
    """Arrivals an hour, with a row for each weekday if they differ, and a column for each hour if they do."""
    seen, covered = np.zeros((2, WEEK, HOURS))
    np.add.at(seen, weekdays, counts)
    np.add.at(covered, weekdays, exposure)
    if pattern == "constant":
        return np.array([[seen.sum() / covered.sum()]])
    daily = _ratio(seen.sum(axis=0), covered.sum(axis=0))
    if pattern == "day":
        return daily[None]
    if pattern == "week":
        return np.where(covered > 0, _ratio(seen, covered), daily)
    for _ in range(50):  # proportional fitting, which ends at once if the log has whole days
        factors = np.where(covered @ daily > 0, _ratio(seen.sum(axis=1), covered @ daily), 1)
        daily = _ratio(seen.sum(axis=0), factors @ covered)
    return np.outer(factors, daily)


def expected(counts: Ints, calendar: Calendar, pattern: Pattern) -> Floats:
    means = hourly_means(counts, calendar.exposure, calendar.weekdays, pattern)
    return np.asarray(np.broadcast_to(means, (WEEK, HOURS))[calendar.weekdays] * calendar.exposure)


def pattern_of(counts: Ints, calendar: Calendar) -> Pattern:
    """The simplest that holds. Noise that is fitted as a pattern would lengthen the model's queues."""
    constant, day, weekday, week = (
        expected(counts, calendar, own) for own in ("constant", "day", "weekday", "week")
    )
    hours, covered = _filled(calendar.exposure.any(axis=0)), _filled(calendar.exposure)
    simple: Pattern = "day" if _gains(counts, constant, day, hours - 1, covered - hours) else "constant"
    if calendar.days < WEEK - 1:
        return simple
    open_hours, open_days = (
        _filled(day.any(axis=0)),
        len(set(calendar.weekdays[weekday.any(axis=1)])),
    )
    rest = _filled(weekday) - open_hours * open_days
    if calendar.days > 2 * WEEK - 2 and _gains(
        counts, weekday, week, (open_hours - 1) * (open_days - 1), rest
    ):
        return "week"
    totals = [own.sum(axis=1) for own in (counts, day, weekday)]
    rests = bool(((totals[1] >= BUSY_DAY) & (totals[2] == 0)).any())
    rest = _filled(totals[1]) - WEEK
    differ = rest >= WEEK - 2 and _gains(totals[0], totals[1], totals[2], WEEK - 1, rest)
    return "weekday" if rests or differ else simple


def _gains(counts: Ints, simple: Floats, rich: Floats, added: int, rest: int) -> bool:
    """A likelihood-ratio test, which allows for the scatter that is left if that is more than Poisson's."""
    if added < 1:
        return False
    gain = 2 * float((special.xlogy(counts, _ratio(rich, simple)) - rich + simple).sum())
    scatter = _scatter(counts, rich)
    if rest > 0 and stats.chi2.sf(scatter, rest) < 5 * CHANCE:
        return bool(stats.f.sf(gain / added / (scatter / rest), added, rest) < CHANCE)
    # Williams's correction: with few in each cell, the gain is larger by chance.
    return bool(stats.chi2.sf(gain / (1 + (added + 2) / (6 * counts.sum())), added) < CHANCE)


def scatter_findings(
    counts: Ints, calendar: Calendar, pattern: Pattern, allowed: float | None
) -> Iterator[Found]:
    """`allowed` is the model's variance of a count over its mean, if its arrivals are not Poisson."""
    means = expected(counts, calendar, pattern)
    totals, mean_totals = counts.sum(axis=1), means.sum(axis=1)
    open_days, weekly = mean_totals > 0, pattern in ("weekday", "week")
    rest = _filled(open_days) - (len(set(calendar.weekdays[open_days])) if weekly else 1)
    scatter = _scatter(totals, mean_totals) / max(allowed or 1, 1)
    if rest > 0 and scatter > LEAST_EXCESS * rest and stats.chi2.sf(scatter, rest) < CHANCE:
        mean = float(mean_totals.sum() / max(calendar.exposure.max(axis=1)[open_days].sum(), 1))
        yield of_inputs.overdispersed_days(ratio=scatter / rest, mean=mean, sd=sqrt(mean * scatter / rest))
    within = means * _ratio(totals, mean_totals)[:, None]
    used = within >= 1
    rest = _filled(used) - _filled(used.any(axis=1))
    rest -= 0 if pattern == "constant" else _filled(used.any(axis=0)) * (WEEK if pattern == "week" else 1)
    if allowed is None and rest >= HOURS:
        ratio = _scatter(counts[used], within[used]) / rest
        if abs(np.log(max(ratio, 1e-9))) > max(np.log(LEAST_EXCESS), 3.5 * sqrt(2.5 / rest)):
            yield of_inputs.not_poisson(ratio=ratio)


def _scatter(counts: Ints, means: Floats) -> float:
    return float(_ratio((counts - means) ** 2, means).sum())


def _ratio(top: Floats | Ints, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0))


def _filled(cells: ArrayLike) -> int:
    return int(np.count_nonzero(cells))
