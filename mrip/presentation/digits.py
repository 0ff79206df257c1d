"""Numbers as text, with only as many digits as their interval supports."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from math import floor, log10

from mrip.result import Reading

UNKNOWN = "–"


def interval_texts(reading: Reading) -> tuple[str, str, str]:
    """Estimate, lower and upper, to the second digit of the longer side. The bounds round outwards."""
    estimate, lower, upper = reading.estimate, reading.lower, reading.upper
    if estimate is None:
        return UNKNOWN, UNKNOWN, UNKNOWN
    if lower is None or upper is None:
        return f"{estimate:.4g}", UNKNOWN, UNKNOWN
    if lower == upper:
        return f"{estimate:.15g}", f"{lower:.15g}", f"{upper:.15g}"
    place = floor(log10(max(upper - estimate, estimate - lower))) - 1
    return (
        _rounded(estimate, place, ROUND_HALF_EVEN),
        _rounded(lower, place, ROUND_FLOOR),
        _rounded(upper, place, ROUND_CEILING),
    )


def percent(share: float | None) -> str:
    if share is None:
        return UNKNOWN
    return f"{100 * share:.0f}%" if share >= 0.995 else f"{100 * share:.2g}%"


def _rounded(value: float, place: int, rounding: str) -> str:
    number = Decimal(repr(value)).quantize(Decimal(1).scaleb(place), rounding, Context(prec=700))
    number = number or number.copy_abs()  # no "-0.00"
    return f"{number:f}" if -9 <= place <= 6 else f"{number:e}"
