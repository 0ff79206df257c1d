"""The compiled event loop. It allocates nothing, and returns whenever it needs something from Python."""

from math import inf

from mrip.models.network.state import BLOCK_IS_FULL, NEEDS_ROOM, NEEDS_VARIATES, NONE, Row, State
from mrip.support.compiling import kernel

# Counting references to seventeen tables, or passing them to a call, would cost more than an event does.
_inlined = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)

# Events this close, relative to the clock, are simultaneous: 0.1 + 0.2 is not after 0.3.
_ROUNDING = 2.0**-49


@kernel(_nrt=False, no_cfunc_wrapper=True)
def advance(state: State) -> None:
    """Take steps until none is left or one interrupts.

    At any instant, every service that is due ends before a customer moves, so a place freed at that instant
    is there for whoever comes at that instant.
    """
    control = state.control[0]
    moving = state.queues[len(state.places) - 1, 0]
    while control.steps_left and not control.interrupted:
        control.steps_left -= 1
        owner, due = state.timers[1].owner, state.timers[1].due
        if due > control.now + (control.now + control.horizon) * _ROUNDING:
            if moving.first != NONE:
                _place(state, _dequeue(state, moving))
                continue
            control.now = due
        index = _complete(state, owner) if owner < control.stations else _create(state, owner)
        if index != NONE:
            _enqueue(state, moving, index)


@_inlined
def _create(state: State, timer: int) -> int:
    control = state.control[0]
    source = timer - control.stations
    index: int = control.free_customer
    customer = state.customers[index]
    control.free_customer = customer.next
    if customer.next == NONE:
        control.interrupted |= NEEDS_ROOM
    customer.kind, customer.station = state.sources[source].kind, state.sources[source].station
    customer.source, customer.region, customer.elapsed = source, NONE, 0.0
    # The next arrival is drawn once this one is placed, so that it falls after a regeneration mark.
    _set_timer(state, timer, inf)
    return index


@_inlined
def _place(state: State, index: int) -> None:
    """Bring a customer to its station, or to the queue outside that station's region."""
    control, customer, whole = state.control[0], state.customers[index], len(state.places) - 1
    station, visit = state.places[customer.station], state.visits[customer.station, customer.kind]
    if visit.home and customer.region == station.region and customer.elapsed >= 0:
        _observe_response(state, customer)
    if customer.source == NONE:
        regenerates = visit.marks and station.present == state.places[whole].present - 1
    else:
        regenerates = state.sources[customer.source].marks and state.places[whole].present == 0
    if regenerates:
        _mark(state)
    if customer.source != NONE:
        _count(state, state.places[whole], 1)
        gap = _draw(state, state.sources[customer.source].gaps)
        _set_timer(state, control.stations + customer.source, control.now + gap)
        customer.source = NONE
    if customer.region != station.region:
        _approach_region(state, index, station.region)
    else:
        _join(state, index)


@_inlined
def _approach_region(state: State, index: int, number: int) -> None:
    customer, region = state.customers[index], state.places[number]
    customer.region, customer.since = number, state.control[0].now
    customer.region_wait = customer.in_region = 0.0
    _count(state, region, 1)
    admitted = region.present <= region.servers
    _enqueue(state, state.queues[len(state.places) - 1 if admitted else number, 0], index)


@_inlined
def _join(state: State, index: int) -> None:
    control, customer = state.control[0], state.customers[index]
    number = customer.station
    station, visit = state.places[number], state.visits[number, customer.kind]
    # Drawn on arrival, even for one who is lost: then the nth arrival needs the same in every design.
    customer.service = customer.remaining = _draw(state, visit.service)
    lost = station.present >= station.capacity
    _observe_loss(state, number, customer.kind, lost)
    if lost:
        _move_on(state, index, NONE, lost)
        return
    _count(state, station, 1)
    if station.shares:
        _share(station, control.now, station.present - 1)
    customer.wait, customer.lag = 0.0, station.lag
    customer.arrived = customer.since = control.now
    position = station.busy
    if station.shares or station.busy < station.servers:
        station.busy += 1
    else:
        position = _preempt(state, number, visit.rank) if station.preempts else NONE
        if position == NONE:
            if station.stacks:
                _push(state, state.queues[number, 0], index)
            else:
                _enqueue(state, state.queues[number, visit.rank], index)
            return
    _serve(state, number, position, index, control.now - station.lag + customer.remaining)


