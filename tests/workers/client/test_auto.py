"""A run that begins in process. Most tests choose its moment to move; the forecast has tests of its own."""

import os
import sys
import threading
import time

import numpy as np
import pytest

import mrip
from mrip.running.facade import make_job
from mrip_workers.client import auto
from tests.api.specs import QUICK
from tests.processes import Command, free_port
from tests.workers.client.test_agreement import outcome

ANY_TIME = {"seed": 1, "streams": 2}


def day(sim, staff=1):
    return {"cost": sim.rng.exponential() + staff}


def noise(sim):
    while True:
        yield 1 + sim.rng.random(100)


@pytest.fixture
def moved(monkeypatch, request):
    """Runs a spec that wants to move in the given round."""

    def run(spec, round_, address=None, watch=None):
        monkeypatch.setenv("RAY_ADDRESS", address or request.getfixturevalue("ray_cluster"))
        monkeypatch.setattr(auto, "CHECK_SECONDS", 0)
        monkeypatch.setattr(auto._Beginning, "_pays", lambda run: run.analyser.result().round >= round_)
        keys = dict(spec)
        return auto.run_auto(make_job(keys.pop("model"), keys), watch)

    return run


def remark(result):
    [note] = [note for note in result.notes if note.startswith(("It moved", "It stayed"))]
    return note


MM1 = {"model": "mm1", "measures": ["wait"], **ANY_TIME}
RATES = {"grid": {"service_rate": [1.5, 1.52, 2, 3]}}
MOVES = {
    "before any report": (QUICK, 0),
    "steady state": (MM1 | {"relative_precision": 0.02}, 3),
    "a comparison": (MM1 | RATES, 2),
    "a selection": (MM1 | RATES | {"purpose": "select", "goal": "min", "tolerance": 0.05}, 2),
    "a search": (MM1 | {"purpose": "optimise", "space": {"service_rate": (1.0, 2.0)}, "budget": 60_000}, 2),
    "a sweep": (MM1 | RATES | {"purpose": "sweep"}, 2),
    "in its second repetition": (QUICK | {"longest_of": 2}, 5),
}


@pytest.mark.parametrize("case", MOVES)
def test_a_run_that_moves_gives_the_same_bits(ray_cluster, moved, case):
    spec, round_ = MOVES[case]
    result = moved(spec, round_)
    assert remark(result).startswith("It moved to Ray")
    assert "twice" not in remark(result)
    assert outcome(result) == outcome(mrip.run(**spec, backend="local"))
    assert result.state == "converged"


def test_a_steady_model_is_told_that_its_side_effects_were_repeated(ray_cluster, moved):
    def noise(sim):
        while True:
            yield sim.rng.normal(10, size=500)

    assert "happened twice" in remark(moved({"model": noise, **ANY_TIME}, 1))


def test_no_finished_replication_is_run_again_after_a_move(ray_cluster, moved, tmp_path):
    def logged(sim):
        with (tmp_path / "calls").open("a") as log:
            print(os.getpid(), sim.seed, file=log)
        return day(sim)

    spec = {"model": logged, **ANY_TIME}
    result = moved(spec, 3)
    pids, seeds = zip(*map(str.split, (tmp_path / "calls").read_text().splitlines()), strict=True)
    assert str(os.getpid()) in pids
    assert len(set(pids)) > 1
    assert len(set(seeds)) == len(seeds)
    assert "twice" not in remark(result)
    here = mrip.run(**spec, backend="local")
    assert outcome(result) == outcome(here)
    assert result.to_dataframe(replications=True).equals(here.to_dataframe(replications=True))


def test_a_model_that_cannot_be_sent_stays_and_says_why(moved):
    lock = threading.Lock()

    def locked(sim):
        with lock:
            return day(sim)

    result = moved({"model": locked, **ANY_TIME}, 0, address="127.0.0.1:1")
    assert remark(result).startswith("It stayed in one process: its model")
    assert "lock" in remark(result)
    assert outcome(result) == outcome(mrip.run(locked, **ANY_TIME, backend="local"))


def test_it_goes_on_here_when_ray_is_not_to_be_had(moved):
    spec = MM1 | {"relative_precision": 0.02}
    result = moved(spec, 2, address=f"127.0.0.1:{free_port()}")
    assert remark(result).startswith("It stayed in one process: no Ray head answers")
    assert outcome(result) == outcome(mrip.run(**spec, backend="local"))


def test_a_run_that_is_too_large_for_ray_stays_and_says_so():
    measures = [{"of": "wait", "statistic": "quantile", "p": p / 100} for p in range(1, 91)]
    result = mrip.run("mm1", measures=measures, streams=100, max_seconds=0.01)
    assert "too many streams and measures for Ray" in remark(result)


def test_ctrl_c_before_the_move_gives_the_result_so_far(moved):
    def interrupt(result):
        if result.round >= 2:
            raise KeyboardInterrupt

    result = moved({"model": noise, "relative_precision": 1e-9, **ANY_TIME}, 10**6, "127.0.0.1:1", interrupt)
    assert result.state == "cancelled"
    assert result.measures["value"].estimate == pytest.approx(1.5, abs=0.05)


def test_a_model_that_eats_memory_fails_its_run(monkeypatch):
    def hoarder(sim):
        kept = []
        while True:
            kept.append(np.ones(10**6))
            time.sleep(0.01)
            yield sim.rng.random()

    monkeypatch.setenv("MRIP_ENGINE_MEMORY_MB", "100")
    result = mrip.run(hoarder, streams=1)
    assert result.state == "failed"
    assert "MRIP_ENGINE_MEMORY_MB" in result.error.message


SCRIPT = """
import os, sys, time, mrip, psutil

here = os.getpid()

def day(sim, seconds=0):
    time.sleep(seconds)
    return {"cost": 5 + sim.rng.exponential()}

def hangs_here(sim):
    yield sim.rng.random(10)
    while os.getpid() == here:
        time.sleep(0.01)
    while True:
        yield sim.rng.random(1000)
"""


def test_a_short_run_loads_neither_ray_nor_numba(tmp_path):
    ending = "print(mrip.run(day).state, psutil.Process().children(), {'ray', 'numba'} & set(sys.modules))"
    with Command([sys.executable, "-c", SCRIPT + ending], tmp_path / "log") as script:
        script.says(r"converged \[\] set\(\)")


@pytest.mark.slow
def test_a_slow_model_and_a_stalled_one_move_by_themselves(tmp_path):
    ending = """
slow = mrip.run(day, params={"seconds": 0.15}, streams=6, seed=1)
print(slow.state, slow.notes, slow.measures == mrip.run(day, streams=6, seed=1).measures, flush=True)
os.environ["MRIP_STALL_SECONDS"] = "1"
stalled = mrip.run(hangs_here, streams=1)
print("then", stalled.state, stalled.notes, flush=True)
"""
    with Command([sys.executable, "-c", SCRIPT + ending], tmp_path / "log") as script:
        script.says(r"converged .*It moved to Ray.* True\n")
        script.says(r"then converged .*It moved to Ray")
