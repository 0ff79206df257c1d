"""The models that a service's operator offers: all that a request may name."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import yaml
from pydantic import Field, RootModel

from mrip.errors import SpecError, unknown
from mrip.models.base import Model, ModelInfo
from mrip.models.builtin import BUILT_IN, built_in
from mrip.models.program.model import Program
from mrip.models.python.copying.bundle import Bundle, walk
from mrip.models.python.inspection import outline
from mrip.models.python.model import FileModel
from mrip.spec import Command, Name
from mrip.support.bounded_yaml import BoundedLoader
from mrip.support.validation import parse

PROGRAMS = "programs.yaml"


class _Registration(Command):
    description: str = ""
    params: dict[Name, int | float] = Field(default_factory=dict)


class _Registry(RootModel[dict[Name, _Registration]]):
    pass


class ModelFolder:
    """It reads the folder anew at each call, and runs none of its code. Without a path it has no files."""

    def __init__(self, path: Path | str | None) -> None:
        self._path = None if path is None else Path(path).resolve()

    def load(self, reference: str | Command) -> Model:
        """A built-in model, `file:function`, or a registered program by name or command. Raises SpecError."""
        if isinstance(reference, Command):
            for name, registration in self._registry().items():
                if registration.command == reference.command:
                    return self._program(name, registration)
            raise SpecError.at(
                "model.command",
                f"is not registered; the service runs only programs listed in its models folder's {PROGRAMS}",
            )
        if reference in BUILT_IN:
            return built_in(reference)
        file, _, function = reference.rpartition(":")
        if path := self._find(file):
            return FileModel.read(reference, path, function, follow_imports=False)
        if not file and (registered := self._registry().get(reference)):
            return self._program(reference, registered)
        raise SpecError.at("model", unknown("model", reference, [*BUILT_IN, *(i.name for i in self.infos())]))

    def infos(self) -> list[ModelInfo]:
        """The folder's own models, without those that can't be loaded."""
        found = []
        for name, path in self._files():
            with suppress(SpecError, OSError):
                source = path.read_bytes()
                for function in outline.models(outline.parse_file(source, name)):
                    with suppress(SpecError):
                        found.append(from_source(source, function, f"{name}:{function}").info())
        with suppress(SpecError):
            for name, registration in self._registry().items():
                with suppress(SpecError):
                    found.append(self._program(name, registration).info())
        return found

    def _files(self) -> Iterator[tuple[str, Path]]:
        if self._path:
            for path in walk(self._path):
                name = path.relative_to(self._path).as_posix().removesuffix(".py")
                if path.suffix == ".py" and self._find(name):
                    yield name, path

    def _find(self, file: str) -> Path | None:
        relative = PurePosixPath(f"{file.removesuffix('.py')}.py")
        if self._path is None or relative.is_absolute() or not file.isprintable():
            return None
        if any(part.startswith((".", "_")) for part in relative.parts):
            return None
        path = Path(os.path.realpath(self._path / relative))
        with suppress(OSError):
            # Only what a listing would reach: not, say, a library in an environment kept in the folder.
            if path.is_relative_to(self._path) and (path.parent == self._path or path in walk(self._path)):
                return path if path.is_file() else None
        return None

    def _registry(self) -> dict[str, _Registration]:
        if self._path is None or not (self._path / PROGRAMS).exists():
            return {}
        try:
            return parse(_Registry, yaml.load((self._path / PROGRAMS).read_bytes(), BoundedLoader) or {}).root
        except (OSError, yaml.YAMLError, SpecError) as error:
            raise SpecError.at("model", f"the service's {PROGRAMS} is faulty: {error}") from None

    def _program(self, name: str, registration: _Registration) -> Program:
        assert self._path
        command = Command(**registration.model_dump(include=set(Command.model_fields)))
        return Program(command, self._path, name, registration.description, registration.params)


def from_source(source: str | bytes, function: str, name: str | None = None) -> Model:
    """A model from the text of one file. None of it runs here, but engines will run it all: trust the sender.

    `name` is how the model is listed, as `file.py:function`.
    """
    stem = PurePosixPath((name or "").rpartition(":")[0].replace("\\", "/")).stem
    file = f"{stem if stem.isidentifier() and len(stem) < 60 else 'model'}.py"
    content = source.encode(errors="replace") if isinstance(source, str) else source
    return FileModel(
        name or f"{file}:{function}", Bundle(None, {file: content}, {file}), file, function, True
    )
