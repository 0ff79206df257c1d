"""The files that a program needs: which they are, and how they reach a node or a folder that lacks them."""

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path

from mrip.errors import ModelError, SpecError
from mrip.models.python.copying.bundle import MOST_BYTES, MOST_FILES, identity, walk
from mrip.spec import Command

LARGEST_COPY = 2**20
KEPT_SECONDS = 30 * 86_400
_OUTSIDE = ".outside"
_WORD = re.compile(rb"[\w.+-]{2,}")
_BUILD_SUFFIXES = frozenset({".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".o", ".a"})
_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib64", "/etc", "/opt", "/dev", "/proc", "/sys", "/nix")


def paths_in(word: str) -> list[str]:
    """What in a word of a command may be a file: all of it, or the value of an option."""
    return list(dict.fromkeys([word, word.partition("=")[2] or word]))


def needed_files(command: Command, directory: Path) -> dict[str, Path]:
    """By their paths within a working folder. Those that `files` names must be there."""
    program, *arguments = command.command
    words = [
        *([program] if Path(program).name != program else []),
        *(p for w in arguments for p in paths_in(w)),
    ]
    paths = [Path(os.path.normpath(directory / word)) for word in words if os.path.isfile(directory / word)]  # noqa: PTH113
    paths = [path for path in paths if path.is_relative_to(directory) or not _is_installed(path)]
    for pattern in command.files or ():
        inside = not Path(pattern).is_absolute() and ".." not in Path(pattern).parts and Path(pattern).parts
        if not (found := sorted(directory.glob(pattern)) if inside else []):
            raise SpecError.at("model.files", f"{pattern!r} matches nothing within {directory}")
        paths += [file for path in found for file in (walk(path) if path.is_dir() else [path])]
        if odd := next((path for path in paths if not path.is_file()), None):  # a pipe would never end
            raise SpecError.at("model.files", f"{odd.name!r} is not an ordinary file, so it can't be copied")
    others = [path for path in walk(directory) if path.suffix.lower() not in _BUILD_SUFFIXES]
    # A word with a placeholder, such as traces/{day}.csv, names all that it could become.
    patterns = [
        re.escape(os.path.normpath(p)) for word in arguments for p in paths_in(word) if "." in p and "{" in p
    ]
    if patterns:
        matching = re.compile("|".join(re.sub(r"\\\{\w+\\\}", "[^/]+", pattern) for pattern in patterns))
        paths += [path for path in others if matching.fullmatch(str(path.relative_to(directory)))]
    texts = [" ".join(arguments).encode(errors="replace")]
    files: dict[Path, None] = {}
    while (paths or texts) and len(files) < MOST_FILES:
        fresh = [path for path in paths if path not in files]
        files |= dict.fromkeys(fresh)
        texts += [
            _beginning(path)
            for path in fresh
            if path.stat().st_size <= LARGEST_COPY or os.access(path, os.X_OK)
        ]
        named = {word.decode() for text in texts for word in set(_WORD.findall(text))}
        paths, texts = (
            [path for path in others if path not in files and _is_named(path, directory, named)],
            [],
        )
    written = set(directory.glob(re.sub(r"\{\w+\}", "*", command.output))) if command.output else set()
    return {place_of(path, directory): path for path in files if path not in written}


def place_of(path: Path, directory: Path) -> str:
    inside = path.is_relative_to(directory)
    return (path.relative_to(directory) if inside else Path(_OUTSIDE, *path.parts[1:])).as_posix()


def _beginning(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(MOST_BYTES)
    return b""


def _is_named(path: Path, directory: Path, words: set[str]) -> bool:
    parts = path.relative_to(directory).parts
    return words.issuperset(parts) and bool(path.suffix or os.access(path, os.X_OK))


def _is_installed(path: Path) -> bool:
    """Each node has its own, which goes with its own libraries."""
    return any(path.is_relative_to(folder) for folder in (*_SYSTEM, sys.prefix, sys.base_prefix))


def fill(folder: Path, files: dict[str, Path]) -> None:
    """Small files are copies, since a program may write to one while others read it."""
    for name, source in files.items():
        (target := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if os.name == "posix" and (source.stat().st_size > LARGEST_COPY or os.access(source, os.X_OK)):
            target.symlink_to(source)
        else:
            shutil.copy(source, target)


@dataclass(frozen=True)
class Cargo:
    """The files as they travel."""

    contents: dict[str, bytes]
    executables: frozenset[str]
    left_behind: list[str]
    origin: tuple[int, int] | None

    @classmethod
    def of(cls, files: dict[str, Path], directory: Path) -> "Cargo":
        contents, room = {}, MOST_BYTES
        for name, path in files.items():
            with suppress(OSError):
                if path.stat().st_size <= room:
                    contents[name] = path.read_bytes()
                    room -= len(contents[name])
        executables = frozenset(name for name in contents if os.access(files[name], os.X_OK))
        return cls(
            contents, executables, [name for name in files if name not in contents], identity(directory)
        )

    def is_at(self, files: dict[str, Path], directory: Path) -> bool:
        """Whether this machine has them. In the very folder that they came from, they may have changed."""
        if not all(map(os.path.isfile, files.values())):
            return False
        if identity(directory) == self.origin or self.left_behind:
            return True
        return all(_has(files[name], content) for name, content in self.contents.items())

    @cached_property
    def unloaded(self) -> Path:
        """Their folder in this machine's cache, which is named by their hash."""
        hashes = sorted(
            (n, n in self.executables, sha256(own).hexdigest()) for n, own in self.contents.items()
        )
        try:
            cache = _cache()
            _remove_unused(cache.iterdir())
            folder = cache / sha256(repr(hashes).encode()).hexdigest()[:32]
            folder.mkdir(exist_ok=True)
            os.utime(folder)
            for name, content in self.contents.items():
                if not _has(folder / name, content):
                    _write(folder / name, content, 0o700 if name in self.executables else 0o600)
        except OSError as error:
            raise ModelError(f"the program's files can't be written on this node: {error}") from None
        return folder


def _has(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _write(path: Path, content: bytes, mode: int) -> None:
    """Whole or not at all, since a node's engines all do this at once."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".", delete=False) as draft:
        draft.write(content)
    Path(draft.name).chmod(mode)
    Path(draft.name).replace(path)


def _cache() -> Path:
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mrip", "programs")
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="mrip-programs-"))


def _remove_unused(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > KEPT_SECONDS:
                shutil.rmtree(folder)
