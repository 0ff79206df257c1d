"""The runs on disk, in SQLite. What a method has written when it returns survives a crash or a power cut."""

import fcntl
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

from mrip.result import Result
from mrip_api.service.config import StartError
from mrip_api.service.schemas import Summary

FORMAT = 2
FILE = "runs.sqlite3"
APPLICATION_ID = int.from_bytes(b"mrip")

# The large values have a table of their own, so that listing reads none of their pages.
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN;
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    is_comparison INTEGER NOT NULL,
    request_key TEXT UNIQUE,
    request_hash TEXT,
    state TEXT NOT NULL,
    version INTEGER NOT NULL,
    streams INTEGER NOT NULL,
    extension TEXT,
    summary TEXT NOT NULL
);
CREATE INDEX runs_by_state ON runs (state, number);
CREATE INDEX runs_by_kind ON runs (is_comparison, number);
CREATE TABLE contents (id TEXT PRIMARY KEY, result BLOB NOT NULL, saved BLOB);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class StorageError(Exception):
    """Nothing was written, and what was there is intact."""


class TooLargeError(StorageError):
    """Trying again can't help."""


@dataclass(frozen=True)
class Snapshot:
    """A run as clients see it."""

    id: str
    state: str
    version: int
    result: bytes
    summary: str

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")


@dataclass(frozen=True)
class Recovery:
    """What it takes to carry a run on."""

    saved: bytes | None
    streams: int
    extension: str | None


