"""The CPUs and memory that this process may use: the machine's, or less in a container or a batch job."""

import os
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

PROCESS = Path("/proc/self")
# In versions 2 and 1: a group's limit, its usage, and the entry for the cache that it would give back.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


class Memory(NamedTuple):
    """In bytes."""

    total: int
    available: int


def available_cpus() -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(
            group / "cpu.cfs_period_us"
        )
        with suppress(ValueError, ZeroDivisionError):  # as when there is no quota
            quota, period = map(int, words)
            cpus = min(cpus, max(quota // period, 1)) if quota > 0 else cpus
    return cpus


def memory() -> Memory:
    machine = psutil.virtual_memory()
    total, available = machine.total, machine.available
    for group in _control_groups("memory"):
        for limit_file, usage_file, cache_entry in _MEMORY_FILES:
            with suppress(ValueError):
                [limit], [usage] = (map(int, _words(group / name)) for name in (limit_file, usage_file))
                entries = _words(group / "memory.stat")
                cache = int(entries[entries.index(cache_entry) + 1]) if cache_entry in entries else 0
                total, available = min(total, limit), min(available, max(limit - usage + cache, 0))
    return Memory(total, available)


def _control_groups(controller: str) -> list[Path]:
    """The folders of this process's Linux control group and of those above it, whose limits bind it too."""
    paths = {}
    for line in _lines(PROCESS / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    groups = []
    for line in _lines(PROCESS / "mountinfo") if paths else ():
        fields = line.split(" ")
        root, mounted_at, kind, options = fields[3], fields[4], fields[-3], fields[-1].split(",")
        if kind in paths and (kind == "cgroup2" or controller in options):
            # A container may see only its own part of the tree.
            own = paths[kind].relative_to(root) if paths[kind].is_relative_to(root) else PurePosixPath()
            groups += [Path(mounted_at, path) for path in (own, *own.parents)]
    return groups


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text("utf-8", "replace").splitlines()
    except OSError:
        return []


def _words(file: Path) -> list[str]:
    return " ".join(_lines(file)).split()
