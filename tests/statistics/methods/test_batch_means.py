import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.stattools import acf

from mrip.errors import TooShortError
from mrip.statistics.methods.batch_means import BatchMeans
from mrip.statistics.methods.batches import (
    jackknifed_autocorrelations,
    passes_autocorrelation,
    passes_von_neumann,
)
from tests.statistics.methods.panels import ar1, panel_of

either_test = pytest.mark.parametrize("test", ["autocorrelation", "von_neumann"])


@either_test
def test_the_interval_is_students_on_the_batch_means(test):
    values = ar1((3, 20_000))
    estimate = BatchMeans(test=test).estimate(panel_of(values, 100))
    lower, upper = stats.ttest_1samp(values.reshape(30, -1).mean(axis=1), 0).confidence_interval(0.95)
    below, above = estimate.sides(0.95)
    assert (estimate.mean - below, estimate.mean + above) == pytest.approx((lower, upper))


def test_overlapping_batches_by_their_definition():
    values, n, m = ar1(60_000), 600, 20
    cells = values.reshape(n, -1).mean(axis=1)
    squares = sum((cells[j : j + m].mean() - cells.mean()) ** 2 for j in range(n - m + 1))
    estimate = BatchMeans(layout="overlapping").estimate(panel_of(values, 100))
    assert estimate.variance == pytest.approx(m * squares / (n - m + 1) / (n - m))
    assert estimate.degrees == 1.5 * 29


def test_spaced_batches_leave_their_gaps_out():
    values = ar1(60_000)
    means = values.reshape(30, -1)[:, :-100].mean(axis=1)
    estimate = BatchMeans(layout="spaced", test="von_neumann").estimate(panel_of(values, 100))
    assert (estimate.mean, estimate.variance) == pytest.approx((means.mean(), stats.sem(means) ** 2))


def test_jackknifed_autocorrelations_agree_with_statsmodels():
    values = ar1(100)
    whole, first, second = (acf(part, adjusted=True, nlags=10)[1:] for part in (values, *np.split(values, 2)))
    assert jackknifed_autocorrelations(values, 10) == pytest.approx(2 * whole - (first + second) / 2)


def test_von_neumanns_ratio_agrees_with_statsmodels():
    values = ar1(100, phi=0.2)
    values -= values.mean()
    p_value = stats.norm.cdf(durbin_watson(values), 2, np.sqrt(4 * 98 / (99 * 101)))
    assert passes_von_neumann(values, p_value * 0.999)
    assert not passes_von_neumann(values, p_value * 1.001)


@pytest.mark.parametrize(
    "passes", [lambda x: passes_von_neumann(x - x.mean(), 0.1), lambda x: passes_autocorrelation(x, 10, 0.1)]
)
def test_the_tests_have_their_size_and_power(passes):
    assert np.mean([passes(row) for row in ar1((1000, 300), phi=0)]) == pytest.approx(0.9, abs=0.04)
    assert np.mean([passes(row) for row in ar1((100, 300), phi=0.4)]) < 0.03


@either_test
def test_longer_memory_needs_longer_batches(test):
    def size(phi):
        panel = panel_of(ar1(2**19, phi), 256)
        return panel.count / BatchMeans(test=test).uncorrelated_batches(panel.residuals[0], panel.count)

    assert size(0.5) <= 512
    assert size(0.997) > 2 / (1 - 0.997)
    with pytest.raises(TooShortError, match="no batch size"):
        size(0.9999)


def test_a_hundred_batches_of_fifty_are_waited_for_unless_observations_are_independent():
    with pytest.raises(TooShortError, match="needs 5,000 observations and has 4,999"):
        BatchMeans().estimate(panel_of(ar1(4999), 4))
    assert BatchMeans().estimate(panel_of(ar1(60), independent=True)).degrees == 29
