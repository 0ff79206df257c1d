"""Digests of files and folders as they are now."""

import os
import stat
from collections.abc import Iterable, Iterator
from functools import lru_cache
from hashlib import file_digest, sha256
from pathlib import Path
from time import time

MISSING, UNREADABLE = "missing", "unreadable"
LARGEST_READ = 256 * 2**20
SETTLED_SECONDS = 2  # the coarsest clock that file systems keep
MOST_NAMES = 2000
SYSTEM = ("/dev/", "/proc/", "/sys/")


def digest_of(value: object) -> str:
    return sha256(value if isinstance(value, bytes) else ascii(value).encode()).hexdigest()[:32]


def movable(text: str, root: Path | str | None) -> str:
    """The same for a path within `root` wherever that lies."""
    inside = root is not None and (text + os.sep).startswith(f"{root}{os.sep}")
    return f"\0{text.removeprefix(str(root))}" if inside else text


def signature(path: Path | str) -> tuple[int, int, int, int, int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116 (pathlib takes several times as long)
    except (OSError, ValueError):
        return None
    return status.st_mode, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def presence(path: Path | str) -> str:
    found = signature(path)
    return MISSING if found is None else "folder" if stat.S_ISDIR(found[0]) else "file"


def contents(path: Path | str) -> str:
    """A very large file is known by its size and date."""
    if (found := signature(path)) is None:
        return MISSING
    mode, _, size, modified, changed = found
    if not stat.S_ISREG(mode):  # a pipe would never end
        return "folder" if stat.S_ISDIR(mode) else UNREADABLE
    if size > LARGEST_READ:
        return digest_of((size, modified))
    is_settled = max(modified, changed) / 1e9 < time() - SETTLED_SECONDS
    return (_hashed if is_settled else _hashed.__wrapped__)(str(path), found)


@lru_cache(maxsize=4096)
def _hashed(path: str, _signature: object) -> str:
    try:
        with Path(path).open("rb") as file:
            return file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return UNREADABLE


def listing(path: Path | str) -> str:
    try:
        return digest_of(sorted(own.name for own in Path(path).iterdir() if own.name != "__pycache__"))
    except (OSError, ValueError):
        return MISSING


def may_be_data(name: str) -> bool:
    """Whether a file counts for being named. Any other counts once the model is seen to read it."""
    return not name.endswith((".log", ".py")) and not name.startswith(SYSTEM)


def named_files(texts: Iterable[str], folder: Path) -> Iterator[tuple[str, Path]]:
    """Those of these strings that name a file of data, each with its file."""
    names = (text for text in texts if 0 < len(text) < 1024 and may_be_data(text))
    for name in sorted(names, key=lambda text: ("." not in text, text))[:MOST_NAMES]:
        if presence(path := folder / os.path.expanduser(name.replace("\0", ""))) == "file":  # noqa: PTH111
            yield name, path


def shown(path: Path, root: Path) -> str:
    """From the model's folder if it lies there."""
    path = Path(os.path.normpath(path))
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
