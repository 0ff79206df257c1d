"""Designs named by what differs between them. Their names in a result stay as they are."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from mrip.result import Result
from mrip.spec import scenario_changes
from mrip.support.parameters import point_name, value_at

FEWEST_JOINED = 3


class Labels:
    def __init__(self, result: Result) -> None:
        changes = {own.name: own.params for own in result.designs} or scenario_changes(result.spec)
        leaves = {name: dict(_leaves(params)) for name, params in changes.items()}
        paths = dict.fromkeys(path for own in leaves.values() for path in own)
        usual = {path: value_at(result.spec.params, path) for path in paths}
        columns = {path: [own.get(path, usual[path]) for own in leaves.values()] for path in paths}
        differing = [path for path, own in columns.items() if any(str(x) != str(own[0]) for x in own)]
        self.values: dict[str, dict[str, Any]] = {
            title: dict(zip(changes, columns[path], strict=True))
            for path, title in _titles(differing).items()
        }
        """By each parameter that differs, its value in each design."""
        self.columns = _with_lists_joined(self.values)
        """Likewise for a table or a label, in which the items of one list stand together."""
        self.named = not differing or any(name != point_name(own) for name, own in changes.items())
        """Whether someone gave the designs their names, which are then kept."""

    def __call__(self, design: str) -> str:
        if self.named or design not in next(iter(self.values.values())):
            return design
        return ", ".join(f"{title}={value_text(own[design])}" for title, own in self.columns.items())

    @property
    def sole_parameter(self) -> str | None:
        """If its value is all that a row needs for a label."""
        return next(iter(self.columns)) if len(self.columns) == 1 and not self.named else None

    def levels(self) -> dict[str, list[Any]]:
        """The values of each parameter: numbers in their order, others as they came. The most first."""
        found = {
            title: list({str(x): x for x in own.values()}.values()) for title, own in self.values.items()
        }
        ordered = {title: sorted(own) if all(map(is_number, own)) else own for title, own in found.items()}
        return dict(sorted(ordered.items(), key=lambda item: -len(item[1])))


def value_text(value: object) -> str:
    return "default" if value is None else str(value)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _with_lists_joined(values: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """`counts.0`, `counts.1` and `counts.2` become `counts.0-2`, with a list of three for each design."""
    groups: dict[str, list[str]] = {}
    for title in values:
        stem, _, last = title.rpartition(".")
        groups.setdefault(f"{stem}." if stem and last.isdecimal() else title, []).append(title)
    joined: dict[str, dict[str, Any]] = {}
    for stem, titles in groups.items():
        if len(titles) < FEWEST_JOINED:
            joined |= {title: values[title] for title in titles}
            continue
        places = [int(title.removeprefix(stem)) for title in titles]
        in_a_row = places == list(range(places[0], places[-1] + 1))
        which = f"{places[0]}-{places[-1]}" if in_a_row else ",".join(map(str, places))
        joined[stem + which] = {
            design: [values[own][design] for own in titles] for design in values[titles[0]]
        }
    return joined


def _leaves(params: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in params.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value


def _titles(paths: list[str]) -> dict[str, str]:
    """Without the start that the paths share, but for enough to say what each is of."""
    parts = [path.split(".") for path in paths]
    while parts and all(own[0] == parts[0][0] and len(own) > 2 and not own[1].isdigit() for own in parts):
        if len(parts) == 1 and len(parts[0]) < len(paths[0].split(".")):
            break
        parts = [own[1:] for own in parts]
    return {path: ".".join(own) for path, own in zip(paths, parts, strict=True)}
