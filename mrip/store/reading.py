"""Looking into a store, and pruning it, without a service."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mrip.errors import SpecError
from mrip.findings import of_runs
from mrip.findings.telling import preceded_by
from mrip.result import Result
from mrip.store.database import FILE
from mrip.store.locks import runs_under_way
from mrip.store.runs import Store
from mrip.store.study import opened
from mrip.store.summary import Summary


def stored_result(folder: Path, run_id: str | None) -> Result:
    """By default the latest. Raises SpecError."""
    with _existing(folder) as store:
        if run_id is None and not (
            run_id := next((row[1] for row in store.page(1, None, None, False)), None)
        ):
            raise SpecError.at("store", f"{folder} holds no run yet")
        if not (snapshot := store.snapshot(run_id)):
            raise _no_such_run(folder, run_id)
        try:
            result = store.whole(snapshot, store.recovery(run_id))
            return _as_running(result) if run_id in runs_under_way(folder) else result
        except ValueError:
            raise SpecError.at("store", f"run {run_id} is damaged in {folder}; restore a backup") from None


def summaries(folder: Path, limit: int | None = None, state: str | None = None) -> list[Summary]:
    """The newest first."""
    with _existing(folder) as store:
        # A program stores its run as cancelled, since it may be killed at any moment.
        live = {own: snapshot for own in runs_under_way(folder) if (snapshot := store.snapshot(own))}
        rows = store.page(-1 if limit is None else limit + len(live), None, state, False)
        if state == "running" and live:
            rows += [row for row in store.page(-1, None, "cancelled", False) if row[1] in live]
        found = [
            Summary.of(_as_running(Result.model_validate_json(live[run_id].result)))
            if run_id in live
            else Summary.model_validate_json(summary)
            for _, run_id, summary in sorted(rows, reverse=True)
        ]
        return [own for own in found if state in (None, own.state)][:limit]


def _as_running(result: Result) -> Result:
    if result.state != "cancelled":
        return result
    said = of_runs.waiting(text="A program is making this run now.")
    return preceded_by(said, result, alone=True).model_copy(update={"state": "running"})


def delete(folder: Path, run_ids: list[str]) -> None:
    with _existing(folder) as store:
        going = set(store.unfinished())
        for run_id in run_ids:
            if run_id in going:
                raise SpecError.at(
                    "store", f"run {run_id} is a service's, and has not ended; delete it there"
                )
            if not store.delete(run_id):
                raise _no_such_run(folder, run_id)


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.glob(f"{FILE}*"))


@contextmanager
def _existing(folder: Path) -> Iterator[Store]:
    if not (folder / FILE).is_file():
        raise SpecError.at("store", f"there is no store at {folder}; it is a folder that holds {FILE}")
    with opened(folder) as store:
        yield store


def _no_such_run(folder: Path, run_id: str) -> SpecError:
    return SpecError.at(
        "run_id", f"there is no run {run_id!r:.40} in {folder}; see mrip list --store {folder}"
    )
