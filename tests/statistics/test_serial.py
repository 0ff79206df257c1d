import numpy as np
import pytest
from scipy import signal

from mrip.statistics.panel import Panel
from mrip.statistics.serial import likeness, likeness_within_cells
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


def in_cells(values, size):
    cells = values.reshape(1, -1, size)
    means = cells.mean(axis=2)
    scatter = ((cells - means[..., None]) ** 2).sum(axis=2)
    return Panel(np.full_like(means, size), means, scatter, np.array([len(values)]), size, True)


def test_a_likeness_too_brief_to_reach_the_next_cell_shows_within_cells():
    values = np.random.default_rng(1).normal(size=2**17 + 1)
    panel = in_cells(values[1:] + 0.4 * values[:-1], 128)
    assert likeness(panel) < 3 and likeness_within_cells(panel) > 6


@pytest.mark.parametrize(
    "draw", [np.exp, lambda z: np.exp(3 * z), lambda z: 1.0 * (z > 3.3), lambda z: 1e9 + z]
)
def test_independent_values_never_come_near_that(draw):
    samples = draw(np.random.default_rng(1).normal(size=(300, 4096)))
    assert max(likeness_within_cells(in_cells(values, 16)) for values in samples) < 4
