"""Fills in the reference pages from the code: `make reference`.

What stands between `<!-- generated: WHAT ARGUMENTS -->` and `<!-- end -->` is replaced by what the function
WHAT of `WRITERS` gives. The pages are kept in the repository so that they can be read there, and a test holds
them to the code.
"""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, reduce
from importlib import import_module
from pathlib import Path
from textwrap import dedent
from typing import Any, get_args

import typer
from pydantic import BaseModel

from mrip import result, spec
from mrip.support.field_docs import descriptions_of
from mrip_api.cli import app

PAGES = [Path(__file__).parents[1] / "reference" / f"{name}.md" for name in ("spec", "python", "cli")]
_WORDS = {
    "string": "text",
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
    "array": "list",
    "object": "mapping",
}


def _prose(text: str) -> str:
    """Markdown for one line of a description, whose JSON, options and settings become code."""
    line = " ".join(text.split())
    code = r"`[^`]*`|\[\{.*?\}\]|\{(?:[^{}]|\{[^{}]*\})*\}|\[\".*?\]|(?<![\w-])--[a-z-]+|'[^' ]*[<>][^']*'"
    code += r"|(?<![\w'])[\w:.]*\w=[\w.,:/]*\w"
    return re.sub(code, lambda found: f"`{found[0].strip('`')}`", line)


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _docstring(member: Any) -> str:
    paragraphs = []
    for part in re.findall(r"(?:^    .*\n+)+|(?:^.+\n)+", (inspect.getdoc(member) or "") + "\n", re.M):
        if part.startswith("    "):
            code = re.sub(r"(^    .*\n\n)(?=\S)", r"\1\n", dedent(part).strip(), flags=re.M)
            paragraphs.append(f"```python\n{code}\n```")
        else:
            paragraphs.append("\n".join(map(_prose, re.split(r"\n(?=- )", part))))
    return "\n\n".join(paragraphs)


def _named(name: str) -> Any:
    """From `package.module:Class.member`, or the bare name of a part of a spec or a result."""
    module, _, path = name.rpartition(":")
    if not module:
        return getattr(spec, name, None) or getattr(result, name)
    return reduce(getattr, path.split("."), import_module(module))


def _values(schema: Mapping[str, Any]) -> list[str]:
    if "anyOf" in schema:
        return list(dict.fromkeys(word for own in schema["anyOf"] for word in _values(own)))
    if "const" in schema or 0 < len(schema.get("enum", ())) <= 6:
        return [f"`{value}`" for value in schema.get("enum") or [schema["const"]]]
    return [] if schema.get("type") == "null" else [_WORDS[schema.get("type", "object")]]


def _written(value: Any) -> str:
    return f"{value:_}" if type(value) is int and value >= 10**6 else json.dumps(value).strip('"')


def keys(name: str, *chosen: str) -> str:
    """What users write."""
    kind = _named(name)
    schema, rows = kind.model_json_schema(), []
    for key in chosen or kind.model_fields:
        own = schema["properties"][key]
        *others, last = _values(own)
        default = "" if own.get("default") is None else _written(own["default"])
        meaning = _prose(own["description"]) + f" Default: `{default}`." * bool(default)
        rows.append([f"`{key}`", f"{', '.join(others)} or {last}" if others else last, meaning])
    return _table(["Key", "Value", "Meaning"], rows)


def _inner_parts(annotation: Any) -> Iterator[type[BaseModel]]:
    if inspect.isclass(annotation) and annotation.__module__ == result.__name__:
        yield annotation
    for inner in get_args(annotation):
        yield from _inner_parts(inner)


def fields(name: str) -> str:
    """What mrip gives back. A field that holds further parts links to the heading of their class."""
    kind, rows = _named(name), []
    for key, text in descriptions_of(kind).items():
        field = getattr(kind, "model_fields", {}).get(key)
        parts = _inner_parts(field.annotation) if field and kind.__module__ == result.__name__ else ()
        links = "".join(f" See [{own.__name__}](#{own.__name__.lower()})." for own in parts)
        choices = [f"`{own}`" for own in get_args(field and field.annotation) if isinstance(own, str)]
        rows.append([f"`{key}`", _prose(text) + f" One of {', '.join(choices)}." * bool(choices) + links])
    return _table(["Field", "Meaning"], rows)


def parts(*names: str) -> str:
    """Those of a result, with all that they hold."""
    kinds = list(map(_named, names))
    for kind in kinds:
        inner = (own for field in kind.model_fields.values() for own in _inner_parts(field.annotation))
        kinds += [own for own in dict.fromkeys(inner) if own not in kinds]
    return "\n\n".join(f"### {own.__name__}\n\n{_docstring(own)}\n\n{fields(own.__name__)}" for own in kinds)


def _type(annotation: Any) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", text).replace("NoneType", "None")
    return re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)


