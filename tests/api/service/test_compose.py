"""docker-compose.yml is valid, and its commands make a cluster that survives the loss of any node."""

import os
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest
import yaml

from tests.api.service.containers import containers
from tests.api.specs import at_work, observations, running
from tests.processes import Api, until

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
TOKEN = "the-token-of-this-deployment"

MODEL = """
import time
from pathlib import Path

def uniform(sim):
    top = float(Path(__file__).with_name("top.txt").read_text())
    while True:
        time.sleep(0.01)
        yield top * sim.rng.random(100)
"""

DEMAND = """
from mrip_workers.cluster import settings
settings.apply()
from ray.autoscaler.v2.sdk import get_cluster_status
from ray._raylet import GcsClient
from ray.experimental.internal_kv import _initialize_internal_kv
_initialize_internal_kv(GcsClient("{head}"))
demands = get_cluster_status("{head}").resource_demands.placement_group_demand
print(sum(b.bundle["CPU"] * b.count for demand in demands for b in demand.bundles_by_count))
"""


def compose_config(**variables):
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    env = {"PATH": os.environ["PATH"], **variables}
    return subprocess.run(["docker-compose", "config"], cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    config = compose_config(MRIP_TOKEN=TOKEN, MRIP_WORKER_CPUS="1")
    assert config.returncode == 0, config.stderr
    return yaml.safe_load(config.stdout)["services"]


def test_it_needs_a_token_and_publishes_only_the_api(services):
    refused = compose_config()
    assert refused.returncode != 0
    assert "set MRIP_TOKEN" in refused.stderr
    assert [name for name, service in services.items() if "ports" in service] == ["api"]


def test_the_image_drops_root_and_copies_only_what_exists():
    lines = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    assert [line[1] for line in lines if line[0] == "USER"] == ["mrip"]
    allowed = (ROOT / ".dockerignore").read_text().split()
    for source in (source for line in lines if line[0] == "COPY" for source in line[1:-1]):
        assert (ROOT / source).exists()
        assert f"!{source}" in allowed


@pytest.mark.timeout(900)
def test_a_run_spreads_over_the_nodes_and_outlives_a_worker_and_the_head(services, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/own.py").write_text(MODEL)
    (tmp_path / "models/top.txt").write_text("10")
    with containers(services, tmp_path) as cluster:
        head, worker, api = (cluster.start(name) for name in ("head", "worker1", "api"))
        api.says("serving at")
        service = Api(cluster.url, TOKEN)
        until(lambda: service.cluster()["cpus"] == 1)
        assert all(cluster.is_healthy(name) for name in ("head", "worker1", "api"))
        assert httpx.get(f"{cluster.url}/v1/runs", trust_env=False).status_code == 401

        steps = {"spacing": "linear", "step": 1000}
        run = service.submit(
            model="own:uniform", streams=2, seed=1, relative_precision=1e-9, checkpoints=steps
        )
        seen = [service.when(run, at_work)]
        assert service.cluster()["pending_cpus"] == 1
        assert float(cluster.python("head", DEMAND.format(head=cluster.head))) == 1

        cluster.start("worker2")
        until(lambda: sorted(node["engines"] for node in service.cluster()["nodes"])[-2:] == [1, 1])
        moved = service.result(run)["round"] + 3
        seen.append(service.when(run, lambda result: result["round"] > moved))
        assert seen[-1]["events"] == []

        cluster.kill("worker2")
        seen.append(service.when(run, lambda result: result["events"] and at_work(result)))
        assert [event["kind"] for event in seen[-1]["events"]] == ["engine_lost"]

        cluster.kill("head")
        seen.append(service.when(run, lambda result: result["state"] == "queued"))
        assert service.http.get("/healthz").json()["status"] == "degraded"
        assert not cluster.is_healthy("worker1")
        cluster.start("head")
        seen.append(service.when(run, at_work))
        assert "cluster went away" in seen[-1]["events"][-1]["message"]
        assert len(running(seen[-1])) == 2

        seen.append(service.cancel(run))
        assert list(map(observations, seen)) == sorted(map(observations, seen))
        measure = seen[-1]["measures"]["value"]
        assert abs(measure["estimate"] - 5) < 2 * measure["absolute_precision"]
        until(lambda: worker.family("ray::Engine") == [])
        assert TOKEN not in api.log + head.log + worker.log
