"""Measures that the description alone puts in doubt."""

from collections.abc import Iterable
from math import inf

from mrip.distributions.laws import Law, Pareto
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.outputs import CYCLE_TIME, Probe

# The moments of a service time that an estimate of a queue's delays needs, to have a finite variance.
_MOMENTS_NEEDED = {"mean": 4, "ratio": 4, "variance": 6, "quantile": 3, "probability": 3}


def cautions(network: Description, flows: list[Flow], probe: Probe, statistic: str) -> list[str]:
    of_values = statistic if probe.target is None else "probability"
    found = _of_the_home(network, flows, probe), _of_the_interval(network, flows, probe, of_values)
    return [caution for caution in found if caution]


def _of_the_home(network: Description, flows: list[Flow], probe: Probe) -> str | None:
    if probe.place or probe.quantity != "response":
        return None
    homes = {home for flow in flows if probe.kind in ("", flow.name) for home in flow.homes}
    queues = [repr(home) for home in sorted(homes) if _has_a_queue(network, flows, home)]
    if not queues:
        return None
    return (
        "A closed population's response runs from leaving home to coming back, so it leaves out the waiting "
        f"and the service at {' and '.join(queues)}, where customers queue too. For the time of a whole "
        f"round, measure `{Probe(CYCLE_TIME, '', probe.kind).name}`."
    )


def _has_a_queue(network: Description, flows: list[Flow], name: str) -> bool:
    station, visitors = network.stations[name], [flow for flow in flows if name in flow.visits]
    visits = [flow.visits[name] for flow in visitors]
    held = any(v.service.moment(1) or any(network.stations[to].blocks for to in v.next) for v in visits)
    # Classes that become each other share their customers, who must count once.
    homes = {home for flow in visitors for home in flow.homes}
    most = min(
        sum(flow.most for flow in visitors), sum(flow.population for flow in flows if flow.home in homes)
    )
    if any(flow.is_open for flow in visitors):
        most = inf
    return bool(station.breakdowns) or not min(station.counts) or (held and most > min(station.counts))


def _of_the_interval(network: Description, flows: list[Flow], probe: Probe, statistic: str) -> str | None:
    if probe.quantity == "throughput" and statistic != "mean":
        return "Only a throughput's mean is a rate: its values are 1 over the gaps between departures."
    is_delay = probe.quantity in ("wait", "response", "queue_length", "population", "time_in_queue")
    open_queues = [
        (name, station, visit.service)
        for flow in flows
        for name, visit in flow.visits.items()
        if flow.is_open
        and not (visit.patience or network.horizon)
        and (station := network.stations[name]).buffer is None
        and station.servers != "infinite"
    ]
    for name, station, service in open_queues:
        blocks = station.servers == 1 and station.discipline in ("fifo", "lifo", "priority")
        felt = probe.place in ("", name) and not probe.kind and name not in network.limits
        if is_delay and statistic in ("mean", "variance") and blocks and felt and service.moment(2) == inf:
            return (
                f"Its true {statistic} is infinite, since service at {name!r} has a Pareto shape of 2 or "
                "less. The estimate only grows with the run; measure a quantile instead."
            )
    outages = [station.breakdowns for station in network.stations.values() if station.breakdowns]
    repairs = (station.breakdowns.down for _, station, _ in open_queues if station.breakdowns)
    shape = _heaviest([*(service for _, _, service in open_queues), *repairs])
    if not is_delay or shape > _MOMENTS_NEEDED[statistic]:
        services = (visit.service for flow in flows for visit in flow.visits.values())
        gaps = (stream.interarrival for stream in network.streams if stream.interarrival)
        shape = _heaviest([*services, *gaps, *(law for own in outages for law in (own.up, own.down))])
        if shape > (4 if statistic == "variance" else 2):
            return None
    return (
        f"A Pareto time of shape {shape:g} makes rare, very long times matter so much that this estimate may "
        "have no finite variance. Its interval may then be far too narrow."
    )


def _heaviest(laws: Iterable[Law]) -> float:
    """The least shape of a Pareto time: its moments are finite below that order."""
    return min((law.shape for law in laws if isinstance(law, Pareto)), default=inf)
