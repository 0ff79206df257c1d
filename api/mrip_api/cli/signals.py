"""SIGTERM and SIGHUP act like Ctrl-C, and a command outlives its terminal."""

import atexit
import errno
import io
import os
import signal
import sys
from math import inf
from threading import Timer
from time import monotonic
from types import FrameType
from typing import Any, TextIO

ECHO_SECONDS = 5
"""One request often comes twice: from the kernel and from a shell, or to a process and then to its group."""
RETRY_SECONDS = 0.05


class _Stop:
    def __init__(self) -> None:
        self.is_finishing = False
        self._asked_at = -inf
        self._number = 0
        self._earlier_hook = sys.unraisablehook

    def ask(self, number: int, frame: FrameType | None) -> None:
        if monotonic() < self._asked_at + ECHO_SECONDS:
            return
        is_first, self._asked_at, self._number = not self._number, monotonic(), number
        if not (is_first and self.is_finishing):
            # Ctrl-C itself is ignored in a background job, and a server has its own way with it.
            ctrl_c = signal.getsignal(signal.SIGINT)
            (ctrl_c if callable(ctrl_c) else signal.default_int_handler)(signal.SIGINT, frame)

    def ask_again_if_lost(self, lost: Any) -> None:
        """Python drops what is raised in a finaliser or a callback, and a scheduler asks only once."""
        if lost.exc_type is KeyboardInterrupt and self._number and not self.is_finishing:
            self._asked_at = -inf
            Timer(RETRY_SECONDS, os.kill, (os.getpid(), self._number)).start()
        else:
            self._earlier_hook(lost)


_stop = _Stop()


def stop_like_ctrl_c() -> None:
    """A signal that is ignored, as SIGHUP is under nohup, stays so."""
    known = (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
    taken = [number for number in known if signal.getsignal(number) is signal.SIG_DFL]

    def handle(handler: Any) -> None:
        for number in taken:
            signal.signal(number, handler)

    handle(_stop.ask)
    sys.unraisablehook = _stop.ask_again_if_lost
    # Python drops its handlers as it exits, and an echo would then replace the exit code.
    atexit.register(handle, signal.SIG_IGN)
    # A model's own pool of processes is ended by SIGTERM.
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: handle(signal.SIG_DFL))


def finishing() -> None:
    """The result is there, so a request to stop is best met by writing it out. A later one interrupts."""
    _stop.is_finishing = True


def outlive_the_terminal() -> None:
    """What can no longer be shown is dropped. So is progress that nobody reads, as when `tee` has ended."""
    if os.name == "posix":
        sys.stdout = _tolerant(sys.stdout, errno.EIO)
        sys.stderr = _tolerant(sys.stderr, errno.EIO, errno.EPIPE)


class _Outlet(io.FileIO):
    signs_of_loss: tuple[int, ...] = ()

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in self.signs_of_loss:
                raise
            return len(data)


def _tolerant(stream: TextIO, *signs_of_loss: int) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper) or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    # For a file, EIO is a fault of the disk.
    if stream.seekable():
        return stream
    stream.flush()
    outlet = _Outlet(stream.fileno(), "w", closefd=False)
    outlet.signs_of_loss = signs_of_loss
    by_line = bool(stream.line_buffering or stream.write_through)
    return io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, stream.errors, line_buffering=by_line)
