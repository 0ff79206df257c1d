"""A run that has not ended. Clients see a round only once it is stored, so no count ever goes backwards."""

import logging

from mrip.result import Event, Result
from mrip.store.runs import Recovery, Snapshot, Store, snapshot_of
from mrip_api.service.feed import Feed
from mrip_workers.client.backend import RemoteRun

log = logging.getLogger("mrip.service")


class LiveRun:
    def __init__(self, store: Store, remote: RemoteRun, snapshot: Snapshot, events: int) -> None:
        self.remote = remote
        self.feed = Feed(snapshot)
        self.unstored: Result | None = None
        """The latest result, while it waits to be written."""
        self._store = store
        self._events = events

    def take(self, result: Result, counts_changed: bool) -> list[Event]:
        """Show the result, and return its new events. After a StorageError, call again with `unstored`."""
        before = self.feed.snapshot
        snapshot = snapshot_of(result, before.version)
        if counts_changed or self.unstored or result.state != before.state:
            self.unstored = result
            self._store.update(snapshot, self.recovery())
            self.unstored = None
        self.feed.publish(snapshot)
        events, self._events = result.events[self._events :], len(result.events)
        for event in events:
            log.info("run %s: %s", result.id, event.message)
        if result.state != before.state:
            log.info("run %s: %s: %r", result.id, result.state, result.reason)
        return events

    def recovery(self) -> Recovery:
        restart_point = self.remote.restart_point
        extension = restart_point.extension.model_dump_json() if restart_point.extension else None
        return Recovery(restart_point.saved, self.remote.streams, extension)
