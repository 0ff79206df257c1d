"""The service is killed, stopped, started twice and run out of disk, and loses nothing."""

import errno
import os
import subprocess
from pathlib import Path

import pytest

from mrip.models import load_model
from mrip.result import Result
from mrip.running.replay import mismatches, replay
from tests.api.specs import ENDLESS, QUICK, at_work, observations, running
from tests.namespaces import require_namespaces
from tests.processes import MRIP, Service, alive, environment, free_port, until

pytestmark = pytest.mark.slow

MODEL = "def noise(sim):\n    while True:\n        yield sim.rng.random(1000)\n"
STEADY = ENDLESS | {"streams": 1, "checkpoints": {"spacing": "linear", "step": 20_000}}


def refusal(*options, **env):
    done = subprocess.run(
        [MRIP, "serve", *map(str, options)],
        env=environment(**env),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    return done.stderr


def test_runs_outlive_kill_9_and_sigterm_unless_their_model_has_changed(tmp_path, start_service):
    (tmp_path / "own.py").write_text(MODEL)
    with Service(tmp_path, "--models", tmp_path) as first:
        run = first.submit(**STEADY)
        seen = [first.when(run, at_work)]
        accepted = first.submit(**QUICK | {"streams": 1})
        edited = first.submit(model="own:noise", streams=1, relative_precision=1e-9)
        seen.append(first.result(run))
        family = first.family()
        first.kill()
    assert any(process.pid == running(seen[0])[0]["pid"] for process in family)
    until(lambda: not any(map(alive, family)))

    (tmp_path / "own.py").write_text(MODEL.replace("random", "standard_normal"))
    second = start_service("--models", tmp_path)
    seen.append(second.result(run))
    assert second.final(accepted)["state"] == "converged"
    assert second.final(edited)["state"] == "failed"
    assert "has changed" in second.result(edited)["reason"]
    assert second.http.post(f"/v1/runs/{edited}/extend").status_code == 409
    seen.append(second.when(run, at_work))
    assert "the service restarted" in seen[-1]["events"][0]["message"]
    assert f"run {run}: Went on from round" in second.log

    with second.http.stream("GET", f"/v1/runs/{run}/events") as watched:
        second.process.terminate()
        assert second.process.wait(60) == 0
        assert b'"state":"running"' in watched.read()
    assert "Traceback" not in second.log
    until(lambda: not alive(running(seen[-1])[0]["pid"]))

    with Service(tmp_path, "--models", tmp_path, "--ray-address", f"127.0.0.1:{free_port()}") as third:
        seen.append(third.cancel(run))
        (tmp_path / "own.py").write_text(MODEL)
        assert third.http.post(f"/v1/runs/{edited}/extend").json()["state"] == "queued"
    assert list(map(observations, seen)) == sorted(map(observations, seen))
    assert [result["round"] for result in seen] == sorted(result["round"] for result in seen)
    result = Result.model_validate(seen[-1])
    assert mismatches(result, replay(result, load_model("mm1"))) == []


def test_a_full_disk_is_named_and_damages_nothing(tmp_path, start_service):
    require_namespaces()
    (tmp_path / "data").mkdir()
    small_disk = f'mount -t tmpfs -o size=16m none {tmp_path}/data && exec "$@"'
    service = start_service(prefix=["unshare", "--mount", "sh", "-c", small_disk, "sh"])
    folder = Path(f"/proc/{service.process.pid}/root{service.data_dir}")
    run = service.submit(**STEADY)
    service.when(run, at_work)

    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        (folder / "filler").write_bytes(bytes(17 * 2**20))
    large = QUICK | {"model": "network", "measures": None, "streams": 1, "params": sampled_queue(50_000)}
    refused = until(lambda: (reply := service.http.post("/v1/runs", json=large)).status_code != 201 and reply)
    assert refused.status_code == 507
    assert "disk is full" in refused.json()["error"]["message"]
    until(lambda: not service.http.get("/healthz").json()["storage"])
    stuck = service.result(run)

    (folder / "filler").unlink()
    service.when(run, lambda result: result["round"] > stuck["round"])
    assert service.cancel(run)["events"] == []
    assert service.http.get("/healthz").json()["storage"]


def sampled_queue(size):
    values = [(index * 0.6180339887) % 1 for index in range(1, size)]
    return {
        "arrivals": [{"to": "desk", "interarrival": {"dist": "exponential", "mean": 2}}],
        "stations": {"desk": {"service": {"dist": "empirical", "values": values}}},
    }


def test_a_second_service_and_a_port_in_use_are_refused(shared_service, tmp_path):
    assert "another service is using" in refusal("--port", 0, "--data-dir", shared_service.data_dir)
    port = shared_service.url.rpartition(":")[2]
    assert f"port {port} is in use" in refusal(MRIP_PORT=port, MRIP_DATA_DIR=str(tmp_path / "data"))
    assert not (tmp_path / "data").exists()
    assert shared_service.http.get("/v1/runs").status_code == 200


@pytest.mark.long
def test_a_selection_outlives_an_engine_and_the_service_and_replays(start_service):
    grid = {"service_rate": [1.2, 2, 2.000001, 0.3]}
    keys = {"purpose": "select", "grid": grid, "common_random_numbers": False, "tolerance": 1e-9}
    first = start_service()
    run = first.submit(**QUICK | keys)
    seen = first.when(run, lambda result: at_work(result) and result["designs"][0]["status"] == "worse")
    os.kill(running(seen)[0]["pid"], 9)
    first.when(run, lambda result: result["events"])
    first.stop()
    second = start_service()
    second.when(run, lambda result: len(result["events"]) > 1 and any(s["pid"] for s in running(result)))
    second.cancel(run)
    result = Result.model_validate(second.final(run))
    assert [design.status for design in result.designs] == ["worse", "running", "running", "overloaded"]
    assert mismatches(result, replay(result, load_model("mm1"))) == []
