"""Designs that settle slowly, drift in one measure only, or have fewer data than the others."""

import numpy as np
import pandas as pd
import pytest
import scipy

import mrip

LOCAL = {"backend": "local", "streams": 2, "seed": 1}


def codes(of):
    return [finding.code for finding in of.findings]


def queue(sim, load=0.5):
    wait = 0.0
    while True:
        service = sim.rng.exponential(1, 5000)
        walk = np.cumsum(service - sim.rng.exponential(1 / load, 5000))
        waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
        wait = waits[-1]
        sim.observe("wait", waits)
        sim.observe("service", service)


def saved(sizes, spreads=(5, 1), **keys):
    rng = np.random.default_rng(2)
    sides = [rng.normal(100, spread, size) for size, spread in zip(sizes, spreads, strict=True)]
    table = pd.DataFrame({"d": np.repeat([0, 1], sizes), "y": np.concatenate(sides)})
    return sides, mrip.analyse(table, scenario_column="d", kind="terminating", **keys)


def test_a_stable_design_that_drifts_at_its_limit_leaves_the_choice_open():
    result = mrip.select(
        "mm1",
        params={"arrival_rate": 0.99},
        grid={"service_rate": [1, 2]},
        cost={"service_rate": 1},
        constraints=[{"measure": "wait", "at_most": 1000}],
        measures=["wait"],
        max_observations=200_000,
        **LOCAL,
    )
    assert "no_steady_state" in codes(result.measures["service_rate=1/wait"])
    assert (result.state, result.designs[0].status) == ("exhausted", "exhausted")


@pytest.mark.parametrize(
    "keys", [{}, {"cost": {"load": -1}, "constraints": [{"measure": "wait", "at_most": 50}]}]
)
def test_an_overloaded_design_is_dropped_within_a_low_limit(keys):
    keys = keys | {"measures": ["wait"], "max_observations": 200_000}
    result = mrip.select(queue, grid={"load": [1.2, 0.5]}, **keys, **LOCAL)
    assert [design.status for design in result.designs] == ["diverging", "best"]


@pytest.mark.parametrize("purpose", [mrip.compare, mrip.sweep])
def test_only_the_measure_that_drifts_is_blamed(purpose):
    result = purpose(queue, grid={"load": [0.5, 1.2]}, measures=["service", "wait"], **LOCAL)
    [drift] = [finding for finding in result.findings if finding.code == "no_steady_state"]
    [other] = result.measures["load=1.2/service"].findings
    assert drift.measures == ["load=1.2/wait"]
    assert (other.code, other.data) == ("beside_a_drift", {"measures": ["wait"]})


def test_the_smaller_side_sets_the_degrees_of_freedom():
    (few, _), result = saved((10, 200), spreads=(5, 0.001), min_observations=10)
    [difference] = result.comparison.differences
    students = scipy.stats.t.ppf(0.975, 9) * scipy.stats.sem(few)
    assert (difference.upper - difference.lower) / 2 == pytest.approx(students, rel=1e-3)


@pytest.mark.parametrize("sizes", [(30, 1), (10, 100_000)])
def test_a_side_whose_spread_is_unknown_gives_no_interval(sizes):
    [difference] = saved(sizes)[1].comparison.differences
    assert (difference.lower, difference.upper, difference.verdict) == (None, None, "undecided")


def test_notes_are_of_the_short_scenario():
    result = saved((5, 300))[1]
    [how_far] = [finding for finding in result.findings if finding.code == "how_far"]
    assert how_far.data["length"] == 5
    assert "Far shorter than the other streams: d=0 in data." in result.reason


@pytest.mark.parametrize(("within", "status"), [({}, "infeasible"), ({"within": "pooled"}, "best")])
def test_a_window_is_empty_by_what_its_measure_counts(within, status):
    def day(sim, n=1):
        sim.observe("w", sim.rng.exponential(1, 80), np.sort(sim.rng.uniform(0, 1, 80)))
        if sim.rng.random() < 0.2:
            sim.observe("w", 50 + sim.rng.random(), 1.5)

    keys = {"measures": [{"of": "w", "every": 1} | within], "constraints": [{"measure": "w", "at_most": 2}]}
    assert mrip.select(day, grid={"n": [1, 2]}, cost={"n": 1}, **keys, **LOCAL).designs[0].status == status


@pytest.mark.parametrize("measures", [None, ["y"]])
def test_rows_that_are_out_of_step_with_their_numbers_are_pointed_out(measures, tmp_path):
    values = np.random.default_rng(1).normal(10, 1, 300)
    table = pd.DataFrame({"replication": np.arange(300) // 2, "d": np.arange(300) % 2, "y": values})

    def is_noted(rows):
        rows.to_csv(path := tmp_path / "rows.csv", index=False)
        keys = {"scenario_column": "d", "kind": "terminating", "measures": measures}
        [noted] = {"paired in their order" in mrip.analyse(own, **keys).reason for own in (rows, path)}
        return noted

    assert is_noted(table.drop(index=3)) and is_noted(table.sample(frac=1, random_state=1))
    assert not any(map(is_noted, (table, table[:-1], table.assign(replication=np.arange(300)))))


def test_a_window_may_be_far_longer_than_the_period():
    def hours(sim):
        for start in range(0, 10**9, 1000):
            sim.observe("w", sim.rng.normal(10, 1, 1000), start + np.arange(1000.0))

    result = mrip.run(
        hours, period=8, measures=[{"of": "w", "every": 1e308}], max_observations=200_000, **LOCAL
    )
    assert result.state == "converged"
