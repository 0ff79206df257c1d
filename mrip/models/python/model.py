"""Python models: a function in a file, or one that is handed over as it stands."""

import inspect
import os
import re
import sys
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from mrip.errors import ModelError, SpecError, unknown
from mrip.models.base import NO_NEEDS, Model, ModelInfo, Needs, Provenance, Source, Traits, Written
from mrip.models.python.copying import settings, snapshot
from mrip.models.python.copying.bundle import Bundle, Packer, is_library, may_write
from mrip.models.python.copying.importer import Importer
from mrip.models.python.copying.module_tables import ModuleTables
from mrip.models.python.copying.own_classes import classes_in
from mrip.models.python.inspection import outline
from mrip.models.python.inspection.returning import may_return
from mrip.models.python.inspection.written_outputs import written_in
from mrip.models.python.parameters import Parameters
from mrip.models.python.seeding.repeat_check import RepeatCheck, RepeatWatch, Trial
from mrip.models.python.source import Loaded, PythonSource
from mrip.models.python.turns.surroundings import Surroundings
from mrip.models.python.turns.working_folder import Changes, WorkingFolder
from mrip.models.sameness import inputs as recorded
from mrip.models.sameness.objects import Objects, Part
from mrip.models.sameness.parameters import parameters_digest
from mrip.models.sameness.python_code import Ingredients, of_a_file, of_objects
from mrip.models.sameness.watch import Watch
from mrip.randomness.seeds import Seeds
from mrip.spec import Spec

_GENERATOR_MAKERS = ("default_rng", "RandomState", "Random")


@dataclass
class _Local:
    """What a model's sources share within one process."""

    check: RepeatCheck | None = None
    tables: ModuleTables = field(default_factory=ModuleTables)
    changes: Changes = field(default_factory=Changes)
    notes: list[str] | None = None
    """From giving the modules in other folders the caller's settings, once that is done."""


