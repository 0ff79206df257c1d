"""A run's latest snapshot, for any number of watchers. It keeps no backlog, so a slow one costs nothing."""

import asyncio
from contextlib import suppress

from mrip.store.runs import Snapshot


class Feed:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.closed = snapshot.ended
        """No further snapshot will come: the run has ended or been deleted, or the service is stopping."""
        self._watchers: dict[asyncio.Event, asyncio.AbstractEventLoop] = {}

    def publish(self, snapshot: Snapshot) -> None:
        """Any thread may call this, and `close`."""
        self.snapshot = snapshot
        self.closed |= snapshot.ended
        self._wake()

    def close(self) -> None:
        self.closed = True
        self._wake()

    async def wait(self, version: int, seconds: float) -> None:
        """Until there is a snapshot other than `version`, or the feed closes, or the time is up."""
        changed = asyncio.Event()
        self._watchers[changed] = asyncio.get_running_loop()
        try:
            if self.snapshot.version == version and not self.closed:
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), seconds)
        finally:
            del self._watchers[changed]

    def _wake(self) -> None:
        for changed, loop in self._watchers.copy().items():
            loop.call_soon_threadsafe(changed.set)
