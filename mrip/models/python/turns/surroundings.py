"""What a model takes for its own but a process has only once, swapped in for each of its turns."""

import io
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from mrip.models.base import Heartbeat
from mrip.models.python.copying.importer import Importer
from mrip.models.python.seeding import makers
from mrip.models.python.seeding.generators import GlobalState
from mrip.models.python.turns.coroutine import Coroutine
from mrip.models.python.turns.working_folder import WorkingFolder
from mrip.models.sameness.watch import Watch
from mrip.models.user_source import HEARTBEAT_SECONDS

KEPT_CHARACTERS = 2000

_one_model_at_a_time = threading.RLock()


class Surroundings:
    def __init__(
        self,
        importer: Importer,
        folder: WorkingFolder,
        directory: Path,
        search_path: Iterable[str],
        reading: Watch,
    ) -> None:
        self.printed = _Tail()
        self.folder, self.reading = folder, reading
        self._state: GlobalState | None = None
        self.importer = importer
        self._directory = directory
        self._search_path = list(dict.fromkeys([*sys.path, *search_path]))
        self._text = io.TextIOWrapper(self.printed, "utf-8", "replace", write_through=True)

    @contextmanager
    def turn(self, thread: Coroutine, heartbeat: Heartbeat) -> Iterator[None]:
        with ExitStack() as undo:
            # A model that itself calls mrip.run has the turn already.
            if not isinstance(threading.current_thread(), Coroutine):
                while not _one_model_at_a_time.acquire(timeout=HEARTBEAT_SECONDS):
                    heartbeat()
                undo.callback(_one_model_at_a_time.release)
            undo.enter_context(self.importer.installed())
            undo.enter_context(self._own_generators())
            undo.enter_context(self._own_paths())
            undo.enter_context(makers.installed())
            undo.enter_context(self.folder.watching())
            undo.enter_context(self.reading.turn(thread))
            for name in ("stdout", "stderr"):
                undo.callback(setattr, sys, name, getattr(sys, name))
                setattr(sys, name, _Diverted(getattr(sys, name), thread, self._text))
            yield

    @contextmanager
    def _own_generators(self) -> Iterator[None]:
        callers = GlobalState.now()
        try:
            if self._state:
                self._state.restore()
            yield
        finally:
            self._state = GlobalState.now()
            callers.restore()

    @contextmanager
    def _own_paths(self) -> Iterator[None]:
        search_path = sys.path
        with _returning_here():
            with suppress(OSError):
                os.chdir(self._directory)
            sys.path = self._search_path
            try:
                yield
            finally:
                self._search_path, sys.path = sys.path, search_path
                with suppress(OSError):
                    self._directory = Path.cwd()


@contextmanager
def _returning_here() -> Iterator[None]:
    """By descriptor where the system allows it, since the folder may be deleted or renamed meanwhile."""
    here = os.open(".", getattr(os, "O_PATH", os.O_RDONLY)) if hasattr(os, "fchdir") else Path.cwd()
    try:
        yield
    finally:
        os.chdir(here)
        if isinstance(here, int):
            os.close(here)


class _Tail(io.RawIOBase):
    """Keeps the end of what is written to it."""

    name = "<model output>"

    def __init__(self) -> None:
        self._kept = bytearray()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._kept += data
        del self._kept[:-KEPT_CHARACTERS]
        return len(data)

    def text(self) -> str:
        return self._kept.decode(errors="replace").strip()


class _Diverted:
    """A standard stream that only one thread finds changed: others may be showing progress on it."""

    def __init__(self, usual: TextIO, thread: threading.Thread, diversion: TextIO) -> None:
        self._usual, self._thread, self._diversion = usual, thread, diversion

    def __getattr__(self, name: str) -> Any:
        diverted = threading.current_thread() is self._thread and name != "fileno"
        return getattr(self._diversion if diverted else self._usual, name)
