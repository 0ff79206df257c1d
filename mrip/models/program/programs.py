"""What starts a stream's programs, one at a time, and carries their output."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping

KEPT_OF_ERRORS = 2000
READ_BYTES = 2**16


class Programs(ABC):
    def __init__(self) -> None:
        self.outcome: int | str | None = None
        """Once it has ended: the exit code, or why it could not run."""
        self._errors = b""

    @abstractmethod
    def start(self, command: list[str], variables: Mapping[str, str]) -> None: ...

    @abstractmethod
    def read(self) -> bytes:
        """Whatever output has come, without waiting."""

    @abstractmethod
    def wait(self, seconds: float) -> None:
        """Until there may be more output, or an outcome."""

    @abstractmethod
    def close(self) -> None:
        """End the program and all that it has started."""

    def last_errors(self) -> str:
        return self._errors.decode(errors="replace").strip()

    def _add_errors(self, block: bytes) -> None:
        self._errors = (self._errors + block)[-KEPT_OF_ERRORS:]


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name != "MRIP_TOKEN"}
