"""The saved results beside this file name these models, so it must not be edited."""

import numpy as np


def fading(sim):
    for start in range(0, 2**62, 1024):
        yield 10 - np.exp(-np.arange(start, start + 1024) / 300) + sim.rng.normal(0, 1, 1024)


def day(sim):
    duration = sim.rng.exponential()
    return {"duration": duration, "late": duration > 1}
