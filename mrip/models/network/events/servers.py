"""Servers that come and go: breakdowns and shifts. Each function returns the station."""

from mrip.models.network.events.levels import observe_levels
from mrip.models.network.events.observing import draw
from mrip.models.network.events.queueing import interrupt
from mrip.models.network.events.timers import rounding, set_timer
from mrip.models.network.running.state import IN_SERVICE, NONE, State
from mrip.support.compiling import inlined


@inlined
def fail_or_recover(state: State, which: int, timer: int) -> int:
    server = state.servers[which]
    number: int = server.station
    station = state.places[number]
    observe_levels(state, number)
    server.down = 1 - server.down
    station.working += -1 if server.down else 1
    lasts = draw(state, station.down_times if server.down else station.up_times)
    set_timer(state, timer, state.control[0].now + lasts)
    if server.down and server.customer != NONE and state.customers[server.customer].stage == IN_SERVICE:
        position = 0
        while state.serving[station.heap + position].customer != server.customer:
            position += 1
        interrupt(state, number, position)
    return number


@inlined
def change_shift(state: State, number: int, timer: int) -> int:
    """Its timer is a hair early, so that nobody begins a service in the instant of going off duty."""
    station, control = state.places[number], state.control[0]
    station.shift += 1
    # From the count of shifts, so that no error builds up.
    control.now = max(control.now, station.shift * station.shift_length - control.origin)
    observe_levels(state, number)
    station.servers = int(state.schedules[station.first_count + int(station.shift) % station.shifts])
    ends = (station.shift + 1) * station.shift_length - control.origin
    set_timer(state, timer, ends - rounding(control, ends))
    return number
