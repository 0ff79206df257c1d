"""What an adapter may ask of its stream, beyond what any model can do with `sim`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from mrip.errors import ModelError
from mrip.models.noticing.unserved import Fates


@dataclass(frozen=True)
class AdapterLink:
    is_terminating: Callable[[], bool]
    become_terminating: Callable[[], None]
    """Make each call of the model one replication, though it returns nothing."""
    fail: Callable[[ModelError], NoReturn]
    fates: dict[str, Fates]
    """By output, over all the stream's replications. The adapter keeps them up."""
