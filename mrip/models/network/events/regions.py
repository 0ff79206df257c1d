"""The way into a region, and out of a region or the network."""

from mrip.models.network.events.classes import count_in_network
from mrip.models.network.events.lists import dequeue, discard, enqueue, in_transit
from mrip.models.network.events.observing import (
    count,
    observe_loss,
    observe_response,
    observe_stay,
    observe_unserved,
)
from mrip.models.network.running.state import NONE, State
from mrip.support.compiling import inlined


@inlined
def approach_region(state: State, index: int, number: int) -> None:
    customer, region = state.customers[index], state.places[number]
    customer.region, customer.since = number, state.control[0].now
    customer.region_wait = customer.in_region = 0.0
    count(state, region, 1)
    admitted = region.present <= region.servers
    enqueue(state, state.queues[len(state.places) - 1 if admitted else number, 0], index)


@inlined
def move_on(state: State, index: int, target: int, lost: bool, served: bool) -> None:
    """Let a customer out of its region, and out of the network, as far as `target` lies outside them."""
    control, customer, whole = state.control[0], state.customers[index], len(state.places) - 1
    number = customer.region
    if number != NONE and (target == NONE or state.places[target].region != number):
        region = state.places[number]
        observe_loss(state, number, customer.kind, lost, control.varies * customer.in_region)
        if served:
            observe_stay(state, number, customer.kind, customer.region_wait, customer.in_region)
        else:
            observe_unserved(state, number, customer.kind, lost, customer.in_region)
        customer.region = NONE
        count(state, region, -1)
        if region.present >= region.servers:
            admitted = dequeue(state, state.queues[number, 0])
            successor = state.customers[admitted]
            successor.region_wait = successor.in_region = control.now - successor.since
            successor.elapsed += successor.region_wait
            enqueue(state, in_transit(state), admitted)
    if target != NONE:
        customer.station = target
        return
    observe_loss(state, whole, customer.kind, lost, control.varies * customer.elapsed)
    if served:
        observe_response(state, customer)
    else:
        observe_unserved(state, whole, customer.kind, lost, customer.elapsed)
    count(state, state.places[whole], -1)
    count_in_network(state, customer.kind, -1)
    discard(state, index)
