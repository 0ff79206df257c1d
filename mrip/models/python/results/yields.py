"""What a generator yields, as observations."""

from array import array
from collections.abc import Iterator
from typing import Any

from mrip.models.output.observation_buffer import ObservationBuffer
from mrip.models.output.records import USUAL_NUMBERS
from mrip.models.python.results.returns import BARE_OUTPUT


def observe_yields(items: Iterator[Any], buffer: ObservationBuffer) -> Any:
    """Returns what the generator does."""
    values: array[float] | None = None
    while True:
        try:
            item = next(items)
        except StopIteration as end:
            return end.value
        # A call for each float, even to `isfinite`, would show in the speed of a simple model.
        if type(item) is float and item - item == 0.0 and values is not None:
            values.append(item)
            if len(values) >= buffer.limit:
                buffer.on_full()
        elif type(item) is dict:
            buffer.observe_all(item)
        elif type(item) in USUAL_NUMBERS:
            buffer.observe(BARE_OUTPUT, item)
            values = buffer.appendable(BARE_OUTPUT) if values is None else values
        else:
            buffer.observe_item(BARE_OUTPUT, item)
