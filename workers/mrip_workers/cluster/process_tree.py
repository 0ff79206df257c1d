"""Find and end the processes that a node has started."""

import os
from contextlib import suppress
from time import monotonic, sleep

import psutil

EXIT_SECONDS, LEAVE_SECONDS = 5, 2


def descendants(pid: int | None = None) -> list[psutil.Process]:
    try:
        return psutil.Process(pid or os.getpid()).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    _await_the_end(processes, EXIT_SECONDS)


def take_leave(processes: list[psutil.Process]) -> None:
    """Let a node among them tell its head that it goes. Otherwise its CPUs stay reserved for a while."""
    raylets = []
    for process in processes:
        with suppress(psutil.Error):
            if process.name() == "raylet":
                process.terminate()
                raylets.append(process)
    _await_the_end(raylets, LEAVE_SECONDS)


def _await_the_end(processes: list[psutil.Process], seconds: float) -> None:
    deadline = monotonic() + seconds
    while any(map(_lives, processes)) and monotonic() < deadline:
        sleep(0.01)


def _lives(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
