"""When each station and each other source of events is next due."""

from mrip.models.network.running.state import Row, State
from mrip.support.compiling import inlined
from mrip.support.ties import CLOCK_ROUNDING


@inlined
def rounding(control: Row, time: float) -> float:
    """Events this close to `time` are simultaneous with it: 0.1 + 0.2 is not after 0.3."""
    return float((time + control.set_back) * CLOCK_ROUNDING)


@inlined
def set_timer(state: State, owner: int, due: float) -> None:
    timers = state.timers
    node = (len(timers) >> 1) + owner
    timers[node].due = due
    while node > 1:
        rival = timers[node ^ 1]
        # Of equals the first listed wins.
        beaten = (rival.due < due) | ((rival.due == due) & (rival.owner < owner))
        owner, due = (rival.owner if beaten else owner), min(rival.due, due)
        node >>= 1
        timers[node].owner, timers[node].due = owner, due
