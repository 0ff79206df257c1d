"""The start of a replication, and for a network with a horizon its end, after which the next one starts."""

from math import inf

from mrip.models.network.events.levels import cut_levels
from mrip.models.network.events.observing import emit, mark
from mrip.models.network.events.timers import set_timer
from mrip.models.network.running.state import ABANDONMENT, CLOSING, COMPLETION, NEEDS_VARIATES, State
from mrip.support.compiling import inlined


@inlined
def begin_day(state: State) -> None:
    """Each source, shift and server is due at once, and draws its first time then."""
    control = state.control[0]
    control.begun, control.closed, control.now = 1, 0, 0.0
    for number in range(len(state.places)):
        place = state.places[number]
        place.changed_at = place.lag = place.lag_at = 0.0
        place.working, place.shift = 0, -1.0
    for which in range(len(state.servers)):
        state.servers[which].down = 1
    for which in range(len(state.sources)):
        source = state.sources[which]
        source.begun, source.slot, source.cycles, source.expected = 0, 0, 0.0, 0.0
    for route in range(len(state.routes)):
        state.routes[route].turn = 0
    for output in range(len(state.outputs)):
        state.outputs[output].since = state.outputs[output].latest = 0.0
    for timer in range(len(state.owners)):
        event = state.owners[timer].event
        is_idle = (event == COMPLETION) | (event == ABANDONMENT)
        set_timer(state, timer, inf if is_idle else control.horizon if event == CLOSING else 0.0)


@inlined
def end_day(state: State) -> None:
    control = state.control[0]
    cut_levels(state)
    emit(state, control.overtime, control.now - control.horizon, 0.0)
    mark(state)
    control.past_days += control.now
    control.begun, control.now = 0, 0.0
    # The nth day then has the same random numbers in every design, however many the days before it took.
    for number in range(len(state.supplies)):
        supply = state.supplies[number]
        if supply.stride:
            supply.next_day += supply.stride
            while supply.next_day < supply.offset + supply.used:
                supply.next_day += supply.stride
            supply.used = int(supply.next_day - supply.offset)
            if supply.used >= len(state.variates):
                control.interrupted |= NEEDS_VARIATES
