"""Joins each customer's visits, to tell who came from outside and where each went next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mrip.findings import Found, of_inputs
from mrip.models.network.log import GAVE_UP, LOST, SERVED, UNFINISHED, Log
from mrip.support.arrays import Ints

NOTABLE = 0.02  # of the moves, or of the time in service


@dataclass(frozen=True)
class Journeys:
    following: Ints
    """Of each visit: the customer's next, or -1."""
    is_first: NDArray[np.bool_]
    has_chosen: NDArray[np.bool_]
    """Whether the log shows where it went after a service, be it out."""
    returns: int

    @classmethod
    def of(cls, log: Log, longest_gap: float) -> "Journeys":
        order = np.lexsort((log.end, log.arrival, log.customer))
        before, after = order[:-1], order[1:]
        same = log.customer[before] == log.customer[after]
        last_seen = np.fmax(np.fmax(log.end, log.start), log.arrival)
        goes_on = same & ~np.isin(log.outcome[before], (GAVE_UP, LOST))
        goes_on &= log.arrival[after] - last_seen[before] <= longest_gap
        following, is_first = np.full(len(log), -1), np.ones(len(log), bool)
        following[before[goes_on]], is_first[after[goes_on]] = after[goes_on], False
        was_served = ~np.isnan(log.start) & (log.outcome != UNFINISHED)
        return cls(following, is_first, was_served | (following >= 0), int(np.count_nonzero(same & ~goes_on)))

    def doubts(self, log: Log, unit: str) -> Iterator[Found]:
        moves = np.flatnonzero((self.following >= 0) & (log.outcome == SERVED))
        if not len(moves):
            return
        gaps = log.arrival[self.following[moves]] - log.end[moves]
        service = float(np.mean(log.end[moves] - log.start[moves]))
        if (overlaps := np.count_nonzero(gaps < -NOTABLE * service)) > NOTABLE * len(moves):
            yield of_inputs.overlapping_visits(count=int(overlaps))
        if (mean := float(np.maximum(gaps, 0).mean())) > NOTABLE * service:
            yield of_inputs.time_between_stations(mean=mean, unit=unit)


def in_order_of_flow(log: Log) -> Log:
    """With the stations numbered by how early customers come to them."""
    order = np.lexsort((log.arrival, log.customer))
    steps = np.arange(len(log)) - np.searchsorted(log.customer[order], log.customer[order])
    ranked = np.argsort(np.bincount(log.station[order], steps) / np.bincount(log.station), kind="stable")
    return replace(
        log, stations=[log.stations[own] for own in ranked], station=np.argsort(ranked)[log.station]
    )
