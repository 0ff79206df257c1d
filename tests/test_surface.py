"""What users' programs may rely on is listed in surface.txt. A released line must never leave that file.

`python -m tests.test_surface` adds to it what is new.
"""

import inspect
from dataclasses import is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

from mrip.models.builtin import BUILT_IN, built_in
from mrip.statistics.methods import METHODS
from mrip.statistics.warmup import CHOICES
from mrip_api.cli import app
from mrip_api.service.routes import exports, runs, system

LISTED = Path(__file__).with_name("surface.txt")
MODULES = ["mrip", "mrip.adapters.ciw", "mrip.coverage", "mrip.export", "mrip.report", "mrip_api.client"]


def of_function(name, function):
    # What it passes on as `**keywords` is listed once, as the fields of what checks them.
    code = inspect.unwrap(function.__init__ if inspect.isclass(function) else function).__code__
    own = set(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]) - {"self"}
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name in own]
    yield f"{name}()"
    for position, parameter in enumerate(parameters):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}(): {parameter.name} at {position}"
        elif parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{name}(): {parameter.name}"


def of_annotation(name, annotation):
    if get_origin(annotation) is Literal:
        yield from (f"{name} = {value}" for value in get_args(annotation))
    elif isinstance(annotation, type) and not get_args(annotation):
        # Users meet these only as JSON.
        if annotation.__module__.startswith(("mrip.models.network", "mrip.distributions")):
            yield from of_fields(annotation.__name__, annotation)
        elif issubclass(annotation, BaseModel) or is_dataclass(annotation):
            yield from of_class(annotation.__name__, annotation)
    else:
        for inner in get_args(annotation):
            yield from of_annotation(name, inner)


def of_fields(name, kind):
    for key, field in kind.model_fields.items():
        yield f"{name}.{field.alias or key}"
        yield from of_annotation(f"{name}.{key}", field.annotation)


def of_class(name, kind):
    if issubclass(kind, BaseModel):
        yield from of_fields(name, kind)
    own = vars(kind)
    yield from (f"{name}.{key}" for key in own.get("__annotations__", ()) if not key.startswith("_"))
    for key, member in own.items():
        if isinstance(member, property | cached_property):
            yield f"{name}.{key}"
        elif inspect.isfunction(member) and not key.startswith("_") and key != "model_post_init":
            yield from of_function(f"{name}.{key}", member)


def of_python():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isclass(member):
                yield f"{module.__name__}.{name}"
                yield from of_class(name, member)
                yield from of_function(name, member) if name == "Client" else ()
            else:
                yield from of_function(f"{module.__name__}.{name}", member)


def of_choices():
    processes = {name: built_in(name)._process for name in BUILT_IN}
    for what, table in (("method", METHODS), ("warmup", CHOICES), ("model", processes)):
        for name, kind in table.items():
            yield f"{what} {name}"
            yield from of_fields(f"{what} {name}", kind)


def of_commands():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"mrip {name} {word}" for word in parameter.opts if word.startswith("-"))
            yield from [f"${parameter.envvar}"] if parameter.envvar else []


def of_routes():
    routers = {"": system.router, "/v1/runs": runs.runs, "/v1/comparisons": runs.comparisons}
    for prefix, router in [*routers.items(), ("/v1/runs", runs.one_run), ("/v1/runs", exports.one_run)]:
        for route in router.routes:
            name = f"{min(route.methods)} {prefix}{route.path}"
            yield name
            yield from (
                f"{name}: {p.alias}" for p in (*route.dependant.query_params, *route.dependant.header_params)
            )
            yield from of_annotation(name, route.response_model)


def surface():
    return {*of_python(), *of_choices(), *of_commands(), *of_routes()}


def listed():
    return set(LISTED.read_text().splitlines())


def test_nothing_listed_is_gone():
    assert sorted(listed() - surface()) == []


def test_nothing_is_public_by_accident():
    assert sorted(surface() - listed()) == []


if __name__ == "__main__":
    LISTED.write_text("".join(f"{line}\n" for line in sorted(surface() | listed())))
