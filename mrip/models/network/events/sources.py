"""Arrivals from outside in the extended loop: in batches, at rates by the time of day, and until closing."""

from math import inf

from mrip.models.network.events.classes import count_in_network
from mrip.models.network.events.journal import note
from mrip.models.network.events.levels import cut_levels
from mrip.models.network.events.lists import enqueue, in_transit, new_customer
from mrip.models.network.events.observing import count, draw, mark
from mrip.models.network.events.timers import set_timer
from mrip.models.network.running.state import ARRIVING, ENTERED, NONE, Row, State
from mrip.support.compiling import inlined

_BEFORE_CLOSING = 1 - 1e-12  # ten gaps of 0.1 are not before 1


@inlined
def enter(state: State, which: int, timer: int) -> None:
    """Let one customer in. The timer stays due until the batch is whole."""
    source, control, whole = state.sources[which], state.control[0], state.places[len(state.places) - 1]
    if source.begun and not source.left:
        if source.marks and not whole.present:
            cut_levels(state)
            mark(state)
        source.left = 1 if source.batches == NONE else int(draw(state, source.batches))
    if source.left:
        source.left -= 1
        index = new_customer(state)
        customer = state.customers[index]
        customer.kind, customer.station, customer.elapsed = source.kind, source.station, 0.0
        customer.region = customer.parent = NONE
        customer.stage, customer.promised, customer.target = ARRIVING, 0, source.station
        state.places[source.station].expected += 1
        note(state, ENTERED, index)
        count(state, whole, 1)
        count_in_network(state, source.kind, 1)
        enqueue(state, in_transit(state), index)
    if not source.left:
        gap, source.begun = draw(state, source.gaps), 1
        due = max(_by_the_rates(state, source, gap), control.now) if source.rates else control.now + gap
        set_timer(state, timer, due if due < control.horizon * _BEFORE_CLOSING else inf)


@inlined
def _by_the_rates(state: State, source: Row, gap: float) -> float:
    """When so many more arrivals are expected. A standard exponential `gap` makes the process Poisson."""
    totals, first = state.schedules, source.first_rate
    source.expected += gap
    if source.expected >= totals[first + source.rates]:
        source.cycles += source.expected // totals[first + source.rates]
        source.expected, source.slot = source.expected % totals[first + source.rates], 0
    while source.expected >= totals[first + source.slot + 1]:
        source.slot += 1
    low, high = totals[first + source.slot], totals[first + source.slot + 1]
    slots = source.cycles * source.rates + source.slot
    start = slots * source.every - state.control[0].origin
    return float(start + (source.expected - low) / (high - low) * source.every)
