"""A function's signature as the check on its parameters."""

import inspect
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import deepcopy
from inspect import Parameter, Signature
from typing import Any, get_origin

import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_jsonable_python

from mrip.errors import Problem, SpecError, unknown
from mrip.models.python.copying.own_classes import classes_in
from mrip.sim import Sim

_NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.VAR_POSITIONAL)
_WRAP = "Wrap a function that doesn't, as in `def model(sim): return replicate(seed=sim.seed)`"
_SEED_NAMES = frozenset({"seed", "random_seed", "rng_seed", "random_state"})
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object"}


class Parameters:
    def __init__(self, signature: Signature | None) -> None:
        """Without a signature, anything goes."""
        listed = list(signature.parameters.values()) if signature else []
        if signature and not (listed and listed[0].kind in _POSITIONAL):
            raise SpecError.at(
                "model", f"must take `sim` as its first argument: def model(sim, ...). {_WRAP}"
            )
        self._named = {p.name: p for p in listed[1:] if p.kind in _NAMED}
        self._takes_any = signature is None or listed[-1].kind is Parameter.VAR_KEYWORD
        self.first = listed[0].name if listed and listed[0].kind in _NAMED else None

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Parameters":
        # A decorator that names its own parameters may supply some of those of the function that it wraps.
        try:
            signature = inspect.signature(function, follow_wrapped=False)
            if all(p.kind not in _NAMED for p in list(signature.parameters.values())[1:]):
                signature = inspect.signature(function)
        except (TypeError, ValueError):
            return cls(None)
        scope = getattr(inspect.unwrap(getattr(function, "func", function)), "__globals__", {})
        resolved = [
            p.replace(annotation=_resolved(p.annotation, scope)) for p in signature.parameters.values()
        ]
        return cls(signature.replace(parameters=resolved))

    def first_argument(self, sim: Sim) -> Sim | int | np.random.Generator:
        """A function that was written without mrip in mind gets what its first parameter names."""
        return sim.seed if self.first in _SEED_NAMES else sim.rng if self.first == "rng" else sim

    def types(self) -> dict[str, Any]:
        return {name: p.annotation for name, p in self._named.items() if p.annotation is not p.empty}

    def in_order(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The named ones by name. The function can tell in which order the others came."""
        named = {name: params[name] for name in sorted(self._named) if name in params}
        return named | dict(params)

    def schema(self) -> dict[str, Any]:
        return {
            "type": "object",
            "properties": {name: _schema(parameter) for name, parameter in self._named.items()},
            "required": [name for name, p in self._named.items() if p.default is p.empty],
            "additionalProperties": self._takes_any,
        }

    def arguments(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """What to call the function with: a copy of `params`, in the types that it declares."""
        problems, arguments = [], deepcopy(dict(params))
        for name, value in arguments.items():
            if name in self._named:
                try:
                    arguments[name] = _converted(self._named[name], value)
                except ValueError as error:
                    problems.append(Problem(f"params.{name}", str(error)))
            elif not self._takes_any or name == self.first:
                problems.append(Problem(f"params.{name}", unknown("parameter", name, self._named)))
        for name, parameter in self._named.items():
            if parameter.default is parameter.empty and name not in params:
                problems.append(Problem(f"params.{name}", "is required"))
        if problems:
            raise SpecError(*problems)
        return arguments

    def settled(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """`params`, checked and as JSON, with those defaults that JSON can hold exactly.

        An object stays as it is if it would come back from JSON as one of another class.
        """
        typed = {name for name, p in self._named.items() if p.annotation is not p.empty}
        given = {name: _as_json(name, value, name in typed) for name, value in params.items()}
        restored = self.arguments(given)
        converted = {name: value for name, value in restored.items() if _is_json(value)}
        converted |= {
            name: value
            for name, value in params.items()
            if (classes := classes_in(value)) and classes != classes_in(restored[name])
        }
        defaults = {name: p.default for name, p in self._named.items() if _is_json(p.default)}
        return deepcopy(defaults) | given | converted


def _resolved(annotation: Any, scope: dict[str, Any]) -> Any:
    try:
        return eval(annotation, dict(scope)) if isinstance(annotation, str) else annotation
    except Exception:  # it names what was imported only for type checkers
        return Any


def _adapter(parameter: Parameter) -> TypeAdapter[Any] | None:
    with suppress(Exception):  # an annotation can be anything at all
        if parameter.annotation not in (parameter.empty, Any):
            adapter: TypeAdapter[Any] = TypeAdapter(parameter.annotation)
            adapter.json_schema()
            return adapter
    return None


def _converted(parameter: Parameter, value: Any) -> Any:
    default = parameter.default
    if _is_json(default) and type(value) is type(default) and value == default:
        return value  # even in `limit: int = None`
    if (get_origin(parameter.annotation) or parameter.annotation) is np.ndarray:
        return np.asarray(value) if isinstance(value, list) else value
    numeric = parameter.annotation in (int, float)
    guessed = parameter.annotation is parameter.empty and type(default) in (int, float)
    if (numeric and isinstance(value, bool)) or (guessed and isinstance(value, str)):
        raise ValueError(f"should be a number, not {repr(value)[:60]}")
    if (adapter := _adapter(parameter)) is None:
        return value
    try:
        converted = adapter.validate_python(value)
    except ValidationError as error:
        # Another class than the declared one may have the same members or fields.
        with suppress(TypeError, ValueError):
            return adapter.validate_python(to_jsonable_python(value) if classes_in(value) else value)
        detail = error.errors()[0]
        raise ValueError(
            f"{detail['msg'].removeprefix('Input ')}, not {repr(detail['input'])[:60]}"
        ) from None
    except TypeError as error:  # a bound that does not fit the type
        raise ValueError(str(error)) from None
    return converted


def _schema(parameter: Parameter) -> dict[str, Any]:
    adapter = _adapter(parameter)
    schema = adapter.json_schema() if adapter else {}
    if "$defs" in schema:
        schema = {}  # its references would dangle inside the model's schema
    if _is_json(parameter.default):
        if not adapter and parameter.default is not None:
            schema["type"] = _JSON_TYPES[type(parameter.default)]
        schema["default"] = parameter.default
    return schema


def _is_json(value: Any) -> bool:
    try:
        return (
            type(value) in (*_JSON_TYPES, type(None))
            and json.loads(json.dumps(value, allow_nan=False)) == value
        )
    except (TypeError, ValueError, RecursionError):
        return False


def _as_json(name: str, value: Any, typed: bool) -> Any:
    """An annotation turns JSON back into an array, say. Without one the model would silently get a list."""
    with suppress(AttributeError, TypeError, ValueError, RecursionError):
        plain = to_jsonable_python(value, fallback=lambda array: array.tolist())
        json.dumps(plain, allow_nan=False)
        if typed or _is_like_json(value):
            return plain
    raise SpecError.at(
        f"params.{name}",
        "is stored with the result, so it must be JSON: finite numbers, text, lists, and dicts with text "
        "keys. Annotate the parameter with its type, or bind the value with a closure or functools.partial",
    )


def _is_like_json(value: Any) -> bool:
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_like_json(item) for key, item in value.items())
    if type(value) in (list, tuple):
        return all(map(_is_like_json, value))
    return value is None or type(value) in _JSON_TYPES or isinstance(value, np.generic)
