"""Numbers as text: in ordinary notation, and with only as many digits as mean something."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR
from math import isfinite

from mrip.result import Reading
from mrip.support.numerals import place_of, plain, rounded, trimmed

UNKNOWN = "–"
ROUNDING_ERROR = 1e-14  # of a number's magnitude


def interval_texts(reading: Reading, scale: float = 0.0) -> tuple[str, str, str]:
    """Estimate, lower and upper, to the second digit of the longer side. The bounds round outwards.

    `scale` is the size of the numbers that a difference was taken of, whose rounding error it carries.
    """
    numbers = reading.estimate, reading.lower, reading.upper
    estimate, lower, upper = (own if own is not None and isfinite(own) else None for own in numbers)
    if estimate is None:
        return UNKNOWN, UNKNOWN, UNKNOWN
    if (lower is None) != (upper is None):
        side = abs(estimate - (lower or upper or 0))
        texts = interval_texts(
            Reading(estimate=estimate, lower=estimate - side, upper=estimate + side), scale
        )
        return texts[0], UNKNOWN if lower is None else texts[1], UNKNOWN if upper is None else texts[2]
    if lower is None or upper is None:
        return plain(estimate, 4), UNKNOWN, UNKNOWN
    reach, noise = max(upper - estimate, estimate - lower), ROUNDING_ERROR * max(abs(estimate), scale)
    if reach <= noise:
        exact = trimmed(rounded(estimate, place_of(noise) + 1)) if noise else plain(estimate)
        return exact, exact, exact
    place = place_of(reach) - 1
    # However wide the interval, the estimate keeps two digits of its own.
    own = min(place, place_of(estimate) - 1) if abs(estimate) > 1e-9 * reach or abs(estimate) >= 1 else place
    return rounded(estimate, own), rounded(lower, place, ROUND_FLOOR), rounded(upper, place, ROUND_CEILING)


def estimate_and_interval(reading: Reading, scale: float = 0.0) -> tuple[str, str]:
    estimate, lower, upper = interval_texts(reading, scale)
    if lower == upper == UNKNOWN:
        return estimate, UNKNOWN
    if UNKNOWN in (lower, upper):
        return estimate, f"{upper} or less" if lower == UNKNOWN else f"{lower} or more"
    return estimate, "no spread seen" if lower == upper else f"{lower} to {upper}"


def told_apart(values: Iterable[float]) -> list[str]:
    """Each to three digits, or to a hundredth of their range if that takes more."""
    known = list(values)
    spread = max(known, default=0) - min(known, default=0)
    return [
        plain(
            value,
            min(max(3, place_of(value) - place_of(spread) + 3), 14)
            if value and spread and isfinite(value + spread)
            else 3,
        )
        for value in known
    ]


def percent(share: float | None) -> str:
    if share is None:
        return UNKNOWN
    return f"{plain(100 * share, 2)}%"


def level(confidence: float) -> str:
    return f"{plain(100 * confidence)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def simulated(time: float) -> str:
    return f"{time:,.0f}" if time >= 1000 else plain(time, 3)
