"""The kernel against other simulators, where no formula exists."""

from math import hypot
from pathlib import Path

import ciw
import numpy as np
import pytest
import simpy
import yaml

from mrip.randomness.seeds import Seeds
from tests.models.network.helpers import (
    ERRORS,
    arrivals,
    estimates,
    exponential,
    mean_and_error,
    simulate,
)


def ciw_records(until, **description):
    ciw.seed(1)
    simulation = ciw.Simulation(ciw.create_network(**description))
    simulation.simulate_until_max_time(until)
    return sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)


def assert_agree(params, theirs):
    for name, (mean, error) in estimates(params, theirs).items():
        their_mean, their_error = mean_and_error(np.array(theirs[name], float))
        assert abs(mean - their_mean) <= ERRORS * hypot(error, their_error), (name, mean, their_mean)
        assert their_error <= 0.05 * mean, f"the run is too short to test {name}"


def test_ciw_agrees_on_finite_buffers_with_feedback():
    params = {
        "arrivals": [arrivals("a", {"dist": "gamma", "shape": 0.5, "scale": 2})],
        "stations": {
            "a": {
                "servers": 2,
                "buffer": 2,
                "service": {"dist": "weibull", "shape": 2, "scale": 2.5},
                "next": {"b": 0.6},
            },
            "b": {
                "discipline": "lifo",
                "service": {"dist": "triangular", "low": 0.2, "mode": 0.5, "high": 1.7},
                "next": {"b": 0.2},
            },
        },
    }
    records = ciw_records(
        20_000,
        arrival_distributions=[ciw.dists.Gamma(0.5, 2), None],
        service_distributions=[ciw.dists.Weibull(2.5, 2), ciw.dists.Triangular(0.2, 0.5, 1.7)],
        number_of_servers=[2, 1],
        queue_capacities=[2, float("inf")],
        service_disciplines=[ciw.disciplines.FIFO, ciw.disciplines.LIFO],
        routing=[[0.0, 0.6], [0.0, 0.2]],
    )
    served = [record for record in records if record.record_type == "service"]
    theirs = {
        f"{name}.wait": [r.waiting_time for r in served if r.node == i + 1] for i, name in enumerate("ab")
    }
    assert_agree(params, theirs | {"a.loss": [r.record_type == "rejection" for r in records if r.node == 1]})


@pytest.mark.slow
def test_ciw_agrees_on_priorities_at_several_servers():
    params = {
        "classes": {"high": {}, "low": {"priority": 2}},
        "arrivals": [
            arrivals("q", exponential(2), "high"),
            arrivals("q", {"dist": "uniform", "low": 0, "high": 4}, "low"),
        ],
        "stations": {
            "q": {
                "servers": 3,
                "discipline": "priority",
                "service": {"dist": "lognormal", "mu": 0.3, "sigma": 0.4},
                "classes": {"low": {"service": {"dist": "erlang", "k": 4, "mean": 2.8}}},
            }
        },
    }
    records = ciw_records(
        25_000,
        arrival_distributions={"high": [ciw.dists.Exponential(0.5)], "low": [ciw.dists.Uniform(0, 4)]},
        service_distributions={"high": [ciw.dists.Lognormal(0.3, 0.4)], "low": [ciw.dists.Gamma(4, 0.7)]},
        priority_classes={"high": 0, "low": 1},
        number_of_servers=[3],
    )
    waits = {
        f"q.{k}.wait": [r.waiting_time for r in records if r.customer_class == k] for k in ("high", "low")
    }
    assert_agree(params, waits)


def test_simpy_takes_the_same_path_through_welchs_network():
    """Given the same substreams, every wait and response is the same."""
    params = yaml.safe_load((Path(__file__).parents[3] / "examples/welch_network.yaml").read_text())["params"]
    stations, seeds, env = params["stations"], Seeds(1, (0,)), simpy.Environment()
    services = {name: seeds.substream(f"service.{name}.").generator() for name in stations}
    routing, targets = seeds.substream("routing.cpu.").generator(), sorted(stations["cpu"]["next"])
    servers = {name: simpy.Resource(env, 25 if name == "terminals" else 1) for name in stations}
    memory, seen = simpy.Resource(env, 5), {"memory.wait": [], "response": []}

    def visit(name):
        service = services[name].standard_exponential() * stations[name]["service"]["mean"]
        with servers[name].request() as turn:
            yield turn
            yield env.timeout(service)

    def user():
        while True:
            yield from visit("terminals")
            sent = env.now
            with memory.request() as place:
                yield place
                waited = env.now - sent
                yield from visit("cpu")
                while (target := targets[int(routing.random() * 5)]) != "terminals":
                    yield from visit(target)
                    yield from visit("cpu")
            seen["memory.wait"].append(waited)
            seen["response"].append(env.now - sent)

    for _ in range(25):
        env.process(user())
    env.run(until=25_000)
    ours = simulate(params, seen, len(seen["response"]) + 1)
    for name, values in seen.items():
        assert len(values) > 4000  # past the first time that the kernel sets its clock back
        assert ours.values[name][: len(values)] == pytest.approx(values, abs=1e-8)


@pytest.mark.slow
def test_ciw_agrees_on_shifts_reneging_and_blocking_together():
    # Ciw changes all servers at each shift, which comes to the same when every other shift has none. It loops
    # for ever if one of them is blocked after the shift, so the next station is the one to be blocked.
    shifts = {"counts": [2, 2, 2, 0], "every": 2}
    first = {
        "service": {"dist": "uniform", "low": 0.4, "high": 1.4},
        "servers": shifts,
        "patience": exponential(6),
        "next": "b",
    }
    second = {"service": exponential(1), "servers": 2, "patience": exponential(3), "next": "c"}
    third = {"service": {"dist": "uniform", "low": 0.5, "high": 1.3}, "buffer": 1, "when_full": "block"}
    records = ciw_records(
        20_000,
        arrival_distributions=[ciw.dists.Exponential(1), None, None],
        service_distributions=[
            ciw.dists.Uniform(0.4, 1.4),
            ciw.dists.Exponential(1),
            ciw.dists.Uniform(0.5, 1.3),
        ],
        number_of_servers=[ciw.Schedule(numbers_of_servers=[2, 0], shift_end_dates=[6, 8]), 2, 1],
        queue_capacities=[float("inf"), float("inf"), 1],
        reneging_time_distributions=[ciw.dists.Exponential(1 / 6), ciw.dists.Exponential(1 / 3), None],
        routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]],
    )
    at = {node: [record for record in records if record.node == node] for node in (1, 2, 3)}
    theirs = {
        "a.abandonment": [record.record_type == "renege" for record in at[1]],
        "b.abandonment": [record.record_type == "renege" for record in at[2]],
        "a.time_in_queue": [record.waiting_time for record in at[1]],
        "b.response": [r.exit_date - r.arrival_date for r in at[2] if r.record_type == "service"],
        "c.wait": [record.waiting_time for record in at[3]],
    }
    assert np.mean([record.time_blocked > 0 for record in at[2]]) > 0.1
    assert_agree({"arrivals": [arrivals("a")], "stations": {"a": first, "b": second, "c": third}}, theirs)
