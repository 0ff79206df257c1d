"""Seeded runs that between them pass through every method, rule, statistic, kind of model and fault path."""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import yaml

import mrip
from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.spec import Extension
from mrip.statistics.methods import METHODS
from mrip.statistics.warmup import RULES
from tests.local_runs import pass_rounds

EXAMPLES = Path(__file__).parents[2] / "examples"
USUAL = {"streams": 2, "seed": 1, "relative_precision": 0.1}
QUEUE = {"params": {"arrival_rate": 0.8}, "measures": ["wait"]}
LONG_QUEUE = QUEUE | {"relative_precision": 0.03, "streams": 4}
HOT_QUEUE = QUEUE | {"params": {"arrival_rate": 0.8, "initial_customers": 50}}
# For the models that are slow to run.
BRIEF = {"max_observations": 6000}
PROGRAM = """
import os, random
random.seed(int(os.environ["MRIP_SEED"]))
while True:
    print("x", random.random())
"""


def simulated(model, **spec):
    return partial(mrip.run, model, backend="local", progress=False, **USUAL | spec)


def example(name, **spec):
    return simulated(str(EXAMPLES / name), **spec)


def statistic(**measure):
    return simulated("mm1", **QUEUE | {"measures": [measure]})


def ending_model(sim):
    yield sim.rng.exponential(size=sim.rng.integers(2000, 9000))


def failing_model(sim):
    yield sim.rng.random(1000)
    raise KeyError("no such machine")


def observed_day(sim):
    for hour in range(8):
        sim.observe("wait", sim.rng.exponential())
        sim.level("present", sim.rng.poisson(3), hour)


def saved_output():
    values = np.random.default_rng(1).exponential(size=(2, 20_000))
    return mrip.analyse([np.convolve(row, np.ones(5), "valid") for row in values])


def disturbed(mishap):
    """`mishap` gets the analyser after three rounds, and may return another to go on with."""

    def run():
        job = make_job("mm1", USUAL | LONG_QUEUE)
        local = LocalRun(job)
        pass_rounds(local, 3)
        if restored := mishap(local.analyser):
            local = LocalRun(job, analyser=restored)
        local.finish()
        return local.analyser.result()

    return run


def resumed(analyser):
    restored = Analyser(load(analyser.save()))
    restored.resume("its analyser died")
    return restored


def extended(analyser):
    analyser.cancel()
    restored = Analyser(load(analyser.save()))
    restored.extend(Extension(relative_precision=0.02))
    return restored


