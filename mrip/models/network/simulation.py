"""One replication: runs the kernel, and gives it the variates and the room that it asks for."""

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Block
from mrip.models.network.description import MAX_CUSTOMERS, Description
from mrip.models.network.flows import Flow
from mrip.models.network.kernel import advance
from mrip.models.network.layout import MOST_VALUES_A_STEP, Layout
from mrip.models.network.outputs import LEVELS, Probe
from mrip.models.network.regeneration import Regeneration
from mrip.models.network.state import BLOCK_IS_FULL, CUSTOMER, NEEDS_ROOM, NEEDS_VARIATES, NONE, SERVING
from mrip.randomness.seeds import Seeds

EPOCH = 2**16
"""Steps (two an event) after which the clock is set back to 0, so that a long run keeps its precision."""
EPOCHS_A_BLOCK = 8
SILENT_EPOCHS = 2**12
"""A run fails when so many bring no observation."""


class Simulation:
    def __init__(
        self,
        network: Description,
        flows: list[Flow],
        seeds: Seeds,
        probes: list[Probe],
        controls: list[str],
        regeneration: Regeneration | None,
        timed: bool = False,
    ) -> None:
        layout = Layout(network, flows, probes, controls)
        self._network = network
        self._state = layout.state(seeds, regeneration)
        if timed:
            self._state = self._state._replace(times=np.empty_like(self._state.values))
        self._control = self._state.control[0]
        self._control["steps_left"] = EPOCH
        self._names = layout.names
        self._draws = [supply.draw for supply in layout.supplies]
        self._weighted = {probe.name for probe in probes if probe.quantity in (*LEVELS, "throughput")}
        self._silent_epochs = 0
        self._add_customers()

    def step(self, count: int) -> Block:
        """Simulate until some output has `count` more observations, or for a bounded number of events."""
        control, counts = self._control, self._state.outputs["count"]
        control["block"] = min(count, self._state.values.shape[1] - MOST_VALUES_A_STEP)
        control["marks"] = counts[:] = epochs = reasons = 0
        while epochs < EPOCHS_A_BLOCK and not reasons & BLOCK_IS_FULL:
            control["interrupted"] = 0
            advance(self._state)
            reasons = int(control["interrupted"])
            if reasons & NEEDS_VARIATES:
                self._resupply()
            if reasons & NEEDS_ROOM:
                self._make_room()
            if control["steps_left"] == 0:
                self._set_clock_back()
                epochs += 1
        self._silent_epochs = 0 if counts.any() else self._silent_epochs + epochs
        if self._silent_epochs >= SILENT_EPOCHS:
            raise ModelError(
                f"{', '.join(self._names[:5])} had no observation in {SILENT_EPOCHS * EPOCH // 2:,} events: "
                "customers hardly ever get that far, or others of a higher priority keep them from a server"
            )
        return self._block()

    def _block(self) -> Block:
        state, block = self._state, Block({})
        block.clock = float(self._control["origin"] + self._control["now"])
        for output, (name, count) in enumerate(
            zip(self._names, state.outputs["count"].tolist(), strict=True)
        ):
            block.values[name] = state.values[output, :count].copy()
            if name in self._weighted:
                block.weights[name] = state.weights[output, :count].copy()
            if state.times.size:
                block.times[name] = state.times[output, :count].copy()
            if state.marks.size:
                block.marks[name] = state.marks[output, : self._control["marks"]].copy()
        return block

    def _resupply(self) -> None:
        state = self._state
        used, length = state.supplies["used"], state.variates.shape[1]
        # Topping up all that run low saves returns from the kernel.
        for supply in (used > length // 2).nonzero()[0].tolist():
            variates, count = state.variates[supply], int(used[supply])
            variates[: length - count] = variates[count:]
            variates[length - count :], used[supply] = self._draws[supply](count), 0

    def _make_room(self) -> None:
        state = self._state
        if self._control["free_customer"] == NONE:
            self._add_customers()
        stations = state.places[: len(state.visits)]
        if (stations["busy"] == stations["heap_room"]).any():
            self._widen_heaps()

    def _add_customers(self) -> None:
        held, most = self._state.customers, self._network.max_customers
        if len(held) > most:
            raise self._exploded()
        customers = np.zeros(min(max(2 * len(held), 64), most + 1), CUSTOMER)
        customers[: len(held)] = held
        customers["next"][len(held) :] = np.arange(len(held), len(customers)) + 1
        customers["next"][-1], self._control["free_customer"] = NONE, len(held)
        self._state = self._state._replace(customers=customers)

    def _exploded(self) -> ModelError:
        names = [*self._network.stations, *(self._network.regions or ())]
        places = self._state.places[:-1]
        # A region's own crowd is those outside it.
        is_region = np.arange(len(places)) >= len(self._network.stations)
        crowds = places["present"].astype(np.int64) - np.where(is_region, places["servers"], 0)
        worst = int(crowds.argmax())
        where = "before region" if is_region[worst] else "at station"
        return ModelError(
            f"the network holds over {self._network.max_customers:,} customers, {crowds[worst]:,} of them "
            f"{where} {names[worst]!r}. If that is overloaded there is no steady state: give it more "
            "capacity or less traffic. If such a crowd is meant, raise max_customers "
            f"(up to {MAX_CUSTOMERS:,})"
        )

    def _widen_heaps(self) -> None:
        state = self._state
        stations = state.places[: len(state.visits)]
        # Heaps that have emptied shrink, so that a crowd on the move takes its room along.
        rooms = np.maximum(np.minimum(stations["heap_room"], 64), 2 * stations["busy"])
        starts = np.cumsum(rooms) - rooms
        serving = np.zeros(rooms.sum(), SERVING)
        for start, old, busy in zip(starts, stations["heap"], stations["busy"], strict=True):
            serving[start : start + busy] = state.serving[old : old + busy]
        stations["heap"], stations["heap_room"] = starts, rooms
        self._state = state._replace(serving=serving)

    def _set_clock_back(self) -> None:
        state, now = self._state, float(self._control["now"])
        places, customers = state.places, state.customers
        stations = places[: len(state.visits)]
        state.serving["ends"] -= np.repeat(now - stations["lag"], stations["heap_room"])
        customers["lag"] -= places["lag"][customers["station"]]
        places["lag"] = 0
        for times in (
            state.timers["due"],
            customers["arrived"],
            customers["since"],
            places["changed_at"],
            places["lag_at"],
            state.outputs["since"],
            state.outputs["latest"],
        ):
            times -= now
        self._control["origin"] += now
        self._control["now"], self._control["horizon"], self._control["steps_left"] = 0, now, EPOCH
