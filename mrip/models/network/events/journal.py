"""Notes what happens to each customer, in a replication that writes a log."""

from typing import Any

from mrip.models.network.events.detail import when_logged
from mrip.models.network.running.state import BLOCK_IS_FULL


@when_logged
def note(state: Any, event: int, index: int) -> None:
    control, pen, customer = state.control[0], state.pen[0], state.customers[index]
    entry = state.journal[pen.written]
    entry.event, entry.customer, entry.parent = event, index, customer.parent
    entry.station, entry.kind, entry.time = customer.station, customer.kind, control.origin + control.now
    pen.written += 1
    if pen.written >= pen.room or entry.time >= pen.until:
        control.interrupted |= BLOCK_IS_FULL
