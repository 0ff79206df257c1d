"""Numbers as text: in ordinary notation, and with only as many digits as mean something."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from math import floor, isfinite, log10

from mrip.result import Reading

UNKNOWN = "–"
ROUNDING_ERROR = 1e-14  # of a number's magnitude
SMALLEST_PLAIN, LARGEST_PLAIN = -9, 15  # powers of ten


def interval_texts(reading: Reading, scale: float = 0.0) -> tuple[str, str, str]:
    """Estimate, lower and upper, to the second digit of the longer side. The bounds round outwards.

    `scale` is the size of the numbers that a difference was taken of, whose rounding error it carries.
    """
    estimate, lower, upper = reading.estimate, reading.lower, reading.upper
    if estimate is None:
        return UNKNOWN, UNKNOWN, UNKNOWN
    if lower is None or upper is None:
        return plain(estimate, 4), UNKNOWN, UNKNOWN
    reach, noise = max(upper - estimate, estimate - lower), ROUNDING_ERROR * max(abs(estimate), scale)
    if reach <= noise:
        exact = _trimmed(_rounded(estimate, _place(noise) + 1)) if noise else plain(estimate)
        return exact, exact, exact
    place = _place(reach) - 1
    # However wide the interval, the estimate keeps two digits of its own.
    own = min(place, _place(estimate) - 1) if abs(estimate) > 1e-9 * reach or abs(estimate) >= 1 else place
    return _rounded(estimate, own), _rounded(lower, place, ROUND_FLOOR), _rounded(upper, place, ROUND_CEILING)


def estimate_and_interval(reading: Reading, scale: float = 0.0) -> tuple[str, str]:
    estimate, lower, upper = interval_texts(reading, scale)
    if reading.lower is None or reading.upper is None:
        return estimate, UNKNOWN
    return estimate, "exactly" if lower == upper else f"{lower} to {upper}"


def plain(value: float, digits: int = 12) -> str:
    """To so many significant digits, but with every digit before the point, and no zeros after the last."""
    if not value or not isfinite(value):
        return f"{value + 0:g}"
    place = _place(value) + 1 - digits
    return _trimmed(_rounded(value, min(place, 0) if _place(value) < LARGEST_PLAIN else place))


def told_apart(values: Iterable[float]) -> list[str]:
    """Each to three digits, or to a hundredth of their range if that takes more."""
    known = list(values)
    spread = max(known, default=0) - min(known, default=0)
    return [
        plain(value, min(max(3, _place(value) - _place(spread) + 3), 14) if value and spread else 3)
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


def _place(value: float) -> int:
    return floor(log10(min(abs(value), 1e308)))


def _rounded(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> str:
    number = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(place), rounding, Context(prec=700))
    if not number:
        return f"{number.copy_abs():f}" if SMALLEST_PLAIN <= place < 0 else "0"
    return f"{number:f}" if SMALLEST_PLAIN <= number.adjusted() < LARGEST_PLAIN else f"{number:e}"


def _trimmed(text: str) -> str:
    digits, e, exponent = text.partition("e")
    return (digits.rstrip("0").rstrip(".") if "." in digits else digits) + e + exponent