CASES = {
    **{f"method {name}": simulated("mm1", **QUEUE, method=name, streams=4) for name in METHODS},
    **{f"warmup {name}": simulated("mm1", **HOT_QUEUE, warmup=name) for name in RULES},
    "warmup by count": simulated("mm1", **HOT_QUEUE, warmup=500),
    "no guard": simulated("mm1", **QUEUE, guard="none"),
    "64 streams": simulated("mm1", **QUEUE, streams=64),
    "joint, with levels": simulated("mm1", params={"arrival_rate": 0.7}, joint=True),
    "quantile": statistic(of="wait", statistic="quantile", p=0.9),
    "variance": statistic(of="wait", statistic="variance"),
    "probability of a level": statistic(of="queue_length", statistic="probability", above=3),
    "control variates": statistic(of="wait", controls="auto"),
    "antithetic pairs": simulated("mm1", **QUEUE, antithetic=True),
    "mh21": simulated("mh21", measures=["response"]),
    "ar1": simulated("ar1", relative_precision=0.01),
    "artop": simulated("artop"),
    "chain": simulated("chain", relative_precision=0.02),
    "network": simulated(
        "network",
        params=json.loads((EXAMPLES / "tandem.json").read_text())["params"],
        measures=["response", "second.utilisation"],
    ),
    **{
        f"network {name}": simulated(**yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text()) | USUAL | keys)
        for name, keys in {
            "clinic_day": {"measures": [{"of": "response", "within": "pooled"}, "overtime"]},
            "blocking_line": {"measures": ["throughput"]},
            "fork_join": {"measures": ["response"]},
            "shortest_queue": {},
        }.items()
    },
    "generator": example("inventory.py:inventory", method="regenerative", **BRIEF),
    "simpy": example("simpy_queue.py:bank", **BRIEF),
    "salabim": example("salabim_queue.py:workshop", **BRIEF),
    "ciw": example("ciw_network.py:clinic", measures=["response"], **BRIEF),
    "program": simulated({"command": [sys.executable, "-c", PROGRAM]}, **BRIEF),
    "terminating": example("project.py:project"),
    "terminating, two stages": example("project.py:project", method="two_stage", measures=["duration"]),
    "terminating, observed": simulated(observed_day, kind="terminating"),
    "pooled": simulated(
        observed_day, measures=[{"of": "wait", "within": "pooled", "statistic": "quantile", "p": 0.9}]
    ),
    "ratio": statistic(of="wait", statistic="ratio", per="response"),
    "profile": example(
        "simpy_clinic.py:clinic",
        measures=[{"of": "wait", "every": 12, "within": "max"}],
        period=24,
        warmup={"name": "time", "until": 24},
        min_observations=10,
        relative_precision=0.5,
    ),
    "period": simulated(
        "network",
        params=json.loads((EXAMPLES / "tandem.json").read_text())["params"],
        measures=[{"of": "response", "every": 10}],
        period=20,
    ),
    "saved output": saved_output,
    "comparison": simulated("mm1", **QUEUE, grid={"service_rate": [1, 1.1, 1.2]}),
    "independent comparison": simulated(
        "mm1", **QUEUE, grid={"service_rate": [1, 1.2]}, common_random_numbers=False
    ),
    "terminating comparison": example(
        "project.py:project", grid={"build_time": [1, 2]}, measures=["duration"]
    ),
    "selection": simulated("mm1", **QUEUE, purpose="select", grid={"service_rate": [0.7, 1, 1.02, 1.1]}),
    "cheapest": example(
        "project.py:project",
        purpose="select",
        grid={"build_time": [1, 2, 3]},
        constraints=[{"measure": "duration", "at_most": 12}],
        cost={"build_time": -1},
    ),
    "search": example(
        "project.py:project",
        purpose="optimise",
        space={"build_time": (1.0, 3.0)},
        measures=["duration"],
        budget=60,
    ),
    "search in steady state": simulated(
        "mm1",
        **QUEUE,
        purpose="optimise",
        space={"service_rate": range(1, 400)},
        constraints=[{"measure": "wait", "at_most": 0.01}],
        cost={"service_rate": 1},
        budget=60_000,
    ),
    "sweep": simulated("mm1", **QUEUE, purpose="sweep", grid={"service_rate": [1, 1.2]}),
    "uncertain inputs": simulated(
        "mm1", **QUEUE, uncertain={"service_rate": {"data": [0.2, 1.9, 0.7, 1.1, 0.6] * 40, "as": "rate"}}
    ),
    "uncertain day": example(
        "project.py:project",
        measures=["duration"],
        uncertain={"build_time": {"dist": "uniform", "low": 1, "high": 2}},
    ),
    "longest of three": simulated("mm1", **QUEUE, longest_of=3),
    "out of observations": simulated("mm1", **QUEUE, max_observations=5000),
    "model that ends": simulated(ending_model, relative_precision=0.01),
    "model that raises": simulated(failing_model, relative_precision=0.001),
    "lost stream": disturbed(lambda analyser: analyser.lose(1, "its engine died")),
    "more streams": disturbed(lambda analyser: analyser.resize(6)),
    "fewer streams": disturbed(lambda analyser: analyser.resize(1)),
    "cancelled": disturbed(lambda analyser: analyser.cancel()),
    "resumed": disturbed(resumed),
    "extended": disturbed(extended),
}
