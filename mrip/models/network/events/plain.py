"""The event loop of a network whose servers are always there, and whose customers never give up."""

from math import inf

from mrip.models.network.events.classes import count_class, count_in_network, observe_classes
from mrip.models.network.events.detail import event_loop
from mrip.models.network.events.in_service import least_urgent, schedule, share, sift
from mrip.models.network.events.journal import note
from mrip.models.network.events.lists import dequeue, enqueue, in_transit, new_customer, push
from mrip.models.network.events.observing import (
    count,
    draw,
    mark,
    observe_cycle,
    observe_loss,
    observe_response,
    observe_stay,
    observe_unserved,
)
from mrip.models.network.events.regions import approach_region, move_on
from mrip.models.network.events.routing import by_chance
from mrip.models.network.events.timers import rounding, set_timer
from mrip.models.network.running.state import BEGAN, CAME, ENDED, ENTERED, LOST, NONE, State
from mrip.support.compiling import inlined
from mrip.support.pointers import pointers


@event_loop
def advance(arrays: State) -> None:
    """Take steps until none is left or one interrupts."""
    state = pointers(arrays)
    control = state.control[0]
    moving = in_transit(state)
    while control.steps_left and not control.interrupted:
        control.steps_left -= 1
        owner, due = state.timers[1].owner, state.timers[1].due
        if due > control.now + rounding(control, control.now):
            if moving.first != NONE:
                index = dequeue(state, moving)
                _place(state, index)
                observe_classes(state, state.customers[index].station)
                continue
            control.now = due
        index = _complete(state, owner) if owner < control.stations else _create(state, owner)
        if index != NONE:
            enqueue(state, moving, index)
        observe_classes(state, owner if owner < control.stations else NONE)


@inlined
def _create(state: State, timer: int) -> int:
    source, index = timer - state.control[0].stations, new_customer(state)
    customer = state.customers[index]
    customer.kind, customer.station = state.sources[source].kind, state.sources[source].station
    customer.source, customer.region, customer.elapsed = source, NONE, 0.0
    note(state, ENTERED, index)
    # The next arrival is drawn once this one is placed, so that it falls after a regeneration mark.
    set_timer(state, timer, inf)
    return index


@inlined
def _place(state: State, index: int) -> None:
    """Bring a customer to its station, or to the queue outside that station's region."""
    control, customer, whole = state.control[0], state.customers[index], len(state.places) - 1
    station, visit = state.places[customer.station], state.visits[customer.station, customer.kind]
    if visit.home and customer.region == station.region and customer.elapsed >= 0:
        observe_response(state, customer)
    if customer.source == NONE:
        regenerates = visit.marks and station.present == state.places[whole].present - 1
    else:
        regenerates = state.sources[customer.source].marks and state.places[whole].present == 0
    if regenerates:
        for place in range(len(state.places)):
            count(state, state.places[place], 0)
        mark(state)
    if customer.source != NONE:
        count(state, state.places[whole], 1)
        count_in_network(state, customer.kind, 1)
        gap = draw(state, state.sources[customer.source].gaps)
        set_timer(state, control.stations + customer.source, control.now + gap)
        customer.source = NONE
    if customer.region != station.region:
        approach_region(state, index, station.region)
    else:
        _join(state, index)


@inlined
def _join(state: State, index: int) -> None:
    control, customer = state.control[0], state.customers[index]
    number = customer.station
    station, visit = state.places[number], state.visits[number, customer.kind]
    # Drawn on arrival, even for one who is lost: then the nth arrival needs the same in every design.
    customer.service = customer.remaining = draw(state, visit.service)
    lost = station.present >= station.capacity
    observe_loss(state, number, customer.kind, lost, 0.0)
    note(state, CAME, index)
    if lost:
        note(state, LOST, index)
        observe_unserved(state, number, customer.kind, True, 0.0)
        move_on(state, index, NONE, True, False)
        return
    count(state, station, 1)
    if station.shares:
        share(station, control.now, station.present - 1)
    customer.wait, customer.lag = 0.0, station.lag
    customer.arrived = customer.since = control.now
    position = station.busy
    if station.shares or station.busy < station.servers:
        station.busy += 1
    else:
        position = _preempt(state, number, visit.rank) if station.preempts else NONE
        if position == NONE:
            count_class(state, number, customer.kind, 1, 0, 0)
            if station.stacks:
                push(state, state.queues[number, 0], index)
            else:
                enqueue(state, state.queues[number, visit.rank], index)
            return
    note(state, BEGAN, index)
    count_class(state, number, customer.kind, 1, 1, 0)
    sift(state, number, position, index, control.now - station.lag + customer.remaining)
    schedule(state, number)


@inlined
def _preempt(state: State, number: int, rank: int) -> int:
    """Send back a customer who ranks after `rank`, and return its position."""
    found, now = least_urgent(state, number, rank), state.control[0].now
    if found != NONE:
        entry = state.serving[state.places[number].heap + found]
        customer = state.customers[entry.customer]
        customer.remaining, customer.since = entry.ends - now, now
        count_class(state, number, customer.kind, 0, -1, 0)
        push(state, state.queues[number, state.visits[number, customer.kind].rank], entry.customer)
    return found


@inlined
def _complete(state: State, number: int) -> int:
    """End a station's earliest service. Returns its customer, unless that leaves the network."""
    station, now = state.places[number], state.control[0].now
    index: int = state.serving[station.heap].customer
    customer = state.customers[index]
    note(state, ENDED, index)
    if station.shares:
        share(station, now, station.present)
        customer.wait = station.lag - customer.lag
    count(state, station, -1)
    count_class(state, number, customer.kind, -1, -1, 0)
    if station.present >= station.busy:
        rank = 0
        while state.queues[number, rank].first == NONE:
            rank += 1
        successor = dequeue(state, state.queues[number, rank])
        note(state, BEGAN, successor)
        state.customers[successor].wait += now - state.customers[successor].since
        ends = now + state.customers[successor].remaining
        count_class(state, number, state.customers[successor].kind, 0, 1, 0)
    else:
        station.busy -= 1
        last = state.serving[station.heap + station.busy]
        successor, ends = last.customer, last.ends
    sift(state, number, 0, successor, ends)
    schedule(state, number)
    visit, stay = state.visits[number, customer.kind], customer.wait + customer.service
    observe_stay(state, number, customer.kind, customer.wait, stay)
    station.visits += 1
    station.work += customer.service
    station.waited += customer.wait
    observe_cycle(state, customer, visit, stay)
    # Sums of stays, unlike differences of the clock, are exact for those who never wait.
    customer.elapsed = 0.0 if visit.home else customer.elapsed + stay
    customer.in_region += stay
    target = by_chance(state, visit.first_route, visit.routes, visit.routing)
    move_on(state, index, target, False, True)
    return NONE if target == NONE else index
