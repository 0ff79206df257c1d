"""Turns a description into the kernel's tables, as they are at time 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from mrip.distributions.laws import Draw
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.described.parts import Arrivals
from mrip.models.network.known.regeneration import Regeneration
from mrip.models.network.outputs import LEVELS, OVERTIME, Probe, interarrival_name, service_name, work_name
from mrip.models.network.running import state as tables
from mrip.models.network.running.state import NONE, UNLIMITED, Row, State, Table
from mrip.randomness.seeds import Seeds
from mrip.support.arrays import Floats

FIRST_ROOM = 8
# Values held at once, in all supplies and in all outputs: enough to seldom need Python, and no more.
ALL_VARIATES, ALL_VALUES = 2**17, 2**18
LONGEST_SUPPLY, LONGEST_BLOCK, SHORTEST = 8192, 32768, 256
MOST_VALUES_A_STEP = 8
_LEVEL_FIELDS = {level: level for level in LEVELS} | {"blocked": "blocked_share"}
_FLAGS = {"loss": "has_losses", "abandonment": "has_abandonments", "time_in_queue": "has_abandonments"}


@dataclass(frozen=True)
class Supply:
    """One source of randomness."""

    draw: Draw
    control: str = ""
    """The output that shows each variate."""
    work: str = ""
    """The output that sums them."""


class Layout:
    """`probes` and `controls` are the wanted outputs, which are numbered in that order."""

    def __init__(
        self, network: Description, flows: list[Flow], probes: Sequence[Probe], controls: Sequence[str]
    ) -> None:
        self._network, self._flows, self._probes = network, flows, probes
        self._place = {name: i for i, name in enumerate([*network.stations, *(network.regions or ()), ""])}
        self._kind = {flow.name: i for i, flow in enumerate(flows) if flow.name}
        # Without classes the one kind of customer is also the column for all.
        self._kind[""] = len(self._kind)
        self.names = [*(probe.name for probe in probes), *controls]
        self.supplies: list[Supply] = []

    def state(self, seeds: Seeds, regeneration: Regeneration | None) -> State:
        visits, routes = self._visits(seeds, regeneration)
        sources = self._sources(seeds, regeneration)
        supplies, variates = self._stocked()
        places, outputs, customers = self._places(), self._outputs(), self._residents()
        control = np.zeros(1, tables.CONTROL)
        control["stations"], control["has_works"] = len(visits), outputs["is_work"].any()
        headcounts = np.zeros((len(places), len(self._kind)), tables.HEADCOUNT)
        headcounts["present"][-1, : len(self._flows)] = [flow.population for flow in self._flows]
        queues = np.full(
            (len(places), visits["rank"].max() + 1 + self._network.is_extended), NONE, tables.QUEUE
        )
        if len(customers):
            queues[-1, 0], places["present"][-1] = (0, len(customers) - 1), len(customers)
        width = min(max(ALL_VALUES // max(len(outputs), 1), SHORTEST), LONGEST_BLOCK) + MOST_VALUES_A_STEP
        state = (tables.DetailedState if any(p.needs_detail for p in self._probes) else State)(
            control=control,
            places=places,
            visits=visits,
            probes=self._probe_table(places),
            headcounts=headcounts,
            routes=routes,
            sources=sources,
            supplies=supplies,
            variates=variates,
            queues=queues,
            serving=np.zeros(places["heap_room"].sum(), tables.SERVING),
            timers=np.empty(0, tables.TIMER),
            customers=customers,
            outputs=outputs,
            values=np.empty((len(outputs), width)),
            weights=np.empty((len(outputs), width)),
            times=np.empty((len(outputs), 0)),
            marks=np.empty((len(outputs), width if regeneration else 0), np.int64),
            owners=np.empty(0, tables.OWNER),
            schedules=np.empty(0),
            servers=np.empty(0, tables.SERVER),
            alarms=np.empty(0, tables.SERVING),
        )
        return self._first_events(state)

    def headcounts_of(self, probe: Probe, state: State) -> Table:
        """A view of how many were lost and gave up, with a row for each class that it covers."""
        rows: Table = state.headcounts[["lost", "gave_up"]][self._place[probe.place]]
        return rows[self._kind[probe.kind] :][:1] if probe.kind else rows

    def _first_events(self, state: State) -> State:
        gaps = state.sources["gaps"]
        state.supplies["used"][gaps] = 1
        return state._replace(timers=timers_for([inf] * len(state.visits) + state.variates[gaps, 0].tolist()))

    def _stocked(self) -> tuple[Table, Floats]:
        numbers = {name: i for i, name in enumerate(self.names)}
        rows = [(0, numbers.get(s.control, NONE), numbers.get(s.work, NONE), 0, 0, 0) for s in self.supplies]
        length = min(max(ALL_VARIATES // len(rows), SHORTEST), LONGEST_SUPPLY)
        return np.array(rows, tables.SUPPLY), np.array([supply.draw(length) for supply in self.supplies])

    def _outputs(self) -> Table:
        outputs, works = np.zeros(len(self.names), tables.OUTPUT), {supply.work for supply in self.supplies}
        outputs["is_rate"][: len(self._probes)] = [probe.quantity == "throughput" for probe in self._probes]
        outputs["is_held"][: len(self._probes)] = [probe.is_class_level for probe in self._probes]
        for output, probe in zip(outputs, self._probes, strict=False):
            if probe.is_class_level and not probe.place:
                output["total"] = self._flows[self._kind[probe.kind]].population
        outputs["is_work"] = [name in works for name in self.names]
        return outputs

    def _supply(self, draw: Draw, control: str = "", work: str = "") -> int:
        self.supplies.append(Supply(draw, control, work))
        return len(self.supplies) - 1

    def _places(self) -> Table:
        places = np.zeros(len(self._place), tables.PLACE)
        places["servers"] = places["capacity"] = UNLIMITED
        places["utilisation_unit"] = 1
        for field in ("region", *_LEVEL_FIELDS.values()):
            places[field] = NONE
        for place, station in zip(places, self._network.stations.values(), strict=False):
            if station.servers != "infinite":
                place["servers"] = place["utilisation_unit"] = max(station.counts)
            if station.buffer is not None:
                place["capacity"] = place["servers"] + station.buffer
            place["shares"] = station.discipline == "processor_sharing"
            place["preempts"] = station.discipline == "preemptive_priority"
            place["stacks"] = station.discipline == "lifo"
            place["heap_room"] = FIRST_ROOM
        places["heap"] = np.arange(len(places)) * FIRST_ROOM
        for name, region in (self._network.regions or {}).items():
            place = places[self._place[name]]
            place["servers"] = place["utilisation_unit"] = region.limit
            places["region"][[self._place[station] for station in region.stations]] = self._place[name]
        return places

    def _probe_table(self, places: Table) -> Table:
        table = np.full((len(places), len(self._kind)), NONE, tables.PROBE)
        for output, probe in enumerate(self._probes):
            number = self._place[probe.place]
            place, row = places[number], table[number, self._kind[probe.kind]]
            if probe.is_class_level:
                row[probe.quantity], place["has_class_levels"] = output, 1
            elif probe.quantity in LEVELS:
                place[_LEVEL_FIELDS[probe.quantity]], place["has_levels"] = output, 1
            elif probe.target is not None:
                row[f"{probe.quantity}_breach"], row[f"{probe.quantity}_target"] = output, probe.target
            elif probe.quantity != OVERTIME:
                row[probe.quantity], place[_FLAGS.get(probe.quantity, "has_stays")] = output, 1
        return table

    def _visits(self, seeds: Seeds, regeneration: Regeneration | None) -> tuple[Table, Table]:
        visits = np.zeros((len(self._network.stations), len(self._flows)), tables.VISIT)
        routes: list[tuple[int, int, float]] = []
        for kind, flow in enumerate(self._flows):
            for station in flow.visits:
                self._fill_visit(row := visits[self._place[station], kind], station, flow, seeds, routes)
                row["marks"] = regeneration is not None and station == regeneration.home
        return visits, np.array(routes, tables.ROUTE)

    def _fill_visit(
        self, row: Row, station: str, flow: Flow, seeds: Seeds, routes: list[tuple[int, int, float]]
    ) -> None:
        visit, key = flow.visits[station], f"{station}.{flow.name}"
        draw = visit.service.sampler(seeds.substream(f"service.{key}"))
        row["service"] = self._supply(draw, service_name(station, flow), work_name(station))
        # By name, so that the order in which they are written doesn't change the path.
        shares = {self._place[target]: share for target, share in sorted(visit.next.items())}
        shares |= {NONE: visit.exit} if visit.exit else {}
        row["first_route"], row["routes"] = len(routes), len(shares)
        bounds = np.cumsum(list(shares.values())).tolist()
        routes += [(target, 0, bound) for target, bound in zip(shares, bounds, strict=True)]
        if len(shares) > 1 and visit.rule in ("chance", "shortest_queue"):
            row["routing"] = self._supply(seeds.substream(f"routing.{key}").generator().random)
        if self._network.stations[station].has_priorities:
            priority = {name: kind.priority for name, kind in (self._network.classes or {}).items()}
            row["rank"] = sorted(set(priority.values())).index(priority[flow.name])
        row["home"] = station in flow.homes

    def _sources(self, seeds: Seeds, regeneration: Regeneration | None) -> Table:
        streams, earlier = self._network.streams, dict.fromkeys(self._kind, 0)
        sources = np.zeros(len(streams), tables.SOURCE)
        for position, (row, stream) in enumerate(zip(sources, streams, strict=True)):
            kind = stream.customer_class or ""
            row["station"], row["kind"] = self._place[stream.to], self._kind[kind]
            row["marks"] = regeneration is not None and position in regeneration.arrivals
            self._fill_source(row, position, stream, seeds.substream(f"arrivals.{kind}.{earlier[kind]}"))
            earlier[kind] += 1
        return sources

    def _fill_source(self, row: Row, position: int, stream: Arrivals, seeds: Seeds) -> None:
        assert stream.interarrival is not None
        row["gaps"] = self._supply(
            stream.interarrival.sampler(seeds), interarrival_name(self._network, position)
        )

    def _residents(self) -> Table:
        """The closed populations, in one queue on their way home."""
        counts = [flow.population for flow in self._flows]
        customers = np.zeros(sum(counts), tables.CUSTOMER)
        customers["kind"] = np.repeat(np.arange(len(counts)), counts)
        customers["station"] = np.repeat([self._place[flow.home or ""] for flow in self._flows], counts)
        customers["region"] = customers["source"] = NONE
        customers["elapsed"] = -inf  # their first coming home is not a return
        customers["next"] = np.arange(1, len(customers) + 1)
        customers["next"][-1:] = NONE
        return customers


def timers_for(dues: list[float]) -> Table:
    leaves = 1 << (len(dues) - 1).bit_length()
    nodes = [(0, inf)] * leaves + list(enumerate(dues + [inf] * (leaves - len(dues))))
    for node in range(leaves - 1, 0, -1):
        nodes[node] = min(nodes[2 * node : 2 * node + 2], key=lambda timer: timer[1])
    return np.array(nodes, tables.TIMER)
