"""Where each class of customers can go, and how often."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mrip.errors import SpecError
from mrip.models.network.description import Arrivals, Description, Treatment
from mrip.models.network.distributions import ROUNDING, Law
from mrip.support.arrays import Floats


@dataclass(frozen=True)
class Visit:
    """What happens to one class at one station."""

    service: Law
    next: dict[str, float]
    """Without probabilities of 0."""
    exit: float
    service_field: str
    next_field: str


@dataclass(frozen=True)
class Flow:
    """The customers of one class: either open, with `arrivals`, or closed, with a `home`."""

    name: str
    """Empty in a network without classes."""
    visits: dict[str, Visit]
    """By station, for those that they can reach."""
    arrivals: list[Arrivals]
    home: str | None
    population: int

    def arrival_rates(self) -> dict[str, float]:
        rates: dict[str, float] = {}
        for stream in self.arrivals:
            rates[stream.to] = rates.get(stream.to, 0.0) + 1 / stream.interarrival.moment(1)
        return rates

    def visits_a_round(self) -> dict[str, float]:
        """In a closed class, the mean visits to each station for one to the home."""
        assert self.home is not None
        return self.rates(self.visits[self.home].next, {self.home: 0.0})

    def rates(self, entering: Mapping[str, float], passed: Mapping[str, float]) -> dict[str, float]:
        """Solve the traffic equations: the rate at which customers come to each station.

        `passed` is the share of those coming to a station that go on from it, where that is not all.
        """
        index = {station: position for position, station in enumerate(self.visits)}
        # A last row and column stand for the outside.
        shares = np.zeros((len(index) + 1, len(index) + 1))
        for (station, visit), row in zip(self.visits.items(), shares, strict=False):
            row[[*map(index.__getitem__, visit.next), -1]] = [*visit.next.values(), visit.exit]
            row *= passed.get(station, 1.0)
            row[-1] += 1 - passed.get(station, 1.0)
        shares[-1, :-1] = [entering.get(station, 0.0) for station in index]
        return dict(zip(index, _balance(shares).tolist(), strict=False))


def _balance(shares: Floats) -> Floats:
    """The flow through each state when that through the last is 1, by Grassmann, Taksar and Heyman's method.

    It subtracts nothing, so it stays accurate when customers hardly ever leave.
    """
    flows = np.ones(len(shares))
    with np.errstate(all="ignore"):
        for k in range(len(shares) - 1):
            shares[k + 1 :, k] /= shares[k, k + 1 :].sum()
            shares[k + 1 :, k + 1 :] += np.outer(shares[k + 1 :, k], shares[k, k + 1 :])
        for k in reversed(range(len(shares) - 1)):
            flows[k] = (flows[k + 1 :] * shares[k + 1 :, k]).sum()
    return flows


def trace(network: Description) -> list[Flow]:
    """The flow of each class that has customers. Raises SpecError where one is lost, trapped or unserved."""
    flows = [flow for name in network.classes or [""] if (flow := _flow(network, name))]
    if not flows:
        raise SpecError.at("arrivals", "is required, unless a station has a `population`")
    # A station behind a probability of 0 is switched off on purpose, as in one design of a comparison.
    meant = reach(
        (station for flow in flows for station in flow.visits), lambda name: _mentioned(network, name)
    )
    for name in network.stations:
        if name not in meant:
            raise SpecError.at(
                f"stations.{name}", "no customer can reach it: name it in `arrivals` or in a station's `next`"
            )
    return flows


def reach(starts: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    found = set(starts)
    unexplored = sorted(found)
    while unexplored:
        fresh = [name for name in neighbours(unexplored.pop()) if name not in found]
        found.update(fresh)
        unexplored += fresh
    return found


def feeders(flows: Iterable[Flow]) -> dict[str, set[str]]:
    """For each station, those that send customers straight to it."""
    found: dict[str, set[str]] = {}
    for flow in flows:
        for station, visit in flow.visits.items():
            found.setdefault(station, set())
            for target in visit.next:
                found.setdefault(target, set()).add(station)
    return found


def _mentioned(network: Description, name: str) -> set[str]:
    station = network.stations[name]
    return {target for own in (station, *(station.classes or {}).values()) for target in own.next or ()}


def _treatment(network: Description, station: str, kind: str, key: str) -> tuple[Treatment, str]:
    """Whichever of the class's entry and the station sets `key`, with that key's field."""
    own = (network.stations[station].classes or {}).get(kind)
    if own is not None and getattr(own, key) is not None:
        return own, f"stations.{station}.classes.{kind}.{key}"
    return network.stations[station], f"stations.{station}.{key}"


def _visit(network: Description, station: str, kind: str) -> Visit:
    serving, service_field = _treatment(network, station, kind, "service")
    if serving.service is None:
        raise SpecError.at(service_field, f"is required{f': class {kind!r} comes here' if kind else ''}")
    routing, next_field = _treatment(network, station, kind, "next")
    shares = {target: share for target, share in (routing.next or {}).items() if share > 0}
    total = sum(shares.values())
    if total < 1 - ROUNDING:
        return Visit(serving.service, shares, 1 - total, service_field, next_field)
    return Visit(serving.service, {t: s / total for t, s in shares.items()}, 0.0, service_field, next_field)


def _flow(network: Description, kind: str) -> Flow | None:
    arrivals = [stream for stream in network.arrivals or () if (stream.customer_class or "") == kind]
    home, population = None, 0
    for station in network.stations:
        treatment, field = _treatment(network, station, kind, "population")
        if treatment.population and (home or arrivals):
            other = f"already start at {home!r}" if home else "also have `arrivals`"
            raise SpecError.at(field, f"these customers {other}; make them two `classes`")
        if treatment.population:
            home, population = station, treatment.population
    starts = [home] if home else [stream.to for stream in arrivals]
    if not starts:
        return None
    reached = reach(starts, lambda station: _visit(network, station, kind).next)
    visits = {station: _visit(network, station, kind) for station in network.stations if station in reached}
    flow = Flow(kind, visits, arrivals, home, population)
    _require_a_way_on(flow)
    return flow


def _require_a_way_on(flow: Flow) -> None:
    who = f"customers of class {flow.name!r}" if flow.name else "customers"
    exits = [station for station, visit in flow.visits.items() if visit.exit]
    if flow.home and exits:
        visit = flow.visits[exits[0]]
        raise SpecError.at(
            visit.next_field,
            f"must sum to 1, not {1 - visit.exit:.10g}: the {who} that start at {flow.home!r} are a closed "
            "population, which would drain away",
        )
    free = reach([flow.home] if flow.home else exits, feeders([flow]).__getitem__)
    if trapped := [station for station in flow.visits if station not in free]:
        mend = f"return to {flow.home!r}" if flow.home else "leave; only what `next` leaves over of 1 exits"
        raise SpecError.at(
            flow.visits[trapped[-1]].next_field, f"{who} who come to {trapped[-1]!r} can never {mend}"
        )
