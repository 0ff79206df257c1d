"""Whole runs of terminating models with the defaults, beside `multiprocessing.Pool`.

    python benchmarks/whole_runs.py [sleeping | simpy | many]

The sleeping models let two cores stand in for many. Their figure is the share of the engines' time that goes
to replications which count, from when the last engine has started until the program has its result.
"""

import os
import subprocess
import sys
import time
from multiprocessing import Pool
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from many_engines import CPUS_A_NODE, RAY_TOKEN, cluster, until

from mrip.plan.job import prepare
from mrip.running.facade import make_job
from mrip_workers.client.blocking import cluster_cpus, run_on_ray

SEEDS = (1, 2, 3)
DAY = """
import random, simpy

def day(sim=None, customers=3500):
    env, waits = simpy.Environment(), []
    desk = simpy.Resource(env, 2)
    def visit():
        came = env.now
        with desk.request() as turn:
            yield turn
            waits.append(env.now - came)
            yield env.timeout(random.expovariate(1))
    def arrive():
        for _ in range(customers):
            yield env.timeout(random.expovariate(1.5))
            env.process(visit())
    env.process(arrive())
    env.run()
    return sum(waits) / len(waits)
"""
WITH_MRIP = """
import mrip
result = mrip.run(day, seed=1, relative_precision=1e-9, max_observations={count})
assert result.measures["value"].observations == {count}
"""
WITH_A_POOL = """
from multiprocessing import Pool
with Pool(2) as pool:
    pool.map(day, range({count}))
"""


def sleeper(sim, mean=0.3, level=0.0):
    began = time.time()
    time.sleep(seconds := mean * sim.rng.exponential())
    return {
        "cost": seconds / mean + level + level * sim.substream("own").normal(),
        "began": began,
        "seconds": seconds,
    }


def nap(seconds):
    time.sleep(seconds)


def busy_share(address, engines, **spec):
    """With the number of replications that count."""
    started = []

    def watch(result):
        if not started and sum(own.pid is not None for own in result.engines or ()) == engines:
            started.append(time.time())

    job = make_job(sleeper, {"measures": ["cost"], **spec})
    result = run_on_ray(prepare(job.spec, job.model, cluster_cpus(address)), watch, address)
    ended, table = time.time(), result.details.replications.outputs
    assert result.state == "converged", result.reason
    began = np.array(table["began"])
    worked = np.maximum(began + table["seconds"] - np.maximum(began, started[0]), 0).sum()
    return worked / engines / (ended - started[0]), len(began)


def pools_share(engines, count, mean):
    naps = np.random.default_rng(1).exponential(mean, count)
    with Pool(engines) as pool:
        began = time.perf_counter()
        pool.map(nap, naps, chunksize=1)
        return naps.sum() / engines / (time.perf_counter() - began)


def show(title, figures):
    shares, counts = zip(*figures, strict=True)
    print(
        f"{title}: {median(shares):.2f} ({min(shares):.2f} to {max(shares):.2f}), "
        f"with {min(counts):,} to {max(counts):,} replications",
        flush=True,
    )


def sleeping(engines=32):
    print(f"Pool({engines}): {pools_share(engines, 1200, 0.3):.2f}", flush=True)
    with cluster(1, engines) as address:
        plain = {"relative_precision": 0.059}
        show("A run (target: 0.85)", [busy_share(address, engines, seed=s, **plain) for s in SEEDS])
        show(
            "With `streams`", [busy_share(address, engines, seed=s, streams=engines, **plain) for s in SEEDS]
        )
        choice = {"purpose": "select", "grid": {"level": [0.1 * n for n in range(8)]}}
        show("select among 8 (target: 0.75)", [busy_share(address, engines, seed=s, **choice) for s in SEEDS])


def many(engines=256, mean=5.0):
    nodes = engines // (4 * CPUS_A_NODE)
    with cluster(nodes, engines // nodes) as address:
        until(lambda: cluster_cpus(address) == engines)
        spec = {"seed": 1, "params": {"mean": mean}, "relative_precision": 0.02}
        show(f"{engines} engines, replications of {mean:g} s", [busy_share(address, engines, **spec)])


def seconds_of(script):
    with TemporaryDirectory() as folder:
        Path(folder, "study.py").write_text(DAY + script)
        began = time.perf_counter()
        subprocess.run([sys.executable, "study.py"], cwd=folder, check=True)
        return time.perf_counter() - began


def simpy():
    for count, target in ((200, 1.35), (1000, 1.07)):
        pairs = [[seconds_of(own.format(count=count)) for own in (WITH_MRIP, WITH_A_POOL)] for _ in SEEDS]
        ratios = [ours / pools for ours, pools in pairs]
        print(
            f"{count:,} SimPy days: {median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f}) "
            f"Pool(2)'s {median(pools for _, pools in pairs):.1f} s (target: {target})",
            flush=True,
        )


if __name__ == "__main__":
    os.environ["RAY_AUTH_TOKEN"] = RAY_TOKEN
    parts = {"sleeping": sleeping, "simpy": simpy, "many": many}
    for name in sys.argv[1:] or parts:
        parts[name]()
