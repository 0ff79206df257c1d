from math import log

import numpy as np
import pytest
from scipy import stats

import mrip
from mrip.errors import SpecError, TooShortError
from mrip.statistics.distribution import Distribution
from mrip.statistics.methods.regenerative import Regenerative
from tests.statistics.methods.panels import ar1, panel_of, weighted


def cycles(shape, seed=1):
    """Sums and lengths, in which long cycles have high values, as in a queue. The ratio is 3."""
    lengths = np.random.default_rng(seed).geometric(0.5, shape).astype(float)
    return lengths**2, lengths


def estimate(sums, lengths, **options):
    return Regenerative(**options).estimate(weighted(sums / lengths, lengths))


def test_the_classical_ratio_pools_the_streams():
    sums, lengths = cycles((4, 50))
    ratio, covariance = sums.sum() / lengths.sum(), np.cov(sums.ravel(), lengths.ravel())
    spread = covariance[0, 0] - 2 * ratio * covariance[0, 1] + ratio**2 * covariance[1, 1]
    found = estimate(sums, lengths)
    assert (found.mean, found.variance) == pytest.approx((ratio, spread / lengths.mean() ** 2 / 200))


def test_the_jackknife_by_its_definition():
    y, t = cycles(200)
    pseudovalues = 200 * y.sum() / t.sum() - 199 * (y.sum() - y) / (t.sum() - t)
    found = estimate(y, t, estimator="jackknife")
    assert (found.mean, found.variance) == pytest.approx((pseudovalues.mean(), stats.sem(pseudovalues) ** 2))


def test_tins_estimator_by_its_definition():
    y, t = cycles(200)
    covariance = np.cov(y, t)
    factor = 1 + (covariance[0, 1] / (y.mean() * t.mean()) - covariance[1, 1] / t.mean() ** 2) / 200
    assert estimate(y, t, estimator="tin").mean == pytest.approx(y.mean() / t.mean() * factor)


@pytest.mark.parametrize("estimator", ["jackknife", "tin"])
def test_the_corrections_remove_most_of_the_bias(estimator):
    # The plain ratio of n cycles is low by Cov(Y − 3T, T)/(n·E[T]²) = 8/(4n).
    samples = list(zip(*cycles((500, 50)), strict=True))
    gains = [
        estimate(y, t, estimator=estimator, fewest_cycles=2).mean - y.sum() / t.sum() for y, t in samples
    ]
    assert np.mean(gains) == pytest.approx(2 / 50, rel=0.25)


def test_grouping_goes_on_until_the_groups_are_normal():
    rng, method = np.random.default_rng(1), Regenerative(grouping=True, significance=0.01)
    assert method.estimate(panel_of(rng.normal(size=100_000), 100)).degrees == 999
    assert method.estimate(panel_of(rng.lognormal(0, 1.5, 100_000), 100)).degrees < 250
    with pytest.raises(TooShortError, match="normality"):
        method.estimate(panel_of(np.append(rng.normal(size=99_999), 1e6), 100))


def test_approximate_renewals_are_grouped_until_independent():
    panel, true_variance = panel_of(ar1(32_000, phi=0.97), 16), 1 / 0.03**2 / 32_000
    assert Regenerative().estimate(panel).variance < true_variance / 3
    assert 0.5 < Regenerative(approximate=True).estimate(panel).variance / true_variance < 2
    with pytest.raises(TooShortError, match="independence"):
        Regenerative(approximate=True).estimate(panel_of(ar1(2000, phi=0.999)))


def test_a_model_can_mark_approximate_renewal_states():
    def queue(sim):
        wait = 0.0
        while True:
            for step in sim.rng.exponential(1, 1000) - sim.rng.exponential(2, 1000):
                if wait < 2:
                    sim.regenerate()
                sim.observe("wait", wait)
                wait = max(wait + step, 0.0)

    method = {"name": "regenerative", "approximate": True}
    result = mrip.run(queue, method=method, relative_precision=0.1, streams=2, seed=1, backend="local")
    assert result.state == "converged"
    assert result.measures["wait"].estimate == pytest.approx(1, rel=0.2)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-12, 0), (1, 1e9)])
def test_seilas_quantile_by_its_definition(scale, shift):
    values = ar1((2, 100, 7))
    whole, halves = (
        np.quantile(values.reshape(*shape, -1), 0.83, axis=-1, method="inverted_cdf")
        for shape in ((10,), (10, 2))
    )
    pseudovalues = 2 * whole - halves.mean(axis=1)
    found = Regenerative().quantile(Distribution(np.ones_like(values), values * scale + shift), 0.83)
    assert (found.mean - shift) / scale == pytest.approx(pseudovalues.mean(), abs=1e-6)
    assert (found.variance / scale**2, found.degrees) == pytest.approx((stats.sem(pseudovalues) ** 2, 9))


@pytest.mark.parametrize("streams", [1, 4])
def test_seilas_quantile_of_a_queue(streams):
    measure = {"name": "p90", "of": "wait", "statistic": "quantile", "p": 0.9}
    spec = {"params": {"arrival_rate": 0.5}, "measures": [measure], "streams": streams, "seed": 1}
    result = mrip.run("mm1", method="regenerative", backend="local", **spec)
    assert result.state == "converged"
    assert result.measures["p90"].estimate == pytest.approx(2 * log(5), rel=0.1)


def test_a_model_without_marks_is_refused():
    with pytest.raises(SpecError, match="no regeneration marks"):
        mrip.run("ar1", method="regenerative", backend="local")
