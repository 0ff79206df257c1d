"""A Ciw network as a model, in steady state or day by day.

Ciw writes a record when a customer leaves, and keeps it for ever; its utilisation is right only for a run
made in one piece. So the network is stepped here event by event, customers are reported in order of arrival
and then forgotten, and levels are read from the nodes themselves.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Annotated, Any

from pydantic import Field

from mrip.adapters import ciw_ends
from mrip.errors import ModelError, unknown
from mrip.models.adapter_link import AdapterLink
from mrip.models.noticing.unserved import Fates, breach_name
from mrip.sim import Sim
from mrip.spec import Positive
from mrip.support.ties import is_late
from mrip.support.validation import Input, parse

__all__ = ["model", "simulate"]

RECORDS_KEPT = 100  # of each customer, for routing rules that look at its past


def model(
    network: Any, *, horizon: float | None = None, targets: Mapping[str, float] | None = None, **options: Any
) -> Callable[[Sim], None]:
    """The model of a `ciw.create_network(...)`. The options are those of `ciw.Simulation`.

    With a `horizon`, each replication is one day: arrivals stop at that time, and those present are served.
    `targets` are time limits: {"response": 240} adds the output `response.breach`.
    """
    options |= parse(_Keys, {"horizon": horizon, "targets": targets}).model_dump(exclude_none=True)

    def ciw_network(sim: Sim) -> None:
        """A Ciw network."""
        simulate(sim, network, **options)

    return ciw_network


def simulate(
    sim: Sim,
    network: Any,
    *,
    horizon: float | None = None,
    targets: Mapping[str, float] | None = None,
    **options: Any,
) -> None:
    """Run a network from within a model of your own, which may have built it from its parameters."""
    import ciw

    keys = parse(_Keys, {"horizon": horizon, "targets": targets})
    if keys.horizon:
        sim._link.become_terminating()
    ciw.seed(sim.seed)
    simulation = ciw.Simulation(network, **options)
    customers = _Customers(sim, simulation, _Outcomes(sim, keys.targets or {}))
    for now in _event_times(sim._link, simulation, customers, keys.horizon):
        for station in customers.stations:
            station.report_levels(now)
    if keys.horizon:
        if customers.present:
            sim._link.fail(ModelError(ciw_ends.never_empties(simulation)))
        end = max(now, keys.horizon)
        for station in customers.stations:
            station.end_levels(end)
        sim.observe("overtime", end - keys.horizon, end)


class _Keys(Input):
    horizon: Positive | None
    targets: dict[str, Annotated[float, Field(ge=0)]] | None


def _event_times(
    link: AdapterLink, simulation: Any, customers: "_Customers", horizon: float | None
) -> Iterator[float]:
    """Carry out the events one by one, until arrivals have stopped and all have left or nothing is due."""
    arrivals, terminating, closing = simulation.nodes[0], link.is_terminating(), horizon or inf
    must_stop_by_itself = terminating and not horizon
    if must_stop_by_itself and ciw_ends.has_endless_arrivals(simulation):
        link.fail(ModelError(ciw_ends.ENDLESS_ARRIVALS))
    node, progress, idle = simulation.find_next_active_node(), 0, 0
    yield 0.0
    while node.next_event_date < inf:
        if arrivals.next_event_date >= closing:
            # Shifts would go on changing for ever, and customers who can't leave on circulating.
            if not customers.present:
                return
            before, progress = progress, customers.exits if terminating else customers.moves
            idle = idle + 1 if progress == before else 0
            if idle > ciw_ends.IDLE_EVENTS + ciw_ends.IDLE_EVENTS_A_CUSTOMER * customers.present:
                link.fail(ModelError(ciw_ends.never_empties(simulation)))
            if node is arrivals:
                arrivals.next_event_date = inf
                node = simulation.find_next_active_node()
                continue
        elif must_stop_by_itself and arrivals.number_of_individuals > ciw_ends.MOST_ARRIVALS:
            link.fail(ModelError(ciw_ends.MANY_ARRIVALS))
        now = simulation.current_time = node.next_event_date
        node = simulation.event_and_return_nextnode(node)
        yield float(now)


class _Outcomes:
    """Keeps count of whom each wait and response leaves out, and adds the breaches of their targets."""

    def __init__(self, sim: Sim, targets: Mapping[str, float]) -> None:
        self._link, self._fates, self._targets = sim._link, sim._link.fates, targets

    def expect(self, outputs: list[str]) -> None:
        for name in self._targets:
            if name not in outputs:
                self._link.fail(ModelError(f"in `targets`: {unknown('wait or response', name, outputs)}"))
        for name in outputs:
            self._fates.setdefault(name, Fates(targets=self._targets))

    def of_the_served(self, times: dict[str, float], now: float) -> dict[str, float]:
        for name in times:
            self._fates[name].counted += 1
        return times | self._breaches(times, now) if self._targets else times

    def of_the_unserved(self, outputs: list[str], lost: bool) -> dict[str, float]:
        for name in outputs:
            self._fates[name].lost += lost
            self._fates[name].gave_up += not lost
        return self._breaches(dict.fromkeys(outputs, inf), 0)

    def _breaches(self, times: dict[str, float], now: float) -> dict[str, float]:
        targets = self._targets
        return {
            breach_name(name): float(is_late(time, targets[name], now))
            for name, time in times.items()
            if name in targets
        }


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

    def __init__(self, sim: Sim, node: Any, outcomes: _Outcomes) -> None:
        self.line, self._outcomes = _Line(sim), outcomes
        self._sim, self._node, self._name = sim, node, f"node{node.id_number}"
        network = node.simulation.network
        self._by_class = len(network.customer_class_names) > 1
        self._has_servers = node.c < inf and not node.slotted
        self._has_queue = node.c < inf or getattr(node, "ps_capacity", inf) < inf
        limited = min(node.node_capacity, network.system_capacity) < inf
        self._loses = limited or any(node.baulking_functions.values())
        self._levels: dict[str, float] = {}

    def times_of(self, kind: str) -> list[str]:
        """The outputs that a customer of this class has once it is served."""
        names = [f"{self._name}.{name}" for name in ("wait", "response")[not self._has_queue :]]
        return names + [f"{name}.{kind}" for name in names if self._by_class]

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

    def end_levels(self, now: float) -> None:
        for name, value in self._levels.items():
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
            outputs = self._outcomes.of_the_served(outputs, float(last.exit_date))
        elif last.record_type == "renege":
            outputs = self._outcomes.of_the_unserved(self.times_of(last.original_customer_class), lost=False)
        if self._node.reneging:
            outputs[f"{self._name}.reneging"] = float(last.record_type == "renege")
        self.line.end(stay, outputs)


class _Customers:
    """Follows each customer, by listening to the `accept` of every node."""

    def __init__(self, sim: Sim, simulation: Any, outcomes: _Outcomes) -> None:
        self.stations = [_Station(sim, node, outcomes) for node in simulation.transitive_nodes]
        self.moves = self.exits = 0
        self._simulation, self._outcomes = simulation, outcomes
        kinds = simulation.network.customer_class_names
        outcomes.expect(["response", *{n: None for s in self.stations for k in kinds for n in s.times_of(k)}])
        self._journeys = _Line(sim)
        self._inside: dict[int, tuple[_Stay, _Station, _Stay, int]] = {}
        for station, node in zip(self.stations, simulation.transitive_nodes, strict=True):
            node.accept = partial(self._enter, station, node.accept)
        exit_node = simulation.nodes[-1]
        exit_node.accept = partial(self._exit, exit_node.accept)

    @property
    def present(self) -> int:
        return len(self._inside)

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
        journey, now, outcomes = self._leave(customer), self._simulation.current_time, self._outcomes
        self.exits += 1
        if journey is None:
            station = self.stations[customer.data_records[-1].node - 1]
            station.report_arrival(lost=True)
            for line, names in (
                (station.line, station.times_of(customer.customer_class)),
                (self._journeys, ["response"]),
            ):
                if breaches := outcomes.of_the_unserved(names, lost=True):
                    line.end(line.begin(now), breaches)
        elif completed:
            times = {"response": float(now - journey.began)}
            self._journeys.end(journey, outcomes.of_the_served(times, float(now)))
        else:
            self._journeys.end(journey, outcomes.of_the_unserved(["response"], lost=False))
        accept(customer, completed=completed)
        self._simulation.nodes[-1].all_individuals.clear()

    def _leave(self, customer: Any) -> _Stay | None:
        """End the customer's stay at its last node, and give its journey. None if it has just arrived."""
        if customer.id_number not in self._inside:
            return None
        journey, station, stay, earlier = self._inside.pop(customer.id_number)
        self.moves += 1
        station.report_departure(stay, customer.data_records[earlier:])
        del customer.data_records[:-RECORDS_KEPT]
        return journey
