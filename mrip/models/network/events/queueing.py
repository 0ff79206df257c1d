"""A station's queues in the extended loop, and who goes from them into service and back.

They are linked both ways, since a customer may give up anywhere in one. Rank 0 is of those whom a breakdown
has interrupted.
"""

from math import inf

from mrip.models.network.events.blocking import admit_from_upstream
from mrip.models.network.events.classes import count_class
from mrip.models.network.events.in_service import least_urgent, schedule, sift
from mrip.models.network.events.journal import note
from mrip.models.network.events.patience import clear_alarm
from mrip.models.network.running.state import BEGAN, IN_SERVICE, NONE, WAITING, Row, State
from mrip.support.compiling import inlined


@inlined
def take_on(state: State, number: int) -> None:
    """After any change at a station: start whom it can, and let in whom it has room for."""
    station, now = state.places[number], state.control[0].now
    while station.waiting:
        rank = 0
        while state.queues[number, rank].first == NONE:
            rank += 1
        server = free_server(state, station)
        if server == NONE:
            if station.preempts and _preempted(state, number, rank):
                continue
            break
        index = state.queues[number, rank].first
        customer = state.customers[index]
        step_out(state, number, rank, index)
        if customer.alarm != NONE:
            clear_alarm(state, index)
        customer.wait += now - customer.since
        begin_service(state, number, index, server)
    if station.blocks:
        admit_from_upstream(state, number)
    if station.shares or _next_end(state, station) != state.timers[(len(state.timers) >> 1) + number].due:
        schedule(state, number)


@inlined
def line_up(state: State, number: int, index: int, rank: int, in_front: bool) -> None:
    queue, customer = state.queues[number, rank], state.customers[index]
    customer.previous = NONE if in_front else queue.last
    customer.next = queue.first if in_front else NONE
    _link(state, queue, customer, index, index)
    customer.stage = WAITING
    state.places[number].waiting += 1


@inlined
def step_out(state: State, number: int, rank: int, index: int) -> None:
    customer = state.customers[index]
    _link(state, state.queues[number, rank], customer, customer.next, customer.previous)
    state.places[number].waiting -= 1


@inlined
def begin_service(state: State, number: int, index: int, server: int) -> None:
    station, customer = state.places[number], state.customers[index]
    if station.first_server != NONE:
        state.servers[station.first_server + server].customer = index
    customer.stage, customer.server = IN_SERVICE, server
    note(state, BEGAN, index)
    station.busy += 1
    count_class(state, number, customer.kind, 0, 1, 0)
    sift(state, number, station.busy - 1, index, state.control[0].now - station.lag + customer.remaining)


@inlined
def end_service(state: State, number: int, position: int) -> None:
    station = state.places[number]
    station.busy -= 1
    count_class(
        state, number, state.customers[state.serving[station.heap + position].customer].kind, 0, -1, 0
    )
    last = state.serving[station.heap + station.busy]
    if position < station.busy:
        sift(state, number, position, last.customer, last.ends)


@inlined
def interrupt(state: State, number: int, position: int) -> None:
    """Send a customer back from service, to resume before any other of its rank."""
    station, now = state.places[number], state.control[0].now
    index, ends = state.serving[station.heap + position].customer, state.serving[station.heap + position].ends
    customer = state.customers[index]
    customer.remaining, customer.since = max(ends - now, 0.0), now
    if station.first_server != NONE:
        state.servers[station.first_server + customer.server].customer = NONE
    end_service(state, number, position)
    rank = state.visits[number, customer.kind].rank if station.preempts else 0
    line_up(state, number, index, rank, station.preempts != 0)


@inlined
def _next_end(state: State, station: Row) -> float:
    return float(state.serving[station.heap].ends) if station.busy else inf


@inlined
def _link(state: State, queue: Row, customer: Row, following: int, preceding: int) -> None:
    """Point the customer's neighbours, or the queue's ends, at these."""
    if customer.previous == NONE:
        queue.first = following
    else:
        state.customers[customer.previous].next = following
    if customer.next == NONE:
        queue.last = preceding
    else:
        state.customers[customer.next].previous = preceding


@inlined
def free_server(state: State, station: Row) -> int:
    """Only servers that can break down are told apart."""
    if station.first_server == NONE:
        return 0 if station.shares or station.busy + station.blocked < station.servers else NONE
    for server in range(0, station.servers):
        own = state.servers[station.first_server + server]
        if own.customer == NONE and not own.down:
            return server
    return NONE


@inlined
def _preempted(state: State, number: int, rank: int) -> bool:
    """Free a server for one of this rank, unless it would then go off duty."""
    station, position = state.places[number], least_urgent(state, number, rank)
    if position == NONE:
        return False
    if station.first_server == NONE:
        on_duty = station.busy + station.blocked <= station.servers
    else:
        on_duty = state.customers[state.serving[station.heap + position].customer].server < station.servers
    if on_duty:
        interrupt(state, number, position)
    return bool(on_duty)
