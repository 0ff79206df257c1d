"""Messages between an analyser and an engine, each taken once and in order however they travel.

A message is sent without waiting for the outcome. The analyser's probes and their answers say how many have
arrived, and carry again those that are overdue.
"""

from threading import Lock

Numbered = tuple[int, bytes]


class Outbox:
    """Keeps each message until the other side has it. Any thread may use it."""

    def __init__(self) -> None:
        self._kept: dict[int, bytes] = {}
        self._sent = self._sent_at_last_check = 0
        self._lock = Lock()

    def add(self, message: bytes) -> Numbered:
        with self._lock:
            number, self._sent = self._sent, self._sent + 1
            self._kept[number] = message
            return number, message

    def acknowledge(self, received: int) -> None:
        with self._lock:
            self._kept = {number: message for number, message in self._kept.items() if number >= received}

    def overdue(self) -> list[Numbered]:
        """Those that were already waiting at the last call. Later ones are likely still on their way."""
        with self._lock:
            before, self._sent_at_last_check = self._sent_at_last_check, self._sent
            return [(number, message) for number, message in self._kept.items() if number < before]


class Inbox:
    def __init__(self) -> None:
        self.received = 0
        """How many have come without a gap."""
        self._early: dict[int, bytes] = {}

    def take(self, arrivals: list[Numbered]) -> list[bytes]:
        """The messages whose turn has now come."""
        self._early |= {number: message for number, message in arrivals if number >= self.received}
        due = []
        while self.received in self._early:
            due.append(self._early.pop(self.received))
            self.received += 1
        return due
