"""A thread used as a coroutine, so that a model which never returns can be paused and ended."""

import ctypes
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from traceback import walk_stack
from typing import NoReturn

from mrip.models.base import Heartbeat
from mrip.models.user_source import HEARTBEAT_SECONDS

TIDYING_SECONDS = 1.0
INTERRUPTING_SECONDS = 0.2
STOPS_BEFORE_FREEZING = 50


class Stop(BaseException):
    """Ends a model. Like SystemExit, it passes `except Exception`."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        # This runs in the model's thread even when another thread raised it: the one place to hold a model
        # that catches everything.
        thread = threading.current_thread()
        if isinstance(thread, Coroutine):
            thread.freeze_if_stubborn()


class Coroutine(threading.Thread):
    """Runs `body` only while its owner waits in `resume`."""

    def __init__(self, body: Callable[[], None]) -> None:
        super().__init__(name="mrip-model", daemon=True)
        self.finished = False
        self._body: Callable[[], None] | None = body
        self._go, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._in_turn = self._stopping = self._frozen = False
        self._stops = 0

    def run(self) -> None:
        with suppress(Stop):
            try:
                assert self._body
                self._body()
            finally:
                self.finished, self._body = True, None
                self._paused.release()

    def resume(self, heartbeat: Heartbeat) -> None:
        """Let the body run until it pauses or ends. If `heartbeat` raises, all that is left is to `stop`."""
        self._in_turn = True
        if self.ident is None:
            self.start()
        else:
            self._go.release()
        while not self._paused.acquire(timeout=HEARTBEAT_SECONDS):
            heartbeat()
        self._in_turn = False

    def pause(self) -> None:
        """For the body: hand control back. Raises Stop if it is not to go on."""
        if not self._stopping:
            self._paused.release()
            self._go.acquire()
        if self._stopping:
            raise Stop

    def halt(self) -> NoReturn:
        """For the body: hand control back for good."""
        while True:
            self.pause()

    def stop(self) -> None:
        """End the body. One that is stuck in a call outside Python is left to end when that returns."""
        self._stopping = True
        self._go.release()
        if not self._in_turn:
            self._await_end(TIDYING_SECONDS, interrupt=False)
        if not self._await_end(INTERRUPTING_SECONDS, interrupt=True):
            threading.Thread(target=self._pursue, name="mrip-model-stopper", daemon=True).start()

    def freeze_if_stubborn(self) -> None:
        self._stops += 1
        if self._stops > STOPS_BEFORE_FREEZING:
            self._frozen = True
            threading.Event().wait()

    def _pursue(self) -> None:
        while not self._await_end(60, interrupt=True, pace=HEARTBEAT_SECONDS):
            pass

    def _await_end(self, seconds: float, interrupt: bool, pace: float = 0.002) -> bool:
        deadline = monotonic() + seconds
        while self.is_alive() and not self._frozen:
            if monotonic() > deadline:
                return False
            if interrupt and not self.finished and not self.is_importing_a_library():
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self.ident or 0), ctypes.py_object(Stop)
                )
            self.join(pace)
        return True

    def is_importing_a_library(self) -> bool:
        """An import that is cut short can leave a library unusable for the whole process."""
        innermost = sys._current_frames().get(self.ident or 0)
        return innermost is not None and any(
            frame.f_code.co_name == "<module>" and "-packages" in frame.f_code.co_filename
            for frame, _ in walk_stack(innermost)
        )
