"""Takes variates from their supplies, and records observations."""

from math import inf

from mrip.models.network.events.detail import in_detail
from mrip.models.network.running.state import BLOCK_IS_FULL, NEEDS_VARIATES, NONE, Row, State
from mrip.support.compiling import inlined
from mrip.support.ties import is_late

_SPREAD = 2.0**-12  # of the gap before a departure
_is_late = inlined(is_late)


@inlined
def draw(state: State, number: int) -> float:
    supply = state.supplies[number]
    variate: float = state.variates[number, supply.used]
    supply.used += 1
    if supply.used == len(state.variates):
        state.control[0].interrupted |= NEEDS_VARIATES
    emit(state, supply.output, variate, 0.0)
    if supply.work != NONE:
        state.outputs[supply.work].total += variate
    return variate


@inlined
def emit(state: State, output: int, value: float, ago: float) -> None:
    """The value's time is `ago` before now."""
    if output != NONE:
        record = state.outputs[output]
        if len(state.times):
            state.times[output, record.count] = state.control[0].origin + (state.control[0].now - ago)
        state.values[output, record.count] = value
        record.count += 1
        if record.count >= state.control[0].block:
            state.control[0].interrupted |= BLOCK_IS_FULL


@inlined
def emit_level(state: State, output: int, value: float, duration: float, ended_ago: float) -> None:
    if output != NONE:
        state.weights[output, state.outputs[output].count] = duration
        emit(state, output, value, duration + ended_ago)


@inlined
def count(state: State, place: Row, change: int) -> None:
    """Change the number at a place, and observe the levels that held until now."""
    if place.has_levels and state.control[0].now > place.changed_at:
        duration, busy = state.control[0].now - place.changed_at, min(place.present, place.servers)
        place.changed_at = state.control[0].now
        emit_level(state, place.queue_length, float(place.present - busy), duration, 0.0)
        emit_level(state, place.utilisation, busy / place.utilisation_unit, duration, 0.0)
        emit_level(state, place.population, float(place.present), duration, 0.0)
    place.present += change


@inlined
def hold(state: State, output: int, value: float) -> None:
    """Observe a class's level as it was until now, and let it have `value` from now on."""
    if output != NONE:
        record, now = state.outputs[output], state.control[0].now
        if now > record.since and record.total == record.total:  # with nobody on duty, there is no share
            emit_level(state, output, record.total, now - record.since, 0.0)
        record.since, record.total = now, value


@in_detail
def _cut_if_held(state: State, output: int) -> None:
    if state.outputs[output].is_held:
        hold(state, output, state.outputs[output].total)


@inlined
def observe_loss(state: State, place: int, kind: int, lost: bool, ago: float) -> None:
    if state.places[place].has_losses:
        everyone = len(state.probes) - 1
        emit(state, state.probes[place, everyone].loss, 1.0 * lost, ago)
        if kind != everyone:
            emit(state, state.probes[place, kind].loss, 1.0 * lost, ago)


@inlined
def observe_stay(state: State, place: int, kind: int, wait: float, response: float) -> None:
    _observe_breaches(state, place, kind, wait, response, response)
    if not state.places[place].has_stays:
        return
    now, everyone = state.control[0].now, len(state.probes) - 1
    while True:
        probe = state.probes[place, kind]
        # A stay has the time of its arrival.
        emit(state, probe.wait, wait, response)
        emit(state, probe.response, response, response)
        if probe.throughput != NONE:
            # Departures are reported one late, when it is known that no more share their instant.
            record = state.outputs[probe.throughput]
            if now > record.latest:
                emit_throughput(state, probe.throughput, record.latest)
                if state.control[0].varies:
                    # Spread over a whole quiet night, the morning's first departure would count in its hours.
                    emit_throughput(state, probe.throughput, now - (now - record.latest) * _SPREAD)
            record.departures += 1
            record.latest = now
        if kind == everyone:
            return
        kind = everyone


@inlined
def observe_unserved(state: State, place: int, kind: int, lost: bool, ago: float) -> None:
    """One who is lost or gives up has no wait or response, and breaches any target for them."""
    state.headcounts[place, kind].lost += lost
    state.headcounts[place, kind].gave_up += not lost
    _observe_breaches(state, place, kind, inf, inf, ago)


@in_detail
def _observe_breaches(state: State, place: int, kind: int, wait: float, response: float, ago: float) -> None:
    everyone, clock = len(state.probes) - 1, state.control[0].now + state.control[0].set_back
    while True:
        probe = state.probes[place, kind]
        emit(state, probe.wait_breach, 1.0 * _is_late(wait, probe.wait_target, clock), ago)
        emit(state, probe.response_breach, 1.0 * _is_late(response, probe.response_target, clock), ago)
        if kind == everyone:
            return
        kind = everyone


@in_detail
def observe_cycle(state: State, customer: Row, visit: Row, stay: float) -> None:
    """A cycle ends on leaving home, but for the first time."""
    whole, kind, everyone = len(state.places) - 1, customer.kind, len(state.probes) - 1
    if visit.home and customer.elapsed >= 0:
        cycle = customer.elapsed + stay
        emit(state, state.probes[whole, everyone].cycle_time, cycle, cycle)
        if kind != everyone:
            emit(state, state.probes[whole, kind].cycle_time, cycle, cycle)


@inlined
def observe_response(state: State, customer: Row) -> None:
    observe_stay(state, len(state.places) - 1, customer.kind, 0.0, customer.elapsed)
    for output in range(len(state.outputs) if state.control[0].has_works else 0):
        if state.outputs[output].is_work:
            emit(state, output, state.outputs[output].total, 0.0)
            state.outputs[output].total = 0.0


@inlined
def emit_throughput(state: State, output: int, until: float) -> None:
    record, now = state.outputs[output], state.control[0].now
    if until > record.since:
        lasted = until - record.since
        emit_level(state, output, record.departures / lasted, lasted, now - until)
        record.departures, record.since = 0, until


@inlined
def mark(state: State) -> None:
    """Note a regeneration, or the end of a day, once the places' levels are cut. The rest are cut here."""
    control = state.control[0]
    for output in range(len(state.outputs)):
        if state.outputs[output].is_rate:
            if control.varies:
                emit_throughput(state, output, state.outputs[output].latest)
            emit_throughput(state, output, control.now)
        _cut_if_held(state, output)
        state.marks[output, control.marks] = state.outputs[output].count
    control.marks += 1
    if control.marks >= control.most_marks:
        control.interrupted |= BLOCK_IS_FULL
