"""Starts a stream's programs, and ends all their processes when its own standard input closes.

That happens however the engine dies. Each line of input is a request to start a program, and is answered on
the descriptor named by the first argument when the program has ended. This file runs alone, without mrip.
"""

import ctypes
import json
import os
import select
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

_PR_SET_CHILD_SUBREAPER = 36
LOOK_SECONDS = 0.01


def main(answers: int, scratch: str, reporter_at: int) -> None:
    """`reporter_at` is where the channel has the id of the process that reports."""
    # Ray kills the children of a worker that it ends, so the work is left to a grandchild.
    if child := os.fork():
        os.waitpid(child, 0)
        return
    os.set_inheritable(answers, False)
    if sys.platform == "linux":  # adopt orphans, so that none escapes by starting a session of its own
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signals, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        for line in sys.stdin:
            answer = _run(json.loads(line), signals, reporter_at)
            if answer is None:
                return
            os.write(answers, json.dumps(answer).encode())
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _run(request: dict[str, list[str]], signals: int, reporter_at: int) -> int | str | None:
    """The program's exit code, or why it did not start, or None if the engine is gone."""
    command = request["command"]
    variables = dict(zip(request["variables"], request["values"], strict=True))
    try:
        for folder in request["folder"]:
            os.chdir(folder)
        program = os.posix_spawnp(
            command[0],
            command,
            os.environ | variables,
            file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
            setpgroup=0,
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),
        )
    except (OSError, ValueError) as error:
        return str(error)
    try:
        while sys.stdin not in select.select([sys.stdin, signals], [], [])[0]:
            os.read(signals, 4096)
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == program:
                    code, channel = os.waitstatus_to_exitcode(ended[1]), variables.get("MRIP_CHANNEL")
                    return code if code or not channel else _await_reports(Path(channel), reporter_at)
        return None
    finally:
        _end_descendants(program)


def _await_reports(channel: Path, reporter_at: int) -> int | None:
    """A program may end before the process that reports for it, whose exit code then counts."""
    reporter = None
    with suppress(OSError), channel.open("rb") as file:  # also when no child is left
        while True:
            busy = reporter is None or any(
                _may_report(p, reporter, channel) for p in {*_children(), reporter}
            )
            # One may have ended or begun to report during that look, which then calls for another.
            ended, status = os.waitpid(-1, os.WNOHANG)
            before, reporter = (
                reporter,
                int.from_bytes(os.pread(file.fileno(), 8, reporter_at), sys.byteorder),
            )
            if ended == reporter and status:
                return os.waitstatus_to_exitcode(status)
            if not ended and reporter == before:
                if not busy:
                    break
                if select.select([sys.stdin], [], [], LOOK_SECONDS)[0]:
                    return None
    return 0


def _may_report(process: int, reporter: int, channel: Path) -> bool:
    """One that has not reported yet counts only while it computes, since a helper may sleep for ever."""
    with suppress(OSError, IndexError):
        if process == reporter or _status(Path(f"/proc/{process}/stat"))[0] in (b"R", b"D"):
            return os.fsencode(channel.resolve()) in Path(f"/proc/{process}/maps").read_bytes()
    return False


def _status(file: Path) -> list[bytes]:
    """A process's state, its parent and so on."""
    return file.read_bytes().rpartition(b")")[2].split()


def _end_descendants(group: int) -> None:
    with suppress(OSError):
        os.killpg(group, signal.SIGKILL)
    with suppress(ChildProcessError):
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for child in _children():
                    with suppress(OSError):
                        os.kill(child, signal.SIGKILL)
                os.wait()


def _children() -> list[int]:
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):
            if int(_status(status)[1]) == os.getpid():
                found.append(int(status.parent.name))
    return found


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main(int(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
