"""Runs' views for those who watch. A large result is read once, however many they are."""

from dataclasses import dataclass, field
from functools import lru_cache
from threading import Lock
from time import monotonic

from pydantic_core import to_json

from mrip.result import Details, Result, with_details
from mrip.store.runs import Snapshot
from mrip.view.focus import SCREEN, Focus
from mrip.view.parts import View
from mrip.view.whole import view_of
from mrip_api.service.runs import Runs

RUNS_HELD = 4
SHARE_OF_TIME = 0.2
"""That one watcher, or a live run's details, may take of a core."""
SHORTEST_REST = 0.2  # seconds


@dataclass
class _Held:
    lock: Lock = field(default_factory=Lock)
    version: int | None = None
    result: Result | None = None
    details: Details = field(default_factory=Details)
    details_of: object = None
    details_due: float = 0.0


def as_json(view: View, version: int, rest_seconds: float) -> bytes:
    """`rest_seconds` is how long a watcher should wait before it asks again."""
    return to_json(vars(view) | {"version": str(version), "rest_seconds": rest_seconds}, inf_nan_mode="null")


class Views:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._held = lru_cache(RUNS_HELD)(lambda _: _Held())

    def json(self, snapshot: Snapshot, focus: Focus) -> bytes:
        began = monotonic()
        view = view_of(self._result(snapshot), SCREEN, focus)
        rest = max((monotonic() - began) * (1 / SHARE_OF_TIME - 1), SHORTEST_REST)
        return as_json(view, snapshot.version, round(rest, 2))

    def _result(self, snapshot: Snapshot) -> Result:
        held = self._held(snapshot.id)
        with held.lock:
            if held.result is None or held.version != snapshot.version:
                held.result, held.version = Result.model_validate_json(snapshot.result), snapshot.version
            result, began = held.result, monotonic()
            moment = result.round, result.state, len(result.repetitions)
            if held.details_of != moment and (result.ended or began >= held.details_due):
                held.details, held.details_of = self._runs.details_of(result, with_table=True), moment
                held.details_due = began + (monotonic() - began) / SHARE_OF_TIME
            return with_details(result, held.details)
