"""The saved results beside this file name these models, so it must not be edited."""

import numpy as np


def venture(sim, risk=0):
    return {"profit": sim.rng.normal(10, 0.2) + risk * (50 * (sim.rng.random() < 0.06) - 1.5)}


def shop(sim, stock=90):
    return {"fill": sim.rng.binomial(20, 0.992 + 0.0008 * (stock - 96)) / 20}


def queue(sim, load=0.5):
    wait = 0.0
    while True:
        walk = np.cumsum(sim.rng.exponential(load, 5000) - sim.rng.exponential(1, 5000))
        yield (waits := walk - np.minimum(np.minimum.accumulate(walk), -wait))
        wait = waits[-1]