def _call(name: str, function: Any) -> str:
    """Its own parameters with their types, and then the names of the keywords that it passes on."""
    whole, code = inspect.signature(function), inspect.unwrap(function).__code__
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    words, passed_on = [], []
    for key, parameter in whole.parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            words.append(str(parameter.replace(annotation=parameter.empty)))
        elif key not in own:
            passed_on.append(key)
        elif key != "self":
            words += ["*"] * (parameter.kind is parameter.KEYWORD_ONLY and "*" not in (w[0] for w in words))
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            words.append(f"{key}: {_type(parameter.annotation)}{default}")
    words += ["**keywords"] * bool(passed_on)
    gives = "" if whole.return_annotation is None else f" -> {_type(whole.return_annotation)}"
    line = f"{name}({', '.join(words)}){gives}"
    if len(line) > 80:
        line = "\n".join([f"{name}(", *(f"    {word}," for word in words), f"){gives}"])
    listed = ", ".join(f"`{key}`" for key in sorted(passed_on))
    further = [f"`**keywords` stands for {listed}."] * bool(passed_on)
    return "\n\n".join([f"```text\n{line}\n```", _docstring(function), *further]).strip()


def _of_class(name: str) -> Iterator[str]:
    kind = _named(name)
    yield _docstring(kind)
    if kind.__name__ == "Client":
        yield _call("Client", kind.__init__).partition("\n\n")[0]
    if kind.__module__ not in (spec.__name__, result.__name__) and descriptions_of(kind):
        yield fields(name)
    owners = [own for own in kind.__mro__ if own.__module__ == kind.__module__]
    for key, member in (item for owner in owners for item in vars(owner).items()):
        if key.startswith(("_", "model_")) or not member.__doc__:
            continue
        if isinstance(member, property | cached_property):
            yield f"#### `{kind.__name__}.{key}`\n\n{_docstring(member)}"
        elif inspect.isfunction(member):
            yield f"#### `{kind.__name__}.{key}`\n\n{_call(key, member)}"


def members(name: str) -> str:
    """Of a class."""
    return "\n\n".join(_of_class(name))


def python(module: str, *names: str) -> str:
    sections = []
    for name in names:
        member = _named(f"{module}:{name}")
        body = members(f"{module}:{name}") if inspect.isclass(member) else _call(name, member)
        sections += [f"### `{module}.{name}`", body]
    return "\n\n".join(sections)


def _commands() -> dict[str, tuple[Any, list[Any]]]:
    """Each with its parameters in the order of `--help`."""
    group: Any = typer.main.get_command(app)
    return {
        name: (own, [p for p in own.get_params(typer.Context(own)) if p.name != "help"])
        for name, own in group.commands.items()
    }


def _option_row(option: Any) -> list[str]:
    if option.param_type_name == "argument":
        return [f"`{option.metavar}`", _prose(option.help)]
    names = [f"`{own}`" for own in (*option.opts, *option.secondary_opts)]
    value = "" if option.is_flag else f" `{option.metavar}`"
    has_default = option.show_default and option.default not in (None, "") and not option.is_flag
    default = f" Default: `{option.default}`." * bool(has_default)
    variable = f" `{option.envvar}` sets it too." * bool(option.envvar)
    return [", ".join(names) + value, _prose(option.help) + default + variable]


def _shared_panels() -> dict[str, dict[tuple[str, ...], list[str]]]:
    """The options of `run` by their panel, each with the commands that take it."""
    known = _commands()
    rows = {name: [_option_row(own) for own in options] for name, (_, options) in known.items()}
    panels: dict[str, dict[tuple[str, ...], list[str]]] = {}
    for option, row in zip(known["run"][1], rows["run"], strict=True):
        if option.param_type_name == "option":
            users = [name for name in known if row in rows[name]]
            panels.setdefault(option.rich_help_panel, {})[tuple(row)] = users
    return panels


def shared_options() -> str:
    return "\n\n".join(
        f"### {panel}\n\n{_table(['Option', 'Meaning'], map(list, rows))}"
        for panel, rows in _shared_panels().items()
    )


def _shared_by(name: str) -> Iterator[str]:
    for panel, rows in _shared_panels().items():
        taken = [row[0].split("`")[1] for row, users in rows.items() if name in users]
        link = f"[{panel}](#{panel.lower().replace(' ', '-')})"
        if taken:
            yield link if len(taken) == len(rows) else f"{link} (only `{'`, `'.join(taken)}`)"


def commands() -> str:
    shared, sections = [list(row) for rows in _shared_panels().values() for row in rows], []
    for name, (command, options) in _commands().items():
        text, _, example = inspect.cleandoc(command.help).partition("Example: ")
        sections += [f"### `mrip {name}`", *map(_prose, text.strip().split("\n\n"))]
        sections += [f"```text\n{example}\n```"] * bool(example)
        if rows := [row for row in map(_option_row, options) if row not in shared]:
            sections.append(_table(["Argument or option", "Meaning"], rows))
        if panels := list(_shared_by(name)):
            sections.append(f"It also takes the options under {', '.join(panels)}.")
    return "\n\n".join(sections)


def command_list() -> str:
    rows = (
        [f"[`{name}`](#mrip-{name})", _prose(command.help.partition("\n\n")[0])]
        for name, (command, _) in _commands().items()
    )
    return _table(["Command", "What it does"], rows)


WRITERS: dict[str, Callable[..., str]] = {
    own.__name__: own for own in (keys, parts, members, python, command_list, commands, shared_options)
}


def filled(page: str) -> str:
    def fill(found: re.Match[str]) -> str:
        writer, *arguments = found[2].split()
        return f"{found[1]}\n\n{WRITERS[writer](*arguments)}\n\n<!-- end -->"

    return re.sub(r"(<!-- generated: (.*?) -->).*?<!-- end -->", fill, page, flags=re.S)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(filled(path.read_text("utf-8")), "utf-8")
