"""The tables in which the kernel keeps a running network."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrip.support.arrays import Floats, Ints

Table = NDArray[Any]
Row = Any
"""One record of a table. Writing to it writes to the table."""

NONE = 2**32 - 1
"""In place of an index. Integers are unsigned, which spares each look-up the test for a negative index."""

NEEDS_VARIATES, NEEDS_ROOM, BLOCK_IS_FULL = 1, 2, 4


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "u4") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


CONTROL = _record("steps_left interrupted free_customer marks block stations has_works", "now horizon origin")
"""`interrupted` is a sum of the reasons above. `horizon` is how far the clock had gone when last set back,
and `origin` how far in all."""

PLACE = _record(
    "servers capacity shares preempts stacks region present busy heap heap_room "
    "has_levels has_losses has_stays queue_length utilisation population",
    "changed_at utilisation_unit lag lag_at",
)
"""A station, a region, or (the last) the whole network. `heap` is where its customers in service begin in
`State.serving`; the levels' names hold their outputs. `lag` is the time that sharing has cost a customer who
was there all along."""

VISIT = _record("service routing first_route routes rank home marks")
"""One class at one station: its supplies of variates, its part of `State.routes`, and its queue's rank."""

PROBE = _record("wait response loss throughput")
"""The outputs for one class at one place. The last column is for all classes together."""

ROUTE = _record("station", "bound")
SOURCE = _record("station kind gaps marks")
SUPPLY = _record("used output work")
QUEUE = _record("first last")
SERVING = _record("customer", "ends")
"""In heaps. Under processor sharing `ends` is on the station's own clock, which is behind by its `lag`."""

TIMER = _record("owner", "due")
"""A tournament tree with a leaf for each station, then each source: node 1 holds the next event."""

OUTPUT = _record("count is_rate is_work departures", "since latest total")
"""A throughput has counted `departures` from the time `since`, the last of them at `latest`. A
station's work has come to `total` since the last response."""

CUSTOMER = _record(
    "next kind station region source",
    "service remaining wait arrived since lag elapsed region_wait in_region",
)
"""`next` links a queue or the free list, and `source` is set until a new customer has been placed."""


class State(NamedTuple):
    control: Table
    places: Table
    visits: Table
    probes: Table
    routes: Table
    sources: Table
    supplies: Table
    variates: Floats
    queues: Table
    """By place and rank. The whole network's holds the customers who are between two places."""
    serving: Table
    timers: Table
    customers: Table
    outputs: Table
    values: Floats
    weights: Floats
    times: Floats
    """Of the values, if they are asked for; otherwise it has no columns."""
    marks: Ints
