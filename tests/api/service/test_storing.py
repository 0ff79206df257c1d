"""The service's runs, in this process, over a store that fails."""

import sqlite3
from contextlib import closing

import pytest

from mrip.spec import Spec
from mrip.store.database import FILE
from mrip.store.errors import StorageError
from mrip.store.runs import Store
from mrip_api.service.config import Config
from mrip_api.service.parts import assembled
from mrip_workers.protocol import Policy
from tests.api.specs import ENDLESS, QUICK, at_work
from tests.processes import until

pytestmark = pytest.mark.slow


@pytest.fixture
def parts(tmp_path, ray_cluster):
    policy = Policy(ray_cluster, persistent=True)
    with assembled(Config("127.0.0.1", 0, tmp_path, None, False, 10, policy, None)) as started:
        yield started
        started.runs.release_watchers()


def create(parts, spec):
    return parts.runs.create(Spec(**spec), None)[0].id


def final(parts, run):
    return until(lambda: (result := parts.runs.result(run)).ended and result)


def test_a_state_that_sqlite_refuses_fails_its_run_at_the_last_stored_round(parts):
    run = create(parts, ENDLESS)
    until(lambda: at_work(parts.runs.result(run).model_dump()))
    with parts.backend.lock:
        stored = parts.runs.result(run)
        [[size]] = parts.store.database.read("SELECT length(result) + length(saved) FROM contents")
        parts.store.database._writer.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, size + 2000)
        parts.runs.resize(run, 20)
    result = final(parts, run)
    assert (result.state, "outgrown what the store takes" in result.reason) == ("failed", True)
    assert result.round >= stored.round > 0
    assert parts.runs.cancel(run).state == "failed"
    assert parts.runs.storing
    until(lambda: parts.backend.cluster.engines == 0)


def test_no_error_ends_the_thread_that_stores_again(parts, monkeypatch):
    errors = [MemoryError(), KeyError("anything"), StorageError("the disk is full")]
    update = parts.store.update

    def failing(run, recovery):
        if run.ended and errors:
            raise errors.pop()
        update(run, recovery)

    monkeypatch.setattr(parts.store, "update", failing)
    assert final(parts, create(parts, QUICK)).state == "converged"
    assert errors == []


def test_the_documented_backup_is_whole_while_runs_write(parts, tmp_path):
    run = create(parts, ENDLESS)
    until(lambda: parts.runs.result(run).round > 2)
    (tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(tmp_path / FILE)) as database:
        database.execute("VACUUM INTO ?", (str(tmp_path / "copy" / FILE),))
    with closing(Store(tmp_path / "copy")) as copy:
        assert copy.unfinished() == [run]
        assert copy.recovery(run).saved
