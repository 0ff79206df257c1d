"""The interface of what makes a measure's series, where those are not its output's values as they come."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from mrip.models.base import Block
from mrip.stream.recorder import Recorder
from mrip.support.arrays import Floats

Named = tuple[str, str, Recorder]
"""The name of the measure or its window, the series' role in it, and the series."""


class Collector(ABC):
    @abstractmethod
    def add(self, block: Block) -> None:
        """Raises ModelError."""

    @abstractmethod
    def recorders(self) -> Iterator[Named]: ...

    def notes(self) -> list[str]:
        return []

    def columns(self) -> dict[str, Floats]:
        """For the table: a value for each replication that ended in the last block."""
        return {}

    def windows(self) -> tuple[int, int] | None:
        """The first and the last that have been seen, if they are not known beforehand."""
        return None
