"""The traffic equations of a network with extended features, and the overloads that follow from them."""

from collections import defaultdict
from statistics import fmean

import numpy as np

from mrip.errors import OverloadError
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, Node, Visit, visits_of
from mrip.models.network.described.forking import Forks
from mrip.models.network.described.parts import Station
from mrip.models.network.known.stability import FULL

_MEND = "Add servers, shorten the service, or send it less"


def open_rates(network: Description, flows: list[Flow], forks: Forks, least: bool) -> dict[Node, float]:
    """Of arrivals at each station, if nobody is lost. The `least` are those that surely come, and stay."""
    visits = visits_of([flow for flow in flows if flow.is_open])
    index = {node: position for position, node in enumerate(visits)}
    entering, shares = np.zeros(len(index)), np.zeros((len(index), len(index)))
    for stream in network.streams:
        if not (least and network.stations[stream.to].blocks):
            entering[index[stream.to, stream.customer_class or ""]] += stream.rate
    for node, visit in visits.items():
        if least and (visit.rule == "shortest_queue" or _may_lose(network, node[0], visit)):
            continue
        for target, share in visit.next.items():
            # A join is counted once for all the parts, from their fork.
            for kind, chance in {} if network.stations[target].join else visit.becomes.items():
                shares[index[target, kind], index[node]] += share * chance
        if node in forks.joins:
            shares[index[forks.joins[node]], index[node]] += 1
    rates = np.linalg.lstsq(np.eye(len(index)) - shares, entering, rcond=None)[0] if index else entering
    return {
        node: 0.0 if least and _may_lose(network, node[0], visits[node]) else max(rate, 0.0)
        for node, rate in zip(index, rates.tolist(), strict=True)
    }


def check_loads(network: Description, flows: list[Flow], forks: Forks) -> None:
    """Blocking lowers a station's capacity by no formula, so an overload through it shows only in the run."""
    rates, visits = open_rates(network, flows, forks, least=True), visits_of(flows)
    works: dict[str, float] = defaultdict(float)
    for node, rate in rates.items():
        works[node[0]] += rate * visits[node].service.moment(1)
    capacities = {
        name: _capacity(station, [flow.visits[name] for flow in flows if name in flow.visits])
        for name, station in network.stations.items()
    }
    for name, work in works.items():
        if work >= FULL * capacities[name]:
            raise OverloadError.at(
                f"stations.{name}",
                f"is overloaded, so it has no steady state: its customers bring work for {work:.4g} servers, "
                f"but on average it has {capacities[name]:.4g} at work. {_MEND}",
            )
    for name, region in (network.regions or {}).items():
        if (work := sum(works[station] for station in region.stations)) >= FULL * region.limit:
            raise OverloadError.at(
                f"regions.{name}", f"is overloaded: its customers need {work:.4g} places. Raise its `limit`"
            )
    for node, rate in rates.items():
        visit = visits[node]
        choices = [((name, kind), visits[name, kind]) for name in visit.next for kind in visit.becomes]
        if visit.rule == "shortest_queue" and not any(_may_lose(network, own[0], v) for own, v in choices):
            shortest = {
                name: min(visits[name, k].service.moment(1) for k in visit.becomes) for name in visit.next
            }
            if all(shortest.values()) and rate >= FULL * (
                most := sum(capacities[n] / s for n, s in shortest.items())
            ):
                raise OverloadError.at(
                    visit.next_field,
                    f"is overloaded, so it has no steady state: {rate:.4g} customers come per unit of time, "
                    f"and its stations together can serve {most:.4g}. {_MEND}",
                )


def _may_lose(network: Description, name: str, visit: Visit) -> bool:
    return network.stations[name].loses or visit.patience is not None


def _capacity(station: Station, visits: list[Visit]) -> float:
    """The most servers that can be at work, on average."""
    counts, overtime = station.counts, 0.0
    if station.shifts:
        leaving = sum(
            max(before - after, 0) for before, after in zip(counts, [*counts[1:], counts[0]], strict=True)
        )
        # Lorden's bound on the mean time that a service runs past a given moment.
        excess = max(
            (v.service.moment(2) / v.service.moment(1) for v in visits if v.service.moment(1)), default=0
        )
        overtime = leaving * excess / (len(counts) * station.shifts.every) if leaving else 0
    available = station.breakdowns.up.moment(1) / station.breakdowns.cycle if station.breakdowns else 1
    return min(fmean(counts) * available + overtime, max(counts) * available)
