"""The modules that a model imports from outside its folder: libraries by version, others by their code."""

import ast
import platform
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path

import psutil

from mrip.models.python.copying.bundle import OUR_PACKAGES, is_library_file, walk
from mrip.models.python.inspection.outline import mentions
from mrip.models.sameness.files import contents, digest_of, named_files
from mrip.models.sameness.source_text import code_in, essence

NOT_INSTALLED = "not installed"
_CODE = (".py", *EXTENSION_SUFFIXES)
_REQUIREMENT = re.compile(r"[\w.-]+")


def basics() -> dict[str, str]:
    """What every model that runs in Python depends on."""
    return {"the version of Python": platform.python_version(), "the version of numpy": version("numpy")}


def version(module: str) -> str:
    return " ".join(map(_version, _distributions(module))) or NOT_INSTALLED


def found_anew(name: str) -> ModuleSpec | None:
    """Whatever this process happens to have imported."""
    for finder in sys.meta_path:
        with suppress(Exception):  # any library may add a finder
            if spec := finder.find_spec(name, None):
                return spec
    return None


def imports_in(tree: ast.Module) -> set[str]:
    """But for relative ones."""
    nodes = list(ast.walk(tree))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    origins = (node for node in nodes if isinstance(node, ast.ImportFrom) and not node.level)
    return names | {f"{node.module}.{alias.name}" for node in origins for alias in node.names}


class Outside:
    """What these imports lead to, and what that imports in turn unless it is a library."""

    def __init__(self, names: Iterable[str], find: Callable[[str], ModuleSpec | None] = found_anew) -> None:
        self.libraries: set[str] = set()
        self.files: dict[str, Path] = {}
        """The code of modules that have no version to go by, such as one's own in another folder."""
        self.trees: dict[Path, ast.Module] = {}
        seen, pending = {"", "__main__", *sys.stdlib_module_names}, list(names)
        while pending:
            if (top := pending.pop().partition(".")[0]) in seen:
                continue
            seen.add(top)
            files = {} if top in OUR_PACKAGES else dict(_own_files(find(top)))
            self.files |= files
            if not files or _distributions(top, thoroughly=False):
                self.libraries.add("mrip" if top in OUR_PACKAGES else top)
            for path in (path for path in files.values() if path.suffix == ".py"):
                with suppress(OSError):
                    self.trees[path] = essence(path.read_bytes())
                    pending += imports_in(self.trees[path])

    def parts(self) -> dict[str, str]:
        parts = {f"the version of {name}": version(name) for name in sorted(self.libraries)}
        for needed in _required_by(self.libraries - {"mrip"}):
            parts.setdefault(f"the version of {needed.name.lower()}", _version(needed))
        for name, path in self.files.items():
            parts[f"the file {name}"] = code_in(path) if path.suffix == ".py" else contents(path)
        # Such a module may have read its data long before the model runs.
        for path, tree in self.trees.items():
            for text, data in named_files(mentions(tree, ())[1], path.parent):
                name = f"the file {text} of {path.name}"
                parts[name] = parts.get(name, "") + contents(data)
        return parts

    def doubts(self) -> list[str]:
        """Python goes on with what it has imported, whatever has become of the files."""
        began, stale = psutil.Process().create_time(), []
        loaded = {name: vars(own) for name in self.libraries if (own := sys.modules.get(name))}
        for name, scope in sorted(loaded.items()):
            said, file = scope.get("__version__"), scope.get("__file__")
            if isinstance(said, str) and said not in version(name).split() and _is_newer(file, began):
                stale.append(name)
        imported = {getattr(own, "__dict__", {}).get("__file__") for own in list(sys.modules.values())}
        stale += [
            name for name, path in self.files.items() if str(path) in imported and _is_newer(path, began)
        ]
        return [
            f"{name} has changed since Python started, which may still be using the old one" for name in stale
        ]


def _is_newer(file: Path | str | None, than: float) -> bool:
    with suppress(OSError):
        return file is not None and Path(file).stat().st_ctime > than + 1  # a process's date is that coarse
    return True


def _own_files(spec: ModuleSpec | None) -> Iterator[tuple[str, Path]]:
    if spec is None:
        return
    places = list(spec.submodule_search_locations or ([spec.origin] if spec.origin else []))
    for place in map(Path, places):
        if not is_library_file(str(place)) or not _distributions(spec.name):
            for path in walk(place) if place.is_dir() else [place]:
                if path.name.endswith(_CODE):
                    yield path.relative_to(place.parent).as_posix(), path


def _distributions(module: str, thoroughly: bool = True) -> list[metadata.Distribution]:
    with suppress(metadata.PackageNotFoundError, ValueError):
        return [metadata.distribution(module)]
    if not thoroughly:
        return []
    # Many times as fast as `packages_distributions`, which makes a path of every installed file.
    providers = (
        own
        for own in metadata.distributions()
        if module in (own.read_text("top_level.txt") or "").split()
        or any(f"\n{module}{end}" in f"\n{own.read_text('RECORD')}" for end in "/.")
    )
    return sorted(providers, key=lambda own: own.name)


def _version(distribution: metadata.Distribution) -> str:
    """What is installed from a folder or a repository may change and keep its number."""
    if not distribution.read_text("direct_url.json") or distribution.name == "mrip":
        return str(distribution.version)
    files = sorted(re.findall(r"^\w[^,]*\.(?:py|so|pyd),[^,]+", distribution.read_text("RECORD") or "", re.M))
    return f"{distribution.version} {digest_of(files)}"


def _required_by(modules: set[str]) -> list[metadata.Distribution]:
    found = [own for module in sorted(modules) for own in _distributions(module)]
    given, seen = len(found), {"mrip"}
    for distribution in found:
        for line in distribution.requires or ():
            if "extra" not in line and (name := _REQUIREMENT.match(line)) and name[0] not in seen:
                seen.add(name[0])
                found += _distributions(name[0], thoroughly=False)
    return found[given:]
