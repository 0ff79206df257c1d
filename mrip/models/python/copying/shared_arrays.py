"""Large arrays that a process holds once, though every stream may change them as its own.

They lie in a file in memory. Each stream maps it privately, so the system copies a page only when that
stream writes to it.
"""

import ctypes
import mmap
import os
import sys
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import accumulate
from pickle import PickleBuffer
from typing import Any, ClassVar
from weakref import finalize, ref

import numpy as np

SMALLEST_BYTES = 2**14
ALIGNMENT = 64
MOST_IDLE_BYTES = 32 * 2**20
_PRESENT, _SWAPPED, _OF_A_FILE = (np.uint64(1 << bit) for bit in (63, 62, 61))


class SharedArrays:
    def __init__(self, buffers: Sequence[Any]) -> None:
        views = [PickleBuffer(buffer).raw() for buffer in buffers]
        *starts, self._size = accumulate(
            (-(-len(view) // ALIGNMENT) * ALIGNMENT for view in views), initial=0
        )
        self._parts = [slice(start, start + len(view)) for start, view in zip(starts, views, strict=True)]
        if views:
            self._file = _file_in_memory()
            finalize(self, self._file.close)
            for part, view in zip(self._parts, views, strict=True):
                self._file.seek(part.start)
                self._file.write(view)
            self._file.truncate(self._size)
            self._file.flush()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return SharedArrays, (list(map(PickleBuffer if protocol >= 5 else bytes, self._to_read())),)

    def holds(self, buffers: Sequence[PickleBuffer]) -> bool:
        own = self._to_read()
        return len(own) == len(buffers) and all(map(_are_equal, own, (other.raw() for other in buffers)))

    def copies(self, user: "Mappings | None") -> list[memoryview]:
        """To be changed at will."""
        if not self._parts or not hasattr(mmap, "MAP_PRIVATE"):
            return [memoryview(bytearray(view)) for view in self._to_read()]
        # Python's own mapping would hold a file descriptor, and a sweep makes hundreds.
        access = mmap.PROT_READ | mmap.PROT_WRITE
        address = _libc().mmap(None, self._size, access, mmap.MAP_PRIVATE, self._file.fileno(), 0)
        if address == ctypes.c_void_p(-1).value:
            raise MemoryError("there is no room for the model's arrays")
        memory = (ctypes.c_ubyte * self._size).from_address(address)
        finalize(memory, _libc().munmap, address, self._size).atexit = False
        if user:
            user.add(memory)
        return [memoryview(memory).cast("B")[part] for part in self._parts]

    def _to_read(self) -> list[memoryview]:
        if not self._parts:
            return []
        whole = memoryview(mmap.mmap(self._file.fileno(), self._size, access=mmap.ACCESS_READ))
        return [whole[part] for part in self._parts]


class Mappings:
    """Those of one stream.

    The system counts a shared page as memory in use once for each mapping that has read it, and so would
    our limit on memory. So the streams that have waited longest let go of the pages that they only read.
    """

    _idle: ClassVar[OrderedDict[ref["Mappings"], int]] = OrderedDict()
    _lock = threading.Lock()

    def __init__(self) -> None:
        self._memories: list[ref[Any]] = []
        self._bytes = 0

    def add(self, memory: Any) -> None:
        self._memories.append(ref(memory))
        self._bytes += len(memory)

    def begin_turn(self) -> None:
        with self._lock:
            self._idle.pop(ref(self), None)
            while sum(self._idle.values()) > MOST_IDLE_BYTES:
                if oldest := self._idle.popitem(last=False)[0]():
                    oldest.let_go()

    def end_turn(self) -> None:
        if self._bytes:
            with self._lock:
                self._idle[ref(self)] = self._bytes

    def let_go(self) -> None:
        for memory in (own() for own in self._memories):
            if memory is not None:
                with suppress(OSError):  # only Linux tells which pages were written
                    _let_go_of_unwritten_pages(ctypes.addressof(memory), len(memory))


def stays_in_the_pickle(buffer: PickleBuffer, large: list[PickleBuffer]) -> bool:
    """For a pickler's `buffer_callback`: the others are added to `large`."""
    if buffer.raw().nbytes < SMALLEST_BYTES:
        return True
    large.append(buffer)
    return False


def give_back(buffer: PickleBuffer) -> None:
    """The pages of an array that is about to be freed, which the C library would keep for each thread."""
    if sys.platform == "linux":
        memory = np.frombuffer(buffer.raw(), np.uint8)
        skipped = -memory.ctypes.data % mmap.PAGESIZE
        whole = max(len(memory) - skipped, 0) // mmap.PAGESIZE * mmap.PAGESIZE
        _libc().madvise(memory.ctypes.data + skipped, whole, mmap.MADV_DONTNEED)


def _let_go_of_unwritten_pages(address: int, size: int) -> None:
    count = -(-size // mmap.PAGESIZE)
    pagemap = os.open("/proc/self/pagemap", os.O_RDONLY)
    try:
        pages = np.frombuffer(os.pread(pagemap, 8 * count, 8 * (address // mmap.PAGESIZE)), np.uint64)
    finally:
        os.close(pagemap)
    written = ((pages & (_PRESENT | _SWAPPED)) != 0) & ((pages & _OF_A_FILE) == 0)
    # Where the system gives only zeros, it does not really tell.
    if (pages & _OF_A_FILE).any():
        edges = np.flatnonzero(np.diff(written, prepend=True, append=True)) * mmap.PAGESIZE
        for start, end in edges.reshape(-1, 2).tolist():
            _libc().madvise(address + start, end - start, mmap.MADV_DONTNEED)


def _are_equal(one: memoryview, other: memoryview) -> bool:
    step = 2**20
    pieces = (slice(start, start + step) for start in range(0, len(one), step))
    return len(one) == len(other) and all(bytes(one[piece]) == bytes(other[piece]) for piece in pieces)


def _file_in_memory() -> Any:
    with suppress(AttributeError, OSError):
        return os.fdopen(os.memfd_create("mrip-model"), "r+b")
    return tempfile.TemporaryFile()


@cache
def _libc() -> Any:
    libc = ctypes.CDLL(None)
    span: list[Any] = [ctypes.c_void_p, ctypes.c_size_t]
    libc.mmap.restype = ctypes.c_void_p
    libc.mmap.argtypes = [*span, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_long]
    libc.munmap.argtypes, libc.madvise.argtypes = span, [*span, ctypes.c_int]
    return libc
