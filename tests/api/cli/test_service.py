"""The client and the commands that manage runs, against a real service."""

import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from mrip import SpecError
from mrip_api.client import Client, ServiceError
from tests.processes import MRIP, environment, free_port

QUICK = {"params": {"arrival_rate": 0.5}, "measures": ["wait"], "streams": 1, "seed": 1}
ENDLESS = QUICK | {"relative_precision": 1e-6, "max_observations": 10**13}
TOKEN = "a-token-that-only-this-test-knows"


@pytest.fixture
def client(service):
    with Client(service) as connected:
        yield connected


def test_the_client_submits_watches_and_extends(client):
    name = "a line\u2028break"
    run = client.submit("mm1", name=name, **QUICK | {"seed": np.int64(1)})
    first = list(client.watch(run.id))[-1]
    assert (first.state, first.spec.name) == ("converged", name)
    client.extend(run.id, relative_precision=0.01)
    second = client.wait(run.id)
    assert second.measures["wait"].relative_precision <= 0.01 < first.measures["wait"].relative_precision
    assert second.details.history[-1].measures["wait"].estimate == second.measures["wait"].estimate


def test_a_key_makes_a_second_submission_the_same_run(client, monkeypatch):
    first, again, other = (client.submit({"model": "mm1", **QUICK}, idempotency_key=key) for key in "aab")
    assert first.id == again.id != other.id
    monkeypatch.setattr("mrip_api.client.LONGEST_PAGE", 1)
    assert [run.id for run in client.list(limit=2)] == [other.id, first.id]


def test_the_client_raises_what_went_wrong(client):
    with pytest.raises(SpecError, match="confidence: is a fraction"):
        client.submit("mm1", confidence=95)
    with pytest.raises(SpecError, match="only JSON"):
        client.submit(print)
    run = client.submit("mm1", **ENDLESS)
    with pytest.raises(TimeoutError):
        client.wait(run.id, timeout=0.1)
    with pytest.raises(ServiceError, match="has not ended") as refusal:
        client.extend(run.id)
    assert refusal.value.status == 409
    with pytest.raises(ServiceError, match="no run"):
        for result in client.watch(run.id):
            if result.round and run.id in [listed.id for listed in client.list(limit=1)]:
                client.delete(run.id)


def test_a_run_is_managed_from_the_command_line(mrip, client, monkeypatch):
    monkeypatch.setenv("MRIP_SERVER", client.url)
    run = mrip(
        "run mm1 -m wait --streams 1 --precision 1e-6 --max-observations 1e13 --name [b]x --detach"
    ).stdout
    run = run.strip()
    next(result for result in client.watch(run) if result.round)
    assert "[b]x" in mrip("list --state running").stdout
    assert mrip(f"status {run}").stdout.startswith("Running.")
    mrip(f"resize {run} 2")
    next(result for result in client.watch(run) if len(result.streams) == 2)
    assert "Resized from 1 to 2 streams at once" in mrip(f"cancel {run}").stdout
    assert mrip(f"watch {run}", code=1).stdout.startswith("Cancelled.")
    extended = json.loads(mrip(f"extend {run} --precision 5% --json --history h.csv").stdout)
    assert repr(extended["measures"]["wait"]["estimate"]) in Path("h.csv").read_text()
    assert json.loads(mrip("list --json --limit 1").stdout)[0]["id"] == run
    assert "mm1" in mrip("models").stdout
    mrip(f"delete {run}")
    assert "no run" in mrip(f"status {run}", code=2).stderr
    assert "state:" in mrip("list --state busy", code=2).stderr
    assert "must be a run's id" in mrip("delete ..", code=2).stderr


def test_a_comparison_on_a_service_equals_the_local_one_and_replays(mrip, service):
    line = "compare mm1 -m wait --grid arrival_rate=0.3,0.5 --streams 2 --seed 3 --json"
    there, here = (json.loads(mrip(f"{line} {place}").stdout) for place in (f"--server {service}", "--local"))
    assert there["comparison"] == here["comparison"]
    assert "to the last bit" in mrip(f"replay {there['id']} --server {service}").stderr


def test_ctrl_c_cancels_a_run_on_a_service(client):
    command = [MRIP, "run", "-", "--server", client.url, "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, env=environment(), **pipes) as process:
        process.stdin.write(json.dumps({"model": "mm1", **ENDLESS}))
        process.stdin.close()
        run = process.stderr.readline().split()[1]
        process.send_signal(signal.SIGINT)
        assert json.load(process.stdout)["state"] == "cancelled"
    assert (process.returncode, client.get(run).state) == (1, "cancelled")


def test_an_absent_service_is_named_at_once(mrip):
    assert "is `mrip serve` running" in mrip(f"list --server 127.0.0.1:{free_port()}", code=1).stderr
    assert "server: must be an address" in mrip("list --server ftp://", code=2).stderr


@pytest.mark.slow
def test_a_model_is_uploaded_with_its_siblings_and_a_watch_outlasts_a_restart(
    mrip, service, start_service, monkeypatch
):
    Path("rates.py").write_text("MEAN = 3\n")
    Path("private.txt").write_text("not for the service")
    Path("shop.py").write_text(
        "from rates import MEAN\ndef model(sim):\n    while True: yield sim.rng.exponential(MEAN, 500)\n"
    )
    assert "--allow-uploads" in mrip(f"run shop.py:model --server {service}", code=1).stderr

    port = free_port()
    private = start_service("--allow-uploads", token=TOKEN, port=port)
    monkeypatch.setenv("MRIP_SERVER", private.url)
    assert "MRIP_TOKEN" in mrip("list", code=1).stderr
    monkeypatch.setenv("MRIP_TOKEN", TOKEN)
    outcome = mrip("run shop.py:model --streams 1 --seed 1 --json")
    result = json.loads(outcome.stdout)
    assert "Uploaded rates.py, shop.py\n" in outcome.stderr
    assert result["measures"]["value"]["estimate"] == pytest.approx(3, rel=0.1)
    assert "to the last bit" in mrip(f"replay {result['id']}").stderr

    with Client() as client:
        run = client.submit("mm1", **ENDLESS)
        results = client.watch(run.id)
        next(result for result in results if result.round)
        private.kill()
        start_service(token=TOKEN, port=port)
        next(result for result in results if result.events)
        client.cancel(run.id)
        assert list(results)[-1].state == "cancelled"


@pytest.mark.slow
def test_a_run_on_ray_takes_the_clusters_cpus_and_equals_the_local_one(mrip, ray_cluster):
    line = "run mm1 -m wait -p arrival_rate=0.5 --seed 1 --json"
    there, here = (
        mrip(f"{line} {place}").stdout for place in (f"--ray-address {ray_cluster}", "--local --streams 2")
    )
    assert json.loads(there)["measures"] == json.loads(here)["measures"]