@dataclass(frozen=True)
class RequestKey:
    key: str
    body_hash: str


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        self._writing, self._reading = Lock(), Lock()
        with ExitStack() as opened:
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                fcntl.flock(opened.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._writer = opened.enter_context(closing(self._connect()))
                self._prepare()
                self._reader = opened.enter_context(closing(self._connect()))
                self.counts = Counter(dict(self._read("SELECT state, count(*) FROM runs GROUP BY state")))
            except BlockingIOError:
                raise StartError(
                    f"another service is using {folder}; stop it, or give another --data-dir"
                ) from None
            except (OSError, sqlite3.Error) as error:
                raise StartError(
                    f"{self._path} can't be used ({error}); mend that, or give another --data-dir"
                ) from None
            self._opened = opened.pop_all()

    def close(self) -> None:
        with self._writing, self._reading:
            self._opened.close()

    def add(self, run: Snapshot, streams: int, is_comparison: bool, request: RequestKey | None) -> None:
        key = (request.key, request.body_hash) if request else (None, None)
        with self._transaction() as database:
            database.execute(
                "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, NULL, ?)",
                (run.id, is_comparison, *key, run.state, run.version, streams, run.summary),
            )
            database.execute("INSERT INTO contents VALUES (?, ?, NULL)", (run.id, _packed(run.result)))
        self.counts[run.state] += 1

    def update(self, run: Snapshot, recovery: Recovery) -> None:
        result, saved = _packed(run.result), recovery.saved and _packed(recovery.saved)
        with self._transaction() as database:
            [before] = database.execute("SELECT state FROM runs WHERE id = ?", (run.id,)).fetchone()
            database.execute(
                "UPDATE runs SET (state, version, summary, streams, extension) = (?,?,?,?,?) WHERE id = ?",
                (run.state, run.version, run.summary, recovery.streams, recovery.extension, run.id),
            )
            database.execute(
                "UPDATE contents SET result = ?, saved = ? WHERE id = ?", (result, saved, run.id)
            )
        self.counts.update([run.state])
        self.counts.subtract([before])

    def delete(self, run_id: str) -> bool:
        with self._transaction() as database:
            # RETURNING would need SQLite 3.35, which long-lived Linux releases lack.
            states = database.execute("SELECT state FROM runs WHERE id = ?", (run_id,)).fetchall()
            database.execute("DELETE FROM runs WHERE id = ?", (run_id,))
            database.execute("DELETE FROM contents WHERE id = ?", (run_id,))
        self.counts.subtract(state for (state,) in states)
        return bool(states)

    def snapshot(self, run_id: str) -> Snapshot | None:
        query = "SELECT state, version, result, summary FROM runs JOIN contents USING (id) WHERE id = ?"
        for state, version, result, summary in self._read(query, run_id):
            return Snapshot(run_id, state, version, zlib.decompress(result), summary)
        return None

    def recovery(self, run_id: str) -> Recovery | None:
        query = "SELECT saved, streams, extension FROM runs JOIN contents USING (id) WHERE id = ?"
        for saved, streams, extension in self._read(query, run_id):
            return Recovery(saved and zlib.decompress(saved), streams, extension)
        return None

    def by_request(self, key: str) -> tuple[str, str] | None:
        """The id of the run that was created with this key, and the hash of that request."""
        return next(iter(self._read("SELECT id, request_hash FROM runs WHERE request_key = ?", key)), None)

    def unfinished(self) -> list[str]:
        rows = self._read("SELECT id FROM runs WHERE state IN ('queued', 'running') ORDER BY number")
        return [run_id for (run_id,) in rows]

    def page(
        self, limit: int, before: int | None, state: str | None, only_comparisons: bool
    ) -> list[tuple[int, str, str]]:
        """Each run's number, id and summary, the newest first."""
        filters = {"number < ?": before, "state = ?": state, "is_comparison = ?": only_comparisons or None}
        given = {test: value for test, value in filters.items() if value is not None}
        where = " AND ".join(given) or "TRUE"
        query = f"SELECT number, id, summary FROM runs WHERE {where} ORDER BY number DESC LIMIT ?"
        return self._read(query, *given.values(), limit)

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(self._path, check_same_thread=False)

    def _prepare(self) -> None:
        database = self._writer
        [[found]], [[owner]] = (database.execute(f"PRAGMA {n}") for n in ("user_version", "application_id"))
        if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
            database.executescript(_SCHEMA)
        elif owner != APPLICATION_ID:
            raise StartError(f"{self._path} is not a database of mrip's; give another --data-dir")
        elif found > FORMAT:
            raise StartError(
                f"{self._path} has format {found}, from a newer mrip; this one reads up to {FORMAT}; "
                "upgrade mrip, or give another --data-dir"
            )
        for setting in ("journal_mode = WAL", "synchronous = FULL", f"journal_size_limit = {4 * 2**20}"):
            database.execute(f"PRAGMA {setting}").fetchall()
        if 0 < found < FORMAT:
            self._migrate()

    def _migrate(self) -> None:
        """Give the results of format 1 their findings and keys, all or none. States migrate on use."""
        with self._writer as database:
            database.execute("BEGIN")
            for (run_id,) in database.execute("SELECT id FROM contents").fetchall():
                [[stored]] = database.execute("SELECT result FROM contents WHERE id = ?", (run_id,))
                with suppress(ValueError, zlib.error):  # one damaged run must not keep the others shut
                    result = Result.model_validate_json(zlib.decompress(stored))
                    whole, summary = result.model_dump_json().encode(), Summary.of(result).model_dump_json()
                    database.execute("UPDATE runs SET summary = ? WHERE id = ?", (summary, run_id))
                    database.execute("UPDATE contents SET result = ? WHERE id = ?", (_packed(whole), run_id))
            database.execute(f"PRAGMA user_version = {FORMAT}")

    def _read(self, query: str, *values: object) -> list[Any]:
        with self._reading:
            return self._reader.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._writing, self._writer:
                yield self._writer
        except (sqlite3.DataError, OverflowError) as error:
            raise TooLargeError(
                f"its state has outgrown what the store takes ({error}); use fewer streams or measures"
            ) from error
        except sqlite3.Error as error:
            raise StorageError(
                f"the service can't write to its data folder ({error}); nothing stored is lost, and it "
                "goes on once the disk has room"
            ) from error


def _packed(data: bytes) -> bytes:
    return zlib.compress(data, 1)
