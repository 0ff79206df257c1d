"""Many real engines on few cores: how soon they start, and how much faster they are than one.

    python benchmarks/many_engines.py [SECONDS] [ENGINES...]

The models sleep instead of computing, for unequal times, so each engine has a "CPU" of its own. The nodes are
processes of this machine, with 8 to 16 CPUs each. A run has about SECONDS of work for each engine. Its speed
is counted from its first checkpoint, and set against that of one engine on the same model.
Waking so many processes takes CPU time too, so the largest count is run again with models that sleep longer.
"""

import os
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from markdown_tables import header, row

from mrip.running.facade import make_job
from mrip_workers.client.blocking import cluster_cpus, run_on_ray

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.processes import MRIP, RAY_TOKEN, Command, RayHead, until

REPLICATION_SECONDS, BLOCK_SECONDS, BLOCK = 0.1, 0.02, 100
CPUS_A_NODE = 16
SLOWER = 5


def terminating(sim, slower=1):
    time.sleep(seconds := slower * REPLICATION_SECONDS * sim.rng.uniform(0.5, 1.5))
    return seconds


def long_tailed(sim, slower=1):
    time.sleep(seconds := slower * REPLICATION_SECONDS * sim.rng.exponential())
    return seconds


def steady_state(sim, slower=1):
    while True:
        time.sleep(slower * BLOCK_SECONDS * sim.rng.uniform(0.5, 1.5))
        yield sim.rng.normal(10, size=BLOCK)


RATES = {terminating: 1 / REPLICATION_SECONDS, long_tailed: 1 / REPLICATION_SECONDS}
RATES[steady_state] = BLOCK / BLOCK_SECONDS


@contextmanager
def cluster(nodes, cpus):
    with TemporaryDirectory() as folder, ExitStack() as started:
        head = started.enter_context(RayHead(folder, cpus))
        for node in range(1, nodes):
            command = [MRIP, "node", "--address", head.address, "--cpus", cpus]
            started.enter_context(Command(command, Path(folder, f"{node}.log"))).says("is up")
        yield head.address


def run(model, address, streams, observations, watch=None, **params):
    spec = {"streams": streams, "seed": 1, "relative_precision": 1e-9, "max_observations": observations}
    result = run_on_ray(make_job(model, spec | {"params": params}), watch, address)
    assert result.state == "exhausted" and not result.events, result.reason
    return result


def cpu_seconds():
    """Of this process and all that it has started."""
    seconds = 0
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:2])
    return seconds


def speed(model, address, streams, seconds, slower=1):
    """With the cores that were in use meanwhile."""
    marks = []

    def watch(result):
        if result.round and not result.ended and (not marks or time.perf_counter() > marks[-1][0] + 5):
            marks.append((time.perf_counter(), cpu_seconds()))

    observations = round(RATES[model] / slower * seconds * streams)
    first, *_, last = run(model, address, streams, observations, watch, slower=slower).details.history
    cores = (marks[-1][1] - marks[0][1]) / (marks[-1][0] - marks[0][0])
    made = last.measures["value"].observations - first.measures["value"].observations
    # A replication counts by its length, or one engine's luck in those would move every ratio.
    return made * last.measures["value"].estimate / (last.elapsed_seconds - first.elapsed_seconds), cores


def start(engines):
    """Seconds until all have reported, and an engine's own memory in MB."""
    seen = []

    def watch(result):
        if result.round and not seen:
            seconds = time.perf_counter() - began
            own = [psutil.Process(stream.pid).memory_full_info().uss for stream in result.streams]
            seen.extend([seconds, median(own) / 2**20])

    with cluster(1, engines) as address:
        began = time.perf_counter()
        run(terminating, address, engines, 30 * engines, watch)
    return seen


def main(seconds=30, *counts):
    seconds_to_start, memory = start(32)
    print(f"32 engines on one node: the first report after {seconds_to_start:.1f} s (target: 20), ", end="")
    print(f"and {memory:.0f} MB for each", flush=True)
    counts = counts or (8, 16, 32, 64)
    header("Engines", "Nodes", "Sleeps", *(model.__name__ for model in RATES))
    for slower, own_counts in ((1, counts), (SLOWER, counts[-1:])):
        with cluster(1, 1) as address:
            one = {model: speed(model, address, 1, seconds, slower)[0] for model in RATES}
        for engines in own_counts:
            nodes = max(engines // CPUS_A_NODE, 2)
            with cluster(nodes, engines // nodes) as address:
                until(lambda address=address, engines=engines: cluster_cpus(address) == engines)
                found = {model: speed(model, address, engines, seconds, slower) for model in RATES}
            shares = (
                f"{own / one[model] / engines:.2f} ({cores:.1f} cores)"
                for model, (own, cores) in found.items()
            )
            row(engines, nodes, f"{slower} times", *shares)


if __name__ == "__main__":
    os.environ["RAY_AUTH_TOKEN"] = RAY_TOKEN
    main(*map(int, sys.argv[1:]))
