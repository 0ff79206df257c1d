"""The folder in which a model runs, and the files that it writes. None of them may be lost."""

import builtins
import io
import linecache
import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from time import time
from typing import IO, Any
from weakref import WeakSet

from mrip.models.python.copying.bundle import MOST_FILES, Bundle, identity
from mrip.models.sameness.files import SETTLED_SECONDS
from mrip.support.wording import listed

MOST_PLACES = 3


class WorkingFolder:
    """The model's own folder if this machine has it unchanged, or if the model writes there; else a copy."""

    def __init__(self, bundle: Bundle, changes: "Changes") -> None:
        self._bundle = bundle
        self._writing: WeakSet[IO[Any]] = WeakSet()
        self._written_in: dict[str, None] = {}
        self._read_since_changed: dict[str, None] = {}
        self._copied: set[Path] | None = None
        root = Path(bundle.root or "")
        changed = changes.of(bundle, root) if bundle.root and root.is_dir() else None
        if changed == [] or (changed and bundle.writes and identity(root) == bundle.root_identity):
            self.path = root
            # Code is always run from the bundle.
            self._changed = {str(root / file): file for file in changed if not file.endswith(".py")}
        else:
            self.path, self._changed = Path(tempfile.mkdtemp(prefix="mrip-model-")), {}
            self._copy()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """For each turn of the model. Its files are flushed afterwards, since an engine may be killed."""
        with ExitStack() as undo:
            undo.callback(self._flush)
            for module in (builtins, io):
                undo.callback(setattr, module, "open", module.open)
                vars(module)["open"] = partial(self._open, module.open)
            yield

    def notes(self) -> list[str]:
        places = self._written_in if socket.gethostname() != self._bundle.host else {}
        if self._copy_is_written():
            outside = (place for place in places if not Path(place).is_relative_to(self.path))
            places = dict.fromkeys([str(self.path), *outside])
        return [f"The model wrote files on {socket.gethostname()}, in {place}" for place in places]

    def warnings(self) -> list[str]:
        if not self._read_since_changed:
            return []
        return [
            "The model read files that have changed since the run was created, so its streams may have had "
            f"different inputs: {listed(list(self._read_since_changed))}"
        ]

    def close(self) -> None:
        self._flush()
        if self._copied is not None:
            for file in self._bundle.files:
                linecache.cache.pop(str(self.path / file), None)
            if not self._copy_is_written():
                shutil.rmtree(self.path, ignore_errors=True)
            self._copied = None

    def _open(self, real: Any, /, file: Any, mode: str = "r", *arguments: Any, **keywords: Any) -> Any:
        opened = real(file, mode, *arguments, **keywords)
        if isinstance(file, str | os.PathLike) and (self._changed or opened.writable()):
            path = os.path.abspath(os.fsdecode(file))  # noqa: PTH100
            if not opened.writable():
                if path in self._changed:
                    self._read_since_changed[self._changed[path]] = None
            elif "__pycache__" not in path and not path.startswith("/dev/"):
                # What the model writes itself is not an input that someone has edited.
                self._read_since_changed.pop(self._changed.pop(path, ""), None)
                self._writing.add(opened)
                if len(self._written_in) < MOST_PLACES:
                    self._written_in[str(Path(path).parent)] = None
        return opened

    def _flush(self) -> None:
        for file in list(self._writing):
            with suppress(OSError, ValueError, RuntimeError):  # closed, or the model's own error to meet
                file.flush()

    def _copy(self) -> None:
        self._copied = set()
        try:
            for file, content in self._bundle.files.items():
                (path := self.path / file).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                os.utime(path, (0, 0))  # a write within the clock's tick must still show
                self._copied.add(path)
        except OSError:
            shutil.rmtree(self.path, ignore_errors=True)
            raise
        self._link_what_was_left()

    def _link_what_was_left(self) -> None:
        """A file too large to carry must stay within reach when another is edited during a run."""
        if (root := self._bundle.root) and Path(root).is_dir():
            for folder in {parent for file in self._bundle.files for parent in Path(file).parents}:
                with suppress(OSError):
                    for original in islice((root / folder).iterdir(), MOST_FILES):
                        if not os.path.lexists(link := self.path / folder / original.name):
                            link.symlink_to(original)

    def _copy_is_written(self) -> bool:
        if self._copied is None:
            return False
        for folder, _, names in os.walk(self.path):
            for path in (Path(folder, name) for name in names if "__pycache__" not in folder):
                with suppress(OSError):
                    if not path.is_symlink() and (path not in self._copied or path.stat().st_mtime):
                        return True
        return False


class Changes:
    """Which of a bundle's files differ in a folder. They are read again only if their dates are new."""

    def __init__(self) -> None:
        self._watched: list[str] = []
        self._known: tuple[list[tuple[int, float, float] | None], list[str]] | None = None

    def of(self, bundle: Bundle, root: Path) -> list[str]:
        # Of a spare it matters only that it exists, and a folder's date shows when one has gone.
        self._watched = self._watched or [
            *(str(root / file) for file in bundle.needed),
            *{str((root / file).parent) for file in bundle.files},
        ]
        dates = list(map(_dates, self._watched))
        if self._known and self._known[0] == dates:
            return self._known[1]
        settled = all(own is None or max(own[1:]) < time() - SETTLED_SECONDS for own in dates)
        changed = _changed(bundle, root)
        self._known = (dates, changed) if settled else None
        return changed


def _dates(path: str) -> tuple[int, float, float] | None:
    try:
        status = os.stat(path)  # noqa: PTH116 (pathlib takes several times as long)
    except OSError:
        return None
    return status.st_ino, status.st_mtime, status.st_ctime


def _changed(bundle: Bundle, root: Path) -> list[str]:
    def is_unchanged(file: str) -> bool:
        try:
            path = root / file
            return path.read_bytes() == bundle.files[file] if file in bundle.needed else path.exists()
        except OSError:
            return False

    return [file for file in bundle.files if not is_unchanged(file)]
