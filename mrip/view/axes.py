"""Scales from data to a drawing, with round numbers for ticks."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import ceil, floor, isfinite, log10

MOST_TICKS = 6
_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False
    counts: bool = False
    """It counts things, so its ticks are whole and read 20k or 3M."""
    suffix: str = ""
    ticks: list[tuple[float, str]] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ticks", self._ticks())

    def share(self, value: float) -> float:
        """How far along the axis `value` lies: 0 at `low`, 1 at `high`."""
        if self.log:
            return (log10(value) - log10(self.low)) / (log10(self.high) - log10(self.low))
        return (value / 2 - self.low / 2) / (self.high / 2 - self.low / 2)  # halved, so as not to overflow

    def _ticks(self) -> list[tuple[float, str]]:
        if self.log and self.high >= 10 * self.low:
            return [(value, self._text(value, value)) for value in self._log_ticks()]
        rough = (self.high / 2 - self.low / 2) / MOST_TICKS * 2
        power = 10.0 ** floor(log10(rough))
        step = max(next(k * power for k in (1, 2, 5, 10, 20) if k * power >= rough), float(self.counts))
        multiples = range(ceil(self.low / step), floor(self.high / step) + 1)
        return [(k * step, self._text(k * step, step)) for k in multiples]

    def _log_ticks(self) -> list[float]:
        powers = range(floor(log10(self.low)), ceil(log10(self.high)) + 1)
        firsts = (1, 2, 5) if self.high < 150 * self.low else (1,)
        values = [k * 10.0**power for power in powers for k in firsts]
        inside = [value for value in values if self.low <= value <= self.high]
        return inside[:: ceil(len(inside) / (MOST_TICKS + 2))]

    def _text(self, value: float, step: float) -> str:
        if value == 0:
            return f"0{self.suffix}"
        if self.counts:
            size, suffix = next(((s, word) for s, word in _SUFFIXES if abs(value) >= s), (1, ""))
            return f"{value / size:.6g}{suffix}"
        place = floor(log10(step) + 1e-9)
        if -6 <= place <= 9:
            return f"{value:,.{max(-place, 0)}f}{self.suffix}"
        return f"{value:.{max(floor(log10(abs(value))) - place + 2, 1)}g}{self.suffix}"


def span(values: Iterable[float | None], margin: float = 0.0) -> tuple[float, float]:
    """A range that holds the known values with a share of its length to spare, and is never empty."""
    known = [value for value in values if value is not None and isfinite(value)] or [0.0]
    low, high = (min(max(value, -1e307), 1e307) for value in (min(known), max(known)))
    spare = margin * (high - low)
    if high - low <= max(1e-13 * abs(high), 1e-300):
        spare = abs(high) / 10 if abs(high) > 1e-290 else 1.0
    return low - spare, high + spare