@_inlined
def _preempt(state: State, number: int, rank: int) -> int:
    """Send back the latest of the least urgent in service, if one ranks after `rank`; return its position."""
    station, now = state.places[number], state.control[0].now
    found, arrived = NONE, inf
    for position in range(0, station.busy):  # the 0 makes `position` signed, as NONE is
        customer = state.customers[state.serving[station.heap + position].customer]
        own = state.visits[number, customer.kind].rank
        if own > rank or (own == rank and customer.arrived > arrived):
            found, rank, arrived = position, own, customer.arrived
    if found != NONE:
        entry = state.serving[station.heap + found]
        customer = state.customers[entry.customer]
        customer.remaining, customer.since = entry.ends - now, now
        _push(state, state.queues[number, rank], entry.customer)
    return found


@_inlined
def _complete(state: State, number: int) -> int:
    """End a station's earliest service. Returns its customer, unless that leaves the network."""
    station, now = state.places[number], state.control[0].now
    index: int = state.serving[station.heap].customer
    customer = state.customers[index]
    if station.shares:
        _share(station, now, station.present)
        customer.wait = station.lag - customer.lag
    _count(state, station, -1)
    if station.present >= station.busy:
        rank = 0
        while state.queues[number, rank].first == NONE:
            rank += 1
        successor = _dequeue(state, state.queues[number, rank])
        state.customers[successor].wait += now - state.customers[successor].since
        ends = now + state.customers[successor].remaining
    else:
        station.busy -= 1
        last = state.serving[station.heap + station.busy]
        successor, ends = last.customer, last.ends
    _serve(state, number, 0, successor, ends)
    visit, stay = state.visits[number, customer.kind], customer.wait + customer.service
    _observe_stay(state, number, customer.kind, customer.wait, stay)
    # Sums of stays, unlike differences of the clock, are exact for those who never wait.
    customer.elapsed = 0.0 if visit.home else customer.elapsed + stay
    customer.in_region += stay
    route = 0
    if visit.routes > 1:
        chance = _draw(state, visit.routing)
        for other in range(visit.routes - 1):
            route += chance >= state.routes[visit.first_route + other].bound
    target = state.routes[visit.first_route + route].station
    _move_on(state, index, target, False)
    return NONE if target == NONE else index


@_inlined
def _move_on(state: State, index: int, target: int, lost: bool) -> None:
    """Let a customer out of its region, and out of the network, as far as `target` lies outside them."""
    control, customer, whole = state.control[0], state.customers[index], len(state.places) - 1
    number = customer.region
    if number != NONE and (target == NONE or state.places[target].region != number):
        region = state.places[number]
        _observe_loss(state, number, customer.kind, lost)
        if not lost:
            _observe_stay(state, number, customer.kind, customer.region_wait, customer.in_region)
        customer.region = NONE
        _count(state, region, -1)
        if region.present >= region.servers:
            admitted = _dequeue(state, state.queues[number, 0])
            successor = state.customers[admitted]
            successor.region_wait = successor.in_region = control.now - successor.since
            successor.elapsed += successor.region_wait
            _enqueue(state, state.queues[whole, 0], admitted)
    if target != NONE:
        customer.station = target
        return
    _observe_loss(state, whole, customer.kind, lost)
    if not lost:
        _observe_response(state, customer)
    _count(state, state.places[whole], -1)
    customer.next, control.free_customer = control.free_customer, index


@_inlined
def _share(station: Row, now: float, present: int) -> None:
    """Add what sharing among `present` has cost each of them since the last change."""
    if present > station.servers:
        station.lag += (now - station.lag_at) * (1 - station.servers / present)
    station.lag_at = now


@_inlined
def _serve(state: State, number: int, position: int, index: int, ends: float) -> None:
    """Fill the hole at `position` in a station's heap with a customer, and set the station's timer."""
    station, now = state.places[number], state.control[0].now
    heap, base, size = state.serving, station.heap, station.busy
    while position > 0 and heap[base + ((position - 1) >> 1)].ends > ends:
        parent = heap[base + ((position - 1) >> 1)]
        heap[base + position].customer, heap[base + position].ends = parent.customer, parent.ends
        position = (position - 1) >> 1
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += heap[base + min(child + 1, size - 1)].ends < heap[base + child].ends
        earlier = heap[base + child]
        if earlier.ends >= ends:
            break
        heap[base + position].customer, heap[base + position].ends = earlier.customer, earlier.ends
        position = child
    heap[base + position].customer, heap[base + position].ends = index, ends
    if size == station.heap_room:
        state.control[0].interrupted |= NEEDS_ROOM
    due = heap[base].ends if size else inf
    if station.shares:
        due = now + (due - (now - station.lag)) * max(size / station.servers, 1.0)
    _set_timer(state, number, due)


@_inlined
def _set_timer(state: State, owner: int, due: float) -> None:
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


