"""The scenarios that streams belong to."""

from collections.abc import Sequence

from mrip.errors import SpecError
from mrip.saved.chunks import Scenario
from mrip.spec import MAX_SCENARIOS


def streams_by_scenario(
    streams: Sequence[tuple[str, str, Scenario]], used: Sequence[int]
) -> dict[str, list[int]]:
    """A scenario is named by the settings in which they differ; if there is only one, it has no name.

    Streams of the same label have the same position in each, where they can, so that they are paired.
    """
    settings = [dict(scenario) for scenario in dict.fromkeys(streams[stream][2] for stream in used)]
    keys = dict.fromkeys(key for own in settings for key in own)
    # A run that doesn't name its configuration is not thereby of another.
    differing = [
        key for key in keys if len({own.get(key) for own in settings if key in own or key != "config"}) > 1
    ]
    found: dict[str, list[int]] = {}
    for stream in used:
        own = dict(streams[stream][2])
        name = ", ".join(f"{key}={own[key]}" for key in differing if key in own)[:200]
        found.setdefault(name or ("default" if differing else ""), []).append(stream)
    if len(found) > MAX_SCENARIOS:
        raise SpecError.at(
            "data",
            f"hold {len(found):,} scenarios, by {', '.join(differing)}, and a comparison takes "
            f"{MAX_SCENARIOS}; choose some, as with --where {differing[0]}={settings[0].get(differing[0])}",
        )
    if len(found) > 1:
        places = {
            label: place for place, label in enumerate(dict.fromkeys(streams[stream][1] for stream in used))
        }
        for own_streams in found.values():
            own_streams.sort(key=lambda stream: places[streams[stream][1]])
    return found
