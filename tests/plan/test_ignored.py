"""A parameter that a run does not use is warned of, and no other."""

import numpy as np
import pytest

from mrip.plan.uncertain import Draw, Inputs, notes_on_the_inputs
from mrip.running.facade import make_job
from mrip.running.replay import mismatches, replay
from tests.local_runs import run
from tests.models.network.helpers import arrivals, exponential, queue

SERVICE, OF_ADULTS = "stations.q.service", "stations.q.classes.adult.service"
LEVEL = {"level": {"data": [3, 5] * 20, "as": "mean"}}


def day(sim, level=1.0):
    return {"y": level + sim.rng.normal()}


def clinic(**classes):
    streams = [arrivals("q", exponential(5), kind) for kind in ("adult", "child")]
    station = {"classes": classes}
    return {"classes": {"adult": {}, "child": {}}, "arrivals": streams, "stations": {"q": station}}


def warnings(**keys):
    return [found.data for found in make_job("network", keys).warnings]


@pytest.mark.parametrize(
    ("key", "value"), [("service", exponential(2)), ("patience", exponential(9)), ("next", {"q": 0.1})]
)
def test_a_stations_key_that_every_class_replaces(key, value):
    own = {"service": exponential(1), key: value}
    params, path = clinic(adult=own, child=own), f"stations.q.{key}"
    instead = {kind: f"stations.q.classes.{kind}.{key}" for kind in ("adult", "child")}
    expected = [{"path": path, "instead": instead, "is_total": True}]
    assert warnings(params=params) == []
    assert warnings(params=params, scenarios={"today": {}, "changed": {path: value}}) == expected
    params["stations"]["q"][key] = value
    assert warnings(params=params) == expected


def test_a_key_that_some_classes_replace_is_warned_of_only_if_they_are_overlooked():
    params = clinic(adult={"service": exponential(1)})
    params["stations"]["q"]["service"] = exponential(2)
    assert warnings(params=params) == []
    [found] = warnings(params=params, grid={f"{SERVICE}.mean": [1, 2]})
    assert (found["instead"], found["is_total"]) == ({"adult": OF_ADULTS}, False)
    assert warnings(params=params, grid={f"{SERVICE}.mean": [1, 2], f"{OF_ADULTS}.mean": [1, 2]}) == []


def test_data_that_replace_another_value_name_both():
    uncertain = {SERVICE: {"data": [0.25, 0.75], "as": "distribution", "family": "exponential"}}
    assert warnings(params=queue(exponential(0.5)), uncertain=uncertain) == []
    assert warnings(params=queue(exponential(0.495)), uncertain=uncertain) == [
        {"input": SERVICE, "path": f"{SERVICE}.mean", "given": "0.495", "used": "0.5"}
    ]
    [found] = warnings(params=queue({"dist": "deterministic", "mean": 0.5}), uncertain=uncertain)
    assert found["path"] == SERVICE and "exponential" in found["used"]
    assert not make_job(day, {"uncertain": LEVEL}).warnings
    spread = {"level": {"dist": "uniform", "low": 1, "high": 3}}
    assert not make_job(day, {"params": {"level": 1.5}, "uncertain": spread}).warnings


@pytest.mark.slow
def test_the_warning_is_of_this_call_whatever_a_store_holds(tmp_path):
    for level, count in ((10, 1), (4, 0), (10, 1)):
        result = run(day, params={"level": level}, uncertain=LEVEL, store=tmp_path, streams=1)
        assert [own.level for own in result.findings if own.code == "replaced_by_data"] == ["warning"] * count
        assert ("! level is 10 in `params`, but the run uses 4" in str(result)) == bool(count)
    assert result.measures["y"].estimate == pytest.approx(4, abs=0.3)
    assert mismatches(result, replay(result, make_job(day, {}).model)) == []


def test_a_scenario_that_sets_a_key_of_a_family_keeps_that_family():
    data = np.random.default_rng(1).lognormal(-1, 0.5, 40)
    uncertain = {SERVICE: {"data": data, "as": "distribution", "families": {"lognormal": 1, "weibull": 0.9}}}
    keys = {"params": queue(None), "uncertain": uncertain, "seed": 1}
    job = make_job("network", keys | {"scenarios": {"today": {}, "steady": {f"{SERVICE}.sd": 0.1}}})
    inputs = Inputs(job.spec)
    today, steady = (
        {inputs.params_of(Draw(row, number))["stations"]["q"]["service"]["dist"] for number in range(8)}
        for row in (0, 1)
    )
    assert (today, steady) == ({"lognormal", "weibull"}, {"lognormal"})


@pytest.mark.parametrize(("in_full", "codes"), [(29, ["few_data"]), (30, [])])
def test_censored_values_do_not_count_as_data_enough(in_full, codes):
    data = {"data": range(1, 101), "censored": np.arange(100) >= in_full, "family": "exponential"}
    uncertain = {"stations.q.patience": data | {"as": "distribution"}}
    job = make_job("network", {"params": queue(exponential(0.5)), "uncertain": uncertain})
    assert [found.code for found in notes_on_the_inputs(job.spec)] == codes
