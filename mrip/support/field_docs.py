"""The docstrings of a model's fields, as descriptions in its JSON schema.

Pydantic's own `use_attribute_docstrings` reads the source as each class is made, which slows every import.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel


def describe_fields(schema: dict[str, Any], model: type[BaseModel]) -> None:
    for name, text in descriptions_of(model).items():
        field = model.model_fields.get(name)
        if field and (key := field.alias or name) in schema["properties"]:
            schema["properties"][key].setdefault("description", text)


def descriptions_of(kind: type) -> dict[str, str]:
    """By field, with those that it inherits first."""
    found: dict[str, str] = {}
    for owner in reversed(kind.__mro__):
        found |= _docstrings(owner.__module__).get(owner.__name__, {})
    return found


@cache
def _docstrings(module: str) -> dict[str, dict[str, str]]:
    """By class and field."""
    if module.partition(".")[0] not in ("mrip", "mrip_api"):
        return {}
    classes = ast.parse(inspect.getsource(sys.modules[module])).body
    return {own.name: _of_class(own) for own in classes if isinstance(own, ast.ClassDef)}


def _of_class(definition: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found
