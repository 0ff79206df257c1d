"""What queueing theory knows of a network: for the checks of stability, and as exact answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
import scipy

from mrip.distributions.laws import Exponential, Law
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.described.parts import Station
from mrip.support.arrays import Floats

LARGEST_CONVOLUTION = 200
"""The largest closed population that is solved. The work grows with its square."""
LARGEST_CHAIN = 100_000


@dataclass(frozen=True)
class Solution:
    """A station's long-run means."""

    throughput: float
    busy: float
    queue_length: float
    loss: float = 0.0


def servers_of(station: Station) -> float:
    return max(station.counts)


def has_product_form(station: Station, service: Law) -> bool:
    """Whether the number there is distributed as with exponential service, given Poisson arrivals."""
    insensitive = station.servers == "infinite" or station.discipline == "processor_sharing"
    return insensitive or isinstance(service, Exponential)


def is_poisson(flow: Flow) -> bool:
    return bool(flow.arrivals) and all(isinstance(s.interarrival, Exponential) for s in flow.arrivals)


def blocking(work: float, servers: int, buffer: int) -> float:
    """The share lost in M/M/c/K, where `work` is the arrival rate times the mean service."""
    share = 1.0
    for busy in range(1, servers + 1):
        share = work * share / (busy + work * share)
    load = work / servers
    if load == 1 or share == 0:
        return share / (1 + share * buffer)
    if load < 1:
        return share * load**buffer / (1 + share * load * (1 - load**buffer) / (1 - load))
    return share / (load**-buffer + share * load * (1 - load**-buffer) / (load - 1))


def closed_throughput(works: Mapping[str, float], network: Description, population: int) -> float:
    """Rounds per unit of time of a closed product-form network, with `works` the service that each takes."""
    constants = _constants(works, network, population)
    return float(np.exp(constants[-2] - constants[-1]))


def exact_mean(network: Description, flows: list[Flow], place: str, quantity: str) -> float | None:
    """An output's mean in a network of one class without regions, where a formula gives it."""
    flow, *others = flows
    if (
        others
        or network.regions
        or network.is_extended
        or any(visit.service.moment(1) == 0 for visit in flow.visits.values())
    ):
        return None
    if not place:
        return _of_the_whole(network, flow, quantity)
    solved = _solve(network, flow, [place])
    if solved is None:
        return None
    own, servers = solved[place], network.stations[place].servers
    return {
        "wait": own.queue_length / own.throughput,
        "response": (own.queue_length + own.busy) / own.throughput,
        "loss": own.loss,
        "throughput": own.throughput,
        "queue_length": own.queue_length,
        "utilisation": own.busy / (servers if isinstance(servers, int) else 1),
        "population": own.queue_length + own.busy,
    }[quantity]


def relaxation_time(network: Description, flows: list[Flow]) -> float | None:
    """In customers, for one Markovian station, or a line of single exponential servers.

    Dieker and Warren (Series Jackson networks and non-crossing probabilities, 2010) prove that such a line
    relaxes as its bottleneck would alone.
    """
    flow, *others = flows
    if (
        others
        or network.regions
        or network.is_extended
        or not is_poisson(flow)
        or len(flow.arrival_rates()) > 1
    ):
        return None
    stations = [(network.stations[name], visit) for name, visit in flow.visits.items()]
    for station, visit in stations:
        in_line = list(visit.next.values()) in ([], [1.0])
        simple = len(stations) == 1 or (station.servers == 1 and station.buffer is None)
        if not (in_line and simple and isinstance(visit.service, Exponential)):
            return None
        if (station.buffer or 0) > LARGEST_CHAIN:
            return None
    (rate,) = flow.arrival_rates().values()
    return max(
        1 / _spectral_gap(station, 1 / (rate * visit.service.moment(1))) for station, visit in stations
    )


def _spectral_gap(station: Station, service_rate: float) -> float:
    """The rate at which a birth and death queue with arrival rate 1 forgets its start."""
    from scipy.linalg import eigvalsh_tridiagonal

    if not isinstance(station.servers, int):
        return service_rate
    # The endless queue's spectrum is continuous from here on; an eigenvalue below shows in a long finite one.
    edge = (sqrt(station.servers * service_rate) - 1) ** 2 if station.buffer is None else inf
    states = station.servers + (1000 if station.buffer is None else station.buffer)
    # The chain of the differences between neighbouring states has every eigenvalue but 0.
    deaths = np.minimum(np.arange(1, states + 1), station.servers) * service_rate
    lowest = eigvalsh_tridiagonal(1 + deaths, np.sqrt(deaths[:-1]), select="i", select_range=(0, 0))
    return min(edge, float(lowest[0]))


