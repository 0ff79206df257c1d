from math import log, sqrt

import numpy as np
import pytest
from scipy import stats

from mrip.distributions.laws import LAWS
from mrip.randomness.seeds import Seeds
from mrip.support.validation import parse

CONTINUOUS = [
    ({"dist": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"dist": "exponential", "rate": 4}, stats.expon(scale=0.25)),
    ({"dist": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
    ({"dist": "erlang", "k": 3, "mean": 6}, stats.erlang(3, scale=2)),
    ({"dist": "gamma", "shape": 0.4, "scale": 3}, stats.gamma(0.4, scale=3)),
    ({"dist": "lognormal", "mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
    ({"dist": "lognormal", "mean": 2, "sd": 2}, stats.lognorm(sqrt(log(2)), scale=sqrt(2))),
    ({"dist": "weibull", "shape": 3, "scale": 9}, stats.weibull_min(3, scale=9)),
    ({"dist": "weibull", "shape": 0.5, "mean": 6}, stats.weibull_min(0.5, scale=3)),
    ({"dist": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ({"dist": "pareto", "shape": 2.5, "scale": 3}, stats.pareto(2.5, scale=3)),
    ({"dist": "pareto", "shape": 3, "mean": 3}, stats.pareto(3, scale=2)),
]
MIXTURE = {"dist": "hyperexponential", "means": [5, 1], "probabilities": [0.25, 0.75]}
EMPIRICAL = {"dist": "empirical", "values": [7, 1, 2, 9], "weights": [1, 2, 1, 0]}
RANDOM = [*(description for description, _ in CONTINUOUS), MIXTURE, EMPIRICAL]


def law(description):
    return parse(LAWS[description["dist"]], description)


def draws(description, mirrored=None, count=10_000):
    return law(description).sampler(Seeds(1, (0,), mirrored))(count)


@pytest.mark.parametrize("mirrored", [None, True])
@pytest.mark.parametrize(("description", "reference"), CONTINUOUS)
def test_draws_and_moments_match_scipy(description, reference, mirrored):
    assert stats.kstest(draws(description, mirrored), reference.cdf).pvalue > 1e-4
    assert [law(description).moment(k) for k in (1, 2)] == pytest.approx(
        [reference.moment(k) for k in (1, 2)]
    )


def test_a_mixture_of_exponentials():
    assert stats.kstest(draws(MIXTURE), lambda x: 1 - np.exp(-x / 5) / 4 - np.exp(-x) * 0.75).pvalue > 1e-4
    assert [law(MIXTURE).moment(k) for k in (1, 2)] == pytest.approx([2, 14])


def test_empirical_values_come_in_proportion():
    values, counts = np.unique(draws(EMPIRICAL), return_counts=True)
    assert values.tolist() == [1, 2, 7]
    assert stats.chisquare(counts, [5000, 2500, 2500]).pvalue > 1e-4
    assert law(EMPIRICAL).moment(1) == 2.75


@pytest.mark.parametrize("description", RANDOM)
def test_the_sequence_does_not_depend_on_how_it_is_cut(description):
    draw = law(description).sampler(Seeds(1, (0,)))
    assert np.array_equal(np.concatenate([draw(1), draw(62), draw(37)]), draws(description, count=100))


@pytest.mark.parametrize("description", RANDOM)
def test_an_antithetic_pair_is_opposed(description):
    assert stats.spearmanr(draws(description, False, 500), draws(description, True, 500)).statistic < -0.5
