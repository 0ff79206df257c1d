"""Built-in models, and adapters for users' own."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from mrip.errors import SpecError, unknown
from mrip.models.base import Model
from mrip.models.builtin import BUILT_IN, built_in
from mrip.spec import Command


def load_model(reference: str | Command | Callable[..., Any], directory: Path | None = None) -> Model:
    """The model that a trusted caller means. A service must not pass a request's words to this.

    Relative paths start from `directory`, by default the working directory.
    """
    if isinstance(reference, str) and reference in BUILT_IN:
        return built_in(reference)
    from mrip.models.program.model import Program
    from mrip.models.python.by_module import imported_model
    from mrip.models.python.model import FileModel, FunctionModel

    directory = (directory or Path()).resolve()
    if isinstance(reference, Command):
        return Program(reference, directory)
    if callable(reference):
        return FunctionModel(reference)
    file, colon, function = reference.rpartition(":")
    if reference.endswith(".py"):
        raise SpecError.at("model", f"name the function too, as in {reference}:model")
    if not colon:
        raise SpecError.at("model", f"{unknown('model', reference, BUILT_IN)} (your own is file.py:function)")
    try:
        path = (directory / Path(f"{file.removesuffix('.py')}.py").expanduser()).resolve()
        path.stat()
    except (OSError, ValueError, RuntimeError):
        if file.endswith(".py") or not all(map(str.isidentifier, file.split("."))):
            raise SpecError.at("model", f"there is no file {file!r} in {directory}") from None
        return imported_model(file, function, directory)
    return FileModel.read(reference, path, function)
