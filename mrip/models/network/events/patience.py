"""When each waiting customer will give up, in one heap for the whole network."""

from math import inf

from mrip.models.network.events.timers import set_timer
from mrip.models.network.running.state import NONE, State
from mrip.support.compiling import inlined


@inlined
def set_alarm(state: State, index: int, due: float) -> None:
    state.control[0].alarms += 1
    _fill(state, state.control[0].alarms - 1, index, due)


@inlined
def clear_alarm(state: State, index: int) -> None:
    control, position = state.control[0], state.customers[index].alarm
    control.alarms -= 1
    last = state.alarms[control.alarms]
    _fill(state, position, last.customer, last.ends)
    state.customers[index].alarm = NONE


@inlined
def _fill(state: State, position: int, index: int, due: float) -> None:
    """Fill the hole at `position`, and keep the timer at the earliest."""
    heap, control = state.alarms, state.control[0]
    at_top = position == 0
    while position > 0 and heap[(position - 1) >> 1].ends > due:
        parent = heap[(position - 1) >> 1]
        _put(state, position, parent.customer, parent.ends)
        position = (position - 1) >> 1
    while 2 * position + 1 < control.alarms:
        child = 2 * position + 1
        child += heap[min(child + 1, control.alarms - 1)].ends < heap[child].ends
        if heap[child].ends >= due:
            break
        _put(state, position, heap[child].customer, heap[child].ends)
        position = child
    _put(state, position, index, due)
    if at_top or position == 0:
        set_timer(state, control.alarm_timer, heap[0].ends if control.alarms else inf)


@inlined
def _put(state: State, position: int, index: int, due: float) -> None:
    state.alarms[position].customer, state.alarms[position].ends = index, due
    state.customers[index].alarm = position
