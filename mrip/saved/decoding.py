"""Bytes to text: the one place that reads files as people save them."""

import codecs
import gzip
import io
import re
import sys
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import cast

from mrip.errors import SpecError
from mrip.saved.chunks import fault

STANDARD_INPUT = "-"
BLOCK = 1 << 20  # characters
LONGEST_LINE = 1 << 28  # an export of OMNeT++ has a whole vector on one

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GZIP = b"\x1f\x8b"
_IN_PYTHON = "load it in Python and hand the table to mrip.analyse"
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a zip archive, and no text",
    b"SQLite format": "is an SQLite database; export its data as CSV, for OMNeT++ with opp_scavetool",
    b"\x89HDF": f"is an HDF5 file; {_IN_PYTHON}",
    b"CDF\x01": f"is a NetCDF file; {_IN_PYTHON}",
    b"ARROW1": f"is a Feather file; save it as Parquet, or {_IN_PYTHON}",
    b"MATLAB 5": "is a MATLAB file; save its data with writetable or writematrix",
    b"RDX": "is saved by R; write its data with write.csv",
    b"X\n\x00\x00": "is saved by R; write its data with write.csv",
    b"\x80\x04\x95": f"is a pickle, which could run code; {_IN_PYTHON}",
    b"\x80\x05\x95": f"is a pickle, which could run code; {_IN_PYTHON}",
    b"\xff\xff\x26\xfd": "is a GROMACS energy file; write it as .xvg with gmx energy",
    b"BZh91AY": "is compressed with bzip2; unpack it, or pipe it in",
    b"\xfd7zXZ": "is compressed with xz; unpack it, or pipe it in",
    b"\x28\xb5\x2f\xfd": "is compressed with Zstandard; unpack it, or pipe it in",
    b"%PDF-": "is a PDF file; save its table as CSV",
}
_UNDECODED = re.compile("[\udc80-\udcff]+")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == STANDARD_INPUT else str(path)


@contextmanager
def opened(path: str | Path, source: str = "") -> Iterator[io.BufferedReader]:
    """The bytes of a file or of standard input, unpacked if they are gzipped."""
    with _readable(source or source_name(path)), ExitStack() as stack:
        file = sys.stdin.buffer if str(path) == STANDARD_INPUT else stack.enter_context(Path(path).open("rb"))
        yield _unpacking(file.read)


def unpacked(content: bytes, source: str, most: int) -> bytes:
    """Of a file that was sent. A small one may unpack to any size."""
    with _readable(source):
        content = _unpacking(io.BytesIO(content).read).read(most + 1)
    if len(content) > most:
        raise SpecError.at(source, f"is too large: it unpacks to over {most // 2**20} MiB")
    return content


def _unpacking(read: Callable[[int], bytes]) -> io.BufferedReader:
    reader: io.BufferedReader = io.BufferedReader(_Filling(read))
    if reader.peek(2).startswith(_GZIP):
        reader = io.BufferedReader(_Filling(gzip.GzipFile(fileobj=reader).read))
    return reader


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise SpecError.at(source, f"can't be read: {cause[:1].lower()}{cause[1:]}") from None


def is_plain_file(path: Path) -> bool:
    """Whether it can be read in any order as it is."""
    if str(path) == STANDARD_INPUT or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(2) != _GZIP


def read_text(path: str | Path, note: Callable[[str], None]) -> str:
    with opened(path) as file:
        return "".join(text for _, text in blocks(file, source_name(path), None, note))


def blocks(
    file: io.BufferedReader, source: str, encoding: str | None, note: Callable[[str], None]
) -> Iterator[tuple[int, str]]:
    """Whole lines, about BLOCK characters at a time, with the number of the first. Lines end in LF."""
    chosen = _encoding(file.peek(4096), source, encoding)
    guessing = encoding is None and chosen == "utf-8"
    reader = io.TextIOWrapper(file, chosen, errors="surrogateescape" if guessing else "strict")
    line = 1
    try:
        while text := reader.read(BLOCK):
            rest = reader.readline(LONGEST_LINE)
            if len(rest) == LONGEST_LINE:
                raise fault(source, line + text.count("\n"), "is too long; put one observation on a line")
            text = _whole_cells(text + rest, reader.readline)
            if "\x00" in text:
                position = line + text.count("\n", 0, text.index("\x00"))
                raise fault(source, position, "has binary data; this is not a text file, or it is damaged")
            if not text.isascii():
                if _UNDECODED.search(text):
                    text = _UNDECODED.sub(_as_windows_1252, text)
                    note(f"{source} was read as Windows-1252; if its names look wrong, save it as UTF-8.")
                text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
            yield line, text.removesuffix("\x1a")  # DOS programs end a file with this
            line += text.count("\n")
    except UnicodeError as error:
        raise SpecError.at(source, f"is not valid {chosen} ({error}); save it as UTF-8") from None


class _Filling(io.RawIOBase):
    """Fills each read, so that a peek at a slow pipe sees enough to tell the format."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: object) -> int:
        view = cast(memoryview, buffer)
        data = self._read(len(view))
        view[: len(data)] = data
        return len(data)


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _encoding(head: bytes, source: str, asked: str | None) -> str:
    for start, message in _NOT_TEXT.items():
        if head.startswith(start):
            raise SpecError.at(source, message)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if asked is not None:
        try:
            "".encode(asked)
        except LookupError:
            raise SpecError.at("encoding", f"unknown encoding {asked!r}; try cp1252 or shift_jis") from None
        return asked
    # Without a mark, UTF-16 shows in the zero byte of every digit.
    for name, zeros, others in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return name
    return "utf-8"


def _whole_cells(text: str, readline: Callable[[int], str]) -> str:
    """Read on to the end of a quoted cell that spans lines, giving up on a stray quote."""
    lines, inside = [text], '"' in text and text.count('"') % 2 == 1
    while inside and len(lines) < 1000 and (line := readline(LONGEST_LINE)):
        lines.append(line)
        inside ^= line.count('"') % 2 == 1
    return "".join(lines)
