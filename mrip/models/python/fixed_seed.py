"""The way for a model to say that some of its random numbers are meant to be the same every time."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from mrip.models.python.seeding.generators import GlobalState, seed_ciw
from mrip.models.python.seeding.makers import listening


class _FixedSeedSequence(np.random.SeedSequence):
    """Marks a generator, its copies and what it spawns."""


@contextmanager
def fixed_seed(seed: int) -> Iterator[np.random.Generator]:
    """For what every replication is meant to share, such as a layout: `with mrip.fixed_seed(7) as rng:`.

    `rng` is `numpy.random.default_rng(seed)`. Within the block `random` and `numpy.random` have that seed
    too, and afterwards they go on as before. mrip does not object to a generator that is seeded there.
    """
    before, nested = GlobalState.now(), listening.on_purpose
    listening.on_purpose = True
    try:
        random.seed(seed)
        np.random.seed(seed)
        seed_ciw(seed)
        yield np.random.default_rng(_FixedSeedSequence(seed))
    finally:
        listening.on_purpose = nested
        replace(before, salabim=GlobalState.now().salabim).restore()


def is_marked(generator: Any) -> bool:
    bits = getattr(generator, "bit_generator", generator)
    return isinstance(getattr(bits, "seed_seq", None), _FixedSeedSequence)
