"""The levels of one class."""

from mrip.models.network.events.detail import in_detail
from mrip.models.network.events.observing import hold
from mrip.models.network.running.state import NONE, UNLIMITED, State


@in_detail
def count_in_network(state: State, kind: int, change: int) -> None:
    whole = len(state.places) - 1
    state.headcounts[whole, kind].present += change
    hold(state, state.probes[whole, kind].population, float(state.headcounts[whole, kind].present))


@in_detail
def count_class(state: State, number: int, kind: int, present: int, busy: int, blocked: int) -> None:
    """Change by so much the numbers of a class that are at a station, in service there, and blocked."""
    heads = state.headcounts[number, kind]
    heads.present += present
    heads.busy += busy
    heads.blocked += blocked


@in_detail
def observe_classes(state: State, number: int) -> None:
    """After a step, at the one station that it may have changed."""
    if number == NONE or not state.places[number].has_class_levels:
        return
    station = state.places[number]
    at_work, pace = float(max(station.servers, station.busy + station.blocked)), 1.0
    if station.servers == UNLIMITED:
        at_work = 1.0
    elif station.shares and station.busy > station.servers:
        at_work, pace = float(station.servers), station.servers / station.busy
    for kind in range(len(state.probes) - 1):
        heads, probe = state.headcounts[number, kind], state.probes[number, kind]
        busy = heads.busy * pace
        hold(state, probe.population, float(heads.present))
        hold(state, probe.queue_length, heads.present - busy - heads.blocked)
        hold(state, probe.utilisation, busy / at_work)
