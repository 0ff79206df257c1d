"""Designs whose true values are known, for the tests and the benchmark of `select`."""

from math import exp

import numpy as np

from mrip.models.base import Block, Model, Source, Traits
from mrip.plan.job import prepare
from mrip.spec import Spec

DRAWS = {
    "normal": lambda rng, mean, count: mean + rng.standard_normal(count),
    "exponential": lambda rng, mean, count: mean * rng.standard_exponential(count),
    "lognormal": lambda rng, mean, count: mean * rng.lognormal(-(1.5**2) / 2, 1.5, count),
    "steady": lambda rng, mean, count: rng.normal(mean, 0.2, count),
    "windfall": lambda rng, mean, count: rng.normal(mean - 3, 0.2, count) + 50 * (rng.random(count) < 0.06),
}


class Replications(Model):
    """A terminating model that draws its replications in bulk, so that a study of it takes minutes."""

    digest = "replications"

    def info(self):
        raise NotImplementedError("no service lists it")

    def traits(self, params):
        return Traits(dict(params), outputs=("y",), kind="terminating")

    def open(self, params, seeds, wanted, terminating, needs):
        return _Draws(DRAWS[params["shape"]], seeds.generator(), params["mean"])


class _Draws(Source):
    terminating = True

    def __init__(self, draw, rng, mean):
        self._draw, self._rng, self._mean = draw, rng, mean

    def pull(self, wanted, heartbeat):
        return Block({"y": self._draw(self._rng, self._mean, wanted)})


def selection_of(shape, means, **spec):
    """The job. Design i is named str(i), and has the parameters `mean` and `price`, which is i."""
    scenarios = {str(i): {"mean": float(mean), "price": i} for i, mean in enumerate(means)}
    usual = {
        "measures": [{"of": "y", "within": "mean"}],
        "common_random_numbers": False,
        "streams": 1,
        "seed": 1,
    }
    keys = {"model": "replications", "purpose": "select", "params": {"shape": shape}, "scenarios": scenarios}
    return prepare(Spec(**keys | usual | spec), Replications())


def with_a_windfall(designs, **spec):
    """The first is the best, at 11.5, though it gives 8.5 on most days. The others give from 10 down to 5."""
    scenarios = {str(i): {"mean": 10 - 5 * (i - 1) / designs} for i in range(designs)}
    scenarios["0"] = {"mean": 11.5, "shape": "windfall"}
    return selection_of("steady", [], scenarios=scenarios, **{"goal": "max"} | spec)


def true_mean(params, measure):
    return params["mean"]


def line_throughput(rate1, rate2, rate3, buffer2, buffer3):
    """From the Markov chain of the jobs that have finished at one machine and not yet at the next."""
    states = [
        (a, b) for a in range(buffer2 + 2) for b in range(buffer3 + 2) if a + (b > buffer3) <= buffer2 + 1
    ]
    number = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for (a, b), i in number.items():
        moves = [(rate1, (a + 1, b)), (rate2, (a - 1, b + 1)), (rate3, (a, b - 1))]
        for rate, following in moves:
            if following in number:
                rates[i, number[following]] += rate
                rates[i, i] -= rate
    rates[:, 0] = 1  # in place of one balance equation: the chances sum to 1
    chances = np.linalg.solve(rates.T, np.eye(len(states))[0])
    return rate3 * sum(chance for chance, (_, b) in zip(chances, states, strict=True) if b)


def erlang_c_late(arrival_rate, service_mean, agents, threshold):
    """The share of callers who wait longer than `threshold`."""
    load, blocked = arrival_rate * service_mean, 1.0
    if load >= agents:
        return 1.0
    for count in range(1, agents + 1):
        blocked = load * blocked / (count + load * blocked)
    waiting = blocked / (1 - load / agents * (1 - blocked))
    return waiting * exp(-(agents - load) * threshold / service_mean)


def call_centre(arrival_rate, service_mean, agents, threshold=20, share=0.2):
    """The keywords of `select` for staffing it."""
    return {
        "params": {
            "arrivals": [{"to": "agents", "interarrival": {"dist": "exponential", "mean": 1 / arrival_rate}}],
            "stations": {"agents": {"service": {"dist": "exponential", "mean": service_mean}}},
        },
        "grid": {"stations.agents.servers": list(agents)},
        "measures": [{"name": "late", "of": "agents.wait", "statistic": "probability", "above": threshold}],
        "constraints": [{"measure": "late", "at_most": share, "tolerance": 0.01}],
        "cost": {"stations.agents.servers": 1},
    }
