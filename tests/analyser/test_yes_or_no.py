"""A replication's yes or no gets the exact binomial interval."""

import pytest
from scipy import stats

from mrip.report import html_report
from tests.local_runs import findings, run

pytestmark = pytest.mark.slow


def trial(sim, chance, kind=bool):
    return {"hit": kind(sim.rng.random() < chance)}


def is_exact(measure):
    hits = round(measure.estimate * measure.observations)
    exact = stats.binomtest(hits, measure.observations).proportion_ci(measure.confidence, "exact")
    return (measure.lower, measure.upper) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("chance", [0, 1e-5, 0.001, 0.02, 0.999, 1])
def test_the_interval_is_clopper_and_pearsons_and_lies_within_0_and_1(chance):
    result = run(trial, params={"chance": chance}, absolute_precision=0.01)
    hit = result.measures["hit"]
    assert result.state == "converged" and is_exact(hit) and 0 <= hit.lower < hit.upper <= 1
    assert hit.observations < (2500 if chance == 0.02 else 800)
    assert "Clopper" in html_report(result)


@pytest.mark.parametrize("kind", [int, float])
def test_numbers_count_once_both_0_and_1_have_been_seen(kind):
    result = run(lambda sim: trial(sim, 0.3, kind), relative_precision=0.04, streams=1)
    assert result.measures["hit"].observations > 2048 and is_exact(result.measures["hit"])


def test_a_probability_is_one_too():
    late = {"name": "late", "of": "value", "statistic": "probability", "above": 50}
    result = run(lambda sim: sim.rng.exponential(), measures=[late], absolute_precision=0.01)
    assert result.state == "converged" and is_exact(result.measures["late"])


def test_a_cost_that_has_always_been_0_is_not_taken_for_a_no():
    result = run(
        lambda sim: 1000.0 * (sim.rng.random() < 1e-9), absolute_precision=0.01, max_observations=2000
    )
    assert result.state == "exhausted" and result.measures["value"].upper is None
    assert "return True or False" in result.reason


def test_a_count_is_not_one():
    assert run(lambda sim: sim.rng.poisson(1)).measures["value"].method == "auto"


def test_no_hit_has_an_interval_under_a_relative_precision_and_does_not_hold_the_others():
    result = run(lambda sim: {"cost": sim.rng.normal(100), "hit": False})
    hit = result.measures["hit"]
    assert result.state == "converged" and findings(result)["no_relative_precision"] == {"measures": ["hit"]}
    assert is_exact(hit) and not hit.converged and "absolute_precision" in hit.warnings[0]


def test_two_scenarios_without_a_hit_are_not_declared_equal():
    result = run(trial, grid={"chance": [1e-9, 1e-8]}, tolerance=1e-6, max_observations=1000)
    assert result.state == "exhausted" and result.comparison.differences[0].verdict == "undecided"
    assert all(map(is_exact, result.measures.values()))
