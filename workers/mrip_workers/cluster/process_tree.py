"""Find and end the processes that a node has started."""

import os
from contextlib import suppress
from time import monotonic, sleep

import psutil

EXIT_SECONDS = 5


def descendants(pid: int | None = None) -> list[psutil.Process]:
    try:
        return psutil.Process(pid or os.getpid()).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    deadline = monotonic() + EXIT_SECONDS
    while any(map(_lives, processes)) and monotonic() < deadline:
        sleep(0.01)


def _lives(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
