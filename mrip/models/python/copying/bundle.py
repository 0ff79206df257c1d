"""The files that a model needs, read once so that they can travel with it."""

import ast
import os
import re
import site
import socket
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from hashlib import sha256
from importlib.machinery import PathFinder
from itertools import islice
from pathlib import Path, PurePosixPath
from types import ModuleType

from mrip.models.python.inspection.outline import mentions, words

MOST_BYTES = 64 * 2**20
MOST_SPARE_BYTES = 8 * 2**20
MOST_FILES = 1000
MOST_ENTRIES_SEEN = 5000
SPARE_SUFFIXES = frozenset(
    {".py", ".csv", ".tsv", ".txt", ".dat", ".json", ".yaml", ".yml", ".toml", ".ini", ".xml"}
    | {".npy", ".npz", ".parquet", ".xlsx", ".pkl"}
)
_WRITERS = re.compile(
    r"write.*|save.*|dump|to_(csv|excel|feather|hdf|json|parquet|pickle|sql)|tofile|touch|mkdir|makedirs"
    r"|\w*FileHandler|basicConfig|sqlite3|shelve"
)
_WRITING_MODE = re.compile(r"[bt]?([wax]|r[bt]?\+)[bt+]*")
_ADDRESSES = re.compile(rb"\b(numba|ctypes|cffi|__array_interface__)\b")
OUR_PACKAGES = ("mrip", "mrip_api", "mrip_workers")
_NEVER_ENTERED = frozenset({"__pycache__", "node_modules", "site-packages", "CVS"})
_SIGNS_OF_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta")


@dataclass
class Bundle:
    root: str | None
    """Where the files came from, if they came from a folder."""
    files: dict[str, bytes] = field(default_factory=dict)
    needed: set[str] = field(default_factory=set)
    """Those that the code imports or names. The rest are spares, for names that it works out as it runs."""
    importable: set[str] = field(default_factory=set)
    """The top-level names under which these files are imported."""
    writes: bool = False
    """The code names a way to write a file."""
    host: str = field(default_factory=socket.gethostname)
    root_identity: tuple[int, int] | None = None

    @cached_property
    def modules(self) -> dict[str, str]:
        """The file of each."""
        return {name: file for file in self.files if (name := module_name(file))}

    @cached_property
    def may_keep_addresses(self) -> bool:
        """Its code names a way to hand an array's bare address to compiled code."""
        return any(_ADDRESSES.search(self.files[file]) for file in self.needed if file.endswith(".py"))

    @cached_property
    def digest(self) -> str:
        hashes = [(file, sha256(self.files[file]).hexdigest()) for file in sorted(self.needed)]
        return sha256(repr(hashes).encode()).hexdigest()


