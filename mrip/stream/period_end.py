"""Where the cycle ends in which a quota was reached.

A stream runs on to there. To leave that cycle out would bias the rest, since a quota falls more often in a
busy one.
"""

from collections.abc import Mapping

import numpy as np

from mrip.models.base import Block
from mrip.stream.timeline import last_steps


class PeriodEnd:
    def __init__(self, period: float) -> None:
        self._period = period
        self._output, self._cycle = "", 0

    def aim(self, block: Block, output: str, end: int) -> bool:
        """At the cycle of the observation before `end`. False if the output has no times."""
        if output not in block.times or not end:
            return False
        self._output, self._cycle = (
            output,
            int(last_steps(block.observations(output)[:end], self._period).max()),
        )
        return True

    def ends(
        self, block: Block, taken: Mapping[str, int], most: dict[str, int]
    ) -> tuple[dict[str, int], bool]:
        """How far to record each output, but no further than `most`, and whether the cycle is then whole.

        That takes the first observation of a later cycle too, which shows that this one is over.
        """
        crossings = {}
        for output in block.times:
            start = taken.get(output, 0)
            later = np.flatnonzero(last_steps(block.observations(output)[start:], self._period) > self._cycle)
            if len(later):
                crossings[output] = start + int(later[0]) + 1
        if (own := crossings.get(self._output)) is None or own > most[self._output]:
            return most, self._output not in block.times
        start = taken.get(self._output, 0)
        share = (own - start) / (len(block.values[self._output]) - start)
        ends = {}
        for output, values in block.values.items():
            start = taken.get(output, 0)
            usual = len(values) if output in block.times else start + int(share * (len(values) - start))
            ends[output] = min(crossings.get(output, usual), most[output])
        return ends, True
