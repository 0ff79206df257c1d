"""JSON and YAML as people write them, in files and in options."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from mrip.errors import SpecError
from mrip.saved.chunks import fault
from mrip.saved.decoding import read_text, source_name
from mrip.support.bounded_yaml import MOST_LEVELS, TOO_DEEP, BoundedLoader, LimitError

_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9_]*)$")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9_]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?$")
_TYPOGRAPHIC = re.compile("[“”„‘’\xa0−]")


class _Loader(BoundedLoader):
    """Without YAML 1.1's surprises: 1e9 is a number; 010, 1:30 and dates are text; so is every key."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":bool", ":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.tag.endswith(":merge"):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value!r} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver("tag:yaml.org,2002:int", _INTEGER, list("-+0123456789"))
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, list("-+.0123456789"))


def read_document(path: Path, note: Callable[[str], None]) -> dict[str, Any]:
    """A file, or standard input, that holds one mapping."""
    text, source = read_text(path, note), source_name(path)
    if not text.strip():
        raise SpecError.at(source, "is empty")
    is_json = path.suffix.lower() == ".json" or (str(path) == "-" and text.lstrip().startswith("{"))
    try:
        document = json.loads(text, object_pairs_hook=_once_each) if is_json else _from_yaml(text)
    except json.JSONDecodeError as error:
        raise fault(source, error.lineno, f"is not valid JSON: {_json_cause(error)}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        verdict = "can't be used" if isinstance(error, LimitError) else "is not valid YAML"
        raise fault(source, line, f"{verdict}: {_yaml_cause(error)}") from None
    except RecursionError:
        raise SpecError.at(source, f"can't be used: {TOO_DEEP}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise SpecError.at(source, str(error).splitlines()[0]) from None
    if not isinstance(document, dict):
        raise SpecError.at(source, 'must hold keys and their values, such as {"model": "mm1"}')
    if _depth(document) > MOST_LEVELS:
        raise SpecError.at(source, f"can't be used: {TOO_DEEP}")
    return document


def read_value(text: str, option: str) -> Any:
    """An option's value: a number, true, false, null, a [list], a {mapping} or "quoted"; otherwise text."""
    bare = text.strip()
    if _FLOAT.match(bare) or bare.lower() in ("true", "false", "null") or bare.startswith(("[", "{", '"')):
        try:
            return yaml.load(bare, _Loader)
        except LimitError as error:
            raise SpecError.at(option, f"can't be used: {error.problem}") from None
        except (yaml.YAMLError, ValueError):
            raise SpecError.at(option, f"{text!r} is not valid JSON; check its brackets and quotes") from None
    return text


def _from_yaml(text: str) -> Any:
    # Text copied from a web page is indented and spaced with no-break spaces.
    return yaml.load(re.sub(r"(?m)(^|(?<=[:-]))[ \xa0]+", lambda gap: " " * len(gap[0]), text), _Loader)


def _depth(document: dict[str, Any]) -> int:
    depth = 0
    level: list[Any] = [document]
    while level := [value for value in level if isinstance(value, dict | list)]:
        depth += 1
        level = [item for value in level for item in (value.values() if isinstance(value, dict) else value)]
    return depth


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"{key!r} is given twice")
        mapping[key] = value
    return mapping


def _json_cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove it, or write the spec as YAML"
    if (before.endswith(",") and rest.startswith(("}", "]"))) or "trailing comma" in error.msg:
        return "remove the comma before the closing bracket"
    if rest.startswith("```"):
        return "remove the ``` lines round it"
    if rest.startswith("'"):
        return "text needs double quotes"
    if found := _TYPOGRAPHIC.match(rest):
        return f"{found[0]!a} at column {error.colno} comes from a word processor; retype it"
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at column {error.colno}"


def _yaml_cause(error: yaml.MarkedYAMLError) -> str:
    if "'\\t'" in (error.problem or ""):
        return "indent with spaces, not tabs"
    return ", ".join(filter(None, (error.context, error.problem)))
