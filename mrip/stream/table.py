"""A lane's rows for the table of replications, as far as its share goes."""

import numpy as np

from mrip.models.output.summary import Summary
from mrip.plan.messages import MOST_ROWS, MOST_TABLE_VALUES
from mrip.stream.summariser import trimmed
from mrip.support.arrays import Floats


class Table:
    def __init__(self, lanes: int, warmup_time: float | None) -> None:
        """`lanes` counts those of all streams."""
        self.replications = 0
        self._lanes, self._until = lanes, warmup_time
        self._trimmed: set[str] = set()
        self._unsent: dict[str, Floats] = {}
        self._kept = self._sent = 0

    @property
    def has_room(self) -> bool:
        return self._kept == self.replications

    def add(self, seen: Summary, of_measures: dict[str, Floats]) -> None:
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

    def _after_the_warmup(self, seen: Summary) -> dict[str, Floats]:
        if self._until is None:
            return {}
        labels = {name: trimmed(name, self._until) for name in seen.results}
        self._trimmed |= {name for name, label in labels.items() if label in seen.columns}
        none = np.full(seen.count, np.nan)
        return {
            name: seen.columns.get(label, none) for name, label in labels.items() if name in self._trimmed
        }


def _column(columns: dict[str, Floats], name: str, count: int) -> Floats:
    return columns[name][:count] if name in columns else np.full(count, np.nan)
