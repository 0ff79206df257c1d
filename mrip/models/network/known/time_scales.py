"""How slowly a network changes: its period, and how much simulated time shows its rarest events."""

from math import ceil

from mrip.models.base import Roster, TimeNeeded
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.described.parts import Breakdowns
from mrip.support.periods import common_period

EVENTS_IN_ALL, EVENTS_A_STREAM = 300, 5
NEGLIGIBLE_DOWNTIME, NEGLIGIBLE_DELAY = 1e-6, 1e-4  # of the time; of a service


def period_of(network: Description) -> float | None:
    return None if network.horizon else common_period(_cycles(network))


def rosters_of(network: Description) -> dict[str, Roster]:
    def in_a_day(every: float) -> int | None:
        return ceil(min(round(network.horizon / every, 9), 1e18)) if network.horizon else None

    return {
        f"stations.{name}.servers.counts": Roster(tuple(shifts.counts), in_a_day(shifts.every))
        for name, station in network.stations.items()
        if (shifts := station.shifts)
    }


def time_needed(network: Description, flows: list[Flow]) -> TimeNeeded | None:
    """Streams all start with working servers at the same hour, so each must also be long by itself."""
    # The mean time between events at one server or stream, and how many of those there are.
    sources = [(stream.mean_gap, 1.0) for stream in network.streams if stream.batch]
    for name, station in network.stations.items():
        services = [flow.visits[name].service.moment(1) for flow in flows if name in flow.visits]
        if services and station.breakdowns and not _is_negligible(station.breakdowns, max(services)):
            sources.append((station.breakdowns.cycle, max(station.counts)))
    if not network.horizon and (_cycles(network) or any(s.breakdowns for s in network.stations.values())):
        # Their events count as observations too, and may be far more than the customers.
        sources.append((_between_customers(network, flows), 1.0))
    in_all = EVENTS_IN_ALL * max((gap / count for gap, count in sources), default=0)
    slowest = max([gap for gap, _ in sources] + _cycles(network), default=0)
    return TimeNeeded(in_all, 0 if network.horizon else EVENTS_A_STREAM * slowest) if slowest else None


def _between_customers(network: Description, flows: list[Flow]) -> float:
    if network.streams:
        return min(stream.mean_gap for stream in network.streams)
    return min(sum(visit.service.moment(1) for visit in flow.visits.values()) for flow in flows)


def _cycles(network: Description) -> list[float]:
    schedules = [(stream.rates, stream.every) for stream in network.streams]
    schedules += [(s.counts, s.shifts.every) for s in network.stations.values() if s.shifts]
    return [
        float(f"{len(values) * every:.12g}")
        for values, every in schedules
        if values and every and len(set(values)) > 1
    ]


def _is_negligible(breakdowns: Breakdowns, service: float) -> bool:
    """As where a design switches them off with an immense time between them."""
    down, cycle = breakdowns.down, breakdowns.cycle
    return (
        down.moment(1) < NEGLIGIBLE_DOWNTIME * cycle and down.moment(2) <= NEGLIGIBLE_DELAY * service * cycle
    )
