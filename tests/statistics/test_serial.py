import numpy as np
import pytest
from scipy import signal

from mrip.statistics.serial import likeness
from tests.statistics.methods.panels import panel_of

SAMPLES = 1000


def scores(draw):
    rng = np.random.default_rng(1)
    return np.array([likeness(panel_of(draw(rng, (4, 50)).astype(float))) for _ in range(SAMPLES)])


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, shape: rng.normal(size=shape),
        lambda rng, shape: rng.pareto(1.1, shape),
        lambda rng, shape: rng.poisson(1, shape),
        lambda rng, shape: rng.random(shape) < 0.01,
        lambda rng, shape: (rng.random(shape) < 0.05) * rng.exponential(size=shape),
    ],
)
def test_independent_values_of_any_shape_score_no_higher_than_a_normal_would(draw):
    assert np.mean(scores(draw) > 1.645) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / SAMPLES)
    assert scores(draw).max() < 4.5


def test_a_correlation_scores_about_its_size_times_the_root_of_the_pairs():
    found = scores(lambda rng, shape: signal.lfilter([1], [1, -0.3], rng.normal(size=shape)))
    assert found.mean() == pytest.approx(0.3 * np.sqrt(4 * 49), rel=0.15)
