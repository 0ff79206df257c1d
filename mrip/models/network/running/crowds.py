"""Says where the customers are, once a network holds more than it may."""

import numpy as np

from mrip.errors import CrowdError
from mrip.models.network.described.description import Description
from mrip.models.network.described.parts import MAX_CUSTOMERS
from mrip.models.network.running.state import NONE, State


def overcrowded(network: Description, state: State) -> CrowdError:
    names, places = [*network.stations, *(network.regions or ())], state.places[:-1]
    # A region's own crowd is those outside it.
    is_region = np.arange(len(places)) >= len(network.stations)
    crowds = places["present"].astype(np.int64) - np.where(is_region, places["servers"], 0)
    worst, moving = int(crowds.argmax()), _in_transit(state)
    parts = np.count_nonzero(state.customers["parent"] != NONE) if network.is_extended else 0
    held = f"the network holds over {network.max_customers:,} customers{' and their parts' if parts else ''}"
    if crowds[worst] >= moving:
        where = "before region" if is_region[worst] else "at station"
        cause = (
            f"{crowds[worst]:,} of them {where} {names[worst]!r}. If that is overloaded there is no steady "
            "state: give it more capacity or less traffic"
        )
    elif parts > moving / 2:
        cause = (
            f"and {moving:,} parts have come from forks in one instant. Each `fork` multiplies the parts "
            "that reach it: use fewer forks within forks, or smaller batches before them"
        )
    else:
        cause = f"{moving:,} of whom arrive in one instant. Check the size of each arrival stream's `batch`"
    return CrowdError(
        f"{held}, {cause}. If such a crowd is meant, raise max_customers (up to {MAX_CUSTOMERS:,})"
    )


def _in_transit(state: State) -> int:
    following, index, count = state.customers["next"], state.queues[-1, 0]["first"], 0
    while index != NONE:
        index, count = following[index], count + 1
    return count
