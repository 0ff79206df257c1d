"""One replication: runs the kernel, and gives it the variates and the room that it asks for."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Block, Tallies
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow
from mrip.models.network.described.parts import MAX_SERVERS
from mrip.models.network.known.regeneration import Regeneration
from mrip.models.network.outputs import LEVELS, OF_THE_SERVED, Probe
from mrip.models.network.running.crowds import overcrowded
from mrip.models.network.running.days import Days
from mrip.models.network.running.deadlock import refuse_a_deadlock
from mrip.models.network.running.extended_layout import ExtendedLayout
from mrip.models.network.running.layout import MOST_VALUES_A_STEP, Layout
from mrip.models.network.running.state import (
    BLOCK_IS_FULL,
    CUSTOMER,
    ENTRY,
    NEEDS_ROOM,
    NEEDS_VARIATES,
    NONE,
    NOTHING_IS_DUE,
    PEN,
    SERVING,
    UNLIMITED,
    LoggedState,
    Table,
)
from mrip.models.noticing.unserved import Fates
from mrip.randomness.seeds import Seeds

EPOCH = 2**16
"""Steps (two an event) after which the clock is set back to 0, so that a long run keeps its precision."""
EPOCHS_A_BLOCK = 8
SILENT_EPOCHS = 2**12
"""A run fails when so many bring no observation."""
JOURNAL_PAGE, MOST_ENTRIES_A_STEP = 2**16, 2 * MAX_SERVERS + 8  # a whole shift may start in one step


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
        if network.is_extended:
            from mrip.models.network.events.extended import advance
        else:
            from mrip.models.network.events.plain import advance
        from mrip.models.network.events.detail import form_for

        layout = (ExtendedLayout if network.is_extended else Layout)(network, flows, probes, controls)
        self._network = network
        self._state = layout.state(seeds, regeneration)
        form: type = type(self._state)
        self._loop, self._advance = advance, form_for(form, advance)
        if timed:
            self._state = self._state._replace(times=np.empty_like(self._state.values))
        self._control = self._state.control[0]
        self._control["steps_left"] = EPOCH
        self._names = layout.names
        self._observed = np.zeros(len(layout.names), np.int64)
        self._unserved = {
            output: (probe, layout.headcounts_of(probe, self._state))
            for output, probe in enumerate(probes)
            if probe.quantity in (*OF_THE_SERVED, "time_in_queue") and probe.target is None
        }
        self._draws = [supply.draw for supply in layout.supplies]
        self._weighted = {probe.name for probe in probes if probe.quantity in (*LEVELS, "throughput")}
        self._silent_epochs = 0
        self._days = Days(layout.names) if network.horizon else None
        self._add_customers()

    def step(self, count: int) -> Block:
        """Simulate until some output has `count` more observations, or for a bounded number of events.

        With a horizon, `count` is of days.
        """
        control, counts = self._control, self._state.outputs["count"]
        room = self._state.values.shape[1] - MOST_VALUES_A_STEP
        control["most_marks"] = min(count, room)
        control["block"] = room if self._days else control["most_marks"]
        control["marks"] = counts[:] = epochs = reasons = 0
        while epochs < EPOCHS_A_BLOCK and not reasons & (BLOCK_IS_FULL | NOTHING_IS_DUE):
            reasons = self._run_kernel()
            if control["steps_left"] == 0:
                self._begin_an_epoch()
                epochs += 1
        self._refuse_a_standstill(reasons)
        self._observed += counts
        self._silent_epochs = 0 if counts.any() else self._silent_epochs + epochs
        if self._silent_epochs >= SILENT_EPOCHS:
            raise ModelError(
                f"{', '.join(self._names[:5])} had no observation in {SILENT_EPOCHS * EPOCH // 2:,} events: "
                "customers hardly ever get that far, or others of a higher priority keep them from a server"
            )
        return self._days.summed_up(self._block()) if self._days else self._block()

    def journal(self, until: float) -> Iterator[Table]:
        """Instead of `step`: all that happens to customers before `until`, or in one day, page by page."""
        from mrip.models.network.events.detail import form_for

        entries, pen = np.empty(JOURNAL_PAGE + MOST_ENTRIES_A_STEP, ENTRY), np.zeros(1, PEN)
        pen["room"], pen["until"], self._control["most_marks"] = JOURNAL_PAGE, until, 1
        logged: Any = LoggedState._make([*self._state, entries, pen])
        self._state, self._advance = logged, form_for(LoggedState, self._loop)
        while self._clock() < until and not self._control["marks"]:
            pen["written"] = 0
            self._refuse_a_standstill(self._run_kernel())
            if self._control["steps_left"] == 0:
                self._begin_an_epoch()
            page = entries[: pen["written"][0]]
            yield page[: np.searchsorted(page["time"], until)].copy()

    def _run_kernel(self) -> int:
        """Returns why it stopped."""
        self._control["interrupted"] = 0
        self._advance(self._state)
        reasons = int(self._control["interrupted"])
        if reasons & NEEDS_VARIATES:
            self._resupply()
        if reasons & NEEDS_ROOM:
            self._make_room()
        return reasons

    def _refuse_a_standstill(self, reasons: int) -> None:
        refuse_a_deadlock(self._network, self._state)
        if reasons & NOTHING_IS_DUE:
            raise ModelError("deadlock: customers wait, and nothing more will happen to let them on")

    def tallies(self) -> Tallies:
        """Of each station, whether it is measured or not."""
        found: Tallies = {}
        for place, (name, station) in zip(self._state.places, self._network.stations.items(), strict=False):
            servers = 1 if place["servers"] == UNLIMITED else fmean(station.counts)
            found[Probe("utilisation", name).name] = float(place["work"]), servers * self._clock()
            found[Probe("wait", name).name] = float(place["waited"]), float(place["visits"])
        return found

    def fates(self) -> dict[str, Fates]:
        found = {}
        for output, (probe, rows) in self._unserved.items():
            counted, (lost, gave_up) = int(self._observed[output]), map(sum, zip(*rows.tolist(), strict=True))
            if probe.quantity == "time_in_queue":
                found[probe.name] = Fates(counted, lost, 0, takes_a_target=False)
            else:
                found[probe.name] = Fates(counted, lost, gave_up, targets=self._network.targets or {})
        return found

    def _clock(self) -> float:
        return float(self._control["past_days"] + self._control["origin"] + self._control["now"])

    def _block(self) -> Block:
        state, block = self._state, Block({})
        block.clock = self._clock()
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
            state.supplies["offset"][supply] += count
            if count > length:  # the end of a day has skipped them
                self._draws[supply](count - length)
                count = length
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
            refuse_a_deadlock(self._network, self._state)
            raise overcrowded(self._network, self._state)
        customers = np.zeros(min(max(2 * len(held), 64), most + 1), CUSTOMER)
        customers[: len(held)] = held
        customers["next"][len(held) :] = np.arange(len(held), len(customers)) + 1
        customers["next"][-1], self._control["free_customer"] = NONE, len(held)
        alarms = np.resize(self._state.alarms, len(customers) * self._network.is_extended)
        self._state = self._state._replace(customers=customers, alarms=alarms)

    def _widen_heaps(self) -> None:
        state = self._state
        stations = state.places[: len(state.visits)]
        # Heaps that have emptied shrink, so that a crowd on the move takes its room along.
        rooms = np.maximum(np.minimum(stations["heap_room"], 64), 2 * stations["busy"])
        rooms = np.where(stations["shifts"], stations["heap_room"], rooms)
        starts = np.cumsum(rooms) - rooms
        serving = np.zeros(rooms.sum(), SERVING)
        for start, old, busy in zip(starts, stations["heap"], stations["busy"], strict=True):
            serving[start : start + busy] = state.serving[old : old + busy]
        stations["heap"], stations["heap_room"] = starts, rooms
        self._state = state._replace(serving=serving)

    def _begin_an_epoch(self) -> None:
        self._control["steps_left"] = EPOCH
        if not self._days:
            self._set_clock_back()

    def _set_clock_back(self) -> None:
        state, now = self._state, float(self._control["now"])
        places, customers = state.places, state.customers
        stations = places[: len(state.visits)]
        state.serving["ends"] -= np.repeat(now - stations["lag"], stations["heap_room"])
        customers["lag"] -= places["lag"][customers["station"]]
        places["lag"] = 0
        for times in (
            state.timers["due"],
            state.alarms["ends"],
            customers["arrived"],
            customers["since"],
            places["changed_at"],
            places["lag_at"],
            state.outputs["since"],
            state.outputs["latest"],
        ):
            times -= now
        self._control["origin"] += now
        self._control["now"], self._control["set_back"] = 0, now
