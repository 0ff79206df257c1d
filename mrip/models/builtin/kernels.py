"""The compiled loops of the small built-in models."""

import numpy as np

from mrip.models.builtin.exponentials import loaded, next_exponential, store
from mrip.support.arrays import Bits, Floats, Ints
from mrip.support.compiling import kernel


@kernel()
def lindley(
    waits: Floats, wait: float, services: Floats, gaps: Floats, service_scale: float, gap_scale: float
) -> float:
    """Fill `waits` for a single-server queue from `wait` on, and give the wait of the customer after them.

    `gaps[i]` is the time from customer i's arrival to the next.
    """
    for i in range(len(services)):
        waits[i] = wait
        wait = max(wait + (services[i] * service_scale - gaps[i] * gap_scale), 0.0)
    return wait


@kernel()
def lindley_as_drawn(
    waits: Floats, wait: float, services: Bits, gaps: Bits, service_scale: float, gap_scale: float
) -> float:
    """`lindley` on exponential draws from two generators. Drawing hides the recursion's own delay."""
    service_state, gap_state = loaded(services), loaded(gaps)
    for i in range(len(waits)):
        waits[i] = wait
        service, service_state = next_exponential(service_state)
        gap, gap_state = next_exponential(gap_state)
        wait = max(wait + (service * service_scale - gap * gap_scale), 0.0)
    store(services, service_state)
    store(gaps, gap_state)
    return wait


def occupancy(present: Floats, responses: Floats, gaps: Floats) -> tuple[Floats, Floats, Ints, Floats]:
    """The number in a FIFO system between events, while the given customers arrive.

    `present` holds the times, from the first arrival, at which those already there will leave. Returns the
    numbers, how long each lasted, where each customer's arrival falls among them, and the new `present`.
    """
    departures = np.concatenate((present, np.empty(len(gaps))))
    numbers = np.empty(len(departures) + len(gaps))
    durations = np.empty(len(numbers))
    arrivals = np.empty(len(gaps), np.int64)
    head, events, now = _occupy(numbers, durations, arrivals, departures, responses, gaps)
    return numbers[:events], durations[:events], arrivals, departures[head:] - now


@kernel()
def _occupy(
    numbers: Floats, durations: Floats, arrivals: Ints, departures: Floats, responses: Floats, gaps: Floats
) -> tuple[int, int, float]:
    head, tail, events, now = 0, len(departures) - len(gaps), 0, 0.0
    for i in range(len(gaps)):
        departures[tail] = now + responses[i]
        tail += 1
        arrivals[i] = events
        next_arrival = now + gaps[i]
        while True:
            leaves = head < tail and departures[head] <= next_arrival
            until = max(departures[head], now) if leaves else next_arrival
            numbers[events], durations[events] = tail - head, until - now
            events += 1
            now = until
            if not leaves:
                break
            head += 1
    return head, events, now


@kernel()
def autoregress(last: float, phi: float, shocks: Floats) -> None:
    """x' = phi·x + shock from `last` on, written over `shocks`."""
    for i in range(len(shocks)):
        last = phi * last + shocks[i]
        shocks[i] = last
