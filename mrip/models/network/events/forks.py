"""Fork and join. The customer's own record waits while its parts, which are customers too, make their way."""

from mrip.models.network.events.journal import note
from mrip.models.network.events.lists import discard, enqueue, in_transit, new_customer, push
from mrip.models.network.running.state import ARRIVING, NONE, SPLIT_OFF, State
from mrip.support.compiling import inlined


@inlined
def send_a_part(state: State, index: int) -> None:
    """One in each step, since any may need more room. All are sent before the first moves."""
    whole, made = state.customers[index], new_customer(state)
    visit, part = state.visits[whole.station, whole.kind], state.customers[made]
    part.station = part.target = state.routes[visit.first_route + whole.parts].station
    part.kind, part.parent, part.region = whole.kind, index, NONE
    part.stage, part.promised, part.elapsed = ARRIVING, 0, 0.0
    note(state, SPLIT_OFF, made)
    state.places[part.station].expected += 1
    enqueue(state, in_transit(state), made)
    whole.parts, whole.since = whole.parts + 1, state.control[0].now
    if whole.parts < visit.routes:
        push(state, in_transit(state), index)


@inlined
def reunited(state: State, index: int) -> None:
    """A part has come to the join. With the last, the whole arrives, known by having no `target`."""
    part = state.customers[index]
    whole = state.customers[part.parent]
    whole.parts -= 1
    if whole.parts:
        state.places[part.station].expected -= 1
    else:
        whole.elapsed += state.control[0].now - whole.since
        whole.station, whole.stage, whole.target = part.station, ARRIVING, NONE
        push(state, in_transit(state), part.parent)
    discard(state, index)
