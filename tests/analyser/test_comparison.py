import pytest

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
