"""What `auto` leaves of a faint trend is small beside the interval, and it seldom sees a false one."""

import numpy as np
import pytest

from mrip.statistics.warmup.auto import Auto, AutoOfRevision1
from tests.statistics.methods.panels import panel_of

STREAMS, CELLS, SEEDS = 16, 256, 100


def cuts(rule, trend):
    samples = (np.random.default_rng(seed).normal(size=(STREAMS, CELLS)) + trend for seed in range(SEEDS))
    return [rule.cut(panel_of(sample)) for sample in samples]


def bias(rule, trend):
    """In standard errors, over the samples in which the rule saw the warm-up end."""
    ended = [cut for cut in cuts(rule, trend) if cut is not None]
    return np.mean([trend[cut:].mean() * np.sqrt(STREAMS * (CELLS - cut)) for cut in ended] or [0])


@pytest.mark.parametrize(("height", "time"), [(1, 10), (1, 20), (0.5, 30), (5, 15), (5, 40)])
def test_little_bias_is_left(height, time):
    assert bias(Auto(), height * np.exp(-np.arange(CELLS) / time)) < 0.3


def test_without_following_the_trend_much_is():
    assert bias(AutoOfRevision1(), 5 * np.exp(-np.arange(CELLS) / 40)) > 1


def test_a_flat_output_is_seldom_cut_any_further():
    flat = np.zeros(CELLS)
    assert sum(a != b for a, b in zip(cuts(Auto(), flat), cuts(AutoOfRevision1(), flat), strict=True)) <= 5
