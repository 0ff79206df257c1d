from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.result import Reading
from mrip.support.wording import duration, roughly
from mrip.view.digits import interval_texts


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((9.02345, 8.6612, 9.4361), ("9.02", "8.66", "9.44")),
        ((12345.6, 11000.1, 13700.9), ("12300", "11000", "13800")),
        ((1e9 + 0.123, 1e9 + 0.1, 1e9 + 0.15), ("1000000000.123", "1000000000.100", "1000000000.150")),
        ((-0.0001, -0.5, 0.5), ("0.00", "-0.50", "0.50")),
        ((3.14159, None, None), ("3.142", "–", "–")),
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
    assert float(lower) <= reading.lower
    assert float(upper) >= reading.upper
    assert float(upper - lower) <= 1.21 * (reading.upper - reading.lower)


def test_forecasts_are_rough():
    assert [roughly(n) for n in (7, 4712, 999_000, 1.26e9)] == ["7", "4,700", "1 million", "1.3 billion"]
    assert [duration(s) for s in (0.44, 75, 600, 9000, 1e6)] == ["0.4 s", "75 s", "10 min", "2 h", "12 days"]