def _of_the_whole(network: Description, flow: Flow, quantity: str) -> float | None:
    solved = _solve(network, flow, [flow.home] if flow.home else list(flow.visits))
    if solved is None:
        return None
    present = sum(own.busy + own.queue_length for own in solved.values())
    loss = sum(own.loss for own in solved.values())  # only a lone station is solved with any
    throughput = (
        solved[flow.home].throughput if flow.home else sum(flow.arrival_rates().values()) * (1 - loss)
    )
    return {
        "response": (flow.population - present if flow.home else present) / throughput,
        "cycle_time": flow.population / throughput,
        "throughput": throughput,
        "loss": loss,
        "population": flow.population or present,
    }[quantity]


def _solve(network: Description, flow: Flow, wanted: list[str]) -> dict[str, Solution] | None:
    stations = [(network.stations[name], visit.service) for name, visit in flow.visits.items()]
    separable = all(has_product_form(station, service) for station, service in stations)
    if flow.home:
        solvable = separable and flow.population <= LARGEST_CONVOLUTION
        return {name: _closed(network, flow, name) for name in wanted} if solvable else None
    if not is_poisson(flow):
        return None
    rates = flow.rates(flow.arrival_rates(), {})
    if not any(visit.next for visit in flow.visits.values()) and len(stations) == 1:
        alone = _open(*stations[0], rates[wanted[0]])
        return None if alone is None else {wanted[0]: alone}
    if not separable or any(station.buffer is not None for station, _ in stations):
        return None
    solved = {name: _open(network.stations[name], flow.visits[name].service, rates[name]) for name in wanted}
    return {name: own for name, own in solved.items() if own}


def _open(station: Station, service: Law, rate: float) -> Solution | None:
    """One station with Poisson arrivals."""
    work, servers = rate * service.moment(1), station.servers
    if not isinstance(servers, int):
        return Solution(rate, work, 0.0)
    if not has_product_form(station, service) and station.buffer != 0:
        if servers > 1 or station.buffer is not None:
            return None
        return Solution(rate, work, rate**2 * service.moment(2) / (2 * (1 - work)))  # Pollaczek–Khinchine
    if station.buffer is None:
        lost, load = blocking(work, servers, 0), work / servers
        return Solution(rate, work, lost / (1 - load * (1 - lost)) * load / (1 - load))  # Erlang C
    return _of_distribution(_log_weights(work, servers, servers + station.buffer), servers, service, True)


def _closed(network: Description, flow: Flow, name: str) -> Solution:
    visits = flow.visits_a_round()
    works = {station: visits[station] * visit.service.moment(1) for station, visit in flow.visits.items()}
    servers = servers_of(network.stations[name])
    own = _log_weights(works.pop(name), servers, flow.population)
    rest = _constants(works, network, flow.population)
    return _of_distribution(own + rest[::-1], servers, flow.visits[name].service, False)


def _of_distribution(log_weights: Floats, servers: float, service: Law, loses: bool) -> Solution:
    shares, numbers = np.exp(log_weights - scipy.special.logsumexp(log_weights)), np.arange(len(log_weights))
    busy, waiting = float(shares @ np.minimum(numbers, servers)), shares @ np.maximum(numbers - servers, 0)
    return Solution(busy / service.moment(1), busy, float(waiting), float(shares[-1]) if loses else 0.0)


def _log_weights(work: float, servers: float, most: int) -> Floats:
    """How likely 0 to `most` customers are at a product-form station, up to a factor."""
    return np.concatenate(([0.0], np.cumsum(np.log(work / np.minimum(np.arange(1, most + 1), servers)))))


def _constants(works: Mapping[str, float], network: Description, population: int) -> Floats:
    """The logarithms of the normalising constants for 0 to `population` customers, by Buzen's convolution."""
    constants = np.concatenate(([0.0], np.full(population, -inf)))
    others = np.subtract.outer(np.arange(population + 1), np.arange(population + 1))
    for name, work in works.items():
        if work > 0:
            own = _log_weights(work, servers_of(network.stations[name]), population)
            constants = np.logaddexp.reduce(np.where(others >= 0, constants[others] + own, -inf), axis=1)
    return constants
