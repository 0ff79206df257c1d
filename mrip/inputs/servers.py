"""How many servers a station has, and whom they take first, from the services that overlap in a log."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mrip.inputs.hourly import HOURS, WEEK, Calendar
from mrip.models.network.log import GAVE_UP, SERVED, Log
from mrip.support.arrays import Floats, Ints

HIGH = 0.9
"""The quantile that stands for the most who are busy, so that a few wrong stamps add no server."""
LEAST_EVIDENCE = 5


def roster_of(visits: Log, calendar: Calendar) -> tuple[list[int], Literal["queues", "overlap"]]:
    """When one who has waited begins, every server on duty is busy. Of one station's visits."""
    served = visits.only(visits.outcome == SERVED)
    busy = np.maximum(_present(served.start, served.end, served.start), 1)
    waited, slots = served.start > served.arrival, calendar.slots(served.start + served.clock_shift)
    if not waited.any():
        return [int(busy.max())], "overlap"
    idle = _idle_hours(served, visits.only(np.isin(visits.outcome, (SERVED, GAVE_UP))), calendar)
    # An hour in which people wait and nobody serves counts as one who waited and found no server.
    busy, slots = np.append(busy, np.zeros(len(idle), np.int64)), np.append(slots, idle)
    waited = np.append(waited, np.ones(len(idle), bool))
    best, fewest = [0], np.inf
    for length in (1, HOURS, HOURS * WEEK)[: 2 + (calendar.days > 2 * WEEK - 2)]:
        counts = _by_slot(busy, waited, slots % length, length)
        on_duty = counts[slots % length]
        misses = int(np.sum((busy > on_duty) | (waited & (busy < on_duty))))
        changes = int(np.sum(counts != np.roll(counts, 1)))
        if misses <= fewest / 2 and fewest - misses >= max(LEAST_EVIDENCE, changes) and counts.any():
            best, fewest = counts.tolist(), misses
    return (best if len(set(best)) > 1 else [max(best[0], 1)]), "queues"


def _present(starts: Floats, ends: Floats, times: Floats) -> Ints:
    return np.searchsorted(np.sort(starts), times, "right") - np.searchsorted(np.sort(ends), times, "right")


def _idle_hours(served: Log, queued: Log, calendar: Calendar) -> Ints:
    """Those in which no service began, though at their end someone waited and none was under way."""
    slots = np.arange(calendar.exposure.size)
    slots = slots[~np.isin(slots, calendar.slots(served.start + served.clock_shift))]
    times, shift = (slots + 0.9) * calendar.hour, queued.clock_shift
    waiting = _present(queued.arrival + shift, np.fmin(queued.start, queued.end) + shift, times)
    serving = _present(served.start + served.clock_shift, served.end + served.clock_shift, times)
    return np.asarray(slots[(waiting > 0) & (serving == 0)])


def _by_slot(busy: Ints, waited: NDArray[np.bool_], slots: Ints, length: int) -> Ints:
    """An hour in which nobody waited takes a neighbour's count, if that is enough for what it did."""
    counts, is_known = np.zeros(length, np.int64), np.zeros(length, bool)
    groups = np.split(np.argsort(slots, kind="stable"), np.cumsum(np.bincount(slots, minlength=length))[:-1])
    for slot, rows in enumerate(groups):
        if len(queued := rows[waited[rows]]):
            counts[slot], is_known[slot] = max(_high(busy[queued]), _high(busy[rows])), True
        elif len(rows):
            counts[slot] = busy[rows].max()
    known = np.flatnonzero(is_known)
    for slot in np.flatnonzero(~is_known).tolist():
        place = np.searchsorted(known, slot)
        neighbours = sorted(
            known[[place - 1, place % len(known)]],
            key=lambda own: min((own - slot) % length, (slot - own) % length),
        )
        counts[slot] = next((counts[own] for own in neighbours if counts[own] >= counts[slot]), counts[slot])
    return counts


def _high(busy: Ints) -> int:
    return int(np.quantile(busy, HIGH, method="higher"))


def overtaking(visits: Log) -> Ints:
    """By two classes: how many of the first began while one of the second, who came earlier, still waited."""
    visits = visits.only(np.isin(visits.outcome, (SERVED, GAVE_UP)))
    visits = visits.only(np.argsort(visits.arrival, kind="stable"))
    kinds, leaves = len(visits.classes), np.fmin(visits.start, visits.end)
    counts = np.zeros((kinds, kinds), np.int64)
    for kind in range(kinds):
        own = visits.kind == kind
        latest = np.append(-np.inf, np.maximum.accumulate(leaves[own]))
        passed = latest[np.searchsorted(visits.arrival[own], visits.arrival)] > visits.start
        counts[:, kind] = np.bincount(visits.kind[passed], minlength=kinds)
    return counts


def precedence(counts: Ints, sizes: Ints) -> Ints:
    """Whether one class clearly goes before another. `sizes` are the classes' numbers of visits."""
    shares = counts / np.maximum(sizes, 1)[:, None]
    # Stamps that are a little out of order put a class before itself as well.
    return np.asarray(
        (counts >= LEAST_EVIDENCE) & (counts > 3 * counts.T) & (shares > 1.5 * np.diag(shares)[:, None])
    )


def priorities(goes_before: Ints) -> list[int]:
    """1 for those that none goes before, and so on. Classes in a circle are equal."""
    reach = goes_before.astype(bool)
    for _ in reach:
        reach = reach | (reach @ reach)
    ranks = np.ones(len(reach), np.int64)
    for _ in reach:
        ranks = 1 + ((reach & ~reach.T) * ranks[:, None]).max(axis=0)
    return list(ranks.tolist())
