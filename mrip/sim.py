"""The first argument of every Python model."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mrip.randomness.seeds import Seeds

if TYPE_CHECKING:
    from mrip.models.adapter_link import AdapterLink
    from mrip.models.output.observation_buffer import ObservationBuffer


class _Observe(Protocol):
    def __call__(self, name: str, value: Any, now: Any = None) -> None: ...


class _Level(Protocol):
    def __call__(self, name: str, value: float, now: float) -> None: ...


class _Regenerate(Protocol):
    def __call__(self, now: float | None = None) -> None: ...


class Sim:
    """The first argument of your model. It gives random numbers, and takes the model's output."""

    observe: _Observe
    """`observe(name, value, now=None)` records an observation, such as a wait, or an array of them.

    `now` is the simulated time, which a warm-up time, a period and a measure with `every` need.
    """
    level: _Level
    """`level(name, value, now)` says that an output such as a queue's length has this value from `now` on.

    Call it at the start and at every change. Its statistics are weighted by time.
    """
    regenerate: _Regenerate
    """`regenerate(now=None)` marks a point where the model starts afresh, for the regenerative method.

    With `now`, every level is cut at that time.
    """
    _link: "AdapterLink"

    def __init__(self, seeds: Seeds, buffer: "ObservationBuffer") -> None:
        # Bound directly: a second call on this path would show in the model's speed.
        self.observe, self.level, self.regenerate = buffer.observe, buffer.level, buffer.regenerate
        self._begin(seeds)

    @cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator, which mrip has seeded for this stream or replication."""
        self._drawn_on = True
        return self._seeds.generator()

    @property
    def seed(self) -> int:
        """A 32-bit seed for other libraries."""
        self._drawn_on = True
        return self._seeds.integer()

    def substream(self, name: str) -> np.random.Generator:
        """A generator for one source of randomness, such as "arrivals", which keeps designs comparable."""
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
