"""Finds stations that block each other for ever. A deadlock lasts, so it is enough to look now and then."""

import numpy as np

from mrip.errors import ModelError
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import reach
from mrip.models.network.running.state import NONE, State


def refuse_a_deadlock(network: Description, state: State) -> None:
    names, places = list(network.stations), state.places
    if np.count_nonzero(places["blocked"]) < 2:
        return
    waits_for: dict[int, set[int]] = {}
    for target in range(len(names)):
        index = state.queues[target, -1]["first"]
        while index != NONE:
            waits_for.setdefault(int(state.customers[index]["station"]), set()).add(target)
            index = state.customers[index]["next"]
    # One who gives up makes room.
    impatient = state.customers["station"][state.alarms["customer"][: state.control[0]["alarms"]]]
    stuck = {
        number
        for number in waits_for
        if (place := places[number])["blocked"] >= place["all_servers"]
        and place["present"] >= int(place["all_servers"]) + int(place["buffer"])
        and number not in impatient
    }
    while free := {number for number in stuck if not waits_for[number] <= stuck}:
        stuck -= free
    cycle = [repr(names[n]) for n in sorted(stuck) if n in reach(waits_for[n], waits_for.__getitem__)]
    if cycle:
        raise ModelError(
            f"deadlock among stations {', '.join(cycle[:-1])} and {cycle[-1]}: each is full, and all its "
            "servers hold customers who wait for a place at another of them. Let one of them `lose` when "
            "full, take away its `buffer`, or put them in a region that holds fewer than they do"
        )
