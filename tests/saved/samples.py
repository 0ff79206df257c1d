"""Seeded data with known answers."""

import numpy as np
from scipy.signal import lfilter


def ar1(length, seed, phi=0.8, mean=10.0):
    """n times the variance of its mean tends to 1/(1 − phi)²."""
    return mean + lfilter([1], [1, -phi], np.random.default_rng(seed).normal(size=length))


def numbers(result):
    return {name: (m.estimate, m.lower, m.upper, m.observations) for name, m in result.measures.items()}


def estimates(result):
    return {name: measure.estimate for name, measure in result.measures.items()}


def on_off(seed, cycles, off, on):
    """Times and values of a level that is 1 for on/(off + on) of the time, and at half of its changes."""
    spells = np.random.default_rng(seed).exponential((off, on), (cycles, 2)).ravel()
    return np.r_[0, np.cumsum(spells)].round(6), np.arange(2 * cycles + 1) % 2


def time_mean(times, values):
    return np.average(values[:-1], weights=np.diff(times))
