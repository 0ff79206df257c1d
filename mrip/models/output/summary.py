"""Replications, each summed up in a few numbers, so that they can be cut and joined anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mrip.models.output.observations import Observations
from mrip.support.arrays import Floats

Label = tuple[str, int, str]
"""A topic, which stands for one way to read the replications; a window of time; and a part."""


@dataclass(frozen=True, slots=True)
class Summary:
    """Every array has a number for each replication, and NaN for none. One that is left out has none."""

    count: int
    results: dict[str, Floats]
    """What each returned, and the means of what it observed."""
    returned: frozenset[str] = frozenset()
    observed: tuple[str, ...] = ()
    columns: dict[Label, Floats] = field(default_factory=dict)
    singles: dict[Label, Observations] = field(default_factory=dict)
    """Where nothing less than every observation will do. Their `units` count the replications from 0."""

    @property
    def size(self) -> int:
        """In bytes, about."""
        singles = sum(
            len(own.values) * (1 + own.is_level + (own.times is not None)) for own in self.singles.values()
        )
        return 8 * (self.count * (len(self.results) + len(self.columns) + len(self.singles)) + singles)

    def between(self, start: int, stop: int) -> "Summary":
        """With no trace of the others, not even the name of an output that only they have."""
        columns = {label: own[start:stop] for label, own in self.columns.items()}
        columns = {label: own for label, own in columns.items() if not np.isnan(own).all()}
        results = {name: own[start:stop] for name, own in self.results.items()}
        results = {n: own for n, own in results.items() if missing(n) in columns or not np.isnan(own).all()}
        singles = {}
        for label, own in self.singles.items():
            if len((part := own[slice(*np.searchsorted(own.units, (start, stop)))]).units):
                singles[label] = replace(part, units=part.units - start)
        observed = tuple(name for name in self.observed if name in results)
        return Summary(stop - start, results, self.returned.intersection(results), observed, columns, singles)


def missing(output: str) -> Label:
    """Of the column that counts an output's values that were NaN or None."""
    return "missing", 0, output


BLANK: Label = "blank", 0, ""
"""1 for a replication that returned None, which is a missing value of every output."""
SIZE: Label = "size", 0, ""
"""The room that a replication's observations took."""
ACCOUNTS = "missing", "blank", "size"
"""The topics that the source gives, whatever the measures."""


def joined(parts: Sequence[Summary]) -> Summary:
    """Of consecutive ones."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(part.count for part in parts)]).tolist()
    results: dict[str, Floats] = {}
    columns: dict[Label, Floats] = {}
    singles: dict[Label, list[Observations]] = {}
    for part, start in zip(parts, starts, strict=False):
        for name, values in part.results.items():
            if name not in results:
                results[name] = np.full(starts[-1], np.nan)
            results[name][start : start + part.count] = values
        for label, values in part.columns.items():
            if label not in columns:
                columns[label] = np.full(starts[-1], np.nan)
            columns[label][start : start + part.count] = values
        for label, own in part.singles.items():
            singles.setdefault(label, []).append(replace(own, units=own.units + start))
    observed = tuple(dict.fromkeys(name for part in parts for name in part.observed))
    returned = frozenset(name for part in parts for name in part.returned).difference(observed)
    whole = {label: Observations.joined(own) for label, own in singles.items()}
    return Summary(starts[-1], results, returned, observed, columns, whole)
