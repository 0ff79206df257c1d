"""A service and a cluster in four network namespaces, under one fault after another.

python -m tests.workers.soak [FAULTS] [SEED]
"""

import json
import random
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psutil

from mrip.models.folder import ModelFolder
from mrip.plan.job import prepare
from mrip.result import Result
from mrip.running.local import run_local
from mrip.running.replay import mismatches, replay
from tests.api.service.containers import ADDRESSES, containers
from tests.api.specs import at_work, observations
from tests.namespaces import namespaces_allowed
from tests.processes import RAY_TOKEN, Api, until

# Only the nodes have PAUSE, so that checking a result takes no time.
MODEL = """
import os, time

def drift(sim):
    while True:
        time.sleep(float(os.environ.get("PAUSE", 0)))
        yield sim.rng.random(100)

def day(sim):
    time.sleep(float(os.environ.get("PAUSE", 0)) * sim.rng.exponential())
    return sim.rng.random()
"""
SPEC = {
    "model": "own:drift",
    "relative_precision": 1e-9,
    "checkpoints": {"spacing": "linear", "step": 500},
}
DAYS = {"model": "own:day", "relative_precision": 1e-9, "max_observations": 1000}
OBSERVATIONS_A_STREAM, RUNS_AT_ONCE = 50_000, 2
SECONDS_FOR_A_RUN = 600
# Ray's own patience, but that a node gives up a dead head after 20 s and not 60.
SETTINGS = {
    "RAY_AUTH_TOKEN": RAY_TOKEN,
    "MRIP_TOKEN": RAY_TOKEN,
    "PAUSE": "0.04",
    "RAY_health_check_period_ms": "3000",
    "RAY_health_check_failure_threshold": "5",
    "RAY_gcs_rpc_server_reconnect_timeout_s": "20",
}
COMMANDS = {
    "head": "mrip node --head --host head --cpus 0",
    "worker": "mrip node --address head:6379 --cpus 2",
    "api": "mrip serve --host 0.0.0.0 --ray-address head:6379 --data-dir /data --models /models",
}
WORKERS = ("worker1", "worker2")
PASSING = {"packet loss": 3, "connection reset": 5, "partition": 3, "suspended node": 3}
KILLS = {"engine": 3, "analyser": 1.5, "driver": 0.5, "worker": 1, "service": 0.5, "head": 0.3}


