import numpy as np
import pytest
from scipy import stats

import mrip
from mrip.distributions.laws import LAWS
from mrip.distributions.uncertain import checked, uncertainty_of
from mrip.inputs.as_uncertain import uncertain_of
from mrip.inputs.ranking import fit_sample
from mrip.inputs.resampling import best_estimate, drawn
from mrip.inputs.results import Times
from mrip.inputs.sample import Sample
from mrip.randomness.seeds import Seeds

RNG = np.random.default_rng(1)


def draws(written, count=1500):
    given = uncertainty_of(checked(written))
    return [drawn(given, Seeds(1, (number,)), None) for number in range(count)]


def test_resamples_of_a_few_values_vary_as_students_interval_does():
    data = np.linspace(1, 2, 8)
    means = draws({"data": data, "as": "mean"})
    assert 1.96 * np.std(means) == pytest.approx(stats.t.ppf(0.975, 7) * stats.sem(data), rel=0.07)


def test_values_keep_their_number_and_their_type():
    assert all(len(own) == 3 and set(map(type, own)) == {int} for own in draws({"data": [1, 2, 5]}, 20))


def test_days_are_resampled_whole():
    days = RNG.poisson(np.outer(RNG.gamma(10, 1, 20), np.ones(24)))
    rates = draws({"data": days, "as": "rates", "pattern": "constant", "every": 1}, 800)
    assert 1.96 * np.std(rates) == pytest.approx(
        stats.t.ppf(0.975, 19) * stats.sem(days.mean(axis=1)), rel=0.1
    )


def test_shares_vary_as_a_binomial_share_does():
    shares = [own["xray"] for own in draws({"data": {"xray": 40}, "rest": 160, "as": "shares"})]
    assert (np.mean(shares), np.std(shares)) == pytest.approx((0.2, (0.2 * 0.8 / 200) ** 0.5), rel=0.07)


def test_a_refitted_distribution_keeps_its_family_and_its_censoring():
    times = RNG.exponential(10, 400)
    written = {
        "data": np.minimum(times, 8),
        "censored": times > 8,
        "as": "distribution",
        "family": "exponential",
    }
    fits = draws(written, 20)
    assert {own["dist"] for own in fits} == {"exponential"}
    assert np.mean([own["mean"] for own in fits]) == pytest.approx(10, rel=0.2)


@pytest.mark.parametrize("data", [[-3.0, 4.0], [-1.0, 2.0, 9.0], [98.0, 100.0, 101.0, 103.0]])
def test_fewer_than_five_values_reach_beyond_themselves_as_students_interval_does(data):
    lower, upper = stats.t.interval(0.95, len(data) - 1, np.mean(data), stats.sem(data))
    means = np.array(draws({"data": data, "as": "mean"}))
    assert np.mean((means < lower) | (means > upper)) == pytest.approx(0.05, abs=0.02)  # 3.5 standard errors


def test_draws_take_the_families_by_their_weights_and_the_estimate_the_heaviest():
    written = {"data": [1, 2, 4, 7, 9], "as": "distribution", "families": {"empirical": 1, "exponential": 3}}
    assert best_estimate(uncertainty_of(written))["dist"] == "exponential"
    share = np.mean([own["dist"] == "exponential" for own in draws(written, 100)])
    assert share == pytest.approx(0.75, abs=3 * (0.75 * 0.25 / 100) ** 0.5)


def test_draws_of_a_censored_time_hold_the_truth_beyond_the_data():
    rng = np.random.default_rng(4)  # a sample that looks lognormal
    patience, waits = 100 * rng.weibull(1.5, 550), rng.uniform(0, 22, 550)
    written = {"data": np.minimum(patience, waits), "censored": patience > waits, "as": "distribution"}

    def beyond(fits):
        laws = (LAWS[own["dist"]].model_validate(own) for own in fits)
        return [np.mean(law.sampler(Seeds(1, (0,)))(2000) > 200) for law in laws]

    assert mrip.fit(written["data"], written["censored"]).best["dist"] == "lognormal"
    truth, doubting = np.exp(-(2**1.5)), beyond(draws(written, 30))
    assert min(doubting) < truth < min(beyond(draws(written | {"family": "lognormal"}, 30)))


def test_a_family_that_the_data_settle_is_kept():
    written = {"data": np.random.default_rng(1).lognormal(0, 1, 500), "as": "distribution"}
    assert {own["dist"] for own in draws(written, 10)} == {"lognormal"}


@pytest.mark.parametrize("count", [5001, 7500, 12_345])
def test_the_digest_of_a_long_sample_keeps_its_mean_and_its_spread(count):
    times = np.random.default_rng(1).exponential(5, count)
    fit = fit_sample(Sample(times, np.zeros(count, bool)), ["exponential", "gamma"])
    written = uncertain_of([Times("s", "service", "desk", None, fit, np.zeros(count, int))])["s"]
    assert (len(written["data"]), written["stands_for"]) == (5000, count)
    assert np.mean(written["data"]) == pytest.approx(times.mean(), rel=1e-6)
    assert np.std(written["data"]) == pytest.approx(times.std(), rel=0.005)
    assert best_estimate(uncertainty_of(written))["mean"] == pytest.approx(times.mean(), rel=0.002)
