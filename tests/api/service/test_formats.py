"""A database of each released format still opens, and its runs can go on."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from mrip.analyser import Analyser
from mrip.analyser.review.records import REVISION
from mrip.analyser.state import load
from mrip.result import Result
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.running.replay import mismatches, replay
from mrip.spec import Extension
from mrip.store.database import FILE, FORMAT
from mrip.store.runs import Store
from tests.local_runs import pass_rounds

FORMATS = Path(__file__).parents[1] / "formats"
OF_DESIGNS = FORMATS / "1-designs.sqlite3"


@pytest.mark.parametrize(
    ("name", "state"), [("converged", "converged"), ("exhausted", "exhausted"), ("comparison", "converged")]
)
def test_format_1_is_served(guarded_service, name, state):
    path = f"/v1/runs/{guarded_service.stored[name]}"
    result = Result.model_validate(guarded_service.http.get(path).json())
    assert result.state == state
    last = guarded_service.http.get(f"{path}/history").json()[-1]["measures"]
    assert {key: last[key]["estimate"] for key in last} == {k: m.estimate for k, m in result.measures.items()}
    assert guarded_service.http.get(f"{path}/report").status_code == 200


def test_a_run_saved_in_format_1_goes_on(tmp_path):
    shutil.copyfile(FORMATS / "1.sqlite3", tmp_path / FILE)
    with closing(Store(tmp_path)) as store:
        [run_id] = store.unfinished()
        analyser = Analyser(load(store.recovery(run_id).saved))
    before = analyser.result().measures["wait"].observations
    analyser.cancel()
    analyser.extend(Extension(max_observations=before + 10_000))
    job = make_job(analyser.spec, {})
    assert job.model.recognises(analyser.result().model_hash)
    LocalRun(job, analyser=analyser).finish()
    assert analyser.result().measures["wait"].observations == before + 10_000 > 10_000


def as_released(file):
    """By name, each run's result and state."""
    with closing(sqlite3.connect(f"file:{file}?immutable=1", uri=True)) as database:
        rows = database.execute("SELECT result, saved FROM contents").fetchall()
    runs = [(json.loads(zlib.decompress(result)), zlib.decompress(saved)) for result, saved in rows]
    return {result["spec"]["name"]: (result, saved) for result, saved in runs}


def within(old, new):
    """Whether `new` has all that `old` has."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.mark.parametrize("file", ["1.sqlite3", "1-designs.sqlite3"])
def test_the_migration_keeps_every_result_whole_and_adds_findings_and_keys(tmp_path, file):
    shutil.copyfile(FORMATS / file, tmp_path / FILE)
    with closing(Store(tmp_path)) as store:
        for old, _ in as_released(FORMATS / file).values():
            new = json.loads(store.snapshot(old["id"]).result)
            assert within(old, new) and new["findings"][0]["message"] == old["reason"]
            assert all(measure["key"]["name"] in key for key, measure in new["measures"].items())
    with closing(sqlite3.connect(tmp_path / FILE)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (FORMAT,)


def test_a_damaged_run_does_not_keep_the_others_from_migrating(tmp_path):
    shutil.copyfile(OF_DESIGNS, tmp_path / FILE)
    ids = {name: result["id"] for name, (result, _) in as_released(OF_DESIGNS).items()}
    with closing(sqlite3.connect(tmp_path / FILE)) as database, database:
        database.execute("UPDATE contents SET result = x'00' WHERE id = ?", (ids["select"],))
    with closing(Store(tmp_path)) as store:
        assert json.loads(store.snapshot(ids["sweep"]).result)["findings"]


@pytest.mark.parametrize("name", ["select", "sweep", "cheapest", "too short"])
def test_an_ended_state_gives_the_result_that_was_stored_beside_it(name):
    old, saved = as_released(OF_DESIGNS)[name]
    analyser = Analyser(load(saved))
    new = analyser.result().model_dump(mode="json")
    for key in ("state", "reason", "round", "measures", "designs", "comparison", "streams", "rough_means"):
        assert within(old[key], new[key]), key
    details = analyser.details()
    assert details.history and (details.warmup or details.replications.replication)


@pytest.mark.parametrize(
    "name", ["select", "sweep", "cheapest", "unfinished select", "unfinished sweep", "unfinished comparison"]
)
def test_designs_saved_in_format_1_go_on_and_replay(name):
    old, saved = as_released(OF_DESIGNS)[name]
    analyser = Analyser(load(saved))
    job = make_job(analyser.spec, {})
    if not analyser.ended:
        analyser.resume("the service restarted")
        pass_rounds(local := LocalRun(job, analyser=analyser), 2)
        local.close()
        analyser.cancel()
    analyser.extend(Extension(relative_precision=0.02, max_observations=10**12))
    LocalRun(job, analyser=analyser).finish()
    result = Analyser(load(analyser.save())).result()
    assert result.state == "converged" and result.versions["statistics"] == str(REVISION)
    for key, before in old["measures"].items():
        assert result.measures[key].observations >= before["observations"]
    assert mismatches(result, replay(result, job.model)) == []
