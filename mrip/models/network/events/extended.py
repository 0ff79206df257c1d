"""The event loop of a network with any feature that the plain loop lacks.

Each step changes one station at most, and then lets it take on whom it can.
"""

from math import inf

from mrip.models.network.events.blocking import may_leave
from mrip.models.network.events.classes import observe_classes
from mrip.models.network.events.days import begin_day, end_day
from mrip.models.network.events.detail import event_loop
from mrip.models.network.events.forks import send_a_part
from mrip.models.network.events.lists import dequeue, in_transit
from mrip.models.network.events.patience import clear_alarm, set_alarm
from mrip.models.network.events.queueing import take_on
from mrip.models.network.events.servers import change_shift, fail_or_recover
from mrip.models.network.events.sources import enter
from mrip.models.network.events.timers import rounding, set_timer
from mrip.models.network.events.visits import abandon, arrive, choose_next, complete, leave
from mrip.models.network.running.state import (
    ABANDONMENT,
    ARRIVAL,
    ARRIVING,
    COMPLETION,
    FORKING,
    NONE,
    NOTHING_IS_DUE,
    SERVER_EVENT,
    SHIFT,
    WAITING,
    State,
)
from mrip.support.pointers import pointers


@event_loop
def advance(arrays: State) -> None:
    """Take steps until none is left or one interrupts."""
    state = pointers(arrays)
    control, moving, whole = state.control[0], in_transit(state), state.places[len(state.places) - 1]
    while control.steps_left and not control.interrupted:
        control.steps_left -= 1
        if not control.begun:
            begin_day(state)
        timer, due = state.timers[1].owner, state.timers[1].due
        is_later = due > control.now + rounding(control, control.now)
        changed, served, leaver, newcomer, patience = NONE, NONE, NONE, NONE, inf
        if is_later and moving.first != NONE:
            index = dequeue(state, moving)
            if state.customers[index].stage == ARRIVING:
                changed, patience = arrive(state, index)
                served, newcomer = (index, NONE) if patience < 0 else (NONE, index)
            elif state.customers[index].stage == FORKING:
                send_a_part(state, index)
            elif may_leave(state, index):
                leaver = index
        elif control.closed and not whole.present:
            end_day(state)
        elif due == inf:
            control.interrupted |= NOTHING_IS_DUE
        else:
            control.now = due if is_later else control.now
            event, subject = state.owners[timer].event, state.owners[timer].subject
            if event == COMPLETION:
                changed, served = subject, complete(state, subject)
            elif event == ARRIVAL:
                enter(state, subject, timer)
            elif event == ABANDONMENT:
                index = state.alarms[0].customer
                clear_alarm(state, index)
                changed = abandon(state, index)
            elif event == SERVER_EVENT:
                changed = fail_or_recover(state, subject, timer)
            elif event == SHIFT:
                changed = change_shift(state, subject, timer)
            else:
                control.closed = 1
                set_timer(state, timer, inf)
        if served != NONE:
            leaver = choose_next(state, served)
        if leaver != NONE:
            changed = leave(state, leaver)
        if changed != NONE and not state.places[changed].takes_no_time:
            take_on(state, changed)
        if 0 <= patience < inf and state.customers[newcomer].stage == WAITING:
            set_alarm(state, newcomer, control.now + patience)
        observe_classes(state, changed)