class Soak:
    def __init__(self, cluster, seed):
        self.faults, self.runs = Counter(), Counter()
        self.longest_run = 0
        self._cluster, self._rng = cluster, random.Random(seed)
        self._models = ModelFolder(cluster.folder / "models")
        self._going, self._seen = {}, Counter()
        for name in ("head", *WORKERS):
            cluster.start(name)
        cluster.start("api").says("serving at")
        self._service = Api(cluster.url, RAY_TOKEN)
        until(lambda: self._service.cluster()["cpus"] == 4)

    def endure(self, faults, kills):
        """Each fault strikes while a run is at work. It returns once every run has ended and been checked."""
        for _ in range(faults):
            until(self._tend_the_runs, SECONDS_FOR_A_RUN)
            weights = PASSING | (KILLS if kills else {})
            [fault] = self._rng.choices(list(weights), list(weights.values()))
            self._kill(fault) if fault in KILLS else self._disturb(fault)
            self.faults[f"killed {fault}" if fault in KILLS else fault] += 1
            time.sleep(self._rng.uniform(0, 1))
        until(lambda: not self._tend_the_runs(submit=False) and not self._going, SECONDS_FOR_A_RUN)
        until(lambda: not any(self._cluster.family(name, "ray::Engine") for name in WORKERS))

    def _tend_the_runs(self, submit=True):
        """Says whether one is at work."""
        while submit and len(self._going) < RUNS_AT_ONCE:
            streams = self._rng.randint(1, 3)
            size = {"streams": streams, "max_observations": streams * OBSERVATIONS_A_STREAM}
            spec = self._rng.choice([SPEC | size, DAYS])
            self._going[self._service.submit(**spec, seed=self._rng.getrandbits(32))] = time.monotonic()
        results = [self._service.result(run) for run in self._going]
        for result in results:
            run, seconds = result["id"], time.monotonic() - self._going[result["id"]]
            assert observations(result) >= self._seen[run], "observations that were shown are gone"
            assert seconds < SECONDS_FOR_A_RUN, f"a run hangs: {result['reason']}"
            self._seen[run], self.longest_run = observations(result), max(self.longest_run, seconds)
            if result["state"] not in ("queued", "running"):
                del self._going[run]
                self._check(Result.model_validate_json(json.dumps(result)))
        return any(at_work(result) and "Waiting" not in result["reason"] for result in results)

    def _check(self, result):
        assert result.reason.startswith("Reached max_observations"), result.reason
        model = self._models.load(result.spec.model)
        assert mismatches(result, replay(result, model)) == []
        self.runs["ended and replayed"] += 1
        if result.events:
            self.runs["lost an engine of numbered replications" if result.engines else "lost a stream"] += 1
        if result.engines or not result.events:
            assert result.measures == run_local(prepare(result.spec, model)).measures

    def _disturb(self, fault):
        name, seconds = self._rng.choice(list(ADDRESSES)), self._rng.uniform(0.5, 4)
        others = [address for other, address in ADDRESSES.items() if other != name]
        if fault == "connection reset":
            # A call is lost only if it is on its way, as it is while its receiver stands still.
            with self._suspended(name):
                time.sleep(0.5)
                self._cluster.in_network(
                    name, "; ".join(f"ss -tK dst {other} >/dev/null" for other in others)
                )
        elif fault == "suspended node":
            with self._suspended(name):
                time.sleep(seconds)
        else:
            cut_off = ", ".join(self._rng.sample(others, self._rng.randint(1, len(others))))
            share = self._rng.randint(10, 40) if fault == "packet loss" else 100
            rule = f"ip saddr {{ {cut_off} }} numgen random mod 101 <= {share} drop"
            chain = f"chain in {{ type filter hook input priority 0; {rule}; }}"
            self._cluster.in_network(name, f"nft 'table ip soak {{ {chain}; }}'")
            time.sleep(seconds)
            self._cluster.in_network(name, "nft delete table ip soak")

    @contextmanager
    def _suspended(self, name):
        # The outermost processes only hold the namespaces.
        processes = [p for p in self._cluster.family(name) if _name(p) not in ("unshare", "sh")]
        _each(processes, psutil.Process.suspend)
        try:
            yield
        finally:
            _each(processes, psutil.Process.resume)

    def _kill(self, what):
        if what in ("engine", "analyser", "driver"):
            title = {"engine": "ray::Engine", "analyser": "ray::Analyser", "driver": "driver.main"}[what]
            found = until(lambda: [p for name in ADDRESSES for p in self._cluster.family(name, title)])
            _each([self._rng.choice(found)], psutil.Process.kill)
            return
        name = {"worker": self._rng.choice(WORKERS), "service": "api", "head": "head"}[what]
        self._cluster.kill(name)
        self._cluster.start(name)
        until(self._service_answers)

    def _service_answers(self):
        with suppress(httpx.TransportError):
            return self._service.cluster()


def _name(process):
    with suppress(psutil.NoSuchProcess):
        return process.name()


def _each(processes, action):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            action(process)


@contextmanager
def soak(folder, seed):
    (folder / "models").mkdir()
    (folder / "models/own.py").write_text(MODEL)
    services = {name: {"command": line.split(), "environment": SETTINGS} for name, line in COMMANDS.items()}
    with containers(services, folder) as cluster:
        yield Soak(cluster, seed)


def main(faults=240, seed=1):
    assert namespaces_allowed(), "this needs the right to make Linux namespaces"
    with TemporaryDirectory() as folder, soak(Path(folder), seed) as cluster:
        for title, kills in (("Faults that pass", False), ("With kills too", True)):
            began = time.monotonic()
            cluster.endure(faults // 2, kills)
            print(f"{title}, {time.monotonic() - began:.0f} s: {dict(cluster.faults)}")
            print(f"  Runs: {dict(cluster.runs)}; the longest took {cluster.longest_run:.0f} s", flush=True)
            cluster.faults, cluster.runs, cluster.longest_run = Counter(), Counter(), 0


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
