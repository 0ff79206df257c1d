"""Kills, full disks, other programs and network file systems lose nothing, and say what is wrong."""

import json
import os
import random
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

import mrip
from mrip.store import database, locks
from mrip.store.database import FILE, FORMAT
from mrip.store.reading import size_of, stored_result, summaries
from mrip.store.runs import Store
from tests.processes import MRIP, until
from tests.store.test_reuse import SHOP, _in_a_folder, alone, calls, codes, stored  # noqa: F401
from tests.work.crews import substance

SLOW = """
import time

def shop(sim):
    time.sleep(0.01)
    with open("calls.log", "a") as log:
        print(sim.seed, time.time(), file=log)
    return sim.rng.exponential()

def queue(sim):
    while True:
        time.sleep(0.01)
        yield sim.rng.normal(10, size=100)
"""


def started(model, *options):
    command = [MRIP, "run", model, "--store", "study", "--quiet", "--json", *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def has_simulated():
    return Path("calls.log").exists() and Path("calls.log").stat().st_size


@pytest.mark.parametrize(
    ("place", "kills"),
    [
        pytest.param("--local", 4, marks=pytest.mark.slow),
        pytest.param("--local", 40, marks=pytest.mark.long),
        pytest.param("--ray", 12, marks=pytest.mark.long),
    ],
)
def test_a_kill_at_any_moment_loses_two_seconds_at_most(place, kills):
    Path("shop.py").write_text(SLOW)
    whim, finished = random.Random(kills), {}
    options = place, "--max-observations", str(250 * kills), "--precision", "0.001"
    for _ in range(kills):
        with started(SHOP, *options) as program:
            if whim.random() < 0.8:
                until(has_simulated)
            time.sleep(whim.uniform(0, 2.5))
            program.kill()
        killed, made = time.time(), dict(map(str.split, calls()))
        assert [seed for seed in made if finished.get(seed, 0) > 2] == []
        finished |= {seed: killed - float(when) for seed, when in made.items()}
    with started(SHOP, *options) as program:
        final = mrip.Result.model_validate_json(program.communicate()[0])
    assert [seed for seed, _ in map(str.split, calls()) if finished.get(seed, 0) > 2] == []
    assert final.reused > 0
    assert len(summaries(Path("study"), 10)) == 1
    Path("shop.py").write_text(SLOW.replace("time.sleep(0.01)", "pass"))
    assert final.measures == alone(final).measures


@pytest.mark.slow
def test_a_killed_steady_state_run_goes_on_and_meanwhile_keeps_its_twin_off():
    Path("shop.py").write_text(SLOW)
    arguments = "shop.py:queue", "--local", "--min-observations", "40000"

    def observations():
        return (
            sum(run.observations for run in summaries(Path("study"), 1))
            if Path("study", FILE).exists()
            else 0
        )

    with started(*arguments) as program:
        until(observations)
        with pytest.raises(mrip.SpecError, match="another program is making this very run"):
            stored("shop.py:queue", min_observations=40_000)
        [live] = summaries(Path("study"), 2)
        assert live.state == mrip.load("study", live.id).state == "running"
        assert [run.id for run in summaries(Path("study"), 5, "running")] == [live.id]
        assert summaries(Path("study"), 5, "cancelled") == []
        assert stored("mm1", max_observations=1000).ended
        program.kill()
    [_, cut_off] = summaries(Path("study"), 2)
    assert (cut_off.state, "make the same call again" in cut_off.reason) == ("cancelled", True)
    final = stored("shop.py:queue", min_observations=40_000)
    assert (final.id, final.state, final.reused) == (cut_off.id, "converged", cut_off.observations)


@pytest.mark.slow
def test_programs_that_make_a_store_at_once_all_get_it():
    programs = [started(SHOP, "--local", "-p", f"tills={tills}") for tills in range(1, 5)]
    seeds = {json.loads(program.communicate()[0])["spec"]["seed"] for program in programs}
    assert (len(seeds), len(summaries(Path("study"), 10))) == (1, 4)


@pytest.mark.slow
def test_a_service_shows_what_a_script_stores_beside_it(start_service, tmp_path):
    service = start_service()
    result = mrip.run(SHOP, backend="local", store=next(tmp_path.rglob(FILE)).parent)
    assert service.result(result.id)["measures"]["wait"]["estimate"] == result.measures["wait"].estimate
    assert service.http.get(f"/v1/runs/{result.id}/view").json()["sections"]


def test_a_full_disk_does_not_stop_the_run_or_harm_the_store(monkeypatch):
    first, connect = stored(), database.Database._connect

    def cramped(self):
        [[pages]] = (connection := connect(self)).execute("PRAGMA page_count")
        connection.execute(f"PRAGMA max_page_count = {pages + 6}")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(database.Database, "_connect", cramped)
        tighter = stored(relative_precision=0.01)
    assert (tighter.state, "not_stored" in codes(tighter)) == ("converged", True)
    assert "full" in tighter.notes[-1]
    assert substance(stored_result(Path("study"), first.id)) == substance(first)
    assert substance(stored(relative_precision=0.01)) == substance(tighter)


def newer(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT + 1}")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(newer, "from a newer mrip"), (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is damaged")],
)
def test_a_store_that_cannot_be_used_is_refused_and_left_alone(spoil, message):
    stored()
    spoil(path := Path("study", FILE))
    before = path.read_bytes()
    with pytest.raises(mrip.SpecError, match=message):
        stored()
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("store", "message"), [("shop.py", "can't be used"), (True, "name of a folder"), ("", "name of")]
)
def test_what_is_no_folder_is_refused(store, message):
    with pytest.raises(mrip.SpecError, match=message):
        mrip.run("mm1", store=store)


