"""The interface of a warm-up rule."""

from abc import abstractmethod
from typing import ClassVar

from mrip.statistics.panel import Panel
from mrip.support.validation import Input


class Rule(Input):
    """A way to find where the warm-up ends. Its fields are its options."""

    settles: ClassVar[bool] = True
    """Its first answer stands for the rest of the run. Otherwise it is asked again at every checkpoint."""

    @abstractmethod
    def cut(self, panel: Panel) -> int | None:
        """How many cells to drop from the start of every stream, or None while the end is not in sight.

        The panel has weight, and starts at the first observation.
        """


class Keep(Rule):
    """Drop nothing."""

    def cut(self, panel: Panel) -> int:
        return 0
