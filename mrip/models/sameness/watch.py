"""Sees what a Python model reads as it runs."""

import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.machinery import ModuleSpec
from importlib.util import source_from_cache
from pathlib import Path
from traceback import walk_stack
from types import FrameType
from typing import Any
from weakref import WeakKeyDictionary

from mrip.models.python.copying.bundle import OUR_PACKAGES, Bundle, is_library_file
from mrip.models.python.inspection.outline import mentions
from mrip.models.sameness import files, inputs
from mrip.models.sameness.libraries import Outside, version
from mrip.models.sameness.source_text import essence, source_digest

MOST_INPUTS, MOST_REMEMBERED = 300, 20_000
_PROGRAM, _NETWORK = "what another program gave the model", "what the model got over the network"
_UNCHECKED = dict.fromkeys(
    ["subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.fork", "os.forkpty"], _PROGRAM
) | dict.fromkeys(["socket.connect", "socket.sendto", "socket.bind", "socket.sendmsg"], _NETWORK)
_UNCHECKED["builtins.input"] = "what was typed in"
# These pass on what the model asks of them. Other libraries read variables for reasons of their own.
_READERS_OF_SETTINGS = ("posixpath", "ntpath", "pydantic_settings", "dotenv", "decouple", "environs")
_WITHIN_THE_MAPPING = ("os", "collections.abc", "_collections_abc", __name__)
_SHOWING_CODE = ("linecache", "tokenize", "inspect", "numba")
_FINDING_CODE = ("importlib", "_frozen_importlib", "_frozen_importlib_external", "zipimport")

_watches: "WeakKeyDictionary[threading.Thread, Watch]" = WeakKeyDictionary()
_within = threading.local()
_loaded_version = cache(version)


