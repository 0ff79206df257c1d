"""Short ways to describe a network, run it and judge its means."""

import numpy as np

from mrip.models.base import Block
from mrip.models.network import Network
from mrip.randomness.seeds import Seeds
from mrip.support.validation import parse

BATCHES = 30
ERRORS = 4.5  # Student's t with 29 degrees exceeds this once in 10,000 times


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def fixed(value):
    return {"dist": "deterministic", "value": value}


def arrivals(to, interarrival=None, kind=None):
    return {"to": to, "interarrival": interarrival or exponential(1), **({"class": kind} if kind else {})}


def queue(service, interarrival=None, **station):
    """One station, `q`, by default with Poisson arrivals at rate 1."""
    return {"arrivals": [arrivals("q", interarrival)], "stations": {"q": {"service": service, **station}}}


def network(params):
    return parse(Network, params, under="params")


def simulate(params, wanted, length, seeds=None, block=32768):
    """One joined block, at least `length` long in its busiest output."""
    step = network(params).begin(seeds or Seeds(1, (0,)), frozenset(wanted))
    blocks, counts, marks = [], {}, {}
    while max(counts.values(), default=0) < length:
        blocks.append(step(min(block, length)))
        for name, values in blocks[-1].values.items():
            if blocks[-1].marks:
                marks.setdefault(name, []).append(blocks[-1].marks[name] + counts.get(name, 0))
            counts[name] = counts.get(name, 0) + len(values)
    return Block(
        {name: np.concatenate([b.values[name] for b in blocks]) for name in counts},
        {name: np.concatenate([b.weights[name] for b in blocks]) for name in blocks[0].weights},
        {name: np.concatenate(parts) for name, parts in marks.items()},
    )


def mean_and_error(values, weights=None):
    """By batch means, less a first batch for the warm-up."""
    weights = np.ones(len(values)) if weights is None else weights
    sums, totals = (
        np.array([part.sum() for part in np.array_split(series, BATCHES + 1)[1:]])
        for series in (values * weights, weights)
    )
    mean = sums.sum() / totals.sum()
    return mean, np.std(sums - mean * totals, ddof=1) / totals.mean() / BATCHES**0.5


def estimates(params, wanted, length=600_000):
    run = simulate(params, wanted, length)
    return {name: mean_and_error(run.values[name], run.weights.get(name)) for name in wanted}


def assert_means(params, truths, length=600_000):
    for name, (mean, error) in estimates(params, truths, length).items():
        assert abs(mean - truths[name]) <= ERRORS * error + 1e-9, (name, mean, error, truths[name])
        assert error <= 0.03 * truths[name] + 1e-9, f"the run is too short to test {name}"
