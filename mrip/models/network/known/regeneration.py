"""Where a network forgets its past."""

from dataclasses import dataclass

from mrip.distributions.laws import Exponential
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.outputs import CYCLE_TIME, Probe, service_name
from mrip.models.noticing.unserved import breach_name


@dataclass(frozen=True)
class Regeneration:
    arrivals: frozenset[int] = frozenset()
    """The streams whose customers mark one when they find the network empty."""
    home: str | None = None
    """The station where the return of the last customer marks one."""
    straddling: frozenset[str] = frozenset()
    """Outputs that tie one cycle to the next."""


def find_regeneration(network: Description, flows: list[Flow]) -> Regeneration | None:
    stations = network.stations.values()
    takes_turns = any(visit.rule == "round_robin" for flow in flows for visit in flow.visits.values())
    # An empty network then still remembers the hour, its servers' ages or whose turn it is.
    if network.varies or takes_turns or any(station.breakdowns for station in stations):
        return None
    if not any(flow.home for flow in flows):
        # At an arrival that stream begins afresh, but every other must have no memory of its last.
        streams = dict(enumerate(network.streams))
        remembering = [i for i, stream in streams.items() if not isinstance(stream.interarrival, Exponential)]
        return Regeneration(frozenset(remembering or streams)) if len(remembering) <= 1 else None
    flow, *others = flows
    if others or network.is_extended or not flow.home or flow.home in network.limits:
        return None
    # A cycle ends with a stay at home, and so has a regeneration in its middle.
    tied = {Probe(CYCLE_TIME, "", kind).name for kind in ("", flow.name)}
    if flow.population == 1:
        return Regeneration(home=flow.home, straddling=frozenset(tied))
    if not isinstance(flow.visits[flow.home].service, Exponential):
        return None
    # Those already at home began their stays in earlier cycles.
    stays = {Probe(q, flow.home, kind).name for q in ("wait", "response") for kind in ("", flow.name)}
    tied |= {*stays, *map(breach_name, stays), service_name(flow.home, flow)}
    return Regeneration(home=flow.home, straddling=frozenset(tied))
