"""One call of a script with a store: where it starts from, and what it leaves there as it goes."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from time import monotonic

from mrip.analyser import Analyser, state
from mrip.analyser.restart_point import RestartPoint
from mrip.errors import SpecError
from mrip.findings import of_runs, of_stores
from mrip.findings.telling import noted, preceded_by
from mrip.plan.job import Job
from mrip.result import Result
from mrip.store import calls
from mrip.store.errors import StorageError, UnusableError
from mrip.store.locks import locked, under_way
from mrip.store.runs import Recovery, Snapshot, Store, snapshot_of
from mrip.store.shelf import TARGETS, Shelf, digest, without_targets
from mrip.view.subject import made, unit_of
from mrip.work.stock import Kept, Stock

SECONDS_BETWEEN_WRITES = 0.5
MOST_TIME_ON_WRITING = 0.02
_OF_THE_FIRST_TIME = {
    kind.code
    for kind in (
        of_stores.reused,
        of_stores.model_changed,
        of_stores.kept_too_little,
        of_stores.damaged_pieces,
    )
}
_UNFINISHED = (
    "Its program had not finished when this was saved. If that has stopped, make the same call again, and "
    "it goes on from here."
)


@contextmanager
def opened(folder: str | PathLike[str]) -> Iterator[Store]:
    """For a program. A store that can't be used is a SpecError."""
    if not isinstance(folder, str | PathLike) or not str(folder).strip():
        raise SpecError.at("store", f'must be the name of a folder, such as "study", not {folder!r:.60}')
    try:
        with closing(Store(Path(folder).expanduser(), for_a_service=False)) as store:
            yield store
    except UnusableError as error:
        raise SpecError.at("store", f"{error}, or name another store") from None
    except StorageError as error:
        cause = error.__cause__ or error
        raise SpecError.at(
            "store", f"can't write to {folder} ({cause}). What it holds is intact; make room"
        ) from None


