"""A service's run reuses replications as a script's does, and leaves its own."""

import logging
from dataclasses import replace

from mrip.analyser.restart_point import RestartPoint
from mrip.plan.job import Job
from mrip.store import calls
from mrip.store.database import Database
from mrip.store.errors import StorageError
from mrip.store.shelf import Shelf
from mrip.work.stock import Kept, Stock

log = logging.getLogger("mrip.service")


class Supply:
    def __init__(self, database: Database, job: Job) -> None:
        self._database, self._shelf, self._model = database, Shelf(database, job), calls.name_of(job.spec)
        self._unwritten: list[Kept] = []

    def stocked(self, start: RestartPoint, may_have_a_past: bool) -> RestartPoint:
        """Without a seed of the user's, a run has nothing in common with earlier ones."""
        stock, shelf = self._shelf.stock(), self._shelf
        notes = (
            (shelf.findings or calls.what_changed(self._database, self._model, shelf))
            if may_have_a_past
            else []
        )
        return replace(start, stock=stock, notes=notes)

    def claim(self, run_id: str) -> None:
        with self._database.transaction():
            calls.record(
                self._database,
                calls.Call(run_id, None, None, None, self._model, self._shelf.provenance.parts, {}),
            )
            self._shelf.claim(run_id)

    def keep(self, fresh: list[Kept]) -> None:
        """What can't be written now goes with the next."""
        self._unwritten += fresh
        try:
            self._shelf.add(self._unwritten)
        except StorageError as error:
            log.debug("replications wait to be stored: %s", error)
        else:
            self._unwritten = []

    def stock(self) -> Stock | None:
        return self._shelf.stock()
