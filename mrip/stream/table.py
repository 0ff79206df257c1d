"""A lane's rows for the table of replications, as far as its share goes."""

import numpy as np

from mrip.models.base import Replications
from mrip.models.reduction import Reduction
from mrip.plan.messages import MOST_ROWS, MOST_TABLE_VALUES
from mrip.stream import timeline
from mrip.support.arrays import Floats


class Table:
    def __init__(self, lanes: int, warmup_time: float | None) -> None:
        """`lanes` counts those of all streams."""
        self.replications = 0
        self._lanes, self._until = lanes, warmup_time
        self._means: dict[str, Reduction] = {}
        self._unsent: dict[str, Floats] = {}
        self._kept = self._sent = 0

    @property
    def has_room(self) -> bool:
        return self._kept == self.replications

    def add(self, seen: Replications, of_measures: dict[str, Floats]) -> None:
        """A measure's column replaces an output's of the same name."""
        if self.has_room:
            columns = seen.results | self._after_the_warmup(seen) | of_measures
            names = self._unsent.keys() | columns.keys()
            share = max(min(MOST_ROWS, MOST_TABLE_VALUES // max(len(names), 1)) // self._lanes, 1)
            count, waiting = min(seen.count, max(share - self._kept, 0)), self._kept - self._sent
            self._unsent = {
                name: np.append(_column(self._unsent, name, waiting), _column(columns, name, count))
                for name in self._unsent | columns
            }
            self._kept += count
        self.replications += seen.count

    def take(self, upto: int) -> tuple[int, dict[str, Floats]] | None:
        """The rows before `upto` that have not been taken, and the number of the first."""
        first, count = self._sent, min(upto, self._kept) - self._sent
        if count <= 0 or not self._unsent:
            return None
        taken = {name: column[:count] for name, column in self._unsent.items()}
        self._unsent = {name: column[count:] for name, column in self._unsent.items()}
        self._sent += count
        return first, taken

    def _after_the_warmup(self, seen: Replications) -> dict[str, Floats]:
        if self._until is None:
            return {}
        kept = {
            name: timeline.after(own, self._until, name)
            for name, own in seen.observed.items()
            if own.times is not None
        }
        self._means |= {name: Reduction("mean") for name in kept.keys() - self._means.keys()}
        return {
            name: mean.take(kept.get(name, seen.observations(name)[:0]), seen.count)
            for name, mean in self._means.items()
        }


def _column(columns: dict[str, Floats], name: str, count: int) -> Floats:
    return columns[name][:count] if name in columns else np.full(count, np.nan)
