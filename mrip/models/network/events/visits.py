"""A customer's visit to a station in the extended loop, from arriving to leaving."""

from math import inf

from mrip.models.network.events.blocking import waiting_upstream
from mrip.models.network.events.classes import count_class, count_in_network
from mrip.models.network.events.forks import reunited
from mrip.models.network.events.in_service import share
from mrip.models.network.events.journal import note
from mrip.models.network.events.levels import observe_levels
from mrip.models.network.events.lists import enqueue, in_transit, push
from mrip.models.network.events.observing import (
    draw,
    emit,
    observe_cycle,
    observe_loss,
    observe_response,
    observe_stay,
    observe_unserved,
)
from mrip.models.network.events.queueing import begin_service, end_service, free_server, line_up, step_out
from mrip.models.network.events.regions import approach_region, move_on
from mrip.models.network.events.routing import by_chance, destination, has_room
from mrip.models.network.running.state import (
    ARRIVING,
    BEGAN,
    CAME,
    ENDED,
    FINISHED,
    FORK,
    FORKING,
    GAVE_UP,
    IN_SERVICE,
    LOST,
    NONE,
    State,
)
from mrip.support.compiling import inlined


@inlined
def arrive(state: State, index: int) -> tuple[int, float]:
    """Returns the station if the customer has joined its queue, and how long it will wait there at most.

    That is -inf for one who has been served at once.
    """
    customer, now = state.customers[index], state.control[0].now
    number = customer.station
    station, visit = state.places[number], state.visits[number, customer.kind]
    if station.joins and customer.target != NONE:
        reunited(state, index)
        return NONE, inf
    if visit.home and customer.region == station.region and customer.elapsed >= 0:
        observe_response(state, customer)
    if customer.region != station.region:
        approach_region(state, index, station.region)
        return NONE, inf
    station.expected -= 1
    # Drawn even for one who is lost: then the nth arrival is the same in every design.
    customer.service = customer.remaining = draw(state, visit.service)
    patience = inf if visit.patience == NONE else draw(state, visit.patience)
    lost = not customer.promised and not (has_room(station) and waiting_upstream(state, number).first == NONE)
    station.promised, customer.promised = station.promised - customer.promised, 0
    observe_loss(state, number, customer.kind, lost, 0.0)
    note(state, CAME, index)
    if lost:
        note(state, LOST, index)
        observe_unserved(state, number, customer.kind, True, 0.0)
        _observe_queueing(state, number, customer.kind, False, -1.0, 0.0)
        _move(state, index, NONE, True, False)
        return NONE, inf
    observe_levels(state, number)
    if station.shares:
        share(station, now, station.present)
    station.present += 1
    count_class(state, number, customer.kind, 1, 0, 0)
    customer.wait, customer.lag, customer.alarm = 0.0, station.lag, NONE
    customer.arrived = customer.since = now
    if station.takes_no_time:
        customer.stage = IN_SERVICE
        note(state, BEGAN, index)
        return NONE, -inf
    server = NONE if station.waiting else free_server(state, station)
    if server != NONE:
        begin_service(state, number, index, server)
        return number, inf
    line_up(state, number, index, visit.rank, station.stacks != 0)
    return number, patience


@inlined
def complete(state: State, number: int) -> int:
    """End a station's earliest service. Returns its customer."""
    station, now = state.places[number], state.control[0].now
    index: int = state.serving[station.heap].customer
    customer = state.customers[index]
    observe_levels(state, number)
    if station.shares:
        share(station, now, station.present)
        customer.wait = station.lag - customer.lag
    end_service(state, number, 0)
    return index


@inlined
def choose_next(state: State, index: int) -> int:
    """Of a served customer. Returns it, unless it must first ask for a place."""
    customer, now = state.customers[index], state.control[0].now
    number = customer.station
    station, visit = state.places[number], state.visits[number, customer.kind]
    note(state, ENDED, index)
    station.present -= 1  # for the choice of the shortest queue, which may be its own
    customer.since, customer.target = now, number if visit.rule == FORK else destination(state, visit)
    station.present += 1
    if visit.rule == FORK or customer.target == NONE:
        return index
    target = state.places[customer.target]
    target.expected += 1
    if target.blocks and customer.target == number:
        target.promised, customer.promised = target.promised + 1, 1  # it keeps its own place
    elif target.blocks:
        station.blocked += 1
        count_class(state, number, customer.kind, 0, 0, 1)
        customer.stage = FINISHED
        push(state, in_transit(state), index)
        return NONE
    return index


@inlined
def leave(state: State, index: int) -> int:
    """Let a served customer go, and return the station."""
    customer, now = state.customers[index], state.control[0].now
    number: int = customer.station
    station, visit = state.places[number], state.visits[number, customer.kind]
    observe_levels(state, number)
    station.present -= 1
    station.blocked -= customer.stage != IN_SERVICE
    count_class(state, number, customer.kind, -1, 0, 0 if customer.stage == IN_SERVICE else -1)
    if station.first_server != NONE:
        state.servers[station.first_server + customer.server].customer = NONE
    stay = customer.wait + customer.service + (now - customer.since)
    observe_stay(state, number, customer.kind, customer.wait, stay)
    _observe_queueing(state, number, customer.kind, False, customer.wait, stay)
    station.visits += 1
    station.work += customer.service
    station.waited += customer.wait
    observe_cycle(state, customer, visit, stay)
    customer.elapsed = 0.0 if visit.home else customer.elapsed + stay
    customer.in_region += stay
    _move(state, index, customer.target, False, True)
    if customer.target != NONE:
        customer.stage, customer.parts = FORKING if visit.rule == FORK else ARRIVING, 0
        if visit.changes:
            count_in_network(state, customer.kind, -1)
            customer.kind = by_chance(state, visit.first_change, visit.changes, visit.changing)
            count_in_network(state, customer.kind, 1)
        enqueue(state, in_transit(state), index)
    return number


@inlined
def abandon(state: State, index: int) -> int:
    """Let a waiting customer out of the network, and return the station."""
    customer = state.customers[index]
    number: int = customer.station
    waited = state.control[0].now - customer.arrived
    observe_levels(state, number)
    note(state, GAVE_UP, index)
    step_out(state, number, state.visits[number, customer.kind].rank, index)
    state.places[number].present -= 1
    count_class(state, number, customer.kind, -1, 0, 0)
    observe_unserved(state, number, customer.kind, False, waited)
    _observe_queueing(state, number, customer.kind, True, waited, waited)
    customer.elapsed += waited
    customer.in_region += waited
    _move(state, index, NONE, False, False)
    return number


@inlined
def _move(state: State, index: int, target: int, lost: bool, served: bool) -> None:
    customer = state.customers[index]
    if target == NONE:
        _observe_queueing(
            state, len(state.places) - 1, customer.kind, not (lost or served), -1.0, customer.elapsed
        )
    move_on(state, index, target, lost, served)


@inlined
def _observe_queueing(state: State, place: int, kind: int, gave_up: bool, waited: float, ago: float) -> None:
    """`waited` is negative for one who never joined the queue."""
    everyone = len(state.probes) - 1
    while state.places[place].has_abandonments:
        emit(state, state.probes[place, kind].abandonment, 1.0 * gave_up, ago)
        if waited >= 0:
            emit(state, state.probes[place, kind].time_in_queue, waited, ago)
        if kind == everyone:
            return
        kind = everyone
