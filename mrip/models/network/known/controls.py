"""Control variates: the random inputs, whose means are known."""

from collections.abc import Mapping
from math import inf, isclose

from mrip.distributions.laws import Law
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.outputs import interarrival_name, service_name, work_name

MOST_CONTROLS = 20


def known_means(network: Description, flows: list[Flow]) -> dict[str, float]:
    if network.varies:
        return {}
    streams = enumerate(network.streams)
    gaps = {
        interarrival_name(network, position): own.interarrival
        for position, own in streams
        if own.interarrival
    }
    services = {service_name(name, flow): v.service for flow in flows for name, v in flow.visits.items()}
    offered = _means(gaps) | _works(network, flows) | _means(services)
    return dict(list(offered.items())[:MOST_CONTROLS])


def _means(laws: Mapping[str, Law]) -> dict[str, float]:
    return {name: law.moment(1) for name, law in laws.items() if law.varies and law.moment(2) < inf}


def _works(network: Description, flows: list[Flow]) -> dict[str, float]:
    """The service that a station is asked for between one `response` and the next.

    A control must keep step with its measure, which service times do only if each customer has just one.
    """
    has_losses = any(station.buffer is not None for station in network.stations.values())
    if has_losses or network.is_extended or (len(flows) > 1 and any(flow.home for flow in flows)):
        return {}
    total = sum(rate for flow in flows for rate in flow.arrival_rates().values())
    works: dict[str, float] = {}
    for flow in flows:
        visits = flow.visits_a_round() if flow.home else flow.rates(flow.arrival_rates(), {})
        for station, visit in flow.visits.items():
            share = visits[station] / (total or 1)
            if len(flows) > 1 or not isclose(share, 1):
                mean = visit.service.moment(1) if visit.service.moment(2) < inf else inf
                works[work_name(station)] = works.get(work_name(station), 0.0) + share * mean
    return {name: work for name, work in works.items() if 0 < work < inf}
