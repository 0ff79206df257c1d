"""A store's SQLite file. What a transaction has written when it ends survives a crash or a power cut."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from threading import RLock
from time import monotonic, sleep
from typing import Any

from mrip.result import Result
from mrip.store.errors import StorageError, TooLargeError, UnusableError
from mrip.store.locks import leased, locked, network_file_system
from mrip.store.summary import Summary

FORMAT = 2
FILE = "runs.sqlite3"
APPLICATION_ID = int.from_bytes(b"mrip")
PATIENCE_SECONDS = 30
"""With another program's writing."""

# The large values have a table of their own, so that listing reads none of their pages.
_FORMAT_1 = (
    """CREATE TABLE runs (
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
    )""",
    "CREATE INDEX runs_by_state ON runs (state, number)",
    "CREATE INDEX runs_by_kind ON runs (is_comparison, number)",
    "CREATE TABLE contents (id TEXT PRIMARY KEY, result BLOB NOT NULL, saved BLOB)",
    f"PRAGMA application_id = {APPLICATION_ID}",
)
_ADDED_IN_FORMAT_2 = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value NOT NULL)",
    """CREATE TABLE calls (
        id TEXT PRIMARY KEY,
        version INTEGER,
        call TEXT,
        sample TEXT,
        model TEXT NOT NULL,
        parts TEXT NOT NULL,
        inputs TEXT NOT NULL
    )""",
    "CREATE INDEX calls_by_call ON calls (call)",
    "CREATE INDEX calls_by_sample ON calls (sample)",
    "CREATE INDEX calls_by_model ON calls (model)",
    "CREATE TABLE uses (family TEXT NOT NULL, id TEXT NOT NULL, PRIMARY KEY (family, id)) WITHOUT ROWID",
    "CREATE INDEX uses_by_run ON uses (id)",
    "CREATE TABLE pieces (family TEXT NOT NULL, data BLOB NOT NULL)",
    "CREATE INDEX pieces_by_family ON pieces (family)",
)


class Database:
    """On a local disk any number of programs may have it open, and one service among them."""

    def __init__(self, folder: Path, for_a_service: bool) -> None:
        """Raises UnusableError."""
        self.folder = folder.absolute()
        self._path = self.folder / FILE
        self._writing = self._reading = RLock()
        with ExitStack() as opened:
            try:
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                if for_a_service:
                    opened.enter_context(
                        self._without_a_service(f"another service is using {folder}; stop it")
                    )
                self.network = network_file_system(self.folder)
                if self.network:
                    opened.enter_context(leased(self.folder, self.network))
                self._writer = self._reader = opened.enter_context(closing(self._connect()))
                self._prepare(for_a_service)
                if not self.network:
                    self._reader, self._reading = opened.enter_context(closing(self._connect())), RLock()
            except (OSError, sqlite3.Error) as error:
                raise self._unusable(error) from None
            self._opened = opened.pop_all()

    def close(self) -> None:
        with self._writing, self._reading:
            self._opened.close()

    def read(self, query: str, *values: object) -> list[Any]:
        """Raises UnusableError."""
        try:
            with self._reading:
                return self._reader.execute(query, values).fetchall()
        except sqlite3.DatabaseError as error:
            raise self._unusable(error) from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """One within another is part of it. Raises StorageError."""
        try:
            with self._writing, nullcontext() if self._writer.in_transaction else self._writer:
                if not self._writer.in_transaction:
                    self._writer.execute("BEGIN IMMEDIATE")
                yield self._writer
        except (sqlite3.DataError, OverflowError) as error:
            raise TooLargeError(
                f"its state has outgrown what the store takes ({error}); use fewer streams or measures"
            ) from error
        except sqlite3.Error as error:
            raise StorageError(
                f"mrip can't write to its data folder ({error}); nothing stored is lost, and it goes on once "
                "the disk has room"
            ) from error

    def _unusable(self, error: Exception) -> UnusableError:
        cause = (error.strerror if isinstance(error, OSError) else None) or str(error)
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            mend = "restore it from a backup, or save what is left with the sqlite3 program's `.recover`"
            return UnusableError(f"{self._path} is damaged ({cause}), and is left as it is; {mend}")
        return UnusableError(f"{self._path} can't be used ({cause}); mend that")

    def _without_a_service(self, refusal: str) -> Any:
        return locked(self.folder / "lock", refusal)

    def _connect(self) -> sqlite3.Connection:
        if not self.network:
            return sqlite3.connect(self._path, timeout=PATIENCE_SECONDS, check_same_thread=False)
        # The lease stands in for SQLite's locks, and a single connection needs no shared memory.
        connection = sqlite3.connect(
            f"{self._path.as_uri()}?vfs=unix-none", uri=True, check_same_thread=False
        )
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        return connection

    def _prepare(self, for_a_service: bool) -> None:
        database, found = self._writer, self._format()
        if not found:
            database.execute("PRAGMA auto_vacuum = FULL")
        self._write_ahead()
        for setting in ("synchronous = FULL", f"journal_size_limit = {4 * 2**20}"):
            database.execute(f"PRAGMA {setting}").fetchall()
        if found == FORMAT:
            return
        earlier = f"a service of an earlier mrip is using {self.folder}, which must be upgraded; stop it"
        with self._without_a_service(earlier) if found and not for_a_service else nullcontext(), database:
            database.execute("BEGIN IMMEDIATE")
            if (found := self._format()) < FORMAT:  # unless another program has just done this
                for statement in (*_FORMAT_1 * (not found), *_ADDED_IN_FORMAT_2):
                    database.execute(statement)
                self._complete_the_results()
                database.execute(f"PRAGMA user_version = {FORMAT}")

    def _write_ahead(self) -> None:
        """SQLite does not wait for others here, as it does elsewhere."""
        deadline = monotonic() + PATIENCE_SECONDS
        while True:
            try:
                self._writer.execute("PRAGMA journal_mode = WAL").fetchall()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or monotonic() > deadline:
                    raise
                sleep(0.02)
            else:
                return

    def _format(self) -> int:
        """0 if it is empty."""
        query = "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master)"
        [[found, owner, tables]] = self._writer.execute(
            f"{query} FROM pragma_user_version, pragma_application_id"
        )
        if tables and owner != APPLICATION_ID:
            raise UnusableError(f"{self._path} is not a database of mrip's; move it away")
        if found > FORMAT:
            raise UnusableError(
                f"{self._path} has format {found}, from a newer mrip; this one reads up to {FORMAT}; "
                "upgrade mrip"
            )
        return int(found) if tables else 0

    def _complete_the_results(self) -> None:
        """Give those of format 1 their findings and keys. Saved states migrate on use."""
        database = self._writer
        for (run_id,) in database.execute("SELECT id FROM contents").fetchall():
            [[stored]] = database.execute("SELECT result FROM contents WHERE id = ?", (run_id,))
            with suppress(ValueError, zlib.error):  # one damaged run must not keep the others shut
                result = Result.model_validate_json(zlib.decompress(stored))
                whole, summary = result.model_dump_json().encode(), Summary.of(result).model_dump_json()
                database.execute("UPDATE runs SET summary = ? WHERE id = ?", (summary, run_id))
                database.execute("UPDATE contents SET result = ? WHERE id = ?", (packed(whole), run_id))


def packed(data: bytes) -> bytes:
    return zlib.compress(data, 1)
