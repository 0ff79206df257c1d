"""Replications that hang together and outputs that diverge are named; their innocent twins are left alone."""

import random
from itertools import count

import numpy as np
import pytest
from scipy.signal import lfilter

from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from tests.analyser.test_diagnoses import noise, queue
from tests.local_runs import run
from tests.models.helpers import write

pytestmark = pytest.mark.slow

TIMES = []
LOG = []


class Totals:
    time, customers = 0.0, 0


def with_a_list(sim):
    TIMES.extend(random.expovariate(1) for _ in range(50))
    return {"time": sum(TIMES) / len(TIMES)}


def with_a_counter(sim):
    Totals.time += sim.rng.exponential(size=50).sum()
    Totals.customers += 50
    return {"time": Totals.time / Totals.customers}


def with_a_default(sim, *, _stock=[0.0]):  # noqa: B006
    _stock[0] = 0.7 * _stock[0] + sim.rng.normal()
    return {"time": 100 + _stock[0]}


def with_a_log(sim):
    LOG.append(sim.rng.exponential())
    return {"time": LOG[-1]}


@pytest.mark.parametrize("streams", [1, 2, 16])
@pytest.mark.parametrize(("model", "cause"), [(with_a_list, "TIMES"), (with_a_counter, "Totals.customers")])
def test_state_that_outlives_a_replication_is_found_and_named(model, cause, streams):
    for seed in range(3):
        result = run(model, streams=streams, seed=seed)
        assert result.state == "exhausted" and not result.measures["time"].converged
        assert "not independent" in result.reason and cause in result.reason


def test_a_weaker_dependence_is_found_too():
    make = lambda stock: lambda sim: with_a_default(sim, _stock=stock)  # noqa: E731
    assert {run(make([0.0]), streams=2, seed=seed).state for seed in range(5)} == {"exhausted"}


def test_a_value_drawn_once_on_import_is_found(tmp_path):
    write(
        tmp_path,
        shop_py="import random\nRATE = random.gauss(10, 1)\ndef day(sim): return sim.rng.normal(RATE)",
    )
    assert "once on import" in run(f"{tmp_path}/shop.py:day", streams=16).reason


def test_a_list_that_is_only_written_to_does_no_harm():
    result = run(with_a_log, relative_precision=0.1)
    assert result.state == "converged" and result.measures["time"].warnings == []


def test_a_counter_among_the_outputs_does_not_cost_the_others_their_answer():
    numbers = count()
    result = run(lambda sim: {"number": next(numbers), "cost": sim.rng.exponential()})
    assert result.measures["cost"].converged and not result.measures["number"].converged


def test_many_independent_outputs_still_converge():
    result = run(
        lambda sim: {f"x{i}": x for i, x in enumerate(sim.rng.normal(100, 1, 100).tolist())}, streams=2
    )
    assert result.state == "converged" and result.measures["x0"].observations < 1000


@pytest.mark.parametrize("streams", [1, 16])
@pytest.mark.parametrize(
    ("model", "params"),
    [(queue, {"load": 2}), (queue, {"load": 1.1}), (noise, {"level": 100, "slope": -0.01})],
)
def test_a_diverging_model_ends_by_itself(model, params, streams):
    result = run(model, params=params, streams=streams)
    assert (
        result.state == "exhausted" and "never slows" in result.reason and "no steady state" in result.reason
    )
    assert result.streams[0].observations < 2_000_000 / streams**0.5


@pytest.mark.parametrize("limit", [{"max_observations": 3_000_000}, {"min_observations": 3_000_000}])
def test_but_not_before_a_limit_of_the_users_own(limit):
    assert run(queue, params={"load": 2}, **limit).measures["value"].observations >= 3_000_000


def test_an_overload_is_told_within_a_thousand_customers():
    local = LocalRun(make_job(queue, {"params": {"load": 2}, "streams": 2, "seed": 1}))
    while not any(measure.warnings for measure in local.analyser.result().measures.values()):
        local.step()
    local.close()
    value = local.analyser.result().measures["value"]
    assert "no steady state" in value.warnings[0] and value.observations < 2 * 1000


def relaxing(sim, time):
    state = np.array([-1000.0])
    while True:
        values, state = lfilter([1], [1, 1 / time - 1], sim.rng.normal(0, 0.01, 16384), zi=state)
        yield 1000 + values


def filling(sim, room):
    for start in count(0, 4096):
        yield np.minimum(np.arange(start, start + 4096), room) + sim.rng.normal(0, 10, 4096)


@pytest.mark.parametrize("streams", [2, 32])
@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("mm1", {"arrival_rate": 0.999}),
        ("mm1", {"arrival_rate": 0.9, "initial_customers": 100_000}),
        (queue, {"load": 0.99999}),
        (relaxing, {"time": 1e5}),
        (relaxing, {"time": 1.5e6}),
        (filling, {"room": 80_000}),
    ],
)
def test_a_slow_but_stable_process_is_not_ended(model, params, streams):
    measures = ["wait" if model == "mm1" else "value"]
    local = LocalRun(make_job(model, {"params": params, "measures": measures, "streams": streams, "seed": 1}))
    while not local.analyser.ended and local.analyser._run.attempt.total < 8_000_000:
        local.step()
    local.close()
    assert local.analyser.result().state in ("running", "converged")