class Packer:
    """Fills a bundle from `root`, the folder that imports start from. Data is looked for beside `home`."""

    def __init__(self, root: Path, home: Path) -> None:
        self._root, self._home = root, home
        self._bundle = Bundle(str(root), root_identity=identity(root))
        self._bytes = 0

    def add_code(self, path: Path, source: bytes | None = None) -> None:
        """A Python file, with all that it imports or names."""
        file = path.relative_to(self._root).as_posix()
        if source is not None:
            self._bundle.files[file] = source
        elif file in self._bundle.needed or not self._read(path, MOST_BYTES):
            return
        self._bundle.needed.add(file)
        try:
            tree = ast.parse(self._bundle.files[file])
        except (SyntaxError, ValueError, RecursionError):
            return  # importing it will say what is wrong, and where
        package = PurePosixPath(file).parent.parts
        modules, texts = mentions(tree, package)
        self._bundle.writes |= may_write(*words(tree))
        self.add_modules([".".join(package), *modules])
        self.add_named(texts, path.parent)

    def add_modules(self, names: Iterable[str]) -> None:
        for parts in (name.split(".") for name in sorted(names) if name):
            if self._provides(parts[0]):
                for depth in range(1, len(parts) + 1):
                    stem = self._root.joinpath(*parts[:depth])
                    for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
                        if _is_file(path):
                            self.add_code(path)

    def add_named(self, texts: Iterable[str], beside: Path) -> None:
        """The files that these strings name, alone or under a folder that another names."""
        names = sorted({text for text in texts if 0 < len(text) < 256 and text.isprintable()})[:MOST_FILES]
        folders = list(dict.fromkeys([beside, self._home, self._root]))
        folders += [path for path in self._inside(folders, names) if _is_plain_folder(path)][:20]
        for path in self._inside(folders, names):
            if path.suffix != ".py" and _is_file(path) and self._read(path, MOST_BYTES):
                self._bundle.needed.add(path.relative_to(self._root).as_posix())

    def finish(self) -> Bundle:
        users = Path(os.path.realpath(os.path.expanduser("~")))  # noqa: PTH111 (pathlib raises without one)
        crowded = {users, *users.parents, Path(tempfile.gettempdir()).resolve()}
        if self._home.resolve() not in crowded:
            budget = self._bytes + MOST_SPARE_BYTES
            for path in walk(self._home):
                if path.suffix.lower() in SPARE_SUFFIXES and not path.is_symlink():
                    self._read(path, budget)
        tops = {name.partition(".")[0] for name in self._bundle.modules}
        self._bundle.importable = set(filter(self._provides, tops))
        return self._bundle

    def _provides(self, name: str) -> bool:
        """As for a script, except that `queue.py` or `simpy.py` doesn't hide the library of its name."""
        if name in sys.stdlib_module_names or name in OUR_PACKAGES or name == "__main__":
            return False
        if not _is_installed(name) or _is_file(self._root / name / "__init__.py"):
            return True
        with suppress(OSError):
            source = (self._root / f"{name}.py").read_bytes()
            return not re.search(rf"(import|from) +{name}\b".encode(), source)
        return str(self._root / name) in getattr(sys.modules.get(name), "__path__", ())

    def _inside(self, folders: list[Path], names: list[str]) -> Iterator[Path]:
        for folder in folders:
            for name in names:
                path = Path(os.path.normpath(folder / name))
                if path != self._root and path.is_relative_to(self._root):
                    yield path

    def _read(self, path: Path, budget: int) -> bool:
        files, file = self._bundle.files, path.relative_to(self._root).as_posix()
        with suppress(OSError):
            if file not in files and len(files) < MOST_FILES and self._bytes + path.stat().st_size <= budget:
                files[file] = path.read_bytes()
                self._bytes += len(files[file])
        return file in files


def walk(top: Path) -> Iterator[Path]:
    """The files under a folder, nearest first, without hidden ones and environments."""
    folders, left = [top], MOST_ENTRIES_SEEN
    for folder in folders:
        with suppress(OSError):
            entries = sorted(islice(folder.iterdir(), left))
            left -= len(entries)
            yield from (path for path in entries if not path.name.startswith(".") and _is_file(path))
            folders += filter(_is_plain_folder, entries)


def module_name(file: str) -> str | None:
    """The name by which a file is imported, if it can be."""
    parts = file.removesuffix(".py").removesuffix("/__init__").split("/")
    return ".".join(parts) if file.endswith(".py") and all(map(str.isidentifier, parts)) else None


def may_write(names: set[str], texts: set[str]) -> bool:
    """Whether code with these names and strings seems to write files."""
    opens = "open" in names and any(map(_WRITING_MODE.fullmatch, texts))
    return opens or any(map(_WRITERS.fullmatch, names))


def identity(folder: Path) -> tuple[int, int] | None:
    """What tells a folder from another machine's of the same path."""
    try:
        status = folder.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def is_library_file(file: str) -> bool:
    return file.startswith(("<frozen", *_library_folders()))


@cache
def _library_folders() -> tuple[str, ...]:
    return sysconfig.get_path("stdlib"), *_site_folders()


def is_library(module: ModuleType) -> bool:
    """Whether a module belongs to Python, to mrip or to an installed package."""
    top = module.__name__.partition(".")[0]
    installed = (getattr(module, "__file__", None) or "").startswith(_site_folders())
    return installed or top in sys.stdlib_module_names or top in OUR_PACKAGES


@cache
def _is_installed(name: str) -> bool:
    spec = PathFinder.find_spec(name, _site_folders())
    return spec is not None and spec.origin is not None


@cache
def _site_folders() -> tuple[str, ...]:
    """Also those that PYTHONPATH or a .pth file adds, as a cluster's environment modules do."""
    added = (folder for folder in sys.path if Path(folder).name in ("site-packages", "dist-packages"))
    return tuple(dict.fromkeys((*site.getsitepackages(), site.getusersitepackages(), *added)))


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (pathlib raises for a name too long, or one it may not look at)


def _is_plain_folder(path: Path) -> bool:
    if path.name.startswith(".") or path.name in _NEVER_ENTERED:
        return False
    try:
        return (
            path.is_dir()
            and not path.is_symlink()
            and not any((path / sign).exists() for sign in _SIGNS_OF_AN_ENVIRONMENT)
        )
    except OSError:
        return False
