"""The runs of a store."""

import secrets
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from time import time

from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.result import Result, with_details
from mrip.spec import SEED_LIMIT
from mrip.store.database import Database, packed
from mrip.store.errors import UnusableError
from mrip.store.summary import Summary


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


def snapshot_of(result: Result, after: int = 0) -> Snapshot:
    # Versions follow the clock, so that one that was shown and not stored isn't used again after a restart.
    version = max(after + 1, int(time() * 1000))
    summary = Summary.of(result).model_dump_json()
    return Snapshot(result.id, result.state, version, result.model_dump_json().encode(), summary)


class Store:
    """Its methods raise StorageError."""

    def __init__(self, folder: Path, for_a_service: bool = True) -> None:
        self.database = Database(folder, for_a_service)
        self._read, self._transaction = self.database.read, self.database.transaction

    def close(self) -> None:
        self.database.close()

    @property
    def counts(self) -> Counter[str]:
        return Counter(dict(self._read("SELECT state, count(*) FROM runs GROUP BY state")))

    def seed(self) -> int:
        """For a script's runs that name none. It is drawn once."""
        if not (rows := self._read(query := "SELECT value FROM settings WHERE name = 'seed'")):
            with self._transaction() as database:
                database.execute(
                    "INSERT OR IGNORE INTO settings VALUES ('seed', ?)", (secrets.randbelow(SEED_LIMIT),)
                )
            rows = self._read(query)
        return int(rows[0][0])

    def add(self, run: Snapshot, streams: int, is_comparison: bool, request: RequestKey | None) -> None:
        key = (request.key, request.body_hash) if request else (None, None)
        with self._transaction() as database:
            database.execute(
                "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, NULL, ?)",
                (run.id, is_comparison, *key, run.state, run.version, streams, run.summary),
            )
            database.execute("INSERT INTO contents VALUES (?, ?, NULL)", (run.id, packed(run.result)))

    def update(self, run: Snapshot, recovery: Recovery) -> None:
        result, saved = packed(run.result), recovery.saved and packed(recovery.saved)
        with self._transaction() as database:
            database.execute(
                "UPDATE runs SET (state, version, summary, streams, extension) = (?,?,?,?,?) WHERE id = ?",
                (run.state, run.version, run.summary, recovery.streams, recovery.extension, run.id),
            )
            database.execute(
                "UPDATE contents SET result = ?, saved = ? WHERE id = ?", (result, saved, run.id)
            )

    def put(self, run: Snapshot, recovery: Recovery, is_comparison: bool) -> None:
        """Add or update it."""
        with self._transaction() as database:
            if not database.execute("SELECT 1 FROM runs WHERE id = ?", (run.id,)).fetchall():
                self.add(run, recovery.streams, is_comparison, None)
            self.update(run, recovery)

    def bring_forward(self, run_id: str) -> None:
        """Make it the latest."""
        with self._transaction() as database:
            [[last]] = database.execute("SELECT coalesce(max(number), 0) FROM runs")
            database.execute(
                "UPDATE runs SET number = ? WHERE id = ? AND number < ?", (last + 1, run_id, last)
            )

    def delete(self, run_id: str) -> bool:
        """With the replications that no other run has a use for."""
        own = "SELECT family FROM uses AS own WHERE id = :id"
        alone = f"{own} AND NOT EXISTS (SELECT 1 FROM uses WHERE family = own.family AND id != :id)"
        with self._transaction() as database:
            database.execute(f"DELETE FROM pieces WHERE family IN ({alone})", {"id": run_id})
            for table in ("uses", "calls", "contents"):
                database.execute(f"DELETE FROM {table} WHERE id = ?", (run_id,))
            return database.execute("DELETE FROM runs WHERE id = ?", (run_id,)).rowcount > 0

    def snapshot(self, run_id: str) -> Snapshot | None:
        query = "SELECT state, version, result, summary FROM runs JOIN contents USING (id) WHERE id = ?"
        for state, version, result, summary in self._read(query, run_id):
            return Snapshot(run_id, state, version, self._unpacked(run_id, result), summary)
        return None

    def recovery(self, run_id: str) -> Recovery | None:
        query = "SELECT saved, streams, extension FROM runs JOIN contents USING (id) WHERE id = ?"
        for saved, streams, extension in self._read(query, run_id):
            return Recovery(saved and self._unpacked(run_id, saved), streams, extension)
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

    def whole(self, snapshot: Snapshot, recovery: Recovery | None) -> Result:
        """With its details. Raises ValueError if it is damaged."""
        result = Result.model_validate_json(snapshot.result)
        return (
            with_details(result, Analyser(load(recovery.saved)).details())
            if recovery and recovery.saved
            else result
        )

    def _unpacked(self, run_id: str, data: bytes) -> bytes:
        try:
            return zlib.decompress(data)
        except (zlib.error, TypeError):
            raise UnusableError(
                f"run {run_id} is damaged in {self.database.folder}; delete it, or restore a backup"
            ) from None
