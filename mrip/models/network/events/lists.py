"""Queues of customers, linked through their records."""

from mrip.models.network.running.state import NEEDS_ROOM, NONE, Row, State
from mrip.support.compiling import inlined


@inlined
def enqueue(state: State, queue: Row, index: int) -> None:
    state.customers[index].next = NONE
    if queue.first == NONE:
        queue.first = index
    else:
        state.customers[queue.last].next = index
    queue.last = index


@inlined
def push(state: State, queue: Row, index: int) -> None:
    """Put a customer at the front of a queue."""
    state.customers[index].next = queue.first
    if queue.first == NONE:
        queue.last = index
    queue.first = index


@inlined
def dequeue(state: State, queue: Row) -> int:
    index: int = queue.first
    queue.first = state.customers[index].next
    return index


@inlined
def in_transit(state: State) -> Row:
    """The queue of those who are between two places at this instant."""
    return state.queues[len(state.places) - 1, 0]


@inlined
def new_customer(state: State) -> int:
    control = state.control[0]
    index: int = control.free_customer
    control.free_customer = state.customers[index].next
    if control.free_customer == NONE:
        control.interrupted |= NEEDS_ROOM
    return index


@inlined
def discard(state: State, index: int) -> None:
    state.customers[index].next, state.control[0].free_customer = state.control[0].free_customer, index
