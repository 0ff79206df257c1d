"""mrip's end of the shared file through which a program that includes mrip.h reports. That has the layout."""

import mmap
import os
from enum import IntEnum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]

MAGIC = int.from_bytes(b"mrip-ch1", "little")
ATTACHED, NAMED, CLASH, REPORTER, HEAD, LIMIT = 1, 2, 3, 4, 8, 16
PAGE, NAMES, NAME_BYTES, WORDS = 4096, 1280, 208, 2**18
RING = PAGE + NAMES * NAME_BYTES
SIZE = RING + 8 * WORDS
LEAST_AHEAD = 4096
MOST_AT_ONCE = 2**15  # more would fall out of the processor's cache


class BrokenChannelError(Exception):
    """The program has written over it."""


class Clash(IntEnum):
    """How the program's processes or threads have got in each other's way, as mrip.h saw it."""

    PROCESSES_REPORT = 1
    PROCESSES_DRAW = 2
    THREADS_OVERLAP = 3


class Channel:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        try:
            os.write(self._file, bytes(PAGE))
            os.ftruncate(self._file, SIZE)
            self._counters = np.frombuffer(mmap.mmap(self._file, PAGE), np.uint64)
        except OSError:
            os.close(self._file)
            raise
        self._taken = self._limit = 0
        self._names: list[tuple[str, str]] = []

    def reset(self, to_the_end: bool) -> None:
        """For a program that is about to start. Unless it runs `to_the_end`, it may not get far ahead."""
        self._counters[:] = self._taken = self._limit = 0
        self._counters[0], self._names = MAGIC, []
        self.allow(WORDS if to_the_end else 0)

    @property
    def is_attached(self) -> bool:
        if os.fstat(self._file).st_size != SIZE or self._counters[0] != MAGIC:
            raise BrokenChannelError("its beginning or its length has changed")
        return bool(self._counters[ATTACHED])

    @property
    def clash(self) -> Clash | None:
        if os.fstat(self._file).st_size != SIZE:  # to read the counters would then kill this process
            return None
        return Clash(code) if 0 < (code := int(self._counters[CLASH])) <= len(Clash) else None

    def allow(self, ahead: int) -> None:
        """Let the program write so many words beyond those taken. What it makes in vain costs the others."""
        ahead = min(max(ahead, self._taken // 4, LEAST_AHEAD), WORDS)
        self._counters[LIMIT] = self._limit = max(self._limit, self._taken + ahead)

    def has_plenty(self) -> bool:
        return int(self._counters[HEAD]) - self._taken >= min((self._limit - self._taken) // 2, MOST_AT_ONCE)

    def take(self) -> Words:
        """The next that have been written. The last record may be cut."""
        head = int(self._counters[HEAD])
        if not self._taken <= head <= self._limit:
            raise BrokenChannelError(
                f"it claims {head:,} words, where {self._taken:,} to {self._limit:,} can be"
            )
        head = min(head, self._taken + MOST_AT_ONCE)
        words, start = np.empty(head - self._taken, np.uint64), self._taken % WORDS
        for part, offset in (words[: WORDS - start], start), (words[WORDS - start :], 0):
            if len(part) and os.preadv(self._file, [part.data], RING + 8 * offset) < part.nbytes:
                raise BrokenChannelError("it has been cut short")
        self._taken = head
        return words

    def names(self) -> list[tuple[str, str]]:
        """Each with its role: "o" for an output, and "p" for a parameter."""
        if (count := int(self._counters[NAMED])) > NAMES:
            raise BrokenChannelError(f"it claims {count:,} names")
        for number in range(len(self._names), count):
            entry = os.pread(self._file, NAME_BYTES, PAGE + NAME_BYTES * number)
            self._names.append(
                (entry[:1].decode("latin-1"), entry[1:].split(b"\0")[0].decode(errors="replace"))
            )
        return self._names

    def close(self) -> None:
        os.close(self._file)
