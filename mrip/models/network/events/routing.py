"""Where a customer goes next."""

from math import inf

import numpy as np

from mrip.models.network.events.observing import draw
from mrip.models.network.running.state import BY_CHANCE, IN_TURN, NONE, Row, State
from mrip.support.compiling import inlined

_MIXER, _FULL = np.uint64(0xBF58476D1CE4E5B9), 2.0**24


@inlined
def by_chance(state: State, first: int, choices: int, supply: int) -> int:
    """One of so many rows of `routes`, by their probabilities."""
    route = 0
    if choices > 1:
        chance = draw(state, supply)
        for other in range(choices - 1):
            route += chance >= state.routes[first + other].bound
    chosen: int = state.routes[first + route].station
    return chosen


@inlined
def has_room(station: Row) -> bool:
    """One who finishes a customer after the shift's end takes no place from the others."""
    places = max(station.servers, station.busy + station.blocked) + station.buffer
    return bool(station.present + station.promised < places)


@inlined
def destination(state: State, visit: Row) -> int:
    """Of a visit that does not end in a fork. NONE is the exit."""
    if visit.rule == BY_CHANCE:
        return by_chance(state, visit.first_route, visit.routes, visit.routing)
    if visit.rule == IN_TURN:
        first = state.routes[visit.first_route]
        chosen: int = state.routes[visit.first_route + first.turn].station
        first.turn = (first.turn + 1) % visit.routes
        return chosen
    return _shortest(state, visit)


@inlined
def _shortest(state: State, visit: Row) -> int:
    """The station with the fewest, of those with room if any has. Among equals, any is as likely."""
    bits, chosen, fewest = np.uint64(draw(state, visit.routing) * 2.0**53), NONE, inf
    for route in range(0, visit.routes):
        number = state.routes[visit.first_route + route].station
        station = state.places[number]
        # Each gets a fraction of its own from the one random number, which breaks ties without a branch.
        bits = (bits ^ (bits >> np.uint64(31))) * _MIXER + _MIXER
        crowd = station.present + station.expected + _FULL * (not has_room(station))
        rank = crowd + np.uint32(bits >> np.uint64(40)) * 2.0**-24
        chosen, fewest = number if rank < fewest else chosen, min(rank, fewest)
    return chosen
