from decimal import Decimal
from math import inf, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.result import Reading
from mrip.support.wording import duration, roughly
from mrip.view.digits import interval_texts, told_apart


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((9.02345, 8.6612, 9.4361), ("9.02", "8.66", "9.44")),
        ((12345.6, 11000.1, 13700.9), ("12300", "11000", "13800")),
        ((1e9 + 0.123, 1e9 + 0.1, 1e9 + 0.15), ("1000000000.123", "1000000000.100", "1000000000.150")),
        ((-0.0001, -0.5, 0.5), ("-0.00010", "-0.50", "0.50")),
        ((44394.2, -9e6, 9e6), ("44000", "-9000000", "9000000")),
        ((1.234e9, 1e9, 1.5e9), ("1230000000", "1000000000", "1500000000")),
        ((-15300.000000000002, -15300.000000000004, -15300), ("-15300",) * 3),
        ((3.14159, None, None), ("3.142", "–", "–")),
        ((2.5, -inf, inf), ("2.5", "–", "–")),
        ((nan, nan, nan), ("–", "–", "–")),
        ((None, None, None), ("–", "–", "–")),
    ],
)
def test_digits_follow_the_interval(numbers, texts):
    estimate, lower, upper = numbers
    assert interval_texts(Reading(estimate=estimate, lower=lower, upper=upper)) == texts


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e12, 1e12), st.floats(1e-3, 1e12), st.floats(1e-3, 1e12))
def test_the_printed_interval_holds_the_true_one(estimate, below, above):
    reading = Reading(estimate=estimate, lower=estimate - below, upper=estimate + above)
    middle, lower, upper = map(Decimal, interval_texts(reading))
    assert lower <= middle <= upper
    rounding_error = 1e-12 * abs(estimate) * (lower == upper)
    assert float(lower) <= reading.lower + rounding_error
    assert float(upper) >= reading.upper - rounding_error
    assert float(upper - lower) <= 1.21 * (reading.upper - reading.lower)


def test_a_difference_carries_the_rounding_error_of_what_it_was_taken_of():
    reading = Reading(estimate=3.0000000001, lower=3, upper=3.0000000002)
    assert interval_texts(reading, scale=1e6) == ("3",) * 3


def test_figures_get_the_digits_that_tell_them_apart():
    assert told_apart([122_630.4, 122_830.2]) == ["122630", "122830"]
    assert told_apart([0.99912, 0.99934]) == ["0.99912", "0.99934"]
    assert told_apart([0.123456, 45.678]) == ["0.123", "45.7"]


def test_forecasts_are_rough():
    assert [roughly(n) for n in (7, 4712, 999_000, 1.26e9)] == ["7", "4,700", "1 million", "1.3 billion"]
    assert [duration(s) for s in (0.44, 75, 600, 9000, 1e6)] == ["0.4 s", "75 s", "10 min", "2 h", "12 days"]
