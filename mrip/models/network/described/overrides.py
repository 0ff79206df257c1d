"""A station's keys that its classes replace with their own."""

from collections.abc import Iterator

from mrip.models.base import Override
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, treatment_of
from mrip.models.network.described.parts import WAYS_ON

_RIVALS = ("service",), ("service_factor",), ("patience",), ("becomes",), WAYS_ON
"""A class that has one of a group's keys uses none of the station's."""


def overrides(network: Description, flows: list[Flow]) -> Iterator[tuple[str, Override]]:
    for name, station in network.stations.items():
        visitors = [flow.name for flow in flows if name in flow.visits] if station.classes else []
        for keys in _RIVALS:
            for path in (f"stations.{name}.{key}" for key in keys if getattr(station, key) is not None):
                used = {kind: treatment_of(network, name, kind, *keys)[1] for kind in visitors}
                if instead := {kind: own for kind, own in used.items() if own != path}:
                    yield path, Override(instead, is_total=len(instead) == len(used))
