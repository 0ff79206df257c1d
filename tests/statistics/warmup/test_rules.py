"""Known answers: each rule beside a plain reading of its definition, or beside other code."""

from itertools import count
from math import ceil, log

import numpy as np
import pytest
from kim_convergence.ucl import mser_m
from scipy import stats
from scipy.linalg import eigvalsh_tridiagonal, toeplitz
from statsmodels.regression.linear_model import GLS
from statsmodels.tsa.stattools import acf

import mrip
from mrip.errors import SpecError
from mrip.models.builtin.queues import MM1
from mrip.statistics.warmup import build_rule
from mrip.statistics.warmup.zero_slope import slope_statistic
from tests.statistics.methods.panels import ar1, panel_of


@pytest.fixture(params=[1, 2, 3])
def series(request):
    return 10 + ar1(2000, phi=0.7, seed=request.param) - 10 * 0.97 ** np.arange(2000)


def cut(values, name, size=1, **options):
    return build_rule({"name": name, **options}).cut(panel_of(values, size))


def test_conway():
    assert cut([0, 1, 9, 2, 5, 3, 7, 4], "conway", fewest=3) == 4


def test_relaxation():
    assert cut(ar1(1000), "relaxation", time=100) == 461
    assert cut(ar1(1000), "relaxation", size=8, time=100, residue=0.05) == ceil(300 / 8)
    assert cut(ar1(461), "relaxation", time=100) is None


@pytest.mark.parametrize("load", [0.3, 0.9])
def test_the_relaxation_time_of_mm1_is_the_inverse_of_its_generators_spectral_gap(load):
    arrival, service, states = 2 * load, 2.0, 5000
    leaving = np.concatenate(([arrival], np.full(states - 2, arrival + service), [service]))
    between = np.full(states - 1, np.sqrt(arrival * service))
    (gap,) = eigvalsh_tridiagonal(leaving, -between, select="i", select_range=(1, 1))
    customers = MM1(arrival_rate=arrival, service_rate=service).relaxation()
    assert customers == pytest.approx(arrival / gap, rel=1e-3)


def test_the_model_gives_the_relaxation_time_or_the_user_is_asked_for_it():
    spec = {"warmup": "relaxation", "streams": 1, "seed": 1, "backend": "local"}
    result = mrip.run("mm1", params={"arrival_rate": 0.25}, measures=["wait"], **spec)
    assert result.spec.warmup == {"name": "relaxation", "time": 1.0}
    assert result.measures["wait"].discarded >= log(100)
    with pytest.raises(SpecError, match="relaxation time is not known"):
        mrip.run(lambda sim: iter([1.0]), **spec)


def test_running_mean(series):
    means = series.cumsum() / np.arange(1, 2001)
    expected = next(n for n in count() if (abs(means[n : n + 30] / means[n + 29] - 1) < 0.01).all())
    assert cut(series, "running_mean") == expected


@pytest.mark.parametrize("times", [7, 25, 50])
def test_crossings(series, times):
    def crossings(start):
        return np.count_nonzero(np.diff(np.sign(start - start.mean())))

    assert cut(series, "crossings", count=times) == next(
        n for n in count(1) if crossings(series[:n]) >= times
    )


def test_chi_square(series):
    def is_even(n):
        above = (series[n : n + 30] > series[:n].mean()).sum()
        return stats.chisquare([above, 30 - above]).pvalue > 0.05

    assert cut(series, "chi_square") == next(filter(is_even, count(30, 30)))


def test_batch_band():
    values = np.repeat([0, 5, 8, 9.4, 10.5, 10, 9.8, 10.1, 10], 30)
    assert cut(values, "batch_band", span=2, width=1) == 6 * 30
    assert cut(values, "batch_band", span=4, width=1) == 8 * 30
    assert cut(values, "batch_band", span=4, width=0.1) is None


def test_the_slope_agrees_with_statsmodels():
    values, design = ar1(50) + np.arange(50) / 40, np.vander(np.arange(50.0), 2)
    phi = acf(GLS(values, design).fit().resid, nlags=1)[1]
    theirs = GLS(values, design, toeplitz(phi ** np.arange(50))).fit().tvalues[0]
    assert slope_statistic(values) == pytest.approx(theirs)


def test_zero_slope_backs_up_to_the_end_of_a_ramp():
    assert cut(np.minimum(np.arange(1000.0), 300), "zero_slope") == 300


def test_variance_slope(series):
    def slope(n):
        return np.log2(series[: 2 * n].std() / np.sqrt(2) / series[:n].std())

    expected = 1 + max(n for n in range(2, 1001) if abs(slope(n) + 0.5) >= 0.45)
    assert cut(series, "variance_slope", tolerance=0.45) == expected


def test_autocorrelation_agrees_with_statsmodels():
    values = ar1(2000, phi=0.9)
    expected = ceil(2 * acf(values, nlags=40)[1:].sum())
    assert cut(values, "autocorrelation", lag_share=0.02) == expected > 5


@pytest.mark.parametrize("size", [1, 4])
def test_autocorrelation_counts_observations_whatever_the_cells(size):
    # For a first-order autoregression the sum is 2φ/(1 − φ).
    found = cut(ar1((200, 4000), phi=0.95), "autocorrelation", size, lag_share=0.03)
    assert found * size == pytest.approx(38, abs=6)


def test_mser_agrees_with_kim_convergence(series):
    assert mser_m(series, batch_size=5, ignore_end=0.25) == (True, cut(series, "mser"))


def test_mser_is_not_upset_by_a_huge_transient():
    assert cut(np.append(np.full(100, 1e9), np.tile([0.0, 1.0], 500)), "mser") == 100


@pytest.mark.parametrize("streams", [1, 50])
def test_welch_cuts_where_the_curve_levels_off(streams):
    values = ar1((streams, 1000), phi=0) + np.minimum(np.arange(1000), 200)
    assert 195 <= cut(values, "welch") <= 300


def test_welch_sees_past_an_overshoot_when_there_are_bands():
    transient = np.interp(np.arange(1000), [0, 100, 200], [-20, 20, 0])
    assert 195 <= cut(ar1((50, 1000), phi=0) + transient, "welch") <= 300


@pytest.mark.parametrize("name", ["crossings", "chi_square"])
def test_rules_for_one_path_take_the_median_of_the_streams(name):
    values = ar1((5, 2000), phi=0.95)
    assert cut(values, name) == np.median([cut(row, name) for row in values])
    values[:3] = np.arange(2000)
    assert cut(values, name) is None
