"""The tables in which the kernel keeps a running network."""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrip.support.arrays import Floats, Ints

Table = NDArray[Any]
Row = Any
"""One record of a table. Writing to it writes to the table."""

NONE = 2**32 - 1
"""In place of an index. Integers are unsigned, which spares each look-up the test for a negative index."""
UNLIMITED = 2**31

NEEDS_VARIATES, NEEDS_ROOM, BLOCK_IS_FULL, NOTHING_IS_DUE = 1, 2, 4, 8
BY_CHANCE, SHORTEST, IN_TURN, FORK = range(4)
"""A visit's rule for what comes next."""
ARRIVING, WAITING, IN_SERVICE, FINISHED, BLOCKED, UNBLOCKED, FORKING = range(7)
"""A customer's stage. Those who are FINISHED have yet to ask for a place at a station that blocks."""
COMPLETION, SERVER_EVENT, SHIFT, ARRIVAL, ABANDONMENT, CLOSING = range(6)
"""What a timer is for. Of timers that are due together, they come in this order."""
ENTERED, SPLIT_OFF, CAME, BEGAN, ENDED, GAVE_UP, LOST = range(7)
"""What a journal notes of a customer."""


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "u4") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


CONTROL = _record(
    "steps_left interrupted free_customer marks most_marks block stations has_works varies "
    "begun closed alarms alarm_timer overtime",
    "now set_back origin horizon past_days",
)
"""`interrupted` is a sum of the reasons above. `set_back` is how far the clock had gone when last set back,
and `origin` how far in all. `varies` says that the time of day matters."""

PLACE = _record(
    "servers capacity shares preempts stacks region present busy heap heap_room "
    "has_levels has_losses has_stays has_class_levels queue_length utilisation population "
    "buffer waiting blocked promised expected blocks joins takes_no_time has_abandonments "
    "first_server all_servers working up_times down_times first_count shifts "
    "availability blocked_share scheduled_utilisation",
    "changed_at utilisation_unit lag lag_at visits work waited shift shift_length",
)
"""A station, a region, or (the last) the whole network. `heap` is where its customers in service begin in
`State.serving`; the levels' names hold their outputs. `lag` is the time that sharing has cost a customer who
was there all along. `visits`, `work` and `waited` are totals.

`servers` are those on duty. `blocked` counts the servers that finished customers hold, `promised` the places
kept for those on their way, and `expected` all who are bound for it. `shift` counts from time 0."""

VISIT = _record(
    "service routing first_route routes rank home marks rule patience first_change changes changing"
)
"""One class at one station: its supplies of variates, its queue's rank, and its parts of `State.routes` for
the next station and the next class."""

PROBE = _record(
    "wait response loss throughput abandonment time_in_queue cycle_time wait_breach response_breach "
    "queue_length utilisation population",
    "wait_target response_target",
)
"""The outputs for one class at one place. The last column is for all classes together."""

HEADCOUNT = _record("present busy blocked", "lost gave_up")
"""One class at one place: how many are there, in a `DetailedState`, and how many have left unserved."""

ROUTE = _record("station turn", "bound")
SOURCE = _record("station kind gaps marks batches left begun first_rate rates slot", "every cycles expected")
"""`left` is of a batch. With `rates`, so many whole `cycles` have passed, and so many arrivals were
`expected` in this one up to the next arrival, which is in `slot`."""

SUPPLY = _record("used output work", "offset stride next_day")
"""`offset` variates came before those in stock. Each day begins at a multiple of `stride`."""

QUEUE = _record("first last")
SERVING = _record("customer", "ends")
"""In heaps. Under processor sharing `ends` is on the station's own clock, which is behind by its `lag`."""

SERVER = _record("station customer down")
TIMER = _record("owner", "due")
"""A tournament tree with a leaf for each station, then for each other owner: node 1 holds the next event."""

OWNER = _record("event subject")
OUTPUT = _record("count is_rate is_work is_held departures", "since latest total")
"""A throughput has counted `departures` from the time `since`, the last of them at `latest`. A
station's work has come to `total` since the last response. A class's level `is_held`: it has had the value
`total` from the time `since`."""

CUSTOMER = _record(
    "next kind station region source previous stage target promised server alarm parent parts",
    "service remaining wait arrived since lag elapsed region_wait in_region",
)
"""`next` links a queue or the free list, and `source` is set until a new customer has been placed. `alarm` is
its position in `State.alarms`. One who has forked waits for so many `parts`, whose `parent` it is."""

ENTRY = _record("event customer station kind parent", "time")
"""`customer` and `parent` are places in `State.customers`, which are used again."""
PEN = _record("written room", "until")


class State(NamedTuple):
    control: Table
    places: Table
    visits: Table
    probes: Table
    headcounts: Table
    routes: Table
    sources: Table
    supplies: Table
    variates: Floats
    queues: Table
    """By place and rank. The whole network's holds the customers who are between two places, and a station's
    last those who are blocked on their way to it."""
    serving: Table
    timers: Table
    customers: Table
    outputs: Table
    values: Floats
    weights: Floats
    times: Floats
    """Of the values, if they are asked for; otherwise it has no columns."""
    marks: Ints
    owners: Table
    """Of the timers. It and the tables below are empty for the plain loop."""
    schedules: Floats
    """Each station's counts of servers, and each source's running totals of expected arrivals."""
    servers: Table
    """Those that can break down."""
    alarms: Table
    """A heap of when those who wait will give up."""


class DetailedState(State):
    """Of a run that wants a level by class, a cycle time or the breaches of a target."""


LoggedState = namedtuple("LoggedState", [*State._fields, "journal", "pen"])  # type: ignore[misc]
"""Of a replication that writes a log."""
