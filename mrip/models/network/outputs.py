"""What a network can report, and under which names."""

from dataclasses import dataclass, replace

from mrip.errors import SpecError, unknown
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.noticing.unserved import breach_name
from mrip.spec import MAX_MEASURES

BY_CUSTOMER = "wait", "response", "loss", "throughput", "abandonment", "time_in_queue"
LEVELS = "queue_length", "utilisation", "population", "availability", "blocked", "scheduled_utilisation"
OVERTIME, CYCLE_TIME = "overtime", "cycle_time"
OF_THE_SERVED = "wait", "response"
_OF_THE_WHOLE = "response", "throughput", "loss", "population", "abandonment", OVERTIME, CYCLE_TIME
_CLASS_LEVELS = "queue_length", "utilisation", "population"


@dataclass(frozen=True)
class Probe:
    """Where an output is observed."""

    quantity: str
    place: str = ""
    """A station or a region; empty for the whole network."""
    kind: str = ""
    """A class; empty for all customers."""
    target: float | None = None
    """With one, the output is whether each customer breached it."""

    @property
    def name(self) -> str:
        name = ".".join(part for part in (self.place, self.kind, self.quantity) if part)
        return name if self.target is None else breach_name(name)

    @property
    def is_class_level(self) -> bool:
        return bool(self.kind) and self.quantity in LEVELS

    @property
    def needs_detail(self) -> bool:
        return self.is_class_level or self.quantity == CYCLE_TIME or self.target is not None


def probes(network: Description, flows: list[Flow]) -> dict[str, Probe]:
    """Every output. A place where no customer comes has none."""
    found = []
    for place, stations in _places(network).items():
        kinds = [flow.name for flow in flows if not flow.visits.keys().isdisjoint(stations)]
        quantities = (*BY_CUSTOMER, *LEVELS) if place else _OF_THE_WHOLE
        found += [Probe(quantity, place) for quantity in quantities if kinds]
        by_class = (*BY_CUSTOMER, CYCLE_TIME, *(() if place in (network.regions or ()) else _CLASS_LEVELS))
        found += [Probe(q, place, kind) for kind in kinds if kind for q in quantities if q in by_class]
    named = {probe.name: probe for probe in found if _exists(probe, network, flows)}
    targets = (network.targets or {}).items()
    breaches = [replace(named[name], target=target) for name, target in targets if name in named]
    return named | {probe.name: probe for probe in breaches}


def check_targets(network: Description) -> None:
    """A target may be for a station that is switched off, as in one design of a comparison."""
    allowed = {
        Probe(quantity, place, kind).name
        for place in _places(network)
        for kind in ("", *(network.classes or ()))
        for quantity in (OF_THE_SERVED if place else ["response"])
    }
    for name in network.targets or ():
        if name not in allowed:
            raise SpecError.at("targets", unknown("wait or response", name[:200], allowed))


def usual(network: Description, flows: list[Flow]) -> tuple[str, ...]:
    """The outputs that users expect unasked, less those that the description holds constant."""
    every = probes(network, flows).values()
    chosen = [probe for probe in every if _is_usual(probe, network, flows)]
    if len(chosen) > MAX_MEASURES:
        chosen = [probe for probe in chosen if not (probe.place and probe.kind and probe.target is None)]
    return tuple(probe.name for probe in chosen)


def of_arrivals(network: Description, every: dict[str, Probe]) -> list[str]:
    """The outputs whose observations all count at the time of an arrival from outside."""
    treatments = (own for station in network.stations.values() for own in station.treatments)
    downstream = {target for own in treatments for target in own.targets.values()}
    places = {"", *network.stations} - downstream
    quantities = set(BY_CUSTOMER) - {"throughput"}
    return [name for name, probe in every.items() if probe.place in places and probe.quantity in quantities]


def service_name(station: str, flow: Flow) -> str:
    return Probe("service", station, flow.name).name


def work_name(station: str) -> str:
    return Probe("work", station).name


def interarrival_name(network: Description, position: int) -> str:
    return "interarrival" if len(network.streams) == 1 else f"interarrival.{position}"


def _places(network: Description) -> dict[str, list[str]]:
    stations = {name: [name] for name in network.stations}
    regions = {name: region.stations for name, region in (network.regions or {}).items()}
    return {"": list(stations)} | stations | regions


def _exists(probe: Probe, network: Description, flows: list[Flow]) -> bool:
    own, station = (
        [flow for flow in flows if probe.kind in ("", flow.name)],
        network.stations.get(probe.place),
    )
    visits = (v for flow in flows for name, v in flow.visits.items() if probe.place in ("", name))
    match probe.quantity:
        case "loss" if not probe.place:  # it is observed as customers leave, which closed ones never do
            return any(flow.is_open for flow in own)
        case "response" | "throughput" if not probe.place:
            return any(v.exit or name in flow.homes for flow in own for name, v in flow.visits.items())
        case "population" if probe.kind and not probe.place:  # a closed class's is as it was given
            return any(flow.is_open for flow in own) or any(visit.changes_class for visit in visits)
        case "cycle_time":
            return any(name in flow.homes for flow in own for name in flow.visits)
        case "abandonment" | "time_in_queue":
            return any(visit.patience for visit in visits)
        case "blocked":
            return any(network.stations[target].blocks for visit in visits for target in visit.next)
        case "availability":
            return bool(station and station.breakdowns)
        case "scheduled_utilisation":
            return bool(station and station.shifts)
    return probe.quantity != OVERTIME or network.horizon is not None


def _can_lose(network: Description, name: str) -> bool:
    station = network.stations[name]
    return station.loses or (station.blocks and any(stream.to == name for stream in network.streams))


def _is_usual(probe: Probe, network: Description, flows: list[Flow]) -> bool:
    if probe.needs_detail:
        return probe.target is not None
    if not probe.place:
        if probe.quantity == "loss":
            buffers = sum(_can_lose(network, name) for name in network.stations)
            return not probe.kind and buffers > 0 and len(network.stations) > 1
        if probe.quantity == "abandonment":
            return not probe.kind and len(network.stations) > 1
        return probe.quantity != "population"
    station = network.stations.get(probe.place)
    if station is None:
        return not probe.kind and probe.quantity in ("wait", "queue_length", "utilisation")
    if probe.quantity in ("abandonment", "availability", "blocked"):
        return not probe.kind
    visitors = [flow for flow in flows if probe.place in flow.visits]
    visits = [flow.visits[probe.place] for flow in visitors]
    if station.servers == "infinite":
        # Its response is its service time, which the user gave.
        return probe.quantity == "utilisation" and any(visit.service.moment(1) for visit in visits)
    is_open = any(flow.is_open for flow in visitors)
    queues = station.buffer != 0 and sum(flow.most for flow in visitors) > min(station.counts)
    if probe.kind:
        return probe.quantity == "wait" and queues and station.has_priorities
    return any(visit.service.moment(1) for visit in visits) and {
        "wait": queues,
        "queue_length": queues,
        "response": queues or len(visits) > 1 or visits[0].service.varies,
        "utilisation": True,
        "scheduled_utilisation": True,
        "loss": is_open and _can_lose(network, probe.place),
    }.get(probe.quantity, False)
