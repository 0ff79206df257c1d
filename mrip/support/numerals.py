"""Numbers in ordinary notation, rounded in decimal as they are written."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from math import floor, isfinite, log10

SMALLEST_PLAIN, LARGEST_PLAIN = -9, 15  # powers of ten


def plain(value: float, digits: int = 12) -> str:
    """To so many significant digits, but with every digit before the point, and no zeros after the last."""
    if not value or not isfinite(value):
        return f"{value + 0:g}"
    place = place_of(value) + 1 - digits
    return trimmed(rounded(value, min(place, 0) if place_of(value) < LARGEST_PLAIN else place))


def significant(value: float, digits: int) -> str:
    """For a setting or a bound, whose further digits mean nothing."""
    return plain(float(f"{value:.{digits}g}"))


def place_of(value: float) -> int:
    return floor(log10(min(abs(value), 1e308)))


def rounded(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> str:
    number = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(place), rounding, Context(prec=700))
    if not number:
        return f"{number.copy_abs():f}" if SMALLEST_PLAIN <= place < 0 else "0"
    return f"{number:f}" if SMALLEST_PLAIN <= number.adjusted() < LARGEST_PLAIN else f"{number:e}"


def trimmed(text: str) -> str:
    digits, e, exponent = text.partition("e")
    return (digits.rstrip("0").rstrip(".") if "." in digits else digits) + e + exponent