def test_a_network_file_system_takes_one_program_at_a_time(monkeypatch):
    first = stored()
    monkeypatch.setattr(database, "network_file_system", lambda _: "nfs4")
    assert stored(relative_precision=0.04).reused == first.measures["wait"].observations
    with closing(Store(Path("study"))):
        assert not Path("study", f"{FILE}-shm").exists()
        with pytest.raises(mrip.SpecError, match=rf"in use by process {os.getpid()}.*\(nfs4\)"):
            stored()
    (lease := Path("study/lease")).write_text('{"host": "node7", "pid": 12}')
    with pytest.raises(mrip.SpecError, match="process 12 on node7"):
        stored()
    os.utime(lease, (0, time.time() - locks.LEASE_SECONDS - 1))
    assert stored().id == first.id


def test_the_nearest_mount_says_whether_a_folder_is_on_the_network(monkeypatch):
    mounts = [("/", "ext4"), ("/home", "nfs4"), ("/home/quick", "xfs"), ("/scratch", "fuse.sshfs")]
    partitions = [type("Mount", (), {"mountpoint": point, "fstype": kind}) for point, kind in mounts]
    monkeypatch.setattr(locks.psutil, "disk_partitions", lambda **_: partitions)
    folders = "/home/me/study", "/home/quick/study", "/homely", "/scratch/a"
    assert [locks.network_file_system(Path(own)) for own in folders] == ["nfs4", None, None, "sshfs"]


@pytest.mark.slow
def test_runs_are_listed_and_pruned_and_shared_replications_stay():
    def mrip_says(*words):
        done = subprocess.run([MRIP, *words], capture_output=True, text=True, check=True)
        return done.stdout + done.stderr

    other, first, second = (
        stored(params={"tills": 9}, relative_precision=0.005),
        stored(),
        stored(confidence=0.9),
    )
    assert all(run.id in mrip_says("list", "--store", "study") for run in (other, first, second))
    before = size_of(Path("study"))
    assert "Deleted 0 runs" in mrip_says("prune", "study", "--older-than", "1")
    assert "Deleted 2 runs" in mrip_says("prune", "study", "--keep", "1")
    assert size_of(Path("study")) < before / 2
    assert stored().reused == first.measures["wait"].observations
    assert stored(params={"tills": 9}).reused == 0
    assert second.id in mrip_says("delete", second.id, "--store", "study")
