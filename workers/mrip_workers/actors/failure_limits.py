"""How long a run waits for a quiet engine, and how many engines it lets die."""

from collections import deque
from time import monotonic

# Until the model has shown its pace, it may be loading data or in one long replication.
FIRST_OBSERVATION_FACTOR = 10
PAUSE_FACTOR = 10
LOSS_MEMORY_SECONDS = 600


class FailureLimits:
    def __init__(self, stall_seconds: float) -> None:
        self._stall_seconds = stall_seconds
        self._longest_seen: float | None = None
        self._losses: deque[float] = deque()
        self._in_a_row = 0

    @property
    def stall_timeout(self) -> float:
        """An engine that has work and is quiet for longer has stalled."""
        if self._longest_seen is None:
            return FIRST_OBSERVATION_FACTOR * self._stall_seconds
        return max(self._stall_seconds, PAUSE_FACTOR * self._longest_seen)

    @property
    def has_lost(self) -> bool:
        return bool(self._losses)

    def note_pause(self, seconds: float) -> None:
        """An engine has moved on after this long."""
        self._longest_seen = max(self._longest_seen or 0, seconds)

    def note_stall(self) -> None:
        # The model may only be slower than it seemed, so each stall lengthens the timeout.
        self._stall_seconds *= 1.5

    def note_recovery(self) -> None:
        """A replacement has reported."""
        self._in_a_row = 0

    def note_loss(self, engines: int) -> str | None:
        """Count a lost engine, of a run that has so many. If that is one too many, say why."""
        now = monotonic()
        self._losses.append(now)
        while self._losses[0] < now - LOSS_MEMORY_SECONDS:
            self._losses.popleft()
        self._in_a_row += 1
        if self._in_a_row > 2 * engines + 1:
            return f"{self._in_a_row} in a row"
        if len(self._losses) > 4 * engines + 4:
            return f"{len(self._losses)} within {LOSS_MEMORY_SECONDS // 60} minutes"
        return None
