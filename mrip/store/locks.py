"""Who may use a store at the same time. A lock ends with its process, however that ends."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from time import time

import psutil

from mrip.store.errors import UnusableError

LEASE_SECONDS = 45
_SIGN = "under-way-"
_NETWORK_FILE_SYSTEMS = frozenset(
    {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afs", "afpfs", "webdav", "9p", "ceph", "glusterfs"}
    | {"lustre", "gpfs", "beegfs", "panfs", "wekafs", "ocfs2", "gfs2", "sshfs", "ceph-fuse", "juicefs"}
)


def network_file_system(folder: Path) -> str | None:
    """Its kind, if the folder is on one."""
    with suppress(OSError):
        real = folder.resolve()
        mounts = [own for own in psutil.disk_partitions(all=True) if real.is_relative_to(own.mountpoint)]
        nearest = max(reversed(mounts), key=lambda own: len(own.mountpoint), default=None)
        if nearest and (kind := nearest.fstype.removeprefix("fuse.")) in _NETWORK_FILE_SYSTEMS:
            return str(kind)
    return None


@contextmanager
def locked(path: Path, refusal: str) -> Iterator[None]:
    """Raises UnusableError if another process has it. Where there are no locks, it holds nobody off."""
    with path.open("a") as file:
        try:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UnusableError(refusal) from None
        except (ImportError, OSError):
            pass
        yield


@contextmanager
def under_way(folder: Path, run_id: str) -> Iterator[None]:
    """Shows other processes that this one is making the run."""
    with (path := _sign(folder, run_id)).open("a") as file:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)  # it waits at most for a look by `_is_under_way`
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _is_under_way(folder: Path, run_id: str) -> bool:
    try:
        import fcntl

        with _sign(folder, run_id).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (ImportError, OSError, ValueError) as error:
        return isinstance(error, BlockingIOError)
    return False


def runs_under_way(folder: Path) -> set[str]:
    ids = (path.name.removeprefix(_SIGN) for path in folder.glob(f"{_SIGN}*"))
    return {run_id for run_id in ids if _is_under_way(folder, run_id)}


def _sign(folder: Path, run_id: str) -> Path:
    return folder / f"{_SIGN}{run_id}"


@contextmanager
def leased(folder: Path, kind: str) -> Iterator[None]:
    """Keeps other machines off, since a network file system's locks may not reach them."""
    lease, done = folder / "lease", Event()
    try:
        _take(lease)
    except FileExistsError:
        if holder := _holder(lease):
            raise UnusableError(
                f"{folder} is in use by {holder}, and a store on a network file system ({kind}) takes one "
                f"program at a time; wait until that has ended, or {LEASE_SECONDS} s if it was killed"
            ) from None
        # Of two that find it stale, only one can rename it.
        lease.rename(stale := lease.with_name(f"lease.{socket.gethostname()}.{os.getpid()}"))
        stale.unlink()
        _take(lease)

    def renew() -> None:
        while not done.wait(LEASE_SECONDS / 4):
            with suppress(OSError):
                os.utime(lease)

    Thread(target=renew, name="mrip lease", daemon=True).start()
    try:
        yield
    finally:
        done.set()
        lease.unlink(missing_ok=True)


def _take(lease: Path) -> None:
    with lease.open("x") as file:
        json.dump({"host": socket.gethostname(), "pid": os.getpid()}, file)


def _holder(lease: Path) -> str | None:
    if time() - lease.stat().st_mtime > LEASE_SECONDS:
        return None
    try:
        host, pid = map(json.loads(lease.read_text()).__getitem__, ("host", "pid"))
    except (ValueError, KeyError, TypeError, AttributeError):
        return "another program"
    return None if host == socket.gethostname() and not psutil.pid_exists(pid) else f"process {pid} on {host}"
