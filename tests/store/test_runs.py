import os
import sqlite3
from contextlib import closing
from functools import partial

import pytest

from mrip.store.database import FILE, FORMAT
from mrip.store.errors import UnusableError
from mrip.store.runs import Recovery, Snapshot, Store


def change(folder, statement):
    with closing(sqlite3.connect(folder / FILE)) as database:
        database.execute(statement)


def newer(folder):
    Store(folder).close()
    change(folder, f"PRAGMA user_version = {FORMAT + 1}")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (newer, "from a newer mrip"),
        (lambda folder: change(folder, "CREATE TABLE patients (name)"), "not a database of mrip's"),
        (lambda folder: (folder / FILE).write_text("some notes " * 100), "file is not a database"),
    ],
)
def test_a_database_that_is_not_ours_to_use_is_left_alone(tmp_path, make, message):
    make(tmp_path)
    before = (tmp_path / FILE).read_bytes()
    with pytest.raises(UnusableError, match=message):
        Store(tmp_path)
    assert (tmp_path / FILE).read_bytes() == before


def test_the_file_holds_one_state_a_run_and_shrinks_when_runs_are_deleted(tmp_path):
    def size_after(work):
        with closing(Store(tmp_path)) as store:
            work(store)
        return (tmp_path / FILE).stat().st_size

    def store_many_rounds(store):
        store.add(Snapshot("a", "queued", 1, b"{}", "{}"), 1, False, None)
        for version in range(30):
            store.update(
                Snapshot("a", "running", version, b"{}", "{}"), Recovery(os.urandom(100_000), 1, None)
            )
        assert +store.counts == {"running": 1}

    empty = size_after(lambda store: None)
    assert 90_000 < size_after(store_many_rounds) - empty < 120_000
    assert size_after(lambda store: store.delete("a")) == empty


class BeforeVersion335(sqlite3.Connection):
    """As the SQLite of long-lived Linux releases, which lacks RETURNING."""

    def execute(self, statement, *values):
        if "RETURNING" in statement.upper():
            raise sqlite3.OperationalError('near "RETURNING": syntax error')
        return super().execute(statement, *values)


def test_a_run_is_stored_and_deleted_on_an_old_sqlite(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=BeforeVersion335))
    with closing(Store(tmp_path)) as store:
        store.add(Snapshot("a", "queued", 1, b"{}", "{}"), 1, False, None)
        store.update(Snapshot("a", "cancelled", 2, b"{}", "{}"), Recovery(None, 1, None))
        assert [store.delete("a"), store.delete("a")] == [True, False]
        assert store.snapshot("a") is None and +store.counts == {}