class PythonModel(Model):
    gives_every_output = True

    def __init__(self, name: str, description: str, bundle: Bundle) -> None:
        self._name = name
        self._description = description
        self._bundle = bundle
        self._search_path: list[str] = []
        self._local = _Local()
        makers = re.compile(rf"\b({'|'.join(_GENERATOR_MAKERS)})\(".encode())
        self._makes_generators = any(
            makers.search(bundle.files[f]) for f in bundle.needed if f.endswith(".py")
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_local": _Local()}

    @property
    @abstractmethod
    def _ingredients(self) -> Ingredients: ...

    @property
    @abstractmethod
    def _released_digest(self) -> str:
        """As both releases made it, comments and all."""

    @abstractmethod
    def _parameters(self) -> Parameters: ...

    @abstractmethod
    def _load(self, importer: Importer) -> Loaded:
        """A fresh copy of the function. It is called in the stream's own surroundings."""

    @abstractmethod
    def _directory(self, folder: Path) -> Path:
        """The model's working directory, when its files are in `folder`."""

    def _may_be_repeated(self) -> bool:
        """Whether a further call would leave no trace."""
        return not self._bundle.writes

    @property
    def digest(self) -> str:
        return self._ingredients.digest

    def recognises(self, model_hash: str | None) -> bool:
        return model_hash in (self.digest, self._released_digest)

    def provenance(self) -> Provenance:
        return self._ingredients.provenance(*self._places())

    def params_digest(self, params: Mapping[str, Any]) -> str | None:
        with suppress(SpecError):  # what JSON can't hold is taken as it is
            params = self.traits(params).params
        params = self._parameters().in_order(params)
        return parameters_digest(params, *self._places(), self._ingredients.destinations)

    def changed_inputs(self, inputs: Mapping[str, str]) -> list[str]:
        return recorded.changed(inputs, *self._places())

    def _places(self) -> tuple[Path, Path]:
        """Its folder and its working directory. One that came as text has no files beside it."""
        root = Path(self._bundle.root or os.devnull)
        return root, self._directory(root)

    def info(self) -> ModelInfo:
        schema = self._parameters().schema()
        examples = [] if schema["required"] else [{"model": self._name}]
        return ModelInfo(name=self._name, description=self._description, params=schema, examples=examples)

    def traits(self, params: Mapping[str, Any]) -> Traits:
        return Traits(self._parameters().settled(params))

    def open(
        self,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs = NO_NEEDS,
    ) -> Source:
        opened = partial(self._source, params, seeds, wanted, terminating, needs)
        if (check := self._local.check) is None or check.seed != seeds.seed:
            check = self._local.check = RepeatCheck(seeds.seed)
        trial = None
        if check.trial is None and not seeds.key[0]:  # one stream is enough
            twin = partial(opened, RepeatWatch()) if self._may_be_repeated() else None
            trial = check.trial = Trial(twin, wanted)
        return opened(RepeatWatch(check, trial))

    def _source(
        self,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs,
        watch: RepeatWatch,
    ) -> Source:
        try:
            folder = WorkingFolder(self._bundle, self._local.changes)
        except OSError as error:
            raise ModelError(f"the model's files could not be unpacked: {error}") from None
        directory = self._directory(folder.path)
        reading = Watch(self._bundle, folder.path, directory, self._ingredients.imports)
        importer = Importer(self._bundle, folder.path, self._local.tables, reading.ran)
        search_path = [*self._search_path, str(folder.path)]
        surroundings = Surroundings(importer, folder, directory, search_path, reading)
        load = partial(self._load, importer)
        return PythonSource(
            load, surroundings, self._makes_generators, params, seeds, wanted, terminating, needs, watch
        )


class FileModel(PythonModel):
    """None of the file's code runs until a stream starts."""

    def __init__(self, name: str, bundle: Bundle, file: str, function: str, follow_imports: bool) -> None:
        tree = outline.parse_file(bundle.files[file], file)
        defined = outline.definitions(tree)
        if not follow_imports:
            defined = {n: found for n, found in defined.items() if found.how != "imported" and n[0] != "_"}
        if function not in defined and "*" not in defined:
            choices = outline.models(tree) or [n for n, found in defined.items() if found.how == "def"]
            raise SpecError.at("model", f"in {file}: {unknown('function', function, choices)}")
        self._definition = defined.get(function, outline.Definition("imported"))
        super().__init__(name, self._definition.description, bundle)
        self._file, self._function, self.may_return = file, function, self._definition.may_return
        self._parameters()
        root = self._places()[0]
        self._callers = [
            own._replace(value=settings.digest(own, root))
            for module in settings.imported(bundle, root)
            for own in settings.settings_of(module)
            if type(own.value) is not settings.Uncopied
        ]

    @classmethod
    def read(cls, name: str, path: Path, function: str, follow_imports: bool = True) -> "FileModel":
        try:
            source = path.read_bytes()
        except OSError as error:
            raise SpecError.at("model", f"can't read {path.name}: {error.strerror}") from None
        root = path.parent
        if re.search(rb"^\s*from \.", source, re.MULTILINE):  # it can be imported only as part of its package
            while (root / "__init__.py").exists() and root != root.parent:
                root = root.parent
        packer = Packer(root, path.parent)
        packer.add_code(path, source)
        return cls(name, packer.finish(), path.relative_to(root).as_posix(), function, follow_imports)

    @cached_property
    def _ingredients(self) -> Ingredients:
        return of_a_file(self._bundle, self._file, self._function)

    @property
    def _released_digest(self) -> str:
        return sha256(f"{self._bundle.digest} {self._file} {self._function}".encode()).hexdigest()

    def written_outputs(self) -> Written:
        return written_in(outline.parse_file(self._bundle.files[self._file], self._file), self._function)

    def traits(self, params: Mapping[str, Any]) -> Traits:
        # A decorator may change the signature, so the check is then left to the engine.
        return (
            Traits(Parameters(None).settled(params)) if self._definition.decorated else super().traits(params)
        )

    def _parameters(self) -> Parameters:
        return Parameters(self._definition.signature)

    def _load(self, importer: Importer) -> Loaded:
        function = getattr(importer.run_file(self._file), self._function)
        importer.notes = settings.left_behind(self._callers, importer.folder)
        return function, Parameters.of(function), {}

    def _directory(self, folder: Path) -> Path:
        return (folder / self._file).parent


class FunctionModel(PythonModel):
    """Its own module travels by value, and other local modules as source, with their settings."""

    is_a_function = True

    def __init__(self, function: Callable[..., Any], classes: Sequence[type] = ()) -> None:
        """`classes` are the user's own, of which the parameters hold objects."""
        self._classes = list(classes)
        self._function: Callable[..., Any] | None = function
        parameters = self._parameters()
        named = _innermost(function)
        module = sys.modules.get(named.__module__)
        if module and module.__name__ != "__main__" and is_library(module):
            module = None
        root, home = _folders(module)
        own_modules = {"__main__", None, getattr(module, "__name__", None)}
        survey = snapshot.Survey(function, own_modules, root)
        packer = Packer(root, home)
        packer.add_modules(survey.modules)
        self._origin = Path.cwd()
        packer.add_named(survey.texts, self._origin)
        bundle = packer.finish()
        plain = {name: snapshot.thaw(own, root) for name, own in sorted(_settings(bundle, root).items())}
        self._digest = f"{survey.digest} {bundle.digest} {snapshot.Survey(plain, set(), root).digest}"
        parts = [Part("the model's function", function), Part("the parameters' types", parameters.types())]
        while True:  # a setting may lead to further modules, with settings of their own
            needed = set(bundle.needed)
            objects, carried, shared, derived = _gathered(parts, bundle, root, survey.modules, own_modules)
            loaded = filter(None, map(sys.modules.get, objects.modules - own_modules))
            packer.add_modules(own.__name__ for own in loaded if not is_library(own))
            if bundle.needed == needed:
                break
            bundle = replace(packer.finish())  # without what it has cached
        bundle.writes |= may_write(survey.names, survey.texts)
        name = getattr(named, "__name__", "model")[:200]
        super().__init__(name, inspect.cleandoc(named.__doc__ or ""), bundle)
        self.may_return = may_return(getattr(named, "__code__", None))
        self._makes_generators |= not survey.names.isdisjoint(_GENERATOR_MAKERS)
        self._search_path = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100
        self._settings = _settings(bundle, root)
        self._made_of = of_objects(bundle, objects)
        carried = settings.to_carry(carried, survey)
        self._frozen: snapshot.Frozen | None = None
        self._obstacle = ""
        try:
            # Annotations that are strings can be resolved only here, where all their names are.
            # In one pickle, so that the function and the settings share what they share for the caller.
            imported = {own.__name__ for own in settings.imported(bundle, root) if own is not module}
            self._frozen = snapshot.freeze(
                (derived, function, parameters, carried, self._classes), root, module, imported
            )
            self._shared = snapshot.freeze(shared, root, module, imported)
        except Exception as error:  # objects refuse to be pickled in many ways
            self._obstacle = str(error)
            self._made_of.doubts = self._made_of.doubts or [f"the model can't be copied ({error})"]

    def __getstate__(self) -> dict[str, Any]:
        if self._frozen is None:
            raise SpecError.at(
                "model",
                f"can't be sent to an engine ({self._obstacle}). Make that object inside the function, name "
                'the model as "file.py:function", or use backend="local"',
            )
        return super().__getstate__() | {"_function": None}

    def taking(self, spec: Spec) -> Self:
        classes = classes_in([spec.params, spec.scenarios, spec.grid, spec.space])
        if not self._function or set(classes) <= set(self._classes):
            return self
        return type(self)(self._function, classes)

    @property
    def _ingredients(self) -> Ingredients:
        return self._made_of

    @property
    def _released_digest(self) -> str:
        return sha256(self._digest.encode()).hexdigest()

    def _parameters(self) -> Parameters:
        return Parameters.of(self._function) if self._function else Parameters(None)

    def _may_be_repeated(self) -> bool:
        return self._frozen is not None and super()._may_be_repeated()

    def _load(self, importer: Importer) -> Loaded:
        if self._frozen is None:
            assert self._function
            return self._function, self._parameters(), {own: own for own in self._classes}
        importer.after_import = partial(self._apply_settings, importer)
        importer.kept, function, parameters, carried, classes = snapshot.thaw(
            self._frozen, importer.folder, importer.mappings
        )
        importer.notes = settings.apply(carried, importer.folder)
        # All streams of a process share the modules in other folders, and in the caller's they are its own.
        if self._function is None and self._local.notes is None:
            self._local.notes = settings.apply(snapshot.thaw(self._shared, importer.folder), importer.folder)
        importer.notes += self._local.notes or ()
        return function, parameters, dict(zip(self._classes, classes, strict=True))

    def _apply_settings(self, importer: Importer, module: ModuleType) -> None:
        """Repeat what the caller did to a module since importing it, as in `config.RATE = 2`."""
        if frozen := self._settings.get(module.__name__):
            for name, value in snapshot.thaw(frozen, importer.folder, importer.mappings).items():
                if not snapshot.is_same_data(value, vars(module).get(name)):
                    setattr(module, name, value)

    def _directory(self, folder: Path) -> Path:
        root = Path(self._bundle.root or folder)
        moved = folder / self._origin.relative_to(root) if self._origin.is_relative_to(root) else self._origin
        return moved if moved.is_dir() else folder


def _innermost(function: Any) -> Any:
    while isinstance(function, partial):
        function = function.func
    return function if hasattr(function, "__name__") else type(function)


def _folders(module: ModuleType | None) -> tuple[Path, Path]:
    """Where a module's imports start from, and where it lies. A notebook has only the working directory."""
    file = getattr(module, "__file__", None)
    if module is None or not file or not Path(file).is_file():
        return Path.cwd(), Path.cwd()
    home = Path(os.path.abspath(file)).parent  # noqa: PTH100 (strings made from __file__ keep their symlinks)
    package = module.__package__.split(".") if module.__package__ else []
    return (home.parents[len(package) - 1] if package and home.name == package[-1] else home), home


def _settings(bundle: Bundle, root: Path) -> dict[str, snapshot.Frozen]:
    """The plain data in each bundled module that the caller has imported."""
    plain = {module.__name__: _plain_data(module) for module in settings.imported(bundle, root)}
    return {name: snapshot.freeze(values, root) for name, values in plain.items() if values}


def _gathered(
    parts: list[Part], bundle: Bundle, root: Path, names: set[str], own_modules: set[str | None]
) -> tuple[Objects, list[settings.Setting], list[settings.Setting], list[type]]:
    """All that the model is made of; the settings of its own modules and of others; and its subclasses."""
    bundled = settings.imported(bundle, root)
    carried = [own for module in bundled for own in settings.settings_of(module)]
    leads = names.union(*(settings.modules_named_in(own) for own in bundled))
    elsewhere = settings.in_other_folders(leads, {*bundle.importable, *own_modules})
    shared = [own for module in elsewhere for own in settings.settings_of(module)]
    parts = [*(own.part for own in carried + shared), *parts]
    objects, derived = Objects(parts, own_modules, root), []
    if "__subclasses__" in objects.names or any(b"__subclasses__" in bundle.files[f] for f in bundle.needed):
        scripts = [sys.modules[name] for name in sorted(filter(None, own_modules)) if name in sys.modules]
        derived = settings.subclasses(scripts + bundled, own_modules)
        objects = Objects([Part("the script's subclasses", derived), *parts], own_modules, root)
    return objects, carried, shared, derived


def _plain_data(module: ModuleType) -> dict[str, Any]:
    return {k: v for k, v in vars(module).items() if k[:2] != "__" and snapshot.is_plain_data(v)}
