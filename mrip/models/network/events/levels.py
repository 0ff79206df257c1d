"""A station's levels in the extended loop."""

from mrip.models.network.events.observing import count, emit_level
from mrip.models.network.running.state import UNLIMITED, State
from mrip.support.compiling import inlined


@inlined
def observe_levels(state: State, number: int) -> None:
    """Those that held until now. Call it before any change."""
    station, now = state.places[number], state.control[0].now
    if not (station.has_levels and now > station.changed_at):
        return
    lasted, station.changed_at = now - station.changed_at, now
    busy, blocked = (
        float(min(station.busy, station.servers) if station.shares else station.busy),
        station.blocked,
    )
    at_work = 1.0 if station.servers == UNLIMITED else max(float(station.servers), busy + blocked)
    # As a loop, so that the code that records is compiled once.
    for output, value in (
        (station.queue_length, station.present - busy - blocked),
        (station.population, float(station.present)),
        (station.utilisation, busy / at_work),
        (station.blocked_share, blocked / at_work),
        (station.availability, station.working / station.all_servers),
        (station.scheduled_utilisation, busy / station.utilisation_unit),
    ):
        if value == value:  # with nobody on duty, no share of them is busy
            emit_level(state, output, value, lasted, 0.0)


@inlined
def cut_levels(state: State) -> None:
    """So that none reaches across a regeneration or the end of a day."""
    for place in range(len(state.places)):
        if place < state.control[0].stations:
            observe_levels(state, place)
        else:
            count(state, state.places[place], 0)
