"""One real analyser actor under the reports of 1,000 streams, and a projection of the speed-up from that.

    python benchmarks/analyser_load.py [STREAMS]

The streams are simulated beforehand. One stand-in actor takes the analyser's calls to all their engines, so
the cost of sending them is measured, but not that of a thousand separate connections.
"""

import os
import pickle
import sys
from itertools import count
from shutil import rmtree
from time import monotonic, sleep

import psutil

from mrip.analyser import Analyser
from mrip.analyser.restart_point import RestartPoint
from mrip.analyser.review.floor import steady_state_floor
from mrip.running.facade import make_job
from mrip.stream.stream import Stream
from mrip_workers.cluster import nodes, process_tree
from mrip_workers.driver import main as driver
from mrip_workers.protocol import Policy, Submission

ROUND_SECONDS, POLL_SECONDS, TIMED_ROUNDS = 5, 0.26, 5
SPEC = {"measures": ["wait"], "params": {"arrival_rate": 0.9}, "relative_precision": 0.01, "seed": 1}


class Engines:
    def begin(self, *_):
        from mrip_workers.actors.engine import Status  # it imports Ray, which must wait for its settings

        return Status("stand-in", 0, {}, busy=False, memory_error=None, received=10**6)

    probe = begin

    def assign(self, *_):
        pass


def simulate(job):
    """Every round's reports, and the result."""
    analyser, rounds = Analyser.start(job.spec), {}
    streams = [Stream(job, index) for index in analyser.running]
    while not analyser.ended:
        for quota in analyser.take_quotas():
            if not analyser.ended:
                rounds.setdefault(quota.round, []).append(report := streams[quota.stream].advance(quota))
                analyser.receive(report)
    return list(rounds.values()), analyser.result()


def feed(job, rounds):
    """The analyser's CPU seconds in each of the timed rounds, and its memory before and after."""
    import ray

    from mrip_workers.actors.analyser import AnalyserActor, Orders
    from mrip_workers.driver.pool import Pool

    streams, node = job.spec.streams, ray.get_runtime_context().get_node_id()
    analyser, engines = (Pool(kind).take(node).handle for kind in (AnalyserActor, Engines))
    ray.get(analyser.preload.remote())
    process = psutil.Process(ray.get(analyser.__ray_call__.remote(lambda _: os.getpid())))
    idle = process.memory_info().rss
    submission = Submission(
        1, pickle.dumps(RestartPoint("load", job.spec, "now", None)), b"", streams, True, 0, 0
    )
    polls = count(2)

    def poll():
        return ray.get(analyser.poll.remote(Orders(1, next(polls), streams)))

    def send(number):
        for report in rounds[number]:
            analyser.receive.remote(pickle.dumps((report.stream, (number, pickle.dumps([report])))))

    first = Orders(1, 1, streams, dict.fromkeys(range(streams), engines))
    ray.get(analyser.begin.remote(submission, Policy(), first))
    costs = []
    for number in range(len(rounds) - 1):
        timed = number >= len(rounds) - 1 - TIMED_ROUNDS
        began, spent = monotonic(), sum(process.cpu_times()[:2])
        send(number)
        while poll() and timed and monotonic() - began < ROUND_SECONDS:
            sleep(POLL_SECONDS)
        costs.append(sum(process.cpu_times()[:2]) - spent)
    send(len(rounds) - 1)
    assert poll().update.ended, "the actor did not reach the same decision"
    return costs[-TIMED_ROUNDS:], idle, process.memory_info().rss


def project(result, busy):
    wait, streams = result.measures["wait"], result.spec.streams
    warmup, kept = wait.discarded / streams, wait.observations - wait.discarded
    print(f"\nProjection, from a warm-up of {warmup:,.0f} a stream and {kept:.2g} observations kept at ±1%:")
    print("| Engines | Speed-up at ±10% | ±1% | ±0.1% | Analyser's work a round |\n|---|---|---|---|---|")
    for engines in (10, 100, 1000, 10_000):
        # Every stream pays the warm-up, and must be at least twice as long for it to be seen to end.
        needs, load = (kept / 100, kept, kept * 100), busy * engines / streams
        depth = steady_state_floor(engines) / engines
        gains = [(warmup + need) / max(warmup + max(need / engines, warmup), depth) for need in needs]
        # No more engines than the analyser can serve in a round are of use.
        cells = " | ".join(f"{min(gain, streams / busy):,.0f}" for gain in gains)
        print(f"| {engines:,} | {cells} | {load * ROUND_SECONDS:.2g} s |")


def main(streams=1000):
    job = make_job("mm1", SPEC | {"streams": streams})
    rounds, result = simulate(job)
    folder = nodes.make_folder()
    try:
        driver._connect(Policy(), 2, folder)
        costs, idle, loaded = feed(job, rounds)
        busy = max(costs) / ROUND_SECONDS
        print(f"{streams:,} streams, CPU a round: {min(costs):.2f} to {max(costs):.2f} s")
        print(f"Busy {busy:.0%} of the time at a round every {ROUND_SECONDS} s (target: under 50%)")
        print(f"The largest report: {max(len(pickle.dumps(reports[0])) for reports in rounds):,} bytes")
        print(f"Memory: {loaded / 2**20:.0f} MB, of which {idle / 2**20:.0f} MB before the run")
        project(result, busy)
    finally:
        process_tree.kill(process_tree.descendants())
        rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    sys.stdout.flush()
    os._exit(0)  # Ray's own exit would wait for the head that has just been ended
