"""The provenance of a Python model, from its bundled files and from the objects that it was handed with."""

import ast
import re
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PurePosixPath

from mrip.models.python.copying.bundle import Bundle, module_name
from mrip.models.python.inspection.outline import mentions, words
from mrip.models.sameness.bytecode import Destinations, nested
from mrip.models.sameness.files import contents, digest_of, may_be_data, movable, named_files, shown
from mrip.models.sameness.libraries import Outside, basics, imports_in
from mrip.models.sameness.objects import Objects
from mrip.models.sameness.provenance import Provenance
from mrip.models.sameness.source_text import essence, reached_from, tree_digest

_DATABASES = frozenset(
    {"psycopg", "psycopg2", "pyodbc", "MySQLdb", "mariadb", "oracledb", "cx_Oracle", "pymssql", "duckdb"}
    | {"connectorx", "apsw", "sqlalchemy", "dbm", "shelve", "lmdb", "grpc", "zmq", "pycurl", "rpy2", "jpype"}
)
_COMPILED_READERS = frozenset(
    {"pyarrow", "polars", "h5py", "tables", "netCDF4", "xarray", "lxml", "cv2", "igraph", "python_calamine"}
    | {"geopandas", "fiona", "pyogrio", "rasterio", "osgeo", "pyreadstat", "pyreadr", "highspy", "gurobipy"}
)
_READING = re.compile(
    r"(?i:(im)?read|scan_|open_|load_(dataset|dataarray))\w*|\w*(File|Dataset|Reader)|dataset|memory_map"
    r"|input_stream|(iter)?parse|collect"
)
_PANDAS_UNSEEN = frozenset({"read_hdf", "HDFStore", "read_spss"})
_COMMAND_LINE = frozenset({"argv", "parse_args", "parse_known_args"})


@dataclass
class Ingredients:
    """What a model is made of, as it was when it was loaded."""

    parts: dict[str, str] = field(default_factory=dict)
    """Its own code, variables and files."""
    doubts: list[str] = field(default_factory=list)
    imports: set[str] = field(default_factory=set)
    """From outside its folder."""
    names: set[str] = field(default_factory=set)
    texts: set[str] = field(default_factory=set)
    """The strings that may name a file that it reads."""
    destinations: set[str] = field(default_factory=set)
    """The variables that only say where to write."""
    fixed_paths: set[str] = field(default_factory=set)
    """The strings in its files that spell out where its folder is."""

    @property
    def digest(self) -> str:
        return digest_of(sorted(self.parts.items())) + digest_of(sorted(self.parts))

    def provenance(self, root: Path, directory: Path) -> Provenance:
        outside = Outside(self.imports)
        parts = {}
        for text, path in named_files(self.texts, directory):
            name = shown(path, root)
            parts[f"the file {text if name[0] == '/' and text[0] == '.' else name}"] = contents(path)
        parts |= self.parts
        for name, digest in (basics() | outside.parts()).items():
            parts[name] = parts.get(name, "") + digest
        if self.fixed_paths:
            parts["the place of the model's folder"] = digest_of(str(root))
        names = self.names.union(*map(_names, outside.trees.values()))
        if names & _COMMAND_LINE:
            parts["the command line"] = digest_of(sys.argv[1:])
        # A data frame keeps its columns in objects of pyarrow.lib, which are in memory.
        imports = self.imports.union(*map(imports_in, outside.trees.values())) - {"pyarrow.lib"}
        unseen = _unseen_reading({name.partition(".")[0] for name in imports}, names)
        return Provenance(parts, [*self.doubts, *unseen, *outside.doubts()])


def of_a_file(bundle: Bundle, file: str, function: str) -> Ingredients:
    trees = {name: essence(bundle.files[name]) for name in bundle.needed if name.endswith(".py")}
    others = [tree for name, tree in trees.items() if name != file]
    # A module that imports the model's file may look up anything in it.
    own = module_name(file)
    if not any(own in _with_parents(mentions(trees[n], _package(n))[0]) for n in trees if n != file):
        trees[file] = reached_from(function, trees[file], others)
    found = Ingredients({"the name of the model": digest_of((file, function))})
    _add_files(found, bundle, trees, [file], Destinations(), {})
    return found


def of_objects(bundle: Bundle, objects: Objects) -> Ingredients:
    trees = {name: essence(bundle.files[name]) for name in bundle.needed if name.endswith(".py")}
    found = Ingredients(dict(objects.parts), list(objects.doubts), set(objects.modules), set(objects.names))
    _add_files(found, bundle, trees, sorted(trees), objects.destinations, objects.texts)
    return found


def _add_files(
    found: Ingredients,
    bundle: Bundle,
    trees: dict[str, ast.Module],
    files: list[str],
    destinations: Destinations,
    texts: dict[str, set[str]],
) -> None:
    """These files, the modules that they import, and the data that any of the code names."""
    in_files: set[str] = set()
    for file in files:
        tree, package = trees[file], _package(file)
        found.parts[f"the file {file}"] = tree_digest(tree)
        modules, strings = mentions(tree, package)
        found.imports |= modules
        found.names |= _names(tree)
        in_files |= strings
        imported = _with_parents([*modules, ".".join(package)])
        files += [own for own in sorted(trees) if module_name(own) in imported and own not in files]
        with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
            for code in nested(compile(ast.fix_missing_locations(tree), file, "exec", dont_inherit=True)):
                destinations.add(code)
    found.imports = {name for name in found.imports if name.partition(".")[0] not in bundle.importable}
    found.destinations, written = destinations.found()
    held = (own for name, own in texts.items() if name.rpartition(".")[2] not in found.destinations)
    every = in_files.union(*held) - written
    found.fixed_paths = {text for text in in_files if movable(text, bundle.root) != text}
    found.texts = {text for text in every if len(text) < 1024 and ("." in text or "/" in text)}
    last_names = {PurePath(text).name for text in found.texts} | every
    for file in sorted(bundle.needed):
        if may_be_data(file) and PurePosixPath(file).name in last_names:
            found.parts[f"the file {file}"] = digest_of(bundle.files[file])


def _unseen_reading(libraries: set[str], names: set[str]) -> list[str]:
    doubts = [f"it uses {name}, whose data mrip can't check" for name in sorted(libraries & _DATABASES)]
    readers = sorted(libraries & _COMPILED_READERS) if any(map(_READING.fullmatch, names)) else []
    readers += sorted(names & _PANDAS_UNSEEN)
    return doubts + [f"it may read files through {name}, where mrip can't see which" for name in readers]


def _names(tree: ast.Module) -> set[str]:
    return words(tree)[0] | {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}


def _package(file: str) -> tuple[str, ...]:
    return PurePosixPath(file).parent.parts


def _with_parents(modules: Iterable[str]) -> set[str]:
    return {name.rsplit(".", up)[0] for name in modules for up in range(name.count(".") + 1)}
