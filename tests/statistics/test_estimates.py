from math import exp, log

import numpy as np
import pytest
from scipy import signal, stats

from mrip import Measure
from mrip.models.builtin import built_in
from mrip.randomness.seeds import Seeds
from mrip.statistics.dependence import Dependence
from mrip.statistics.interval import Estimate, merge_estimates, willink
from tests.local_runs import QUEUE, is_near, run
from tests.statistics.methods.panels import panel_of


def test_willinks_interval_on_twenty_exponentials_has_its_published_coverage():
    samples = np.random.default_rng(1).exponential(size=(40_000, 20))
    scores = (samples.mean(axis=1) - 1) / stats.sem(samples, axis=1)
    skewness, t = stats.skew(samples, axis=1, bias=False) / np.sqrt(20), stats.t.ppf(0.95, 19)

    def coverage(skews):
        return np.mean([willink(-t, s) <= z <= willink(t, s) for z, s in zip(scores, skews, strict=True)])

    found = [coverage(skewness), coverage(0 * skewness), coverage(-skewness)]
    assert found == pytest.approx([0.894, 0.871, 0.846], abs=0.007)  # four standard errors


def test_right_skew_lengthens_the_upper_side_and_neither_is_below_students():
    below, above = Estimate(0, 4, 30, skewness=0.3).sides(0.95)
    assert Estimate(0, 4, 30).sides(0.95) == pytest.approx([2 * stats.t.ppf(0.975, 30)] * 2)
    assert above > below > 2 * stats.t.ppf(0.975, 30)
    assert Estimate(0, 4, 30, skewness=-0.3).sides(0.95) == (above, below)


def test_merged_estimates_have_welchs_degrees_of_freedom():
    rng = np.random.default_rng(1)
    samples = rng.normal(0, 1, 12), rng.normal(0, 3, 7)
    merged = merge_estimates([1, 1], [Estimate(x.mean(), stats.sem(x) ** 2, len(x) - 1) for x in samples])
    assert merged.degrees == pytest.approx(stats.ttest_ind(*samples, equal_var=False).df)
    assert merged.variance == pytest.approx(sum(stats.sem(x) ** 2 for x in samples) / 4)


def autoregression(phi, shape, seed=1):
    return signal.lfilter([1], [1, -phi], np.random.default_rng(seed).standard_normal(shape))


@pytest.mark.parametrize("phi", [-0.5, 0.0, 0.9, 0.99])
def test_the_variance_of_the_mean_is_that_of_the_autoregression(phi):
    estimate = Dependence.of(panel_of(autoregression(phi, (16, 65536)), size=64)).estimate
    ratio = estimate.variance * 16 * 65536 * (1 - phi) ** 2
    assert ratio == pytest.approx(1, abs=4 * np.sqrt(2 / estimate.degrees))


def test_a_faint_slow_component_is_not_lost_in_the_noise():
    def found(seed):
        values = np.random.default_rng(seed).normal(size=(4, 2048)) + 0.02 * autoregression(
            0.99, (4, 2048), seed + 99
        )
        return Dependence.of(panel_of(values)).estimate.variance * values.size

    # The white noise alone gives 1, and Geyer's sum alone about 2; the truth is 5.
    assert np.mean([found(seed) for seed in range(40)]) > 3


@pytest.mark.parametrize(
    ("name", "output"), [("mm1", "wait"), ("mh21", "wait"), ("ar1", "value"), ("chain", "value")]
)
def test_built_in_models_have_the_mean_and_variance_constant_that_they_claim(name, output):
    process = built_in(name).process({"arrival_rate": 0.5} if output == "wait" else {})
    exact, step = process.exact(Measure(name=output)), process.begin(Seeds(1, (0,)), frozenset([output]))
    means = np.array([step(20_000).values[output].mean() for _ in range(501)][1:])
    assert means.mean() == pytest.approx(exact.value, abs=4 * np.sqrt(exact.variance / 1e7))
    assert means.var(ddof=1) * 20_000 == pytest.approx(exact.variance, rel=4 * np.sqrt(2 / 500))


def test_the_models_constants_agree_with_closed_forms():
    for load in (0.5, 0.8, 0.9):
        expected = load * (2 + 5 * load - 4 * load**2 + load**3) / (1 - load) ** 4
        assert built_in("mm1").process({"arrival_rate": load}).exact(
            Measure(name="wait")
        ).variance == pytest.approx(expected)
    exponential = built_in("mh21").process({"cv": 1}).relaxation()
    assert exponential == pytest.approx(0.8 / (1 - 0.8**0.5) ** 2, rel=1e-4)
    independent = built_in("artop").process({"phi": 0, "shape": 3}).exact(Measure(name="value"))
    assert (independent.value, independent.variance) == pytest.approx(
        (stats.pareto.mean(3), stats.pareto.var(3))
    )


@pytest.mark.parametrize("streams", [1, 16])
def test_tail_statistics_of_the_queue_come_near_their_exact_values(streams):
    truths = {
        "p90": ({"of": "wait", "statistic": "quantile", "p": 0.9}, log(8) / 0.2),
        "spread": ({"of": "wait", "statistic": "variance"}, 24),
        "late": ({"of": "wait", "statistic": "probability", "above": 10}, 0.8 * exp(-2)),
        "crowded": ({"of": "queue_length", "statistic": "probability", "above": 3}, 0.8**5),
        "atom": ({"of": "wait", "statistic": "quantile", "p": 0.1}, 0),
        "median queue": ({"of": "queue_length", "statistic": "quantile", "p": 0.55}, 2),
    }
    measures = [{"name": name, **measure} for name, (measure, _) in truths.items()]
    result = run(**QUEUE | {"measures": measures, "streams": streams})
    assert result.state == "converged"
    assert [name for name, (_, truth) in truths.items() if not is_near(result.measures[name], truth)] == []


@pytest.mark.parametrize("more", [{"antithetic": True}, {"measures": [{"of": "wait", "controls": "auto"}]}])
def test_variance_reduction_is_reported_and_shortens_the_run(more):
    spec = QUEUE | {"relative_precision": 0.01}
    plain, reduced = run(**spec).measures["wait"], run(**spec | more).measures["wait"]
    assert plain.variance_reduction is None and reduced.variance_reduction > 1.2 and is_near(reduced, 4)
    assert plain.observations / reduced.observations == pytest.approx(reduced.variance_reduction, rel=0.3)


def normal_cost(sim):
    return {"cost": sim.rng.normal(20, 3)}


def test_two_stage_sizing_makes_the_replications_that_its_pilot_asks_for():
    textbook = {"method": "replications", "guard": "none", "relative_precision": 1e-9}
    pilot = run(normal_cost, streams=2, max_observations=50, **textbook)
    deviation = pilot.measures["cost"].absolute_precision / stats.t.ppf(0.975, 49) * np.sqrt(50)
    result = run(normal_cost, streams=2, method="two_stage", absolute_precision=0.2)
    assert result.state == "converged" and result.spec.kind == "terminating"
    assert result.measures["cost"].observations == np.ceil((stats.norm.ppf(0.975) * deviation / 0.2) ** 2)
