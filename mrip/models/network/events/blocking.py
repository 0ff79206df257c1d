"""Blocking after service: a customer keeps its server until the next station has room."""

from mrip.models.network.events.lists import dequeue, enqueue, in_transit, push
from mrip.models.network.events.routing import has_room
from mrip.models.network.running.state import BLOCKED, NONE, UNBLOCKED, Row, State
from mrip.support.compiling import inlined


@inlined
def waiting_upstream(state: State, number: int) -> Row:
    return state.queues[number, len(state.queues) - 1]


@inlined
def may_leave(state: State, index: int) -> bool:
    """Whether a finished customer has a place to go to. If not, it waits its turn for one."""
    customer = state.customers[index]
    if customer.stage != UNBLOCKED:
        target, others = state.places[customer.target], waiting_upstream(state, customer.target)
        if others.first != NONE or not has_room(target):
            customer.stage = BLOCKED
            enqueue(state, others, index)
            return False
        target.promised, customer.promised = target.promised + 1, 1
    return True


@inlined
def admit_from_upstream(state: State, number: int) -> None:
    """One at a time, which keeps their order: the next is admitted when this one arrives."""
    station, others = state.places[number], waiting_upstream(state, number)
    if others.first != NONE and has_room(station):
        index = dequeue(state, others)
        customer = state.customers[index]
        station.promised, customer.promised, customer.stage = station.promised + 1, 1, UNBLOCKED
        push(state, in_transit(state), index)
