"""The tables of Mesa's batch_run and of BehaviorSpace: their parameters, seeds and runs."""

import itertools

import numpy as np
import pandas as pd
import pytest

import mrip
from tests.saved.samples import estimates
from tests.saved.test_simulators import NETLOGO, quoted
from tests.saved.test_splitting import saved as saved


def batch(iterations=3, steps=(9,), agents=(), **parameters):
    """As batch_run gives it from several processes, with a small count as the first reporter."""
    rng, rows = np.random.default_rng(1), []
    for run, (iteration, *values) in enumerate(itertools.product(range(iterations), *parameters.values())):
        own = dict(zip(parameters, values, strict=True))
        for step in steps:
            row = {"RunId": run, "iteration": iteration, "Step": step, **own, "lost": rng.poisson(1)}
            row["served"] = rng.normal(10 * own.get("tills", 1) + step)
            rows += [row | {"AgentID": i, "wealth": rng.random()} for i in agents] or [row]
    return pd.DataFrame(rows).sample(frac=1, random_state=1)


def means(table, keys, output="served"):
    found = table.groupby(keys, dropna=False)[output].mean().reset_index().to_dict("records")
    return {", ".join(f"{key}={row[key]}" for key in keys) + f"/{output}": row[output] for row in found}


def test_mesas_parameters_are_scenarios_and_its_runs_replications(saved):
    table = batch(width=[5], tills=[1, 2], fast=[False, True], height=[7])
    result = mrip.analyse(saved(table))
    assert estimates(result) == pytest.approx(
        means(table, ["tills", "fast"]) | means(table, ["tills", "fast"], "lost")
    )
    assert (result.spec.kind, "Left out as constant: height" in result.reason) == ("terminating", True)


@pytest.mark.parametrize(
    "options",
    [{"kind": "terminating"}, {"where": {"Step": 2}}, {"where": {"Step": 2}, "average_streams": True}],
)
def test_a_mesa_run_counts_by_its_last_step(options):
    table = batch(steps=range(3), tills=[1, 2])
    result = mrip.analyse(table.to_dict("records"), measures=["served"], **options)
    assert estimates(result) == pytest.approx(means(table[table.Step == 2], ["tills"]))
    assert {measure.observations for measure in result.measures.values()} == {3}


def test_a_mesa_run_with_steps_is_a_stream():
    table = batch(steps=range(20), tills=[1, 2])
    result = mrip.analyse(table, measures=["served"], warmup="none")
    assert (len(result.streams), estimates(result)) == (3, pytest.approx(means(table, ["tills"])))


def test_agents_are_no_replications():
    table = batch(agents=range(5), tills=[1, 2])
    result = mrip.analyse(table, measures=["wealth", "served"])
    assert estimates(result) == pytest.approx(means(table, ["tills"]) | means(table, ["tills"], "wealth"))
    assert {measure.observations for measure in result.measures.values()} == {3}


@pytest.mark.parametrize(
    "table",
    [
        batch(1, seed=range(6), tills=[1, 2]),
        batch(6, tills=[1, 2], seed=[0]).eval("seed = 77 * iteration"),
        batch(20, tills=[1, 2])[3:],
    ],
    ids=["seeds as a parameter", "a seed for each iteration", "runs lost"],
)
def test_only_mesas_parameters_make_scenarios(table):
    assert estimates(mrip.analyse(table, measures=["served"])) == pytest.approx(means(table, ["tills"]))


def test_a_chosen_scenario_column_is_kept_and_the_rest_are_named():
    table = batch(tills=[1, 2], rule=[None, "a"])
    result = mrip.analyse(table, measures=["served"], scenario_column="tills")
    assert estimates(result) == pytest.approx(means(table, ["tills"]))
    assert "Rows of different rule (None, a)" in " ".join(result.measures["tills=1/served"].warnings)


def test_batches_that_were_joined_are_not_pooled_in_silence():
    parts = [batch(10, tills=[tills]) for tills in (1, 2)]
    for data in (parts, pd.concat(parts)):
        assert "Rows of different tills" in str(mrip.analyse(data, measures=["served"], kind="terminating"))


def test_a_mesa_table_whose_columns_were_moved_gets_a_warning():
    table = batch(tills=[1, 2])
    assert "can't be told from its rows" in str(
        mrip.analyse(table[table.columns[::-1]]).measures["served"].warnings
    )


def netlogo(name, values, results):
    rows = [quoted(run, value, 9, own) for run, (value, own) in enumerate(zip(values, results, strict=True))]
    return [*NETLOGO, quoted("[run number]", name, "[step]", "n"), *rows]


NOISE = np.random.default_rng(2).normal(size=20)


@pytest.mark.parametrize(
    ("name", "values", "effect", "scenarios"),
    [
        ("seed-dispersal-distance", [1, 5] * 10, 0, 2),
        ("replication-rate", np.arange(20) / 10, 0, 20),
        ("fix-seed?", ["true", "false"] * 10, 0, 2),
        ("seeds-sown", range(20), np.arange(20), 20),
        ("birds-per-seed", range(20), np.arange(20), 20),
        ("birds-per-seed", [1, 5] * 10, [0, 9] * 10, 2),
        ("random-seed", range(20), 0, 1),
        ("seed-of-the-world", range(20), 0, 1),
        ("replicate", [1, 2] * 10, 0, 1),
    ],
)
def test_a_seed_is_told_by_its_data_too(analyse, name, values, effect, scenarios):
    result = analyse(netlogo(name, values, NOISE + effect))
    assert (len(result.measures), "taken for a seed" in result.reason) == (scenarios, scenarios == 1)


def test_repetitions_on_one_seed_count_once(analyse):
    result = analyse(netlogo("seed", np.repeat(range(5), 4), NOISE[:5].repeat(4)))
    assert (result.measures["n"].observations, "Left out 15 of the 20 runs" in result.reason) == (5, True)


def test_files_with_different_settings_are_scenarios(tmp_path):
    for food in (1, 2):
        (tmp_path / f"{food}.csv").write_text("\n".join(netlogo("food", [food] * 2, [food, 3 * food])))
    assert estimates(mrip.analyse(sorted(tmp_path.iterdir()))) == {"food=1/n": 2, "food=2/n": 4}
