"""The customers in service at a station, in a heap by when they finish."""

from math import inf

from mrip.models.network.events.timers import set_timer
from mrip.models.network.running.state import NEEDS_ROOM, NONE, Row, State
from mrip.support.compiling import inlined


@inlined
def sift(state: State, number: int, position: int, index: int, ends: float) -> None:
    """Fill the hole at `position` in a station's heap with a customer."""
    station = state.places[number]
    heap, base, size = state.serving, station.heap, station.busy
    while position > 0 and heap[base + ((position - 1) >> 1)].ends > ends:
        parent = heap[base + ((position - 1) >> 1)]
        heap[base + position].customer, heap[base + position].ends = parent.customer, parent.ends
        position = (position - 1) >> 1
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += heap[base + min(child + 1, size - 1)].ends < heap[base + child].ends
        earlier = heap[base + child]
        if earlier.ends >= ends:
            break
        heap[base + position].customer, heap[base + position].ends = earlier.customer, earlier.ends
        position = child
    heap[base + position].customer, heap[base + position].ends = index, ends
    if size == station.heap_room:
        state.control[0].interrupted |= NEEDS_ROOM


@inlined
def schedule(state: State, number: int) -> None:
    """Set the station's timer."""
    station, now = state.places[number], state.control[0].now
    due = state.serving[station.heap].ends if station.busy else inf
    if station.shares:
        due = now + (due - (now - station.lag)) * max(station.busy / station.servers, 1.0)
    set_timer(state, number, due)


@inlined
def share(station: Row, now: float, present: int) -> None:
    """Add what sharing among `present` has cost each of them since the last change."""
    if present > station.servers:
        station.lag += (now - station.lag_at) * (1 - station.servers / present)
    station.lag_at = now


@inlined
def least_urgent(state: State, number: int, rank: int) -> int:
    """The position of the latest of the least urgent in service, if one ranks after `rank`."""
    station = state.places[number]
    found, arrived = NONE, inf
    for position in range(0, station.busy):  # the 0 makes `position` signed, as NONE is
        customer = state.customers[state.serving[station.heap + position].customer]
        own = state.visits[number, customer.kind].rank
        if own > rank or (own == rank and customer.arrived > arrived):
            found, rank, arrived = position, own, customer.arrived
    return found
