"""The scenarios that streams belong to."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

from mrip.errors import SpecError
from mrip.saved.chunks import Scenario
from mrip.spec import MAX_DESIGNS


@dataclass(frozen=True)
class SavedScenario:
    params: dict[str, Any]
    """The settings in which the scenarios differ."""
    streams: list[int] = field(default_factory=list)


def scenarios_of(
    streams: Sequence[tuple[str, str, Scenario]], used: Sequence[int]
) -> dict[str, SavedScenario]:
    """A scenario is named by the settings in which they differ; if there is only one, it has no name.

    Streams of the same label have the same position in each, where they can, so that they are paired.
    """
    settings = {scenario: dict(scenario) for scenario in dict.fromkeys(streams[stream][2] for stream in used)}
    keys = dict.fromkeys(key for own in settings.values() for key in own)
    # A run that doesn't name its configuration is not thereby of another.
    differing = [
        key
        for key in keys
        if len({own.get(key) for own in settings.values() if key in own or key != "config"}) > 1
    ]
    by_params: dict[Scenario, SavedScenario] = {}
    for stream in used:
        own = settings[streams[stream][2]]
        params = tuple((key, own[key]) for key in differing if key in own)
        if params not in by_params:
            by_params[params] = SavedScenario({key: _typed(value) for key, value in params})
        by_params[params].streams.append(stream)
    if len(by_params) > MAX_DESIGNS:
        first = next(iter(settings.values())).get(differing[0])
        raise SpecError.at(
            "data",
            f"hold {len(by_params):,} designs, by {', '.join(differing)}, and a sweep takes {MAX_DESIGNS:,}; "
            f"choose some, as with --where {differing[0]}={first}",
        )
    places = {label: place for place, label in enumerate(dict.fromkeys(streams[s][1] for s in used))}
    found: dict[str, SavedScenario] = {}
    for number, (params, scenario) in enumerate(by_params.items(), 1):
        if differing:
            scenario.streams.sort(key=lambda stream: places[streams[stream][1]])
        name = ", ".join(f"{key}={value}" for key, value in params)[:200] or "default" * bool(differing)
        # Names that differ only beyond their greatest length must not pool their designs.
        found[f"{name[:190]}… #{number}" if name in found else name] = scenario
    return found


def _typed(text: str) -> Any:
    """A number if it reads as one, so that a curve can be drawn against it."""
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            if isfinite(number := kind(text)) and "_" not in text:
                return number
    return text
