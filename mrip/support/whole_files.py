"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """If this fails or is killed, what was at `path` stays. Raises OSError, which names `path`."""
    try:
        if _can_be_replaced(path):
            _replace(path.resolve(), content)
        else:
            path.write_bytes(content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _can_be_replaced(path: Path) -> bool:
    """Not so a pipe, a device, a name for an open file, or a file in a folder that takes no new ones."""
    if not path.exists():
        return True
    is_open = str(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return path.is_file() and not is_open and os.access(path.resolve().parent, os.W_OK)


def _replace(path: Path, content: bytes) -> None:
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    draft = path.with_name(f".mrip-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
