"""Refuses a network that surely has no steady state. One that merely may have none is watched as it runs."""

from math import inf

from mrip.distributions.laws import Exponential
from mrip.errors import OverloadError, SpecError
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, feeders, reach
from mrip.models.network.described.parts import Region
from mrip.models.network.known import theory

FULL = 1 - 1e-9
WIDEST_SCALES = 1e9
"""Beyond this ratio of the time between events to a service time, the clock's rounding would show."""

Rates = dict[str, dict[str, float]]
"""By open class, then by station."""


def check_stability(network: Description, flows: list[Flow]) -> None:
    """Of a network without extended features."""
    opened = [flow for flow in flows if flow.arrivals]
    passed = _least_passed(network, flows)
    rates = {flow.name: flow.rates(flow.arrival_rates(), passed) for flow in opened}
    at_least = "at least " if passed else ""
    for name, station in network.stations.items():
        work = _work(name, opened, rates)
        if station.buffer is None and work >= FULL * theory.servers_of(station):
            arriving = sum(own.get(name, 0.0) for own in rates.values())
            raise OverloadError.at(
                f"stations.{name}",
                f"is overloaded, so it has no steady state: {at_least}{arriving:.4g} customers come per unit "
                f"of time and bring work for {work:.4g} servers, but it has {station.servers}. Add servers, "
                "shorten the service, send it less, or give it a `buffer`",
            )
    for name, region in (network.regions or {}).items():
        _check_region(network, name, region, opened, rates, passed)


def _work(station: str, flows: list[Flow], rates: Rates) -> float:
    """How many servers the open classes keep busy."""
    visitors = (flow for flow in flows if station in flow.visits)
    return sum(rates[flow.name][station] * flow.visits[station].service.moment(1) for flow in visitors)


def check_populations(network: Description, flows: list[Flow]) -> None:
    population = sum(flow.population for flow in flows)
    if population > network.max_customers:
        raise SpecError.at("max_customers", f"must be at least the closed population, {population:,}")
    for name, station in network.stations.items():
        visitors = [flow for flow in flows if name in flow.visits]
        most = min(sum(flow.most for flow in visitors), network.limits.get(name, inf))
        places = min(station.counts) + (inf if station.buffer is None else station.buffer)
        residents = sum(flow.population for flow in flows if flow.home == name)
        if station.blocks and residents > station.counts[0] + (station.buffer or 0):
            raise SpecError.at(f"stations.{name}.buffer", "has no room for the `population` that starts here")
        if station.loses and most > places and not all(flow.is_open for flow in visitors):
            raise SpecError.at(
                f"stations.{name}.buffer",
                "would lose customers of a closed population, which would drain away. To make them wait "
                "instead, add `when_full: block`, or put it in one of the `regions`",
            )


def check_scales(flows: list[Flow]) -> None:
    means = {visit.service_field: visit.service.moment(1) for flow in flows for visit in flow.visits.values()}
    gaps = [stream.mean_gap for flow in flows for stream in flow.arrivals]
    for flow in flows:
        if flow.home:
            chain = [
                other for other in flows if other is flow or (flow.home in other.homes and not other.home)
            ]
            gaps.append(max(visit.service.moment(1) for other in chain for visit in other.visits.values()))
            if gaps[-1] == 0:
                raise SpecError.at(
                    flow.visits[flow.home].service_field,
                    "is 0 here and wherever else these customers go, so time would never pass",
                )
    for field, mean in means.items():
        if 0 < mean * WIDEST_SCALES < min(gaps):
            raise SpecError.at(
                field,
                f"a mean of {mean:g} is too short to be timed beside events {min(gaps):g} apart; check the "
                "units, or make it deterministic with value 0",
            )


def _least_passed(network: Description, flows: list[Flow]) -> dict[str, float]:
    """For each station with a buffer, a share of its arrivals that it surely serves. It may be 0."""
    buffered = [name for name, station in network.stations.items() if station.buffer is not None]
    before = feeders(flows)
    passed = {name: 0.0 for name in buffered if name in before}
    rates = {flow.name: flow.rates(flow.arrival_rates(), passed) for flow in flows if flow.arrivals}
    spoilers = _spoilers(network, flows)
    for name in passed:
        station, visitors = network.stations[name], [flow for flow in flows if name in flow.visits]
        upstream = reach(before[name], before.__getitem__)
        poisson = upstream.isdisjoint(spoilers) and name not in network.limits
        if poisson and all(map(theory.is_poisson, visitors)) and isinstance(station.servers, int):
            # More places lose fewer, so Erlang's formula for none bounds the loss whatever the service.
            places = (station.buffer or 0) if _is_markovian(network, name, visitors) else 0
            passed[name] = 1 - theory.blocking(_work(name, visitors, rates), station.servers, places)
    return passed


def _is_markovian(network: Description, name: str, visitors: list[Flow]) -> bool:
    """Whether a station behaves as an M/M/c queue."""
    station, services = network.stations[name], [flow.visits[name].service for flow in visitors]
    alike = len({service.moment(1) for service in services}) == 1
    return all(
        theory.has_product_form(station, service) and (alike or not isinstance(service, Exponential))
        for service in services
    )


def _spoilers(network: Description, flows: list[Flow]) -> set[str]:
    """The stations whose departures need not be Poisson."""
    found = set(network.limits)
    for name, station in network.stations.items():
        visitors = [flow for flow in flows if name in flow.visits]
        plain = station.buffer is None and not station.has_priorities
        if not (plain and all(map(theory.is_poisson, visitors)) and _is_markovian(network, name, visitors)):
            found.add(name)
    return found


def _check_region(
    network: Description, name: str, region: Region, flows: list[Flow], rates: Rates, passed: dict[str, float]
) -> None:
    inside = set(region.stations)
    works = {station: _work(station, flows, rates) for station in region.stations}
    visitors = [flow for flow in flows if not inside.isdisjoint(flow.visits)]
    # Each customer holds a place at least while it is served.
    load = sum(work * passed.get(station, 1.0) for station, work in works.items()) / region.limit
    if load and len(visitors) == 1 and region.limit <= theory.LARGEST_CONVOLUTION:
        visits = {station: visit for station, visit in visitors[0].visits.items() if station in inside}
        if all(theory.has_product_form(network.stations[s], v.service) for s, v in visits.items()):
            # With a queue outside that never empties, the region is a closed network.
            lossless = inside.isdisjoint(passed)
            load = 1 / theory.closed_throughput(works, network, region.limit) if lossless else load
    if load >= FULL:
        raise OverloadError.at(
            f"regions.{name}",
            f"is overloaded, so it has no steady state: customers come at least {load:.4g} times as fast as "
            f"it can pass them with {region.limit} inside. Raise its `limit`, or send it less",
        )
