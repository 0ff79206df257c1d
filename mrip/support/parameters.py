"""Nested parameters: changing and reading them by dotted paths, and the points of a grid."""

from collections.abc import Iterable, Mapping, Sized
from itertools import islice, product
from typing import Any

from mrip.errors import SpecError
from mrip.support.numerals import plain

MOST_ITEMS_SHOWN = 6


def listed_grid(grid: Any, most: int) -> Any:
    """With each parameter's values in a list. Whatever is no grid is left for the spec to refuse."""
    if not isinstance(grid, Mapping):
        return grid
    return {
        key: listed_values(values, most, "grid") if _is_series(values) else values
        for key, values in grid.items()
    }


def listed_values(values: Iterable[Any], most: int, field: str) -> list[Any]:
    """They are counted first, since a range may be longer than memory, and a generator endless."""
    if isinstance(values, range):  # whose len() overflows
        count = max(0, -((values.start - values.stop) // values.step))
    else:
        count = len(values) if isinstance(values, Sized) else 0
    if count <= most and len(found := list(islice(values, most + 1))) <= most:
        return found
    many = f"{count:,}" if most < count < 10**15 else f"over {most:,}"
    raise SpecError.at(
        field, f"gives {many} designs, and the limit is {most:,}; take a shorter range, or larger steps"
    )


def _is_series(values: object) -> bool:
    is_single = isinstance(values, str | bytes | Mapping) or getattr(values, "shape", None) == ()
    return isinstance(values, Iterable) and not is_single


def grid_points(grid: Mapping[str, list[Any]]) -> dict[str, dict[str, Any]]:
    points = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return {point_name(point): point for point in points}


def point_name(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())


def value_at(container: Any, path: str) -> Any:
    """None if there is nothing there."""
    if isinstance(container, dict) and path in container:
        return container[path]
    key, _, rest = path.partition(".")
    if isinstance(container, list | tuple) and key in map(str, range(len(container))):
        return value_at(container[int(key)], rest) if rest else container[int(key)]
    return value_at(container.get(key), rest) if rest and isinstance(container, dict) else None


def is_within(path: str, other: str) -> bool:
    """Whether it names the same value as `other`, or a part of that."""
    return f"{path}.".startswith(f"{other}.")


def in_brief(value: Any) -> str:
    """For a sentence."""
    if isinstance(value, Mapping):
        items, ends = (
            [f"{key}: {in_brief(own)}" for key, own in islice(value.items(), MOST_ITEMS_SHOWN)],
            "{}",
        )
    elif isinstance(value, list | tuple):
        items, ends = list(map(in_brief, value[:MOST_ITEMS_SHOWN])), "[]"
    else:
        return plain(value, 5) if isinstance(value, float) else f"{value!s:.60}"
    return f"{ends[0]}{', '.join(items)}{', …' * (len(value) > len(items))}{ends[1]}"


def changed(params: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`params` with `changes`, whose keys may be dotted paths such as `arrivals.0.interarrival.mean`."""
    for path, value in changes.items():
        params = _with_value(params, path, value)
    return params


def _with_value(container: Any, path: str, value: Any) -> Any:
    key, _, rest = path.partition(".")
    if isinstance(container, list):
        if key not in map(str, range(len(container))):
            raise ValueError(f"a scenario changes item {key!r} of a list of {len(container)}; count from 0")
        item = container[int(key)]
        item = _with_value(item, rest, value) if rest and isinstance(item, dict | list) else value
        return [*container[: int(key)], item, *container[int(key) + 1 :]]
    if rest and isinstance(container.get(key), dict | list):
        return container | {key: _with_value(container[key], rest, value)}
    return container | {path: value}
