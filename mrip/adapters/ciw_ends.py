"""Tells when a Ciw network would never end, so that the run fails with the reason and does not hang."""

from math import inf
from typing import Any

MOST_ARRIVALS = 200_000
IDLE_EVENTS, IDLE_EVENTS_A_CUSTOMER = 50_000, 100

_GIVE_A_HORIZON = (
    "Each replication must end, since the run is terminating (a measure's `within` or `every` makes it so). "
    "Say when arrivals stop, as in mrip.adapters.ciw.model(network, horizon=480)"
)
ENDLESS_ARRIVALS = f"the network's arrivals never stop. {_GIVE_A_HORIZON}"
MANY_ARRIVALS = (
    f"the network's arrivals have not stopped after {MOST_ARRIVALS:,} customers. {_GIVE_A_HORIZON}"
)


def has_endless_arrivals(simulation: Any) -> bool:
    """Whether that is certain. Ciw's own distributions end a stream only by giving an infinite time."""
    classes = simulation.network.customer_classes.values()
    gaps = [own for kind in classes for own in kind.arrival_distributions if own is not None]
    return _is_ciws(simulation.nodes[0]) and not all(map(_may_be_infinite, gaps))


def never_empties(simulation: Any) -> str:
    nodes = [node for node in simulation.transitive_nodes if node.number_of_individuals]
    where = ", ".join(f"{node.number_of_individuals:,} at node {node.id_number}" for node in nodes[:5])
    return (
        f"arrivals have stopped, but customers no longer leave the network ({where}). Look for nodes that "
        "block each other, routing without a way out, or a schedule without servers"
    )


def _is_ciws(thing: Any) -> bool:
    return type(thing).__module__.startswith("ciw.")


def _may_be_infinite(part: Any) -> bool:
    if isinstance(part, list | tuple):
        return any(map(_may_be_infinite, part))
    if hasattr(part, "sample"):
        return not _is_ciws(part) or any(map(_may_be_infinite, vars(part).values()))
    return isinstance(part, float) and part == inf
