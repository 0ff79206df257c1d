"""Awkward processes with known means, beyond the grid's, as users would write them."""

import numpy as np
from scipy.signal import lfilter

BLOCK, LONG_BLOCK = 2048, 4096


def _filtered(rng, coefficients):
    """Blocks of an autoregression with unit shocks, from rest."""
    state = np.zeros(len(coefficients))
    while True:
        block, state = lfilter([1], [1, *(-c for c in coefficients)], rng.standard_normal(BLOCK), zi=state)
        yield block


def autoregression(sim, coefficients):
    """Mean 10; σ² = 1/(1 − Σ coefficients)²."""
    for block in _filtered(sim.rng, coefficients):
        yield 10 + block


def two_scales(sim, phi=0.999, slow=0.15):
    """White noise over a faint, slow swell. Mean 10; σ² = 1 + slow²·(1 + phi)/(1 − phi)."""
    for block in _filtered(sim.substream("slow"), [phi]):
        yield 10 + sim.rng.standard_normal(BLOCK) + slow * np.sqrt(1 - phi**2) * block


def rare(sim, p=0.001):
    """Mean p; σ² = p(1 − p)."""
    while True:
        yield (sim.rng.random(8 * BLOCK) < p) * 1.0


def slow_drift(sim, height=1.0, time=2000):
    """White noise about a level that decays to 10; σ² = 1."""
    for start in range(0, 2**62, BLOCK):
        yield 10 + height * np.exp(-np.arange(start, start + BLOCK) / time) + sim.rng.standard_normal(BLOCK)


def daily_cycle(sim, period=24):
    """White noise about a cycle that all streams share. Mean 10; σ² = 1."""
    for start in range(0, 2**62, BLOCK):
        phase = 2 * np.pi * np.arange(start, start + BLOCK) / period
        yield 10 + 3 * np.sin(phase) + sim.rng.standard_normal(BLOCK)


def exponential_cost(sim):
    return {"cost": sim.rng.exponential()}


def lognormal_cost(sim, sigma=1.0):
    """Mean exp(sigma²/2)."""
    return {"cost": sim.rng.lognormal(0, sigma)}


def occasional_cost(sim, p=0.05):
    """Mean 1 + 20p."""
    return {"cost": sim.rng.exponential() + 20.0 * (sim.rng.random() < p)}


def fading(sim, height=1.0, time=3000, noise=3.0, power=None):
    """Noise about a level that starts `height` below 10. It fades exponentially, or as a `power` of time."""
    for start in range(0, 2**62, LONG_BLOCK):
        age = np.arange(start, start + LONG_BLOCK) / time
        left = np.exp(-age) if power is None else (1 + age) ** -power
        yield 10 - height * left + sim.rng.normal(0, noise, LONG_BLOCK)


def two_fadings(sim):
    """A plain start that is soon gone, over a faint one that lasts. Mean 10."""
    for start, block in zip(range(0, 2**62, LONG_BLOCK), fading(sim, 0.2, 5000, 2.0), strict=False):
        yield block + 8 * np.exp(-np.arange(start, start + LONG_BLOCK) / 100)


def regimes(sim, flip=2e-4):
    """Noise of 3 about a level that flips between 10 and 11. Mean 10.5; σ² = 9 + (1 − flip)/(4·flip)."""
    state = sim.rng.integers(2)
    while True:
        levels = (state + np.cumsum(sim.rng.random(LONG_BLOCK) < flip)) % 2
        state = levels[-1]
        yield 10 + levels + sim.rng.normal(0, 3, LONG_BLOCK)


def breakdowns(sim):
    """A queue's wait at load 0.51, where one job in 10,000 meets a repair of mean 200. Mean 5.02/0.98."""
    rng, wait = sim.rng, 0.0
    while True:
        services = rng.exponential(1, LONG_BLOCK)
        broken = rng.random(LONG_BLOCK) < 1e-4
        services[broken] += rng.exponential(200, broken.sum())
        walk = np.cumsum(services - rng.exponential(2, LONG_BLOCK))
        waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
        wait = waits[-1]
        yield waits


def disaster(sim):
    """One day in 200 costs 1,000 more. Mean 105."""
    return 100 + 10 * sim.rng.standard_normal() + 1000 * (sim.rng.random() < 0.005)


def normal_cost(sim):
    return sim.rng.normal(100, 10)


def clinic_day(sim, patients=200):
    """The mean wait of a day's patients, in a queue at load 0.8 that starts empty."""
    walk = np.cumsum(sim.rng.exponential(0.8, patients) - sim.rng.exponential(1, patients))
    return float(np.mean(walk - np.minimum(np.minimum.accumulate(walk), 0)))


def hit(sim, p):
    return bool(sim.rng.random() < p)
