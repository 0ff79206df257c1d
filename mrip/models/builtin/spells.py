"""Numbered days of a built-in model. They come in spells, each from seeds of its own.

A day needs those before it in its spell, and to begin a spell costs as much as many short days.
"""

from collections.abc import Callable, Iterator

from mrip.models.base import Block, Heartbeat, Source, Tallies
from mrip.models.unserved import Fates
from mrip.randomness.seeds import Seeds

FIRST_STREAM_IN_SPELLS = 100_000
"""Above the streams of any run, so that a replication's number tells which way it was made."""
SHORTEST_SPELL = 4


def spell_of(day: int) -> range:
    """Their lengths grow as the root of the day's number, and so does their count."""
    length = max(1 << (day.bit_length() - 1) // 2 if day else 0, SHORTEST_SPELL)
    return range(start := day - day % length, start + length)


class Spells(Source):
    terminating = True

    def __init__(self, begin: Callable[[Seeds], Source], seeds: Seeds) -> None:
        self._begin, self._seeds = begin, seeds
        self._spell: Source | None = None
        self._blocks: Iterator[Block] = iter(())
        self._pulled = 0

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block:
        while (block := next(self._blocks, None)) is None:
            days = spell_of(self._pulled)
            self._blocks, self._pulled = self.replicate(self._seeds, days, 0, heartbeat), days.stop
        return block

    def replicate(
        self, seeds: Seeds, numbers: range, deadline: float, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        """One spell, whatever the deadline."""
        days = spell_of(numbers.start)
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
