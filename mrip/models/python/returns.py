"""What a replication returns, as one number for each output."""

import reprlib
from collections.abc import Mapping
from typing import Any

from mrip.errors import ModelError
from mrip.models.observation_buffer import is_number
from mrip.models.records import USUAL_NUMBERS, fields_of, flattened, is_label, is_missing

BARE_OUTPUT = "value"


def is_plainly_output(returned: Any) -> bool:
    """Anything else that comes back from a model that observes may be, say, its environment."""
    return isinstance(returned, Mapping) or is_number(returned)


def outputs_in(returned: Any, wanted: frozenset[str] | None, observes: bool) -> Mapping[str, Any]:
    """Numbers, labels and missing values by name. Raises ModelError."""
    if type(returned) in USUAL_NUMBERS:
        return {BARE_OUTPUT: returned}
    if type(returned) is dict and USUAL_NUMBERS.issuperset(map(type, returned.values())):
        return returned
    by_the_way = observes and not is_plainly_output(returned)
    try:
        record = fields_of(returned, returned=True)
        found = {BARE_OUTPUT: returned} if record is None else flattened(record, returned=True)
    except ValueError as error:
        raise ModelError(str(error)) from None
    if record is None and by_the_way:
        return {}
    outputs = {}
    for name, value in found.items():
        if is_number(value) or is_missing(value) or (record is not None and is_label(value)):
            outputs[name] = value
        elif record is None or (not by_the_way if wanted is None else name in wanted):
            why = "a replication returns one number an output, as in {'cost': 1.5}"
            raise ModelError(f"output {name!r} is {reprlib.repr(value)}; {why}", str(name))
    return outputs
