"""Where each class of customers can go, and how often."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import inf
from typing import Literal, TypeVar

import numpy as np

from mrip.distributions.laws import ROUNDING, Deterministic, Law
from mrip.errors import SpecError
from mrip.models.network.described.description import Description
from mrip.models.network.described.parts import WAYS_ON, Arrivals, Rule, Treatment
from mrip.support.arrays import Floats

Node = tuple[str, str]
"""A station and a class."""
Place = TypeVar("Place", str, int, Node)

_NO_TIME = Deterministic.model_construct(dist="deterministic", value=0.0)


@dataclass(frozen=True)
class Visit:
    """What happens to one class at one station."""

    service: Law
    next: dict[str, float]
    """How many go to each station for one that leaves, without those of 0. Of `shortest_queue`, a guess."""
    exit: float
    service_field: str
    next_field: str
    rule: Literal["chance", "fork"] | Rule
    listed: list[str]
    """The stations of a rule or a fork, as they were written."""
    becomes: dict[str, float]
    """The next class, which may be the same."""
    changes_class: bool
    patience: Law | None


@dataclass(frozen=True)
class Flow:
    """The customers of one class, which is open or closed. They arrive, start at `home`, or become of it."""

    name: str
    """Empty in a network without classes."""
    visits: dict[str, Visit]
    """By station, for those that they can reach."""
    arrivals: list[Arrivals]
    home: str | None
    population: int
    homes: frozenset[str]
    """Of all closed populations that can be of this class."""
    most: float
    """How many can be of this class."""

    @property
    def is_open(self) -> bool:
        return not self.homes

    def arrival_rates(self) -> dict[str, float]:
        rates: dict[str, float] = {}
        for stream in self.arrivals:
            rates[stream.to] = rates.get(stream.to, 0.0) + stream.rate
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
    flows = _flows(network)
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


def reach(starts: Iterable[Place], neighbours: Callable[[Place], Iterable[Place]]) -> set[Place]:
    found = set(starts)
    unexplored = sorted(found)
    while unexplored:
        fresh = [name for name in neighbours(unexplored.pop()) if name not in found]
        found.update(fresh)
        unexplored += fresh
    return found


def visits_of(flows: Iterable[Flow]) -> dict[Node, Visit]:
    return {(station, flow.name): visit for flow in flows for station, visit in flow.visits.items()}


def starts_of(flow: Flow) -> list[Node]:
    return [(name, flow.name) for name in ([flow.home] if flow.home else [s.to for s in flow.arrivals])]


def successors(visit: Visit) -> list[Node]:
    return [(station, kind) for station in visit.next for kind in visit.becomes]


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
    return {target for own in network.stations[name].treatments for target in own.targets.values()}


def treatment_of(network: Description, station: str, kind: str, *keys: str) -> tuple[Treatment, str]:
    """Whichever of the class's entry and the station sets one of `keys`, with that key's field."""
    whole, field = network.stations[station], f"stations.{station}"
    for own, prefix in ((whole.classes or {}).get(kind), f"{field}.classes.{kind}"), (whole, field):
        for key in keys:
            if own is not None and getattr(own, key) is not None:
                return own, f"{prefix}.{key}"
    return whole, f"{field}.{keys[0]}"


def _whole_shares(given: Mapping[str, float] | None) -> tuple[dict[str, float], float]:
    """Those above 0, and what they leave over of 1."""
    shares = {name: share for name, share in (given or {}).items() if share > 0}
    total = sum(shares.values())
    if total < 1 - ROUNDING:
        return shares, 1 - total
    return {name: share / total for name, share in shares.items()}, 0.0


def _visit(network: Description, station: str, kind: str) -> Visit:
    serving, service_field = treatment_of(network, station, kind, "service")
    routing, next_field = treatment_of(network, station, kind, *WAYS_ON)
    listed = routing.route.among if routing.route else routing.fork or []
    if serving.service is None and not (listed or network.stations[station].join):
        raise SpecError.at(service_field, f"is required{f': class {kind!r} comes here' if kind else ''}")
    shares, leaving = _whole_shares(routing.next)
    if listed:
        shares = {name: listed.count(name) / (1 if routing.fork else len(listed)) for name in listed}
    becomes, staying = _whole_shares(treatment_of(network, station, kind, "becomes")[0].becomes)
    if staying:
        becomes[kind] = becomes.get(kind, 0) + staying
    pacing, factor_field = treatment_of(network, station, kind, "service_factor")
    return Visit(
        service=(serving.service or _NO_TIME).stretched(pacing.service_factor or 1, factor_field),
        next=shares,
        exit=0.0 if listed else leaving,
        service_field=service_field,
        next_field=next_field,
        rule=routing.route.rule if routing.route else "fork" if listed else "chance",
        listed=listed,
        becomes=becomes,
        changes_class=list(becomes) != [kind],
        patience=treatment_of(network, station, kind, "patience")[0].patience,
    )


def _origin(network: Description, kind: str) -> Flow:
    """Where a class's own customers come from, as a flow that has yet to be traced."""
    arrivals = [stream for stream in network.streams if (stream.customer_class or "") == kind]
    home, population = None, 0
    for station in network.stations:
        treatment, field = treatment_of(network, station, kind, "population")
        if treatment.population and (home or arrivals):
            other = f"already start at {home!r}" if home else "also have `arrivals`"
            raise SpecError.at(field, f"these customers {other}; make them two `classes`")
        if treatment.population:
            home, population = station, treatment.population
    return Flow(kind, {}, arrivals, home, population, frozenset(), 0)


def _flows(network: Description) -> list[Flow]:
    visit_at = cache(lambda node: _visit(network, *node))
    origins = [_origin(network, kind) for kind in network.classes or [""]]
    reached = {own.name: reach(starts_of(own), lambda node: successors(visit_at(node))) for own in origins}
    nodes, flows = set[Node]().union(*reached.values()), []
    for own in origins:
        sources = [other for other in origins if any(kind == own.name for _, kind in reached[other.name])]
        homes = frozenset(other.home for other in sources if other.home)
        if homes and any(other.arrivals for other in sources):
            raise SpecError.at(
                f"classes.{own.name}",
                "through `becomes` it has customers both from `arrivals` and of a closed `population`; "
                "keep those in separate classes",
            )
        if visits := {
            name: visit_at((name, own.name)) for name in network.stations if (name, own.name) in nodes
        }:
            most = sum(other.population or inf for other in sources)
            flows.append(replace(own, visits=visits, homes=homes, most=most))
    _require_a_way_on(flows)
    return flows


def _require_a_way_on(flows: list[Flow]) -> None:
    before: dict[Node, set[Node]] = defaultdict(set)
    for node, visit in visits_of(flows).items():
        for following in successors(visit):
            before[following].add(node)
    ends = [(name, f.name) for f in flows for name, v in f.visits.items() if name in f.homes or v.exit]
    free = reach(ends, before.__getitem__)
    for flow in flows:
        who = f"customers of class {flow.name!r}" if flow.name else "customers"
        home = flow.home or min(flow.homes, default=None)
        for visit in (visit for visit in flow.visits.values() if home and visit.exit):
            raise SpecError.at(
                visit.next_field,
                f"must sum to 1, not {1 - visit.exit:.10g}: the {who} that start at {home!r} are a closed "
                "population, which would drain away",
            )
        if trapped := [station for station in flow.visits if (station, flow.name) not in free]:
            mend = f"return to {home!r}" if home else "leave; only what `next` leaves over of 1 exits"
            raise SpecError.at(
                flow.visits[trapped[-1]].next_field, f"{who} who come to {trapped[-1]!r} can never {mend}"
            )
