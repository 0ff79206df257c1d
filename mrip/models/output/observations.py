"""The observations of one output."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrip.support.arrays import Floats, Ints

NO_WEIGHTS: Floats = np.empty(0)


@dataclass(frozen=True, slots=True)
class Observations:
    """Of one output."""

    values: Floats
    weights: Floats
    """For a level: how long each value lasted. Otherwise empty."""
    times: Floats | None
    units: Ints
    """A number for each that never falls: its replication, its cycle, or the call that observed it."""

    @classmethod
    def none(cls) -> "Observations":
        return cls(np.empty(0), NO_WEIGHTS, np.empty(0), np.empty(0, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        times = [own.times for own in parts if own.times is not None]
        return cls(
            np.concatenate([own.values for own in parts]),
            np.concatenate([own.weights for own in parts]),
            np.concatenate(times) if len(times) == len(parts) else None,
            np.concatenate([own.units for own in parts]),
        )

    @property
    def is_level(self) -> bool:
        return len(self.weights) > 0

    def amounts(self) -> Floats:
        """What each adds to the output's total."""
        return self.values * self.weights if self.is_level else self.values

    def __getitem__(self, chosen: Any) -> "Observations":
        weights = self.weights[chosen] if self.is_level else NO_WEIGHTS
        times = None if self.times is None else self.times[chosen]
        return Observations(self.values[chosen], weights, times, self.units[chosen])
