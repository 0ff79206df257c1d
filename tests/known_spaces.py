"""Spaces whose best designs are known, for the tests and the benchmark of `optimise`. Lower is better."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import lgamma, log

import numpy as np
from scipy.special import digamma, ndtr, ndtri
from scipy.stats import gamma, poisson


@dataclass(frozen=True)
class Problem:
    space: dict
    draw: Callable
    """One replication's value, from a generator and the variables in their order."""
    truth: Callable
    best: float
    where: list = field(default_factory=list)

    @property
    def model(self):
        names, draw = list(self.space), self.draw
        return lambda sim, **design: {"y": draw(sim.rng, np.array([design[name] for name in names], float))}

    def true_value(self, design):
        return float(self.truth(np.array([design[name] for name in self.space], float)))

    def gap(self, design):
        return self.true_value(design) - self.best


def _named(values):
    return {f"x{i}": own for i, own in enumerate(values)}


DEMANDS, SPREAD, SHORTAGE = np.linspace(20, 80, 10), 0.3, 9


def _stock_cost(rng, stock):
    demand = DEMANDS * (1 + SPREAD * rng.standard_normal(len(stock)))
    return np.maximum(stock - demand, SHORTAGE * (demand - stock)).sum()


def _mean_stock_cost(stock):
    z = (stock / DEMANDS - 1) / SPREAD
    short = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)
    return (DEMANDS * SPREAD * ((SHORTAGE + 1) * short + z)).sum()


STOCKS = Problem(
    _named([(0.0, 200.0)] * 10),
    _stock_cost,
    _mean_stock_cost,
    _mean_stock_cost(DEMANDS * (1 + SPREAD * ndtri(SHORTAGE / (SHORTAGE + 1)))),
)
"""Ten newsvendors."""

FAILURES, PRICE = np.linspace(2, 14, 9), 1.0


def _spares_cost(rng, spares):
    return PRICE * spares.sum() + 6 * np.maximum(rng.poisson(FAILURES) - spares, 0).sum()


def _each_spares_cost(spares):
    counts = np.arange(100)[:, None]
    return PRICE * spares + 6 * (poisson.pmf(counts, FAILURES) * np.maximum(counts - spares, 0)).sum(axis=0)


SPARES = Problem(
    _named([range(31)] * 9),
    _spares_cost,
    lambda spares: _each_spares_cost(spares).sum(),
    np.min([_each_spares_cost(np.full(9, count)) for count in range(31)], axis=0).sum(),
)
"""Whole numbers of nine kinds of spare part."""

_AXES = np.linalg.qr(np.random.default_rng(7).normal(size=(8, 8)))[0] * np.logspace(0, 1, 8)


def _valley(x):
    return 50 + np.sqrt(1 + (((x - np.linspace(-2, 4, 8)) @ _AXES) ** 2).sum()) * 5


def _noisy_valley(rng, x):
    own = np.random.default_rng([rng.integers(2**62), *np.abs(x * 1e6).astype(int)])
    return _valley(x) * (1 + 0.2 * own.standard_normal())


VALLEY = Problem(_named([(-5.0, 5.0)] * 8), _noisy_valley, _valley, 55.0)
"""A cone with a rounded tip and tilted axes, whose noise common random numbers do nothing for."""


def _burr_loss(rng, x):
    return 4 * x[0] - 8 * min(((1 - rng.random()) ** (-1 / 20) - 1) ** 0.5, x[0])


def _mean_burr_loss(x):
    grid = (np.arange(4000) + 0.5) / 4000 * x[0]
    return 4 * x[0] - 8 * x[0] * np.mean((1 + grid**2) ** -20.0)


def _gamma_loss(rng, x):
    second = rng.gamma(5)
    first = rng.gamma(2 * second)
    likelihood = (x[0] * second - 1) * log(first) + (x[1] - 1) * log(second) - first - second
    return lgamma(x[0] * second) + lgamma(x[1]) - likelihood


def _mean_gamma_loss(x):
    second = (np.arange(4000) + 0.5) / 100
    each = [lgamma(x[0] * own) for own in second] - (x[0] * second - 1) * digamma(2 * second)
    return gamma.pdf(second, 5) @ each / 100 + lgamma(x[1]) - (x[1] - 1) * digamma(5) + 15


def _bowl(x):
    return ((x - [1, 2, 3, 4]) ** 2).sum()


OF_SIMOPT = {
    "CNTNEWS-1": Problem(_named([(0.0, 1.0)]), _burr_loss, _mean_burr_loss, _mean_burr_loss([0.18779])),
    "PARAMESTI-1": Problem(
        _named([(0.1, 10.0)] * 2), _gamma_loss, _mean_gamma_loss, _mean_gamma_loss([2, 5])
    ),
    "EXAMPLE-2": Problem(_named([range(-4, 5)] * 4), lambda rng, x: _bowl(x) + rng.normal(), _bowl, 0.0),
}


def inventory(sim, s=20, S=53):
    """Order up to S when below s. An order costs 32 and 3 a unit, a unit held 1, and a unit owed 5."""
    stock = S
    while True:
        costs = []
        for demand in sim.rng.poisson(25, 500).tolist():
            ordered = S - stock if stock < s else 0
            stock += ordered - demand
            costs.append(32 * (ordered > 0) + 3 * ordered + max(stock, -5 * stock))
        yield {"cost": np.array(costs, float)}


def inventory_cost(s, S):
    """By renewal: `visits[j]` periods of a cycle begin with j units sold."""
    demands = np.arange(200)
    chance, visits = poisson.pmf(demands, 25), []
    for sold in range(S - s + 1):
        visits.append(((sold == 0) + np.dot(visits, chance[sold:0:-1])) / (1 - chance[0]))
    left = S - np.arange(S - s + 1)[:, None] - demands
    return 75 + (32 + np.dot(visits, np.maximum(left, -5 * left) @ chance)) / sum(visits)


INVENTORY = {"space": {"s": range(20, 81), "S": range(40, 101)}, "where": ["s <= S"]}


def shop(sim, demand=50.0):
    """A day's fill rate from a stock of 100."""
    return {"fill": min(1.0, 100 / (demand * sim.rng.lognormal(0, 0.2)))}


def fill_rate(demand):
    z = log(100 / demand) / 0.2
    return ndtr(z) + 100 / demand * np.exp(0.02) * ndtr(-z - 0.2)


FILL = {
    "space": {"demand": (10.0, 300.0)},
    "cost": {"demand": -1},
    "constraints": [{"measure": "fill", "at_least": 0.95}],
}