class Watch:
    def __init__(self, bundle: Bundle, folder: Path, directory: Path, imports: Iterable[str]) -> None:
        self._bundle, self._folder, self._directory = bundle, folder, os.path.realpath(directory)
        self._record: dict[str, str] = {}
        self._imports, self._settled_imports = set(imports), set[str]()
        self._seen: dict[tuple[str, str], object] = {}
        self._probes: dict[str, str] = {}
        self._written: dict[str, bool] = {}
        """By path, whether all that is in it is the model's own."""

    def record(self) -> dict[str, str]:
        return dict(self._record)

    @contextmanager
    def turn(self, thread: threading.Thread) -> Iterator[None]:
        _listen()
        _watches[thread] = self
        with ExitStack() as undo:
            undo.callback(self._guarded, self._note_imports)
            for owner, name, stand_in in _STAND_INS:
                undo.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, stand_in)
            yield

    def ran(self, file: str) -> None:
        """A module of the bundle's. A spare is one whose name was worked out as the model ran."""
        if file not in self._bundle.needed:
            source = self._bundle.files[file]
            self._add("code", os.path.join(inputs.IN_THE_FOLDER, file), source_digest(source))  # noqa: PTH118
            self._imports |= mentions(essence(source), Path(file).parent.parts)[0]

    def _guarded(self, note: Callable[..., None], *arguments: Any) -> None:
        """What it reads to take a note is not noted, and it never disturbs the model."""
        if not getattr(_within, "a_note", False):
            _within.a_note = True
            try:
                note(*arguments)
            except Exception as error:
                self._add("unchecked", f"something that the model read ({type(error).__name__})", "")
            finally:
                _within.a_note = False

    def _add(self, kind: inputs.Kind, subject: str, state: str) -> str:
        if len(self._record) >= MOST_INPUTS:
            kind, subject, state = "unchecked", f"one of over {MOST_INPUTS} inputs", ""
        self._record[key := inputs.key_of(kind, subject, state)] = state
        return key

    def _is_news(self, kind: str, subject: str, version: object = None) -> bool:
        if self._seen.get((kind, subject), self) == version:
            return False
        if len(self._seen) > MOST_REMEMBERED:
            self._seen.clear()
        self._seen[kind, subject] = version
        return True

    def _read(self, kind: inputs.Kind, file: Any) -> None:
        if (path := _absolute(file)) is None or _is_not_the_models(path):
            return
        if path in self._written and (self._written[path] or kind == "presence"):
            return
        if self._written.get(os.path.dirname(path)):  # noqa: PTH120
            return
        given = os.fsdecode(file)
        if not self._is_news(kind, path, None if kind == "presence" else files.signature(given)):
            return
        asker = _asker()
        is_a_search = asker in _FINDING_CODE and (kind in ("listing", "presence") or "-info" in path)
        if is_a_search or asker in _SHOWING_CODE or _is_importing_a_library():
            del self._seen[kind, path]
            return
        state = inputs.OF_A_PATH[kind](given)
        if state == "folder" and any("parquet" in own.f_code.co_filename for own in _frames()):
            self._add("unchecked", f"the folder of Parquet files {given}", "")
        key = self._add(kind, self._subject(given), state)
        if kind == "presence" and key.startswith(kind):
            self._probes[path] = key

    def _subject(self, given: str) -> str:
        if not os.path.isabs(given):  # noqa: PTH117
            if str(Path.cwd()) == self._directory:
                return given
            given = str(Path.cwd() / given)
        return files.movable(given, self._folder).replace("\0", inputs.IN_THE_FOLDER)

    def _write(self, file: Any, from_nothing: bool) -> None:
        if (path := _absolute(file)) is not None:
            if len(self._written) > MOST_REMEMBERED:
                self._written.clear()
            self._written[path] = from_nothing or self._written.get(path, False)
            # To ask whether a log is there yet is not to read it.
            self._record.pop(self._probes.pop(path, ""), None)

    def _on_open(self, file: Any, _mode: str | None, flags: int) -> None:
        if flags & (os.O_WRONLY | os.O_RDWR):
            self._write(file, bool(flags & (os.O_TRUNC | os.O_EXCL)))
        if not flags & os.O_WRONLY and not isinstance(file, int):
            name = os.fsdecode(file)
            if name.endswith(".pyc"):
                with suppress(ValueError):
                    name = source_from_cache(name)
            self._read("code" if name.endswith(".py") else "file", name)

    def _on_listing(self, folder: Any) -> None:
        self._read("listing", "." if folder is None else folder)

    def _on_mkdir(self, folder: Any, *_: Any) -> None:
        self._write(folder, files.presence(folder) == files.MISSING)

    def _on_rename(self, source: Any, target: Any, *_: Any) -> None:
        if not self._written.get(_absolute(source) or ""):
            self._read("file", source)
        self._write(target, True)

    def _on_database(self, file: Any) -> None:
        if (name := os.fsdecode(file)).startswith("file:"):
            name = name.removeprefix("file:").partition("?")[0]
            if files.presence(name) != "file":
                self._on_unchecked(f"the database {name}")
        if name not in ("", ":memory:"):
            self._read("file", name)
            self._read("file", f"{name}-wal")

    def _on_compiled_code(self, file: Any) -> None:
        if file:
            self._read("file", file)

    def _on_thread(self, thread: threading.Thread) -> None:
        _watches[thread] = self

    def _on_unchecked(self, what: str) -> None:
        if not _is_importing_a_library():
            self._add("unchecked", what, "")

    def _on_variable(self, name: str) -> None:
        frame = next(own for own in _frames() if own.f_globals.get("__name__") not in _WITHIN_THE_MAPPING)
        if _is_not_the_models(frame.f_code.co_filename):
            passes_it_on = str(frame.f_globals.get("__name__")).startswith(_READERS_OF_SETTINGS)
            if not passes_it_on or _is_importing_a_library():
                return
        if self._is_news("variable", name, value := os.environ.get(name)):
            self._add("variable", name, inputs.variable(value, self._bundle.root))

    def _on_import(self, name: str) -> None:
        if name not in self._imports and not _is_not_the_models(_caller().f_code.co_filename):
            self._imports.add(name)

    def _note_imports(self) -> None:
        """As this machine has them, and wherever the model's own changes to `sys.path` have led."""
        tops = {name.partition(".")[0] for name in self._imports - self._settled_imports}
        if loaded := tops & sys.modules.keys():
            self._settled_imports |= {name for name in self._imports if name.partition(".")[0] in loaded}
            outside = Outside(loaded - self._bundle.importable, _as_loaded)
            for name in outside.libraries & sys.modules.keys():
                self._add("library", name, _loaded_version(name))
            for path in outside.files.values():
                kind: inputs.Kind = "code" if path.suffix == ".py" else "file"
                self._add(kind, self._subject(str(path)), inputs.OF_A_PATH[kind](path))


