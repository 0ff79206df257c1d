"""Engines are copies of one process, and start in the ordinary way where a copy won't do."""

import json
import stat
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from mrip_workers.cluster import process_tree
from mrip_workers.cluster.worker_launcher import SERVER
from tests.processes import MRIP, Command, RayHead, alive, environment, until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")]


def engines_parent(head, folder):
    model = folder / "parent.py"
    model.write_text("import os\ndef model(sim): return {'parent': os.getppid(), 'noise': sim.rng.random()}")
    command = [MRIP, "run", f"{model}:model", "--streams", "1", "--ray-address", head.address, "--json"]
    result = json.loads(subprocess.run(command, env=environment(), capture_output=True, check=True).stdout)
    return psutil.Process(round(result["measures"]["parent"]["estimate"]))


def server_of(head):
    return next(p for p in head.family("cluster.fork_server") if p.ppid() == head.process.pid)


@pytest.mark.long
def test_no_engine_is_a_copy_of_outdated_code_or_needs_the_server(tmp_path, monkeypatch):
    loaded = tmp_path / "sitecustomize.py"
    loaded.touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with RayHead(tmp_path, cpus=1) as head:
        server, [raylet] = server_of(head), head.family("raylet/raylet")
        assert stat.S_IMODE(Path(raylet.environ()[SERVER]).parent.stat().st_mode) == 0o700
        assert engines_parent(head, tmp_path) == server

        loaded.write_text("# upgraded")
        until(lambda: engines_parent(head, tmp_path) == raylet)  # Ray may have had a copy in stock

        server.kill()
        assert engines_parent(head, tmp_path) == raylet


def test_copies_end_with_a_node_that_is_killed(tmp_path):
    with RayHead(tmp_path, cpus=1) as head:
        server = server_of(head)
        with Command(
            [MRIP, "run", "mm1", "--precision", "1e-9", "--ray-address", head.address], tmp_path / "log"
        ):
            until(lambda: head.family("ray::Engine"))
            assert server.children()
            family, agents = head.family(), head.family("Agent")
            head.kill()
            until(lambda: not any(alive(process) for process in family if process not in agents))
        process_tree.kill(agents)  # they take a minute to go


def test_a_ray_whose_workers_would_crash_is_not_forked(tmp_path, monkeypatch):
    (tmp_path / "ray-2.58.2.dist-info").mkdir()
    (tmp_path / "ray-2.58.2.dist-info/METADATA").write_text("Name: ray\nVersion: 2.58.2\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with RayHead(tmp_path, cpus=1) as head:
        assert head.family("raylet/raylet") and not head.family("cluster.fork_server")


WITH_A_RUNTIME_ENV = """
import os, sys, mrip
from mrip_workers.cluster import settings
settings.apply()
import ray
ray.init(sys.argv[1], runtime_env={"env_vars": {"SHIFT": "7"}})
result = mrip.run(lambda sim: int(os.environ["SHIFT"]) + sim.rng.random(), streams=1)
print(result.state, int(result.measures["value"].estimate))
"""


def test_a_runtime_environment_reaches_the_model(ray_cluster, tmp_path):
    with Command([sys.executable, "-c", WITH_A_RUNTIME_ENV, ray_cluster], tmp_path / "log") as script:
        script.says("converged 7")
