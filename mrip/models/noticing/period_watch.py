"""Looks for a period in the beginning of a stream, to suggest it."""

import numpy as np

from mrip.models.base import Block, Observations

FIRST_LOOK, LAST_LOOK = 2**11, 2**17
MOST_OUTPUTS = 8


class PeriodWatch:
    def __init__(self, wanted: frozenset[str] | None) -> None:
        self.notes: list[str] = []
        self._wanted = wanted
        self._heads: dict[str, list[Observations]] = {}
        self._counts: dict[str, int] = {}

    def add(self, block: Block) -> None:
        for name in block.values:
            seen = self._counts.get(name, 0)
            unwanted = self._wanted is not None and name not in self._wanted
            if (
                self.notes
                or unwanted
                or seen >= LAST_LOOK
                or (not seen and len(self._counts) >= MOST_OUTPUTS)
            ):
                continue
            self._heads.setdefault(name, []).append(block.observations(name))
            count = self._counts[name] = seen + len(block.values[name])
            if count >= FIRST_LOOK and count.bit_length() > seen.bit_length():
                self.notes += suggestion(name, self._heads[name])
            if count >= LAST_LOOK:
                del self._heads[name]


def suggestion(name: str, parts: list[Observations]) -> list[str]:
    """One sentence if the output plainly repeats, and otherwise none."""
    from mrip.statistics.periodicity import period_of

    parts = [part for part in parts if len(part.values)]
    values, weights = (
        np.concatenate([getattr(part, field) for part in parts]) for field in ("values", "weights")
    )
    times = [part.times for part in parts if part.times is not None]
    timed = len(times) == len(parts)
    clock = np.concatenate(times) if timed else np.arange(len(values), dtype=float)
    if not np.isfinite(values).all() or not (
        period := period_of(values, clock, weights if len(weights) else None)
    ):
        return []
    unit, more = ("units of time", ", and `every` gives its profile") if timed else ("observations", "")
    return [
        f"{name} seems to repeat every {period:g} {unit}. With period: {period:g} it needs less "
        f"simulation{more}."
    ]
