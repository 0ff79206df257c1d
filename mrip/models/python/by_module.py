"""A model named as `package.module:function`, which is then as if the function had been passed."""

import sys
from importlib import import_module
from pathlib import Path

from mrip.errors import SpecError, unknown
from mrip.models.python.model import FunctionModel


def imported_model(module: str, name: str, directory: Path) -> FunctionModel:
    """The module is looked for wherever Python looks, and then in `directory`."""
    sys.path.append(str(directory))
    try:
        found = import_module(module)
    except ModuleNotFoundError as error:
        if error.name and f"{module}.".startswith(f"{error.name}."):
            where = f"there is no file {module!r} in {directory}, and no module of that name"
            raise SpecError.at("model", where) from None
        raise SpecError.at("model", f"importing {module} failed: {error}") from error
    except (Exception, SystemExit) as error:
        raise SpecError.at("model", f"importing {module} raised {type(error).__name__}: {error}") from error
    else:
        if not callable(function := getattr(found, name, None)):
            public = [key for key, value in vars(found).items() if callable(value) and key[0] != "_"]
            raise SpecError.at("model", f"in {module}: {unknown('function', name, public)}")
        return FunctionModel(function)
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(str(directory))]
