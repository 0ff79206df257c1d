"""Replications that a store has from earlier runs, and those that it has yet to be given."""

import json
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mrip.work.orders import Batch, Track

OBSERVED = "observed"
"""The topic of all that a replication observed, from which any other can be had."""


class Mark(NamedTuple):
    """A track, as another run can know it."""

    design: int | str
    """Its row among the spec's designs; or what it changes, if the run has added it."""
    mirrored: bool | None
    stream: int


Kept = tuple[Mark, Batch]


@dataclass
class Stock:
    batches: dict[Mark, list[Batch]] = field(default_factory=dict)
    """In the order of their numbers."""
    fresh: list[Kept] = field(default_factory=list)

    def take_fresh(self) -> list[Kept]:
        fresh, self.fresh = self.fresh, []
        return fresh


def mark_of(track: Track, added: tuple[str, dict[str, Any]] | None, common_numbers: bool) -> Mark:
    if added is None:
        return Mark(*track)
    return Mark(json.dumps([added[1], None if common_numbers else track.design], default=repr), *track[1:])


def without_observations(batch: Batch) -> Batch:
    singles = {label: own for label, own in batch.summary.singles.items() if label[0] != OBSERVED}
    return replace(batch, summary=replace(batch.summary, singles=singles))
