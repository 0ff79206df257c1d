"""A SimPy model under mrip, against the same model appending to a list.

    python benchmarks/simpy_overhead.py [CUSTOMERS] [PAIRS]

The time under mrip is that of a whole `mrip.run` on one stream in process, analysis included. A machine's
speed drifts by more than the difference, so the two of a pair share one CPU at the same time, and their CPU
times are compared. The median of the pairs' ratios is printed.
"""

import os
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from time import process_time

import simpy

import mrip

TARGET = 1.05
ARRIVAL_RATE = 0.8


def queue(sim=None, waits=None, until=None):
    env = simpy.Environment()
    server = simpy.Resource(env)

    def customer():
        arrived = env.now
        with server.request() as turn:
            yield turn
            if sim:
                sim.observe("wait", env.now - arrived)
            else:
                waits.append(env.now - arrived)
            yield env.timeout(random.expovariate(1.0))

    def door():
        while True:
            yield env.timeout(random.expovariate(ARRIVAL_RATE))
            env.process(customer())

    env.process(door())
    env.run(until)


def seconds_with_a_list(customers):
    waits = []
    began = process_time()
    queue(waits=waits, until=customers / ARRIVAL_RATE)
    return (process_time() - began) / len(waits)


def seconds_under_mrip(customers):
    began = process_time()
    result = mrip.run(
        queue, backend="local", streams=1, seed=1, relative_precision=1e-6, max_observations=customers
    )
    return (process_time() - began) / result.measures["wait"].observations


def side_by_side(customers):
    with ProcessPoolExecutor(
        2, initializer=seconds_under_mrip, initargs=(5000,)
    ) as pool:  # loads the kernels
        pair = [pool.submit(way, customers) for way in (seconds_with_a_list, seconds_under_mrip)]
        return [future.result() for future in pair]


def main(customers=500_000, pairs=5):
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    times = [side_by_side(customers) for _ in range(pairs)]
    ratios = sorted(under_mrip / plain for plain, under_mrip in times)
    print(f"appending to a list  {median(plain for plain, _ in times) * 1e6:.2f} µs of CPU a customer")
    print(f"under mrip           {median(under for _, under in times) * 1e6:.2f} µs of CPU a customer")
    print(
        f"ratio {median(ratios):.3f} (pairs: {ratios[0]:.3f} to {ratios[-1]:.3f}; target: {TARGET} or less)"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
