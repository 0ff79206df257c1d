"""One running copy of a model, cut exactly at its quotas and fed to its recorders."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Block, Heartbeat, Source
from mrip.spec import MAX_OUTPUTS
from mrip.stream.recorder import NO_MARKS, NO_WEIGHTS, Recorder


class Lane:
    def __init__(self, source: Source, recorders_of: Callable[[str], list[Recorder]], by_cycle: bool) -> None:
        self.source = source
        self.counts: dict[str, int] = {}
        self.missing: Counter[str] = Counter()
        self.progress = 0
        self.ended = False
        self._recorders_of = recorders_of
        self._recorders: dict[str, list[Recorder]] = {}
        self._by_cycle = by_cycle
        self._mid_cycle = False
        self._block: Block | None = None
        self._taken: dict[str, int] = {}

    def advance(self, target: int, limit: int, heartbeat: Heartbeat) -> None:
        """Record until the busiest output has `target` observations, then up to `limit` to end a cycle."""
        while not self.ended and self.progress < (limit if self._mid_cycle else target):
            if self._block is None:
                heartbeat()
                self._block = self.source.pull(max(target - self.progress, 1), heartbeat)
                self._taken = {}
            if self._block is None:
                self.ended = True
                return
            self._admit(self._block)
            cycle_end = self._cycle_end(self._block, target, limit) if self._by_cycle else None
            self._mid_cycle = self._by_cycle and cycle_end is None
            self._record(
                self._block, cycle_end or self._cut(self._block, limit if self._by_cycle else target)
            )

    def _admit(self, block: Block) -> None:
        for output in block.values:
            if output not in self.counts:
                if len(self.counts) == MAX_OUTPUTS:
                    raise ModelError(
                        f"the model has over {MAX_OUTPUTS} outputs; is a counter part of their names?", output
                    )
                self.counts[output] = 0
                self._recorders[output] = self._recorders_of(output)

    def _cut(self, block: Block, goal: int) -> dict[str, int]:
        """Where each output stands in the block when the first reaches `goal`; all move in proportion."""
        left = {output: len(values) - self._taken.get(output, 0) for output, values in block.values.items()}
        part = whole = 1
        for output, remaining in left.items():
            room = goal - self.counts[output]
            if room * whole < part * remaining:
                part, whole = room, remaining
        return {output: self._taken.get(output, 0) + n * part // whole for output, n in left.items()}

    def _cycle_end(self, block: Block, target: int, limit: int) -> dict[str, int] | None:
        """Where each output stands at the first regeneration from `target` on, if that is by `limit`."""
        if not block.marks:
            return None
        before = {output: self.counts[output] - self._taken.get(output, 0) for output in block.marks}
        mark = min(
            int(np.searchsorted(marks, target - before[output])) for output, marks in block.marks.items()
        )
        if any(
            mark == len(marks) or before[output] + marks[mark] > limit
            for output, marks in block.marks.items()
        ):
            return None
        return {
            output: max(int(marks[mark]), self._taken.get(output, 0)) for output, marks in block.marks.items()
        }

    def _record(self, block: Block, ends: dict[str, int]) -> None:
        finished = True
        for output, end in ends.items():
            values, start = block.values[output], self._taken.get(output, 0)
            marks = block.marks.get(output, NO_MARKS) if self._by_cycle else NO_MARKS
            if len(marks):
                passed = np.searchsorted(marks, start, "right") if output in self._taken else 0
                marks = marks[passed : np.searchsorted(marks, end, "right")] - start
            for recorder in self._recorders[output]:
                recorder.add(values[start:end], block.weights.get(output, NO_WEIGHTS)[start:end], marks)
            self.counts[output] += end - start
            self.progress = max(self.progress, self.counts[output])
            finished &= end == len(values)
        for output, gaps in block.gaps.items():
            before = np.searchsorted(gaps, self._taken.get(output, 0))
            self.missing[output] += int(
                (len(gaps) if finished else np.searchsorted(gaps, ends[output])) - before
            )
        self._taken = ends
        if finished:
            self._block = None
