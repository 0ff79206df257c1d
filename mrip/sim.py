"""The first argument of every Python model."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mrip.randomness.seeds import Seeds

if TYPE_CHECKING:
    from mrip.models.adapter_link import AdapterLink
    from mrip.models.output.observation_buffer import ObservationBuffer


class Sim:
    """A model's random numbers, and the place where it hands in its output."""

    observe: Callable[..., None]
    """`observe(name, value, now=None)`: an observation of an output, or an array of them, and their time."""
    level: Callable[[str, float, float], None]
    """`level(name, value, now)`: a time-weighted output has this value from `now` on."""
    regenerate: Callable[..., None]
    """`regenerate(now=None)`: the model starts afresh here. With `now`, levels are cut at that time."""
    _link: "AdapterLink"

    def __init__(self, seeds: Seeds, buffer: "ObservationBuffer") -> None:
        # Bound directly: a second call on this path would show in the model's speed.
        self.observe, self.level, self.regenerate = buffer.observe, buffer.level, buffer.regenerate
        self._begin(seeds)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The generator of this stream, or in a terminating model of this replication."""
        self._drawn_on = True
        return self._seeds.generator()

    @property
    def seed(self) -> int:
        """A 32-bit seed for other libraries."""
        self._drawn_on = True
        return self._seeds.integer()

    def substream(self, name: str) -> np.random.Generator:
        """A generator for one source of randomness, which then stays in step across scenarios."""
        if name not in self._substreams:
            self._substreams[name], self._drawn_on = self._seeds.substream(str(name)).generator(), True
        return self._substreams[name]

    def _generators(self) -> list[np.random.Generator]:
        return [*filter(None, [vars(self).get("rng")]), *self._substreams.values()]

    def _begin(self, seeds: Seeds) -> None:
        self._seeds = seeds
        vars(self).pop("rng", None)
        self._substreams: dict[str, np.random.Generator] = {}
        self._drawn_on = False
