"""`mrip.fit`, against known distributions and SciPy's own estimates."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mrip
from mrip.distributions.laws import LAWS
from mrip.inputs.families import curve_of
from mrip.inputs.likelihood import gap
from mrip.inputs.ranking import fit_sample
from mrip.inputs.sample import Sample, step_of
from mrip.randomness.seeds import Seeds

TRUTHS = [
    {"dist": "exponential", "mean": 3.0},
    {"dist": "gamma", "shape": 2.5, "mean": 0.004},
    {"dist": "lognormal", "mean": 20.0, "sd": 15.0},
    {"dist": "weibull", "shape": 1.8, "mean": 5000.0},
    {"dist": "normal", "mean": 6.0, "sd": 4.0},
    {"dist": "hyperexponential", "means": [1.0, 10.0], "probabilities": [0.8, 0.2]},
    {"dist": "uniform", "low": 2.0, "high": 7.0},
    {"dist": "triangular", "low": 1.0, "mode": 2.0, "high": 6.0},
    {"dist": "pareto", "shape": 3.0, "scale": 2.0},
]
every_truth = pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth["dist"])


def law(written):
    return LAWS[written["dist"]].model_validate(written)


def drawn(truth, count, seed=1):
    return law(truth).sampler(Seeds(seed, (0,)))(count)


def whole(values):
    return Sample(np.asarray(values, float), np.zeros(len(values), bool))


def codes(fit):
    return {finding.code for finding in fit.findings}


def doubts(values):
    return codes(fit_sample(whole(values), ["exponential"])) - {"no_family_fits"}


@every_truth
def test_a_curve_is_that_of_what_the_network_draws(truth):
    assert stats.kstest(drawn(truth, 5000), lambda x: 1 - curve_of(truth).beyond(x)).pvalue > 0.001


@every_truth
@pytest.mark.slow
def test_each_family_is_found(truth):
    fit = mrip.fit(values := drawn(truth, 20_000))
    assert (fit.best["dist"], fit.findings) == (truth["dist"], [])
    assert abs(law(fit.best).moment(1) - law(truth).moment(1)) < 4 * stats.sem(values)


@pytest.mark.parametrize(("name", "family"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)])
def test_censored_estimates_are_scipys(name, family):
    times, limits = np.random.default_rng(2).weibull(1.5, (2, 300)) * [[10], [7]]
    values, censored = np.minimum(times, limits), limits < times
    theirs = family(*family.fit(stats.CensoredData.right_censored(values, censored), floc=0))
    [ours] = fit_sample(Sample(values, censored), [name]).ranking
    assert ours.distribution["mean"] == pytest.approx(theirs.mean(), rel=0.005)
    height = theirs.logpdf(values[~censored]).sum() + theirs.logsf(values[censored]).sum()
    assert ours.log_likelihood == pytest.approx(height, abs=0.01)


def test_the_gap_and_the_survival_are_scipys():
    values, censored = drawn(TRUTHS[0], 200), np.arange(200) % 3 == 0
    assert gap(whole(values), TRUTHS[0]) == pytest.approx(
        stats.kstest(values, stats.expon(0, 3).cdf).statistic
    )
    sample, theirs = Sample(values, censored), stats.ecdf(stats.CensoredData.right_censored(values, censored))
    assert sample.survival[1:] == pytest.approx(theirs.sf.evaluate(sample.ended.values))


def test_two_humps_get_the_empirical_distribution_with_their_mean():
    rng = np.random.default_rng(3)
    values = rng.normal(rng.choice([5, 15], 600), 1)
    fit = mrip.fit([*values, None])
    assert codes(fit) == {"no_family_fits", "values_left_out"}
    assert law(fit.best).moment(1) == pytest.approx(values.mean(), rel=1e-6)
    assert [own.bic for own in fit.ranking] == sorted(own.bic for own in fit.ranking)
    assert "does not fit" in str(fit) and "<table>" in fit._repr_html_()
    assert fit.to_html().count("<svg class") == 2


def test_a_censored_empirical_distribution_keeps_those_who_outlast_the_data():
    times = np.random.default_rng(4).choice([1.0, 2.0, 50.0], 3000, p=[0.2, 0.1, 0.7])
    best = fit_sample(Sample(np.minimum(times, 10), times > 10), ["exponential"]).best
    assert best["values"][:2] == [1, 2] and min(best["values"][2:]) > 10
    assert sum(best["weights"][2:]) == pytest.approx(np.mean(times > 10))


def test_rare_long_times_are_not_fitted_away():
    values = drawn(TRUTHS[0], 5000)
    values[::250] = 60
    assert fit_sample(whole(values), ["exponential"]).best["dist"] == "empirical"


def test_rounded_times_with_zeros_give_their_family():
    fit = fit_sample(
        whole(np.round(drawn({"dist": "gamma", "shape": 1.5, "mean": 1.5}, 5000))), ["gamma", "lognormal"]
    )
    assert codes(fit) == {"heavy_rounding"}
    assert fit.best == {
        "dist": "gamma",
        "shape": pytest.approx(1.5, rel=0.1),
        "mean": pytest.approx(1.5, rel=0.05),
    }


@pytest.mark.parametrize("step", [1, 0.1, 15, 1 / 60])
def test_the_step_of_differences_of_stamps_is_found(step):
    starts = 1e6 + step * np.arange(2000)
    ends = starts + step * np.round(drawn(TRUTHS[2], 2000) * 30)
    assert step_of(ends - starts) == pytest.approx(step)
    assert step_of(np.append(drawn(TRUTHS[2], 2000), [0, 0])) == 0


def test_each_doubt_is_raised_by_its_cause_alone():
    values = drawn(TRUTHS[2], 1000)
    assert doubts(values) == doubts(np.round(values)) == set()
    assert doubts(np.where(np.arange(1000) % 200, values, 600)) == {"outliers"}
    assert doubts(values[:20]) == {"few_values"}
    assert doubts(values * np.linspace(1, 1.6, 1000)) == {"trend"}
    assert doubts(values[1:] + values[:-1]) == {"dependent_values"}
    assert doubts(np.where(np.arange(1000) % 4, np.round(values / 5) * 5, np.round(values))) == {
        "heavy_rounding"
    }


@pytest.mark.parametrize("value", [0, 2.5])
def test_equal_values_are_deterministic(value):
    fit = mrip.fit([value] * 60)
    assert fit.best == {"dist": "deterministic", "value": value} and "deterministic" in str(fit)


@pytest.mark.parametrize(
    ("values", "censored", "message"),
    [
        ([], None, "is empty"),
        ([1, -2], None, "can't be -2, as at index 1"),
        ([1, np.inf], None, "can't be inf"),
        (["soon"], None, "without text"),
        ([[1, 2], [3, 4]], None, "one sequence"),
        (np.array([1], "timedelta64[s]"), None, "divide durations"),
        ([1, 2], [True], "for each of the 2 values"),
        ([1, 2], [3, 4], "true or false"),
        ([1, 2], [True, True], "all censored"),
    ],
)
def test_bad_values_are_refused(values, censored, message):
    with pytest.raises(mrip.SpecError, match=message):
        mrip.fit(values, censored)


TIMES = st.one_of(st.integers(0, 5), st.floats(1e-9, 1e12), st.floats(1000, 1000.001))


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True)
@given(TIMES, st.lists(st.tuples(TIMES, st.booleans()), max_size=12))
def test_any_times_get_a_distribution_that_the_network_takes(first, others):
    fit = mrip.fit(*zip((first, False), *others, strict=True))
    assert np.isfinite(drawn(fit.best, 10)).all()
    assert "nan" not in str(fit) + fit.to_html().partition("<body>")[2]


@pytest.mark.long
@pytest.mark.parametrize("count", [100, 1000])
def test_a_true_family_seldom_gets_a_warning(count):
    fits = [mrip.fit(drawn(truth, count, seed)) for truth in TRUTHS for seed in range(20)]
    assert sum(bool(fit.findings) for fit in fits) <= 0.05 * len(fits)
