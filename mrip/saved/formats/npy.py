"""NumPy's .npy files."""

from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError

import numpy as np

from mrip.errors import SpecError
from mrip.saved.chunks import UNNAMED, Chunk, Request
from mrip.saved.formats.in_memory import read_array


def recognises(beginning: bytes) -> bool:
    return beginning.startswith(b"\x93NUMPY")


def read(path: Path, request: Request, source: str) -> Iterator[Chunk]:
    try:
        np.load(path, mmap_mode="r")
    except (OSError, ValueError, EOFError, SyntaxError, TypeError, OverflowError, TokenError) as error:
        raise SpecError.at(source, f"is not a plain .npy file of numbers ({error})") from None
    # Mapped afresh for each slice, so that the pages already read don't count as the process's memory.
    return read_array(lambda: np.load(path, mmap_mode="r"), UNNAMED, request, source)
