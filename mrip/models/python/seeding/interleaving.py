"""Tell a generator that is drawn from all through a replication from one that only sets it up."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from mrip.models.python.seeding.positions import Position, position_of

MOST_LINES = 3000
ENOUGH_SWITCHES = 20


class Interleaving:
    """Follows a replication's first lines, and counts how often its draws pass from others to `generator`."""

    def __init__(self, generator: Any, others: Callable[[], list[Any]]) -> None:
        self._generator, self._others = generator, others
        self._last: tuple[Position, list[Position]] | None = None
        self._others_moved = False
        self._lines = self._switches = 0

    @property
    def found(self) -> bool:
        return self._switches >= ENOUGH_SWITCHES

    @contextmanager
    def tracing(self) -> Iterator[None]:
        if sys.gettrace():  # a debugger's, which must stay
            yield
            return
        sys.settrace(self._trace)
        try:
            yield
        finally:
            sys.settrace(None)

    def _trace(self, frame: FrameType, event: str, _: object) -> Any:
        self._lines += 1
        if self._lines > MOST_LINES or self.found:
            sys.settrace(None)
            return None
        now = position_of(self._generator), [position_of(other) for other in self._others()]
        if self._last:
            self._others_moved |= now[1] != self._last[1]
            if now[0] != self._last[0] and self._others_moved:
                self._switches, self._others_moved = self._switches + 1, False
        self._last = now
        return self._trace
