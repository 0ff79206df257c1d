"""Numbered days of a built-in model. They come in spells, each from seeds of its own.

A day needs those before it in its spell, and to begin a spell costs as much as many short days.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mrip.models.base import Block, Heartbeat, Source, Tallies
from mrip.models.noticing.unserved import Fates
from mrip.randomness.seeds import Seeds

LONG_DAY = 20_000
"""In customers. It takes as long as the start of a spell."""


@dataclass(frozen=True)
class Calendar:
    """Where spells begin. Their lengths grow as the root of the day's number, and so does their count."""

    first_stream: int
    """Above the streams of any run, so that a replication's number tells which way it was made."""
    shortest: int
    doublings: int

    def spell_of(self, day: int) -> range:
        power = max(day.bit_length() - 1, 0)
        # A spell must not reach past the next power of 2, where the lengths may change.
        length = max(1 << max(min(power // 2 + self.doublings, power), 0), self.shortest)
        return range(start := day - day % length, start + length)


OF_SHORT_DAYS, OF_LONG_DAYS = Calendar(100_000, 16, 3), Calendar(200_000, 1, -4)


def calendar_of_stream(stream: int) -> Calendar | None:
    return next((own for own in (OF_LONG_DAYS, OF_SHORT_DAYS) if stream >= own.first_stream), None)


class Spells(Source):
    terminating = True

    def __init__(self, begin: Callable[[Seeds], Source], seeds: Seeds, calendar: Calendar) -> None:
        self._begin, self._seeds, self._calendar = begin, seeds, calendar
        self._spell: Source | None = None
        self._blocks: Iterator[Block] = iter(())
        self._pulled = 0

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block:
        while (block := next(self._blocks, None)) is None:
            days = self._calendar.spell_of(self._pulled)
            self._blocks, self._pulled = self.replicate(self._seeds, days, 0, heartbeat), days.stop
        return block

    def replicate(
        self, seeds: Seeds, numbers: range, deadline: float, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        """One spell, whatever the deadline."""
        days = self._calendar.spell_of(numbers.start)
        assert days.start == numbers.start, "work is cut where spells end"
        self._spell = spell = self._begin(seeds.replication(days.start))
        self.time_needed, left = spell.time_needed, len(days)
        while left:
            heartbeat()
            block = spell.pull(left, heartbeat)
            assert block
            assert block.replications
            left -= block.replications.count
            yield block

    def tallies(self) -> Tallies:
        """Of the latest spell, like `fates`."""
        return self._spell.tallies() if self._spell else {}

    def fates(self) -> dict[str, Fates]:
        return self._spell.fates() if self._spell else {}
