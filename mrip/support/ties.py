"""When a value that rounding has put just above a limit is still on it, as 0.1 + 0.2 is on 0.3."""

from decimal import Decimal
from math import isfinite, ulp

CLOCK_ROUNDING = 2.0**-49
"""Times that differ by this share of the clock are the same instant."""
_DRIFT = 2.0**-40  # a time in a busy queue has the roundings of many events
_MILLIONTH, _BILLIONTH = 1e-6, 1e-9


def is_late(time: float, target: float, clock: float) -> bool:
    """`time` was read off a simulation's clock, so its rounding grows with that. Kernels compile this."""
    slack = min((clock + target) * _DRIFT, target * _MILLIONTH) if target > 0 else clock * CLOCK_ROUNDING
    return time > target + slack


def highest_tie(threshold: float) -> float:
    """For values whose origin is unknown. Only a threshold of 0 gives no scale, and so is exact."""
    if not isfinite(threshold):
        return threshold
    # Whoever writes 0.999999999 means its last digit, and around 1e9 a difference of 1 is no rounding.
    last_digit = 10.0 ** min(int(Decimal(repr(float(threshold)).removesuffix(".0")).as_tuple().exponent), 0)
    finer_than_written = max(last_digit * _MILLIONTH, 4 * ulp(threshold))
    return threshold + min(abs(threshold) * _BILLIONTH, finer_than_written, _MILLIONTH)