_NOTES: dict[str, Callable[..., None]] = {
    "open": Watch._on_open,
    "os.listdir": Watch._on_listing,
    "os.scandir": Watch._on_listing,
    "os.mkdir": Watch._on_mkdir,
    "os.rename": Watch._on_rename,
    "sqlite3.connect": Watch._on_database,
    "ctypes.dlopen": Watch._on_compiled_code,
}
_EVENTS = frozenset(_NOTES | _UNCHECKED)


def _tell(note: Callable[..., None], *arguments: Any) -> None:
    if watch := _watches.get(threading.current_thread()):
        watch._guarded(note, watch, *arguments)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        if event in _NOTES:
            _tell(_NOTES[event], *arguments)
        else:
            _tell(Watch._on_unchecked, _UNCHECKED[event])


@cache
def _listen() -> None:
    sys.addaudithook(_audit)


# Python announces none of these.
_real_start = threading.Thread.start
_real_stat, _real_import, _real_variable = os.stat, importlib.import_module, type(os.environ).__getitem__


def _stat(path: Any, *arguments: Any, **keywords: Any) -> os.stat_result:
    if keywords.get("dir_fd") is None:
        _tell(Watch._read, "presence", path)
    return _real_stat(path, *arguments, **keywords)


def _import_module(name: str, package: str | None = None) -> Any:
    _tell(Watch._on_import, name)
    return _real_import(name, package)


def _start(thread: threading.Thread) -> None:
    _tell(Watch._on_thread, thread)
    _real_start(thread)


def _variable(environment: Any, name: Any) -> Any:
    if isinstance(name, str | bytes):
        _tell(Watch._on_variable, os.fsdecode(name))
    return _real_variable(environment, name)


_STAND_INS: list[tuple[Any, str, Any]] = [
    (os, "stat", _stat),
    (threading.Thread, "start", _start),
    (importlib, "import_module", _import_module),
    (type(os.environ), "__getitem__", _variable),
]


def _as_loaded(name: str) -> ModuleSpec | None:
    return getattr(sys.modules.get(name), "__spec__", None)


def _absolute(file: Any) -> str | None:
    if not isinstance(file, str | bytes | os.PathLike):
        return None
    return os.path.abspath(os.fsdecode(file))  # noqa: PTH100


@cache
def _our_folders() -> tuple[str, ...]:
    modules = filter(None, map(sys.modules.get, OUR_PACKAGES))
    return tuple(folder + os.sep for module in modules for folder in module.__path__)


def _is_not_the_models(path: str) -> bool:
    return is_library_file(path) or path.startswith((*files.SYSTEM, *_our_folders())) or "__pycache__" in path


def _frames() -> Iterator[FrameType]:
    return (frame for frame, _ in walk_stack(sys._getframe(1)))


def _caller() -> FrameType:
    return next(frame for frame in _frames() if frame.f_globals is not globals())


def _asker() -> str:
    """The module that wants a file, past those that only hand the request on."""
    packages = (str(frame.f_globals.get("__name__")).partition(".")[0] for frame in _frames())
    return next((own for own in packages if own not in ("mrip", "genericpath", "pathlib", "os")), "")


def _is_importing_a_library() -> bool:
    codes = (frame.f_code for frame in _frames())
    return any(code.co_name == "<module>" and _is_not_the_models(code.co_filename) for code in codes)
