"""Gives each stream its own copy of a model's modules, made from the source that was bundled."""

import linecache
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, module_from_spec
from pathlib import Path
from types import CodeType, ModuleType

from mrip.models.python.copying.bundle import Bundle, module_name
from mrip.models.python.copying.module_tables import ModuleTables
from mrip.models.python.copying.shared_arrays import Mappings


class Importer(MetaPathFinder, Loader):
    def __init__(
        self, bundle: Bundle, folder: Path, tables: ModuleTables, on_run: Callable[[str], None]
    ) -> None:
        self._on_run = on_run
        self.folder = folder
        self.mappings = Mappings()
        self._tables = tables
        self.after_import: Callable[[ModuleType], None] | None = None
        self.notes: list[str] = []
        self.kept: object = None
        """What must live as long as the stream, though nothing refers to it."""
        self._bundle = bundle
        self._modules: dict[str, ModuleType] = {}
        self._files = dict(bundle.modules)
        self._packages = {
            name.rsplit(".", up)[0] for name in self._files for up in range(1, name.count(".") + 1)
        }
        self._tops = bundle.importable
        self._found: set[str] = set()

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Meanwhile the stream's modules stand in for any others of their names."""
        names = self._tops & sys.modules.keys()
        if packages := tuple(f"{name}." for name in names if hasattr(sys.modules[name], "__path__")):
            names |= {name for name in list(sys.modules) if name.startswith(packages)}
        hidden = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        self.mappings.begin_turn()
        try:
            yield
        finally:
            self.mappings.end_turn()
            sys.meta_path.remove(self)
            self._modules = {name: sys.modules.pop(name) for name in list(self._found) if name in sys.modules}
            sys.modules.update(hidden)

    def run_file(self, file: str) -> ModuleType:
        """Import a file, whatever it is called: `queue.py` must not displace the standard library's."""
        name = module_name(file)
        if name and name.partition(".")[0] in self._tops:
            __import__(name)
            return sys.modules[name]
        name = f"_mrip_model_{Path(file).stem.replace('.', '_')}"
        self._files[name] = file
        module = sys.modules[name] = module_from_spec(self._spec(name))
        self.exec_module(module)
        return module

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname.partition(".")[0] not in self._tops:
            return None
        if fullname in self._files or fullname in self._packages:
            return self._spec(fullname)
        self._found.add(fullname)  # Python's own finders may yet load it from the package's folder
        return None

    def exec_module(self, module: ModuleType) -> None:
        if file := self._files.get(module.__name__):
            source, path = self._bundle.files[file], str(self.folder / file)
            self._on_run(file)
            code = _compiled(source, path)
            # Tracebacks must quote the source that runs, though the file be edited meanwhile.
            linecache.cache[path] = len(source), None, _lines(source), path
            exec(code, vars(module))
            if self.after_import:
                self.after_import(module)
            if not self._bundle.may_keep_addresses:
                self._tables.share(module, self.mappings)

    def _spec(self, name: str) -> ModuleSpec:
        self._found.add(name)
        file = self._files.get(name)
        spec = ModuleSpec(name, self, origin=file and str(self.folder / file))
        spec.has_location = file is not None
        if file is None or Path(file).name == "__init__.py":
            spec.submodule_search_locations = [str(self.folder.joinpath(*name.split(".")))]
        return spec


@lru_cache(maxsize=256)
def _lines(source: bytes) -> list[str]:
    return decode_source(source).splitlines(keepends=True)


@lru_cache(maxsize=256)
def _compiled(source: bytes, path: str) -> CodeType:
    # Python's own cache misses an edit that keeps a file's size and falls in the same second.
    return compile(source, path, "exec", dont_inherit=True)
