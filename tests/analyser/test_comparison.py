import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mrip
from mrip.running.facade import make_job
from mrip.running.local import run_local
from mrip.running.replay import mismatches, replay
from tests.analyser.test_diagnoses import queue
from tests.local_runs import QUEUE, is_near, run


def wait(service_rate):
    return 0.8 / service_rate / (service_rate - 0.8)


def test_differences_come_near_their_exact_values_and_the_best_is_named():
    result = run(**QUEUE, grid={"service_rate": [1.0, 1.02, 1.1]})
    comparison = result.comparison
    assert result.state == "converged" and comparison.best == "service_rate=1.1"
    for difference, rate in zip(comparison.differences, (1.02, 1.1), strict=True):
        assert is_near(difference, wait(rate) - wait(1)) and difference.verdict == "lower"
        assert difference.absolute_precision <= comparison.tolerance
    assert run(**QUEUE, grid={"service_rate": [1.0, 1.1]}, goal="max").comparison.best == "service_rate=1.0"


def test_common_random_numbers_save_what_they_say():
    spec = QUEUE | {"scenarios": {"a": {}, "b": {"service_rate": 1.05}}, "tolerance": 0.04}
    common, apart = (
        run(**spec, common_random_numbers=flag).comparison.differences[0] for flag in (True, False)
    )
    assert apart.saving == pytest.approx(1, abs=0.15)
    assert common.saving > 3
    assert apart.observations / common.observations == pytest.approx(common.saving, rel=0.5)


@pytest.mark.parametrize("common", [True, False])
def test_equal_scenarios_cannot_be_told_apart(common):
    scenarios = {"a": {}, "twin": {}, "slow": {"service_rate": 0.95}}
    comparison = run(**QUEUE, scenarios=scenarios, baseline="twin", common_random_numbers=common).comparison
    assert comparison.best is None and sorted(comparison.contenders) == ["a", "twin"]
    assert [d.verdict for d in comparison.differences] == ["within_tolerance", "higher"]
    assert "can't be told apart" in comparison.summary


def test_quantiles_and_time_averages_can_be_compared():
    measures = [{"name": "median", "of": "response", "statistic": "quantile", "p": 0.5}, "utilisation"]
    median, busy = run(
        **QUEUE | {"measures": measures}, grid={"service_rate": [1.0, 1.2]}
    ).comparison.differences
    assert is_near(median, 0.693147 * (1 / 0.4 - 1 / 0.2)) and is_near(busy, 0.8 / 1.2 - 0.8)


def order(sim, stock):
    demand = sim.substream("demand").exponential(10)
    return {"unmet": max(demand - stock, 0), "stock": stock}


def test_terminating_scenarios_share_their_numbers_replication_by_replication():
    result = run(order, grid={"stock": [10, 11]}, relative_precision=0.1)
    unmet = result.comparison.differences[0]
    assert (
        result.state == "converged"
        and is_near(unmet, 10 * (2.718282**-1.1 - 2.718282**-1))
        and unmet.saving > 50
    )


HEALTHY = {"today": {"load": 0.5}, "faster": {"load": 0.4}}


@pytest.mark.slow
@pytest.mark.parametrize("first", [True, False])
def test_an_overloaded_scenario_is_left_out_and_the_others_reach_their_precision(first):
    growth = {"growth": {"load": 1.25}}
    scenarios = growth | HEALTHY if first else HEALTHY | growth
    job = make_job(queue, {"scenarios": scenarios, "tolerance": 0.003, "streams": 2, "seed": 1})
    result = run_local(job)
    differences = {difference.scenario: difference for difference in result.comparison.differences}
    assert (result.state, result.comparison.best, result.comparison.baseline) == (
        "exhausted",
        "faster",
        "today",
    )
    assert differences["faster"].converged
    assert is_near(differences["faster"], 0.16 / 0.6 - 0.25 / 0.5) and differences["growth"].estimate is None
    assert result.measures["today/value"].warnings == [] and result.measures["growth/value"].estimate is None
    assert result.findings[0].data == {"designs": ["growth"], "baseline": "today" if first else None}
    # Its queue, which fills the memory, was simulated no further than it took to tell.
    lengths = [result.streams[0].estimates[f"{name}/value"].observations for name in ("growth", "today")]
    assert lengths[0] < lengths[1]
    assert mismatches(result, replay(result, job.model)) == []


@pytest.mark.parametrize("load", [1.0, 1.25])
def test_nor_does_one_that_has_not_settled_at_the_limit_cast_doubt_on_them(load):
    result = run(queue, scenarios=HEALTHY | {"growth": {"load": load}}, max_observations=200_000, streams=2)
    assert [difference.verdict for difference in result.comparison.differences] == ["lower", "undecided"]
    assert [bool(measure.warnings) for measure in result.measures.values()] == [False, False, True]


def saved(**designs):
    names = [name for name, values in designs.items() for _ in values]
    table = pd.DataFrame({"d": names, "y": np.concatenate(list(designs.values()))})
    return mrip.analyse(table, scenario_column="d", kind="terminating")


@pytest.mark.parametrize("count", [3, 30])
def test_few_saved_replications_give_students_verdict_with_its_assumption(count):
    wet, dry = np.random.default_rng(1).normal([[1], [99]], 0.1, (2, count))
    result = saved(wet=wet, dry=dry)
    [difference] = result.comparison.differences
    assert (result.state, result.comparison.best, difference.verdict) == ("exhausted", "d=wet", "higher")
    expected = stats.ttest_rel(dry, wet).confidence_interval()
    assert (difference.lower, difference.upper) == pytest.approx(tuple(expected), rel=1e-9)
    assert "assumes_normality" in [finding.code for finding in result.findings]


@pytest.mark.long
@pytest.mark.parametrize("counts", [(5, 5), (3, 60)])
def test_that_verdict_is_wrong_no_more_often_than_stated(counts):
    rng = np.random.default_rng(1)
    results = [saved(a=rng.normal(0, 3, counts[0]), b=rng.normal(0, 1, counts[1])) for _ in range(600)]
    wrong = sum(result.comparison.best is not None for result in results)
    assert wrong <= stats.binom.ppf(0.995, 600, 0.05)


def test_a_comparison_at_its_limit_and_its_own_replications_have_one_verdict():
    live = run(order, grid={"stock": [2, 12]}, measures=["unmet"], max_observations=40)
    table = live.to_dataframe(replications=True)
    again = mrip.analyse(table, measures=["unmet"], scenario_column="scenario", kind="terminating")
    ours, theirs = live.comparison.differences[0], again.comparison.differences[0]
    assert ours.verdict == theirs.verdict == "lower" and ours.upper == pytest.approx(theirs.upper)


def test_dependent_replications_get_no_such_verdict():
    walk = np.random.default_rng(1).normal(size=(2, 90)).cumsum(axis=1)
    assert saved(a=walk[0], b=walk[1] + 100).comparison.best is None