@_inlined
def _enqueue(state: State, queue: Row, index: int) -> None:
    state.customers[index].next = NONE
    if queue.first == NONE:
        queue.first = index
    else:
        state.customers[queue.last].next = index
    queue.last = index


@_inlined
def _push(state: State, queue: Row, index: int) -> None:
    """Put a customer at the front of a queue."""
    state.customers[index].next = queue.first
    if queue.first == NONE:
        queue.last = index
    queue.first = index


@_inlined
def _dequeue(state: State, queue: Row) -> int:
    index: int = queue.first
    queue.first = state.customers[index].next
    return index


@_inlined
def _draw(state: State, number: int) -> float:
    supply = state.supplies[number]
    variate: float = state.variates[number, supply.used]
    supply.used += 1
    if supply.used == state.variates.shape[1]:
        state.control[0].interrupted |= NEEDS_VARIATES
    _emit(state, supply.output, variate, 0.0)
    if supply.work != NONE:
        state.outputs[supply.work].total += variate
    return variate


@_inlined
def _emit(state: State, output: int, value: float, ago: float) -> None:
    """The value's time is `ago` before now."""
    if output != NONE:
        record = state.outputs[output]
        if state.times.shape[1]:
            state.times[output, record.count] = state.control[0].origin + (state.control[0].now - ago)
        state.values[output, record.count] = value
        record.count += 1
        if record.count >= state.control[0].block:
            state.control[0].interrupted |= BLOCK_IS_FULL


@_inlined
def _emit_level(state: State, output: int, value: float, duration: float, ended_ago: float) -> None:
    if output != NONE:
        state.weights[output, state.outputs[output].count] = duration
        _emit(state, output, value, duration + ended_ago)


@_inlined
def _count(state: State, place: Row, change: int) -> None:
    """Change the number at a place, and observe the levels that held until now."""
    if place.has_levels and state.control[0].now > place.changed_at:
        duration, busy = state.control[0].now - place.changed_at, min(place.present, place.servers)
        place.changed_at = state.control[0].now
        _emit_level(state, place.queue_length, float(place.present - busy), duration, 0.0)
        _emit_level(state, place.utilisation, busy / place.utilisation_unit, duration, 0.0)
        _emit_level(state, place.population, float(place.present), duration, 0.0)
    place.present += change


@_inlined
def _observe_loss(state: State, place: int, kind: int, lost: bool) -> None:
    if state.places[place].has_losses:
        everyone = state.probes.shape[1] - 1
        _emit(state, state.probes[place, everyone].loss, 1.0 * lost, 0.0)
        if kind != everyone:
            _emit(state, state.probes[place, kind].loss, 1.0 * lost, 0.0)


@_inlined
def _observe_stay(state: State, place: int, kind: int, wait: float, response: float) -> None:
    if not state.places[place].has_stays:
        return
    now, everyone = state.control[0].now, state.probes.shape[1] - 1
    while True:
        probe = state.probes[place, kind]
        # A stay has the time of its arrival.
        _emit(state, probe.wait, wait, response)
        _emit(state, probe.response, response, response)
        if probe.throughput != NONE:
            # Departures are reported one late, when it is known that no more share their instant.
            record = state.outputs[probe.throughput]
            if now > record.latest:
                _emit_throughput(state, probe.throughput, record.latest)
            record.departures += 1
            record.latest = now
        if kind == everyone:
            return
        kind = everyone


@_inlined
def _observe_response(state: State, customer: Row) -> None:
    _observe_stay(state, len(state.places) - 1, customer.kind, 0.0, customer.elapsed)
    for output in range(len(state.outputs) if state.control[0].has_works else 0):
        if state.outputs[output].is_work:
            _emit(state, output, state.outputs[output].total, 0.0)
            state.outputs[output].total = 0.0


@_inlined
def _emit_throughput(state: State, output: int, until: float) -> None:
    record = state.outputs[output]
    if until > record.since:
        lasted = until - record.since
        _emit_level(state, output, record.departures / lasted, lasted, state.control[0].now - until)
        record.departures, record.since = 0, until


@_inlined
def _mark(state: State) -> None:
    """Note a regeneration. Levels and rates are cut here, so that none straddles two cycles."""
    control = state.control[0]
    for place in range(len(state.places)):
        _count(state, state.places[place], 0)
    for output in range(len(state.outputs)):
        if state.outputs[output].is_rate:
            _emit_throughput(state, output, control.now)
        state.marks[output, control.marks] = state.outputs[output].count
    control.marks += 1
    if control.marks >= control.block:
        control.interrupted |= BLOCK_IS_FULL
