"""Values that rounding has put just above a threshold."""

import pytest

from mrip.support.ties import highest_tie
from tests.models.helpers import assert_near, run


@pytest.mark.parametrize(
    ("threshold", "on_it", "above_it"),
    [
        (0.3, 0.1 + 0.2, 0.30000001),
        (0.3, (1e5 + 0.3) - 1e5, 0.30000001),
        (-0.3, 0.4 - 0.7, -0.29999999),
        (0.7 * 3, 2.1, 2.10000001),
        (3e-20, 1e-20 + 2e-20, 3.0000001e-20),
        (0.999999999, 0.999999999, 0.9999999991),
        (1e9, 1e9, 1e9 + 1e-5),
        (2.0**52, 2.0**52, 2.0**52 + 1),
        (0, 0, 1e-300),
    ],
)
def test_only_rounding_is_forgiven(threshold, on_it, above_it):
    assert on_it <= highest_tie(threshold) < above_it


def test_a_probability_does_not_count_a_tie():
    def model(sim):
        while True:
            sim.observe("x", 0.1 + sim.rng.choice([0.1, 0.2, 0.9], 1000))

    assert_near(
        run(model, measures=[{"of": "x", "name": "x", "statistic": "probability", "above": 0.3}]), x=1 / 3
    )