class Study:
    def __init__(self, store: Store, job: Job, streams: int | None, on_leaving: ExitStack) -> None:
        """`streams` is as the user gave it. Raises StorageError."""
        self._store, self._job, self._shelf = store, job, Shelf(store.database, job)
        spec, shelf = job.spec.model_copy(update={"streams": streams}), self._shelf
        sample = digest(shelf.model_key, shelf.params, without_targets(spec))
        targets = spec.model_dump(include={"name", "measures", *TARGETS})
        self._key = None if shelf.doubts else digest(sample, targets, *(own.data for own in job.warnings))
        self._sample = None if shelf.doubts else sample
        if self._key:
            lock = store.database.folder / f"running-{self._key[:24]}"
            refusal = f"another program is making this very run in {store.database.folder}; wait for it"
            with suppress(OSError):  # a store that can't be written to may still have the result
                on_leaving.enter_context(locked(lock, refusal))
                on_leaving.callback(_remove, lock)
        self._on_leaving = on_leaving
        self._name = calls.name_of(job.spec)
        self._unwritten: list[Kept] = []
        self._latest: tuple[Result, bytes] | None = None
        self._version, self._pieces_due, self._result_due = 0, 0.0, 0.0
        self._trouble: str | None = None

    def stored_result(self) -> Result | None:
        """If the same call has come to an end before."""
        for snapshot, recovery in self._earlier("call", self._key):
            with suppress(ValueError):
                if snapshot.state in ("converged", "exhausted") and recovery.saved:
                    result = _all_reused(self._store.whole(snapshot, recovery))
                    with suppress(StorageError):
                        self._store.bring_forward(result.id)
                    return result
        return None

    def start(self, job: Job) -> RestartPoint:
        """`job` differs from the first at most in how many run at once. Raises StorageError."""
        self._job, shelf = job, self._shelf
        start = replace(RestartPoint.of(job), stock=shelf.stock())
        cut_off = next((own for own in self._earlier("call", self._key) if own[0].state == "cancelled"), None)
        if cut_off:
            start, self._version = replace(start, id=cut_off[0].id), cut_off[0].version
        notes = shelf.findings or calls.what_changed(self._store.database, self._name, shelf)
        start = self._going_on(replace(start, notes=[*start.notes, *notes]), cut_off)
        with suppress(OSError):
            self._on_leaving.enter_context(under_way(self._store.database.folder, start.id))
        analyser = replace(start, stock=None).analyser()
        with self._store.database.transaction():
            if not cut_off:  # whose state must stay until there is a later one
                self._write(analyser.result(), analyser.save())
            self._store.bring_forward(start.id)
        self._result_due = monotonic() + 2 * SECONDS_BETWEEN_WRITES
        return start

    def is_due(self) -> bool:
        """Whether to give `keep` the result too."""
        return monotonic() >= max(self._result_due, self._pieces_due)

    def keep(self, fresh: list[Kept], latest: tuple[Result, bytes] | None = None) -> None:
        """What can't be written now is tried again, and never stops the run."""
        self._unwritten += fresh
        self._latest = latest or self._latest
        if (began := monotonic()) >= self._pieces_due or (latest and latest[0].ended):
            self.flush()
            self._pieces_due = began + SECONDS_BETWEEN_WRITES

    def flush(self) -> None:
        try:
            self._write_what_is_due()
            self._trouble = None
        except StorageError as error:
            self._trouble = str(error.__cause__ or error)

    def stock(self) -> Stock | None:
        """As it is now."""
        self.flush()
        return self._shelf.stock()

    def finish(self, analyser: Analyser) -> Result:
        """Of an analyser that has ended."""
        result = analyser.result()
        if result.engines is None and result.spec.kind == "terminating" and self._key:
            result = noted(of_stores.streams_not_reusable(), result)
        self.keep(analyser.crew.take_fresh(), (result, analyser.save()))
        return noted(of_stores.not_stored(cause=self._trouble), result) if self._trouble else result

    def _write_what_is_due(self) -> None:
        self._shelf.add(self._unwritten)
        self._unwritten = []
        if self._latest and (monotonic() >= self._result_due or self._latest[0].ended):
            began = monotonic()
            self._write(*self._latest)
            pause = max(2 * SECONDS_BETWEEN_WRITES, (monotonic() - began) / MOST_TIME_ON_WRITING)
            self._latest, self._result_due = None, began + pause

    def _write(self, result: Result, saved: bytes) -> None:
        """As one that has ended, since it may be killed at any moment, and no service is to resume it."""
        if not result.ended:
            result = preceded_by(of_runs.waiting(text=_UNFINISHED), result, alone=True)
            result = result.model_copy(update={"state": "cancelled"})
        snapshot, database = snapshot_of(result, self._version), self._store.database
        inputs = state.load(saved).attempt.inputs
        call = calls.Call(
            result.id,
            snapshot.version,
            self._key,
            self._sample,
            self._name,
            self._shelf.provenance.parts,
            inputs,
        )
        with database.transaction():
            self._store.put(snapshot, Recovery(saved, self._job.at_once, None), result.spec.is_comparison)
            calls.record(database, call)
            self._shelf.claim(result.id)
        self._version = snapshot.version

    def _earlier(self, column: str, key: str | None) -> Iterator[tuple[Snapshot, Recovery]]:
        """The latest first, of those that the model would still give."""
        for call in calls.latest(self._store.database, column, key) if key else ():
            try:
                snapshot, recovery = self._store.snapshot(call.run_id), self._store.recovery(call.run_id)
            except UnusableError:
                continue
            if (
                snapshot
                and recovery
                and snapshot.version == call.version
                and not self._shelf.changed(call.inputs)
            ):
                yield snapshot, recovery

    def _going_on(self, start: RestartPoint, cut_off: tuple[Snapshot, Recovery] | None) -> RestartPoint:
        """A steady-state run takes up an earlier one's data. A terminating one has its stock."""
        if self._job.spec.kind == "terminating" or self._job.spec.longest_of > 1:
            return start
        for snapshot, recovery in chain(filter(None, [cut_off]), self._earlier("sample", self._sample)):
            with suppress(ValueError):  # it is damaged, or has already passed this call's limits
                attempt = state.load(recovery.saved or b"").attempt
                if attempt.terminating:
                    break
                if attempt.total and snapshot.state != "failed":
                    (later := replace(start, saved=recovery.saved, takes_up=True)).analyser()
                    return later
        return start


def _remove(lock: Path) -> None:
    with suppress(OSError):
        lock.unlink()


def _all_reused(result: Result) -> Result:
    table = result.details and result.details.replications
    total = max(table.total if table else 0, made(result))  # the table leaves out draws and searches
    stale = [own for own in result.findings if own.code in _OF_THE_FIRST_TIME]
    notes = [note for note in result.notes if note not in {own.message for own in stale}]
    findings = [own for own in result.findings if own not in stale]
    whole = result.model_copy(update={"findings": findings, "notes": notes, "reused": total})
    return noted(of_stores.reused(count=total, total=total, unit=unit_of(result)), whole)
