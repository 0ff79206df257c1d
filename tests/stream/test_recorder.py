from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.errors import ModelError
from mrip.models.base import NO_WEIGHTS
from mrip.plan.series import Series
from mrip.statistics.distribution import Distribution
from mrip.statistics.panel import Panel, common_shape
from mrip.stream.recorder import NO_MARKS, Recorder

quick = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def record(values, weights=None, chunks=7, capacity=16, marks=None, **series):
    recorder = Recorder(Series("x", **series), capacity)
    edges = np.linspace(0, len(values), chunks + 1).astype(int)
    for start, end in pairwise(edges):
        inside = NO_MARKS if marks is None else marks[(marks >= start) & (marks < end)] - start
        recorder.add(values[start:end], NO_WEIGHTS if weights is None else weights[start:end], inside)
    return recorder.cells()


def panel_of(*streams):
    return Panel.of_cells(streams, *common_shape(streams), independent=False)


@quick
@given(st.integers(2, 3000), st.integers(1, 20), st.sampled_from([0, 1e9]), st.booleans())
def test_cells_keep_the_mean_and_variance_however_the_values_arrive(count, chunks, offset, weighted):
    rng = np.random.default_rng(count)
    values = rng.normal(offset, 1, count)
    weights = rng.exponential(size=count) if weighted else None
    cells = record(values, weights, chunks)
    mean = np.average(values - offset, weights=weights)
    assert cells.moments.shape[1] <= 16
    assert panel_of(cells).mean - offset == pytest.approx(mean, abs=1e-6)
    assert panel_of(cells).variance == pytest.approx(
        np.average((values - offset - mean) ** 2, weights=weights), rel=1e-5
    )


@quick
@given(st.lists(st.integers(1, 2000), min_size=1, max_size=5))
def test_streams_of_unequal_length_pool_to_the_mean_of_all_their_values(lengths):
    streams = [np.random.default_rng(n).normal(i, 1, n) for i, n in enumerate(lengths)]
    panel = panel_of(*map(record, streams), None)
    assert panel.mean == pytest.approx(np.concatenate(streams).mean())
    assert panel.variance == pytest.approx(np.concatenate(streams).var(), abs=1e-12)
    later = np.concatenate([values[2 * panel.size :] for values in streams])
    assert panel.after(2).count == len(later) == panel.after(2).weight


@quick
@given(st.integers(0, 99), st.integers(1, 9))
def test_a_fixed_warm_up_is_skipped_exactly(skip, chunks):
    cells = record(np.arange(100.0), chunks=chunks, skip=skip)
    assert (cells.observations, cells.skipped) == (100, skip)
    assert panel_of(cells).mean == pytest.approx((skip + 99) / 2)


@quick
@given(st.sets(st.integers(0, 499), min_size=2), st.integers(1, 9))
def test_cells_of_cycles_begin_at_regenerations(positions, chunks):
    marks = np.array(sorted(positions))
    cells = record(np.arange(500.0), chunks=chunks, marks=marks, by_cycle=True)
    assert (cells.skipped, cells.units) == (marks[0], len(marks) - 1)
    assert cells.moments[0].tolist() == np.diff([*marks[:: cells.size], 500]).tolist()


def test_the_local_estimate_is_of_the_later_half():
    rng = np.random.default_rng(1)
    locals_ = [
        record(np.r_[np.full(512, 50.0), rng.normal(size=512)], capacity=128).local for _ in range(200)
    ]
    assert {local.count for local in locals_} == {512}
    # 200 estimates of 9 degrees of freedom each: a standard error of 3.3%.
    assert np.mean([local.variance for local in locals_]) == pytest.approx(1 / 512, rel=0.13)
    assert np.mean([local.mean for local in locals_]) == pytest.approx(0, abs=4 / np.sqrt(200 * 512))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("series", [{}, {"above": 0.0}, {"skip": 90}, {"p": 0.5}])
def test_a_value_that_is_not_finite_is_named_with_its_position(bad, series):
    values = np.ones(100)
    values[41] = bad
    with pytest.raises(ModelError, match=f"'x' is {bad} at observation 42"):
        record(values, **series)


SHAPES = {
    "large offset": lambda rng, n: 1e9 + rng.normal(size=n),
    "negative": lambda rng, n: -rng.exponential(size=n),
    "atom at zero": lambda rng, n: np.maximum(rng.normal(size=n) - 0.3, 0),
    "discrete": lambda rng, n: rng.poisson(4, n) * 1.0,
    "heavy tail": lambda rng, n: rng.pareto(0.8, n),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("p", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_strata_miss_the_exact_quantile_by_far_less_than_its_sampling_error(shape, p, weighted):
    rng, count = np.random.default_rng(3), 200_000
    values = SHAPES[shape](rng, count)
    weights = rng.exponential(size=count) if weighted else None
    # Of two cell sizes, as when a stream has replaced another.
    parts = slice(160_000), slice(160_000, None)
    streams = [record(values[s], weights[s] if weighted else None, capacity=512, p=p) for s in parts]
    found = Distribution.of_cells(streams, *common_shape(streams)).quantile(p)
    slack = 0.4 * np.sqrt(p * (1 - p) * (1 + weighted) / count)
    lowest, highest = np.quantile(values, [p - slack, p + slack], weights=weights, method="inverted_cdf")
    assert lowest <= found <= highest
