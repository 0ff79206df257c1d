"""A Ciw network as a steady-state model.

Ciw writes a record when a customer leaves, and keeps it for ever; its utilisation is right only for a run
made in one piece. So the network is stepped here event by event, customers are reported in order of arrival
and then forgotten, and levels are read from the nodes themselves.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any

from mrip.sim import Sim

__all__ = ["model", "simulate"]

RECORDS_KEPT = 100  # of each customer, for routing rules that look at its past


def model(network: Any, **options: Any) -> Callable[[Sim], None]:
    """The model of a `ciw.create_network(...)`. The options are those of `ciw.Simulation`."""

    def ciw_network(sim: Sim) -> None:
        """A Ciw network."""
        simulate(sim, network, **options)

    return ciw_network


def simulate(sim: Sim, network: Any, **options: Any) -> None:
    """Run a network from within a model of your own, which may have built it from its parameters."""
    import ciw

    ciw.seed(sim.seed)
    simulation = ciw.Simulation(network, **options)
    stations = _Customers(sim, simulation).stations
    node = simulation.find_next_active_node()
    for station in stations:
        station.report_levels(0.0)
    while node.next_event_date < inf:
        now = simulation.current_time = node.next_event_date
        node = simulation.event_and_return_nextnode(node)
        for station in stations:
            station.report_levels(float(now))


@dataclass(slots=True)
class _Stay:
    """A customer's time at one node, or in the whole network."""

    began: Any
    outputs: dict[str, float] | None = None
    """None until it ends."""


@dataclass
class _Line:
    """Reports stays in the order in which they began, and with that time."""

    sim: Sim
    stays: deque[_Stay] = field(default_factory=deque)

    def begin(self, now: Any) -> _Stay:
        self.stays.append(_Stay(now))
        return self.stays[-1]

    def end(self, stay: _Stay, outputs: dict[str, float]) -> None:
        stay.outputs = outputs
        while self.stays and (ready := self.stays[0].outputs) is not None:
            began = float(self.stays.popleft().began)
            for name, value in ready.items():
                self.sim.observe(name, value, began)


class _Station:
    """It has only the outputs that can vary at its kind of node."""

    def __init__(self, sim: Sim, node: Any) -> None:
        self.line = _Line(sim)
        self._sim, self._node, self._name = sim, node, f"node{node.id_number}"
        network = node.simulation.network
        self._by_class = len(network.customer_class_names) > 1
        self._has_servers = node.c < inf and not node.slotted
        self._has_queue = node.c < inf or getattr(node, "ps_capacity", inf) < inf
        limited = min(node.node_capacity, network.system_capacity) < inf
        self._loses = limited or any(node.baulking_functions.values())
        self._levels: dict[str, float] = {}

    def report_levels(self, now: float) -> None:
        node = self._node
        levels = {"population": node.number_of_individuals}
        if self._has_servers:
            busy = sum(server.busy for server in node.servers)
            levels["queue_length"] = node.number_of_individuals - busy
            if node.schedule is None and node.c:
                levels["utilisation"] = busy / node.c
            else:
                levels["busy_servers"] = busy
        if levels != self._levels:
            self._levels = levels
            for name, value in levels.items():
                self._sim.level(f"{self._name}.{name}", value, now)

    def report_arrival(self, lost: bool) -> None:
        if self._loses:
            self._sim.observe(f"{self._name}.loss", lost, float(self._node.simulation.current_time))

    def report_departure(self, stay: _Stay, records: list[Any]) -> None:
        last, outputs = records[-1], {}
        if last.record_type == "service":
            times = {"wait": records[0].waiting_time} if self._has_queue else {}
            times["response"] = last.exit_date - stay.began
            outputs = {f"{self._name}.{name}": float(time) for name, time in times.items()}
            if self._by_class:
                outputs |= {f"{name}.{last.original_customer_class}": time for name, time in outputs.items()}
        if self._node.reneging:
            outputs[f"{self._name}.reneging"] = float(last.record_type == "renege")
        self.line.end(stay, outputs)


class _Customers:
    """Follows each customer, by listening to the `accept` of every node."""

    def __init__(self, sim: Sim, simulation: Any) -> None:
        self.stations = [_Station(sim, node) for node in simulation.transitive_nodes]
        self._simulation = simulation
        self._journeys = _Line(sim)
        self._inside: dict[int, tuple[_Stay, _Station, _Stay, int]] = {}
        for station, node in zip(self.stations, simulation.transitive_nodes, strict=True):
            node.accept = partial(self._enter, station, node.accept)
        exit_node = simulation.nodes[-1]
        exit_node.accept = partial(self._exit, exit_node.accept)

    def _enter(self, station: _Station, accept: Callable[..., None], customer: Any, **options: Any) -> None:
        now = self._simulation.current_time
        journey = self._leave(customer)
        if journey is None:
            journey = self._journeys.begin(now)
            station.report_arrival(lost=False)
        self._inside[customer.id_number] = (
            journey,
            station,
            station.line.begin(now),
            len(customer.data_records),
        )
        accept(customer, **options)

    def _exit(self, accept: Callable[..., None], customer: Any, completed: bool = True) -> None:
        journey = self._leave(customer)
        if journey is None:
            self.stations[customer.data_records[-1].node - 1].report_arrival(lost=True)
        else:
            response = float(self._simulation.current_time - journey.began)
            self._journeys.end(journey, {"response": response} if completed else {})
        accept(customer, completed=completed)
        self._simulation.nodes[-1].all_individuals.clear()

    def _leave(self, customer: Any) -> _Stay | None:
        """End the customer's stay at its last node, and give its journey. None if it has just arrived."""
        if customer.id_number not in self._inside:
            return None
        journey, station, stay, earlier = self._inside.pop(customer.id_number)
        station.report_departure(stay, customer.data_records[earlier:])
        del customer.data_records[:-RECORDS_KEPT]
        return journey
