"""The totals of a ratio's two outputs over the same stretches of a steady-state stream."""

from itertools import pairwise

import numpy as np

from mrip.models.base import Observations
from mrip.support.arrays import Floats


class Pairing:
    """A stretch ends as soon as both outputs have been observed, in whichever order and however often."""

    def __init__(self) -> None:
        self._waiting = [np.empty(0), np.empty(0)]
        self._last_calls = [-1, -1]
        self._in_step = True
        """Neither has yet been observed again before the other caught up, so their items belong together."""

    def totals(self, top: Observations, bottom: Observations) -> tuple[Floats, Floats]:
        """Of the stretches that these end. Their `units` number the calls that observed them."""
        amounts = top.amounts(), bottom.amounts()
        if self._in_step and not any(map(len, self._waiting)) and np.array_equal(top.units, bottom.units):
            return amounts
        totals: tuple[list[Floats], list[Floats]] = [np.empty(0)], [np.empty(0)]
        for call, side, start, end in sorted([*_calls(top, 0), *_calls(bottom, 1)]):
            held, arrived = self._waiting[side], amounts[side][start:end]
            self._in_step &= not len(held) or call == self._last_calls[side]
            self._last_calls[side] = call
            self._waiting[side] = (
                np.append(held, arrived) if self._in_step else np.array([held.sum() + arrived.sum()])
            )
            if count := min(map(len, self._waiting)):
                for collected, waiting in zip(totals, self._waiting, strict=True):
                    collected.append(waiting[:count] if self._in_step else waiting.sum(keepdims=True))
                self._waiting = [
                    waiting[count if self._in_step else len(waiting) :] for waiting in self._waiting
                ]
        return np.concatenate(totals[0]), np.concatenate(totals[1])


def _calls(own: Observations, side: int) -> list[tuple[int, int, int, int]]:
    """Each one's number, the side, and where its observations start and end."""
    edges = [*np.flatnonzero(np.diff(own.units, prepend=-1)).tolist(), len(own.units)]
    return [(int(own.units[start]), side, start, end) for start, end in pairwise(edges)]
