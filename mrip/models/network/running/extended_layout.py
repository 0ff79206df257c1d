"""The further tables and fields of the extended loop."""

from math import ceil, inf, log2, sqrt
from statistics import fmean

import numpy as np

from mrip.distributions.laws import Draw
from mrip.models.network.described.flows import Flow, Visit
from mrip.models.network.described.forking import find_forks
from mrip.models.network.described.parts import Arrivals
from mrip.models.network.known.regeneration import Regeneration
from mrip.models.network.known.traffic import open_rates
from mrip.models.network.outputs import OVERTIME
from mrip.models.network.running import state as tables
from mrip.models.network.running.layout import Layout, timers_for
from mrip.models.network.running.state import NONE, UNLIMITED, Row, State, Table
from mrip.randomness.seeds import Seeds

_RULES = {"shortest_queue": tables.SHORTEST, "round_robin": tables.IN_TURN, "fork": tables.FORK}
LONGEST_STRIDE = 2**24


class ExtendedLayout(Layout):
    def state(self, seeds: Seeds, regeneration: Regeneration | None) -> State:
        network = self._network
        self._schedules: list[float] = []
        self._shared_routes: dict[str, int] = {}
        self._draws_a_day: dict[int, float] = {}
        self._daily = self._daily_visits() if network.horizon else {}
        self._outages = {name: self._outage_supplies(name, seeds) for name in network.stations}
        state = super().state(seeds, regeneration)
        servers = np.array(
            [
                (self._place[name], NONE, 1)
                for name, own in network.stations.items()
                if own.breakdowns
                for _ in range(int(max(own.counts)))
            ],
            tables.SERVER,
        )
        owners = self._owners(len(servers))
        control, customers = state.control, state.customers
        control["horizon"], control["varies"] = network.horizon or inf, network.varies
        control["alarm_timer"] = np.argmax(owners["event"] == tables.ABANDONMENT)
        control["overtime"] = self.names.index(OVERTIME) if OVERTIME in self.names else NONE
        customers["parent"] = NONE
        np.add.at(state.places["expected"], customers["station"], 1)
        for supply, draws in self._draws_a_day.items():
            state.supplies["stride"][supply] = _stride(draws) if network.horizon else 0
        return state._replace(
            timers=timers_for([inf] * len(owners)),
            marks=np.empty(state.values.shape, np.int64) if network.horizon else state.marks,
            owners=owners,
            schedules=np.array(self._schedules, float),
            servers=servers,
        )

    def _daily_visits(self) -> dict[tuple[str, str], float]:
        """About how many there are at most, by station and class."""
        network, horizon = self._network, self._network.horizon or 0
        rates = open_rates(network, self._flows, find_forks(network, self._flows), least=False)
        streams = network.streams
        # The day may be the busier part of the rates' cycle, and a large batch may come at any time.
        busier = max(_arrivals_by(stream, horizon) * stream.mean_gap for stream in streams)
        lumps = max((s.batch.moment(2) / s.batch.moment(1) for s in streams if s.batch), default=1)
        return {node: rate * busier + 5 * sqrt(rate * busier * (lumps - 1)) for node, rate in rates.items()}

    def _counted(self, draw: Draw, a_day: float) -> int:
        self._draws_a_day[supply := self._supply(draw)] = a_day
        return supply

    def _outage_supplies(self, name: str, seeds: Seeds) -> tuple[int, int]:
        station = self._network.stations[name]
        if not (own := station.breakdowns):
            return NONE, NONE
        a_day = max(station.counts) * (1 + 1.5 * (self._network.horizon or 0) / own.cycle)
        return (
            self._counted(own.up.sampler(seeds.substream(f"up.{name}")), a_day),
            self._counted(own.down.sampler(seeds.substream(f"down.{name}")), a_day),
        )

    def _places(self) -> Table:
        places, first_server = super()._places(), 0
        places["first_server"] = NONE
        for place, (name, station) in zip(places, self._network.stations.items(), strict=False):
            place["buffer"] = UNLIMITED if station.buffer is None else station.buffer
            place["all_servers"] = place["servers"]
            place["blocks"], place["joins"] = station.blocks, bool(station.join)
            place["takes_no_time"] = self._takes_no_time(name)
            place["up_times"], place["down_times"] = self._outages[name]
            if station.breakdowns:
                place["first_server"] = first_server
                first_server += int(place["servers"])
            if station.shifts:
                place["first_count"], place["shifts"] = len(self._schedules), len(station.counts)
                place["shift_length"], place["utilisation_unit"] = station.shifts.every, fmean(station.counts)
                place["heap_room"] = place["servers"] + 1  # a whole shift may start in one step
                self._schedules += station.counts
        places["heap"] = np.cumsum(places["heap_room"]) - places["heap_room"]
        return places

    def _takes_no_time(self, name: str) -> bool:
        """Whether nobody can ever be held there, as at most forks and joins."""
        stations = self._network.stations
        own, visits = stations[name], [flow.visits[name] for flow in self._flows if name in flow.visits]
        held = (v.service.moment(1) or any(stations[target].blocks for target in v.next) for v in visits)
        return not (own.shifts or own.breakdowns or own.buffer is not None or any(held))

    def _fill_visit(
        self, row: Row, station: str, flow: Flow, seeds: Seeds, routes: list[tuple[int, int, float]]
    ) -> None:
        super()._fill_visit(row, station, flow, seeds, routes)
        visit, key, a_day = (
            flow.visits[station],
            f"{station}.{flow.name}",
            self._daily.get((station, flow.name), 0),
        )
        row["rank"] += 1
        row["patience"] = NONE
        if visit.service.varies:
            self._draws_a_day[int(row["service"])] = a_day
        if visit.rule != "chance":
            self._fill_rule(row, visit, routes)
            if visit.rule == "shortest_queue" and len(visit.next) == 1:
                row["rule"] = tables.IN_TURN
        if row["routes"] > 1 and visit.rule in ("chance", "shortest_queue"):
            self._draws_a_day[int(row["routing"])] = a_day
        if visit.patience:
            row["patience"] = self._counted(visit.patience.sampler(seeds.substream(f"patience.{key}")), a_day)
        if visit.changes_class:
            kinds = sorted(visit.becomes)
            bounds = np.cumsum([visit.becomes[kind] for kind in kinds]).tolist()
            row["first_change"], row["changes"] = len(routes), len(kinds)
            row["changing"] = self._counted(seeds.substream(f"becomes.{key}").generator().random, a_day)
            routes += [(self._kind.get(kind, 0), 0, bound) for kind, bound in zip(kinds, bounds, strict=True)]

    def _fill_rule(self, row: Row, visit: Visit, routes: list[tuple[int, int, float]]) -> None:
        """In the order written. Classes that take the station's own rule take their turns together."""
        if visit.next_field not in self._shared_routes:
            self._shared_routes[visit.next_field] = len(routes)
            routes += [(self._place[target], 0, 0.0) for target in visit.listed]
        row["first_route"], row["routes"] = self._shared_routes[visit.next_field], len(visit.listed)
        row["rule"] = _RULES[visit.rule]

    def _fill_source(self, row: Row, position: int, stream: Arrivals, seeds: Seeds) -> None:
        a_day = 1 + _arrivals_by(stream, self._network.horizon or 0)
        if stream.rates and stream.every:
            row["gaps"] = self._supply(seeds.generator().standard_exponential)
            row["first_rate"], row["rates"], row["every"] = (
                len(self._schedules),
                len(stream.rates),
                stream.every,
            )
            self._schedules += [0.0, *(np.cumsum(stream.rates) * stream.every).tolist()]
        else:
            super()._fill_source(row, position, stream, seeds)
        self._draws_a_day[int(row["gaps"])] = a_day
        sizes = stream.batch and stream.batch.sampler(seeds.substream("batch"))
        row["batches"] = self._counted(sizes, a_day) if sizes else NONE

    def _first_events(self, state: State) -> State:
        """The loop draws them, as it does for each day."""
        return state

    def _owners(self, servers: int) -> Table:
        network, stations = self._network, list(self._network.stations.values())
        impatient = any(visit.patience for flow in self._flows for visit in flow.visits.values())
        subjects = {
            tables.COMPLETION: range(len(stations)),
            tables.SERVER_EVENT: range(servers),
            tables.SHIFT: [number for number, station in enumerate(stations) if station.shifts],
            tables.ARRIVAL: range(len(network.streams)),
            tables.ABANDONMENT: range(impatient),
            tables.CLOSING: range(network.horizon is not None),
        }
        return np.array([(event, own) for event, all_ in subjects.items() for own in all_], tables.OWNER)


def _arrivals_by(stream: Arrivals, time: float) -> float:
    """Of batches, and rather too many than too few."""
    if not (stream.rates and stream.every):
        return time / stream.mean_gap
    cycles, slots = divmod(ceil(time / stream.every), len(stream.rates))
    return (cycles * sum(stream.rates) + sum(stream.rates[:slots])) * stream.every


def _stride(draws: float) -> int:
    """Seldom too few for a day. As a power of 2 it is the same for most designs."""
    stride: int = 2 ** ceil(log2(draws + 6 * sqrt(draws) + 4))
    return stride if stride <= LONGEST_STRIDE else 0
