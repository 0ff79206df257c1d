"""A buffer that also notes in which order some outputs were observed, so that the usual one need not."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from mrip.models.base import Block
from mrip.models.output.observation_buffer import ObservationBuffer


class OrderedBuffer(ObservationBuffer):
    def __init__(self, ordered: frozenset[str], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._calls = {name: array("q") for name in ordered}
        self._call = 0

    def observe(self, name: str, value: Any, now: Any = None) -> None:
        self._next_call()
        super().observe(name, value, now)

    def observe_all(self, observations: Mapping[str, Any]) -> None:
        self._next_call()
        super().observe_all(observations)

    def level(self, name: str, value: float, now: float) -> None:
        self._next_call()
        super().level(name, value, now)

    def appendable(self, name: str) -> None:
        return None

    def take(self) -> Block:
        self._next_call()
        block = super().take()
        block.calls = {
            name: np.array(calls, np.int64) for name, calls in self._calls.items() if name in block.values
        }
        for calls in self._calls.values():
            del calls[:]
        return block

    def _next_call(self) -> None:
        """Whatever has come since the last one belongs to that."""
        for name, calls in self._calls.items():
            if more := len(self.outputs.get(name, ())) - len(calls):
                calls.extend([self._call] * more)
        self._call += 1
