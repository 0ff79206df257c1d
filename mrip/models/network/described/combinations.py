"""Features that don't go together. Each is refused by both its names."""

from mrip.errors import SpecError
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, Visit
from mrip.models.network.described.forking import Forks
from mrip.models.network.described.parts import MAX_SERVERS, Station


def check_combinations(network: Description, flows: list[Flow], forks: Forks) -> None:
    for name, station in network.stations.items():
        _check_station(f"stations.{name}", station)
    if sum(max(s.counts) for s in network.stations.values() if s.breakdowns) > MAX_SERVERS:
        raise SpecError.at("stations", f"at most {MAX_SERVERS:,} servers in all may have `breakdowns`")
    for flow in flows:
        if network.horizon and not flow.is_open:
            raise _refusal("horizon", "a closed `population`, which would never leave")
        for name, visit in flow.visits.items():
            if visit.patience and not flow.is_open:
                raise _refusal(f"stations.{name}.patience", "a closed `population`, which would drain away")
            _check_blocking(network, name, visit)
            is_part = (name, flow.name) in forks.between
            if is_part or visit.rule == "fork" or network.stations[name].join:
                _check_forking(network, flow, name, is_part)


def _refusal(field: str, other: str) -> SpecError:
    return SpecError.at(field, f"can't be combined with {other}")


def _check_station(field: str, station: Station) -> None:
    impatient = any(own.patience for own in station.treatments)
    given = {"patience": impatient, "breakdowns": station.breakdowns, "servers.counts": station.shifts}
    for key in (key for key, value in given.items() if value):
        if station.servers == "infinite":
            raise _refusal(f"{field}.{key}", "infinite `servers`; give a number of them")
        if station.discipline == "processor_sharing":
            raise _refusal(f"{field}.{key}", "the discipline `processor_sharing`")
    if station.join and station.blocks:
        raise _refusal(f"{field}.when_full", "`join`; let a station after the join block instead")


def _check_blocking(network: Description, name: str, visit: Visit) -> None:
    regions = {own: key for key, region in (network.regions or {}).items() for own in region.stations}
    for target in (target for target in visit.next if network.stations[target].blocks):
        field = f"stations.{target}.when_full"
        if visit.rule == "fork":
            raise _refusal(field, f"the `fork` at {name!r} just before it; put a station between them")
        if network.stations[name].discipline == "processor_sharing" and target != name:
            raise _refusal(field, f"`processor_sharing` at {name!r}, where no customer has a server to keep")
        if target in regions and regions[target] != regions.get(name):
            raise _refusal(field, f"the region {regions[target]!r}, which customers of {name!r} enter there")


def _check_forking(network: Description, flow: Flow, name: str, is_part: bool) -> None:
    """Of a fork, a join, or a station between the two."""
    station, visit, field = network.stations[name], flow.visits[name], f"stations.{name}"
    if name in network.limits:
        raise _refusal("regions", f"`fork` and `join`: {name!r} is in a region")
    if visit.changes_class and (is_part or visit.rule == "fork"):
        raise _refusal(f"{field}.becomes", "a `fork` whose parts have yet to join")
    lossy = {"buffer": station.loses, "patience": visit.patience, "population": name in flow.homes}
    for key in (key for key, value in lossy.items() if value and is_part):
        reason = "" if key == "population" else ", since the join would wait for ever for a part that is lost"
        raise _refusal(f"{field}.{key}", f"a `fork` whose parts come here{reason}")
