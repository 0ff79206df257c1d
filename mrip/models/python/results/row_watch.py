"""What makes the mean of a returned column mislead: rows without a value, and rows of different kinds."""

from collections import Counter
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
import scipy

from mrip.models.noticing.unserved import Fates
from mrip.models.output.records import field_name, is_missing
from mrip.support.arrays import Floats

# Groups are sought only in the first rows, to cost a long run nothing.
MOST_TABLES, MOST_ROWS, MOST_ROWS_OF_A_TABLE = 50, 2000, 500
MOST_GROUPS, FEWEST_ROWS_A_GROUP = 20, 3
SHARE_EXPLAINED, CHANCE = 0.1, 1e-3
# By the golden ratio, as an even stride could meet only one of the kinds of row that take turns.
_SPREAD = np.arange(MOST_ROWS_OF_A_TABLE) * (5**0.5 - 1) / 2 % 1


class RowWatch:
    """Of one table, as the replications of one stream return it."""

    def __init__(self) -> None:
        self._rows = self._tables = self._sampled = 0
        self._counted: Counter[str] = Counter()
        self._sample: list[tuple[dict[str, Floats], dict[str, list[str]]]] = []
        self._pooled: dict[str, str] | None = {}
        """None once the sample has grown."""

    def add(self, length: int, numbers: Mapping[str, Floats], others: Mapping[str, Any]) -> None:
        """`others` are the columns that are not numbers."""
        self._rows += length
        for name, column in numbers.items():
            self._counted[name] += length - int(np.count_nonzero(np.isnan(column)))
        if others and self._tables < MOST_TABLES and self._sampled < MOST_ROWS:
            self._tables += 1
            rows = np.arange(length) if length <= len(_SPREAD) else np.unique((_SPREAD * length).astype(int))
            texts = {name: own for name, column in others.items() if (own := _texts(column, rows.tolist()))}
            self._sample.append(({name: column[rows] for name, column in numbers.items()}, texts))
            self._sampled, self._pooled = self._sampled + len(rows), None

    def fates(self) -> dict[str, Fates]:
        return {
            name: Fates(counted, without_a_value=self._rows - counted)
            for name, counted in self._counted.items()
        }

    def pooled_groups(self) -> dict[str, str]:
        """A warning for each output that a column of text explains."""
        if self._pooled is None:
            splitting = {
                name: None for _, texts in self._sample for name, own in texts.items() if len(set(own)) > 1
            }
            self._pooled = {}
            for output in self._counted:
                if said := next(filter(None, (self._warning(output, label) for label in splitting)), None):
                    self._pooled[output] = said
        return self._pooled

    def _warning(self, output: str, label: str) -> str | None:
        both = [
            (own[output], texts[label]) for own, texts in self._sample if output in own and label in texts
        ]
        if not both:
            return None
        values, kinds = (np.concatenate(parts) for parts in zip(*both, strict=True))
        known = np.isfinite(values)
        values, (names, groups) = values[known], np.unique(kinds[known], return_inverse=True)
        if not 2 <= len(names) <= min(MOST_GROUPS, len(values) / FEWEST_ROWS_A_GROUP) or not _differ(
            values, groups
        ):
            return None
        means = np.bincount(groups, values) / np.bincount(groups)
        low, high = (f"{means[i]:.3g} for {str(names[i])!r}" for i in (means.argmin(), means.argmax()))
        column = label.rpartition(".")[2]
        return (
            f"This measure pools rows that differ by {label!r}: in the first replications, {output!r} "
            f"averaged {low} and {high}. To measure the groups apart, return a table for each, as in "
            f"`{{name: rows for name, rows in frame.groupby({column!r})}}`. If you mean to pool them, "
            "leave that column out."
        )


def _texts(column: Any, rows: list[int]) -> list[str] | None:
    values = [column[row] for row in rows]
    if not all(isinstance(value, str | bytes | Enum) or is_missing(value) for value in values):
        return None
    return [field_name(value)[:200] for value in values]


def _differ(values: Floats, groups: Any) -> bool:
    """By enough to matter, and beyond chance by Kruskal and Wallis's test, which long tails don't fool."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return False
    of_ranks = _explained((counts.cumsum() - counts / 2)[places], groups)
    matters = max(of_ranks, _explained(values / np.abs(values).max(), groups)) >= SHARE_EXPLAINED
    return matters and bool(scipy.special.chdtrc(groups.max(), (len(values) - 1) * of_ranks) < CHANCE)


def _explained(values: Floats, groups: Any) -> float:
    """The share of the variance that is between the groups."""
    centred = values - values.mean()
    between = (np.bincount(groups, centred) ** 2 / np.bincount(groups)).sum()
    return float(between / total) if (total := (centred**2).sum()) else 0.0
