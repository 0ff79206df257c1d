"""One running copy of a model, cut exactly at its quotas and fed to its recorders."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import NO_WEIGHTS, Block, Heartbeat, Source
from mrip.spec import MAX_OUTPUTS
from mrip.stream.period_end import PeriodEnd
from mrip.stream.recorder import NO_MARKS, Recorder
from mrip.stream.recording import Recording


class Lane:
    def __init__(
        self, source: Source, recording_for: Callable[[bool], Recording], by_cycle: bool, period: float | None
    ) -> None:
        """`recording_for` is told whether the model is terminating, once that is known."""
        self.source = source
        self.recording: Recording | None = None
        self.counts: dict[str, int] = {}
        self.missing: Counter[str] = Counter()
        self.progress = 0
        self.ended = self.source_failed = False
        self._recording_for = recording_for
        self._recorders: dict[str, list[Recorder]] = {}
        self._by_cycle = by_cycle
        self._period_end = PeriodEnd(period) if period else None
        self._mid_cycle = False
        self._block: Block | None = None
        self._taken: dict[str, int] = {}
        self._clock = 0.0

    @property
    def replications(self) -> int:
        """Those that count, which a block that was cut leaves some out of."""
        if not self.recording:
            return 0
        values = self._block.values if self._block else {}
        ahead = max((len(own) - self._taken.get(name, 0) for name, own in values.items()), default=0)
        return self.recording.table.replications - ahead

    def advance(self, target: int, limit: int, heartbeat: Heartbeat) -> None:
        """Record until the busiest output has `target` observations, then up to `limit` to end a cycle."""
        while not self.ended and self.progress < (limit if self._mid_cycle else target):
            if self._block is None:
                self._pull(max(target - self.progress, 1), heartbeat)
            if (block := self._block) is None:
                self.ended = True
            elif self._period_end and not self.source.terminating:
                self._advance_by_period(block, self._period_end, target, limit)
            else:
                cycle_end = self._cycle_end(block, target, limit) if self._by_cycle else None
                self._mid_cycle = self._by_cycle and cycle_end is None
                self._record(block, cycle_end or self._cut(block, limit if self._by_cycle else target))

    def _pull(self, wanted: int, heartbeat: Heartbeat) -> None:
        heartbeat()
        try:
            self._block, self._taken = self.source.pull(wanted, heartbeat), {}
        except ModelError:
            self.source_failed = True
            raise
        if self._block:
            self.recording = self.recording or self._recording_for(self.source.terminating)
            self._admit(self._block, self.recording)
            if self.source.terminating:
                self.recording.add(self._block)

    def _advance_by_period(self, block: Block, period_end: PeriodEnd, target: int, limit: int) -> None:
        if self.progress < target:
            self._record(block, ends := self._cut(block, target))
            busiest = max(self.counts, key=self.counts.__getitem__)
            self._mid_cycle = self.progress >= target and period_end.aim(block, busiest, ends[busiest])
        else:
            most = self._cut(block, limit)
            ends, reached = period_end.ends(block, self._taken, most)
            self._mid_cycle = not reached
            self._record(block, ends)

    def _admit(self, block: Block, recording: Recording) -> None:
        for output in block.values:
            if output not in self.counts:
                if len(self.counts) == MAX_OUTPUTS:
                    raise ModelError(
                        f"the model has over {MAX_OUTPUTS} outputs; is a counter part of their names?", output
                    )
                self.counts[output] = 0
                self._recorders[output] = recording.recorders_of(output)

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
        if self.recording and not self.source.terminating:
            self.recording.add(self._part(block, ends, finished))
        self._taken = ends
        if finished:
            self._block = None

    def _part(self, block: Block, ends: dict[str, int], finished: bool) -> Block:
        if finished and not self._taken:
            part = block
        else:
            part = block.between(self._taken, ends)
            if block.clock is not None:
                share = sum(ends.values()) / max(sum(map(len, block.values.values())), 1)
                part.clock = self._clock + share * (block.clock - self._clock)
        if finished and block.clock is not None:
            self._clock = block.clock
        return part
