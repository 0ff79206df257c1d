"""Whether a search's objective hangs on an event that most of its generations don't see.

The designs of a generation share their random numbers, so a search of 1,000 replications may see only 60
different days. Between rare events the designs then seem to differ without any noise.
"""

from collections.abc import Sequence

import numpy as np

from mrip.statistics.search.cloud import Sampler
from mrip.statistics.search.records import Generation
from mrip.support.arrays import Floats

JUMP = 30
"""A generation's noise over that of the usual one. Ordinary noise seldom gets there."""
NEAR = 4  # in remoteness: designs further out may be noisier for other reasons
FEWEST_GENERATIONS = 5  # among fewer, the median is too often tiny by chance
FAR = 0.05, 0.1, 0.2, 0.4  # of a range
MOST_FAR = 24


def is_silent(generations: Sequence[Generation]) -> bool:
    """No figure has shown any noise at all."""
    trials = [trial for own in generations for trial in own.trials if trial.values]
    sizes = [(abs(error), abs((t.values or {})[k])) for t in trials for k, error in t.errors.items()]
    return bool(sizes) and all(error <= 1e-12 * value for error, value in sizes)


def jumps(sampler: Sampler, generations: Sequence[Generation]) -> list[bool]:
    """For each generation with designs near the cloud: whether its objective had such an event."""
    noises = []
    for own in generations:
        if trials := [trial for trial in own.trials if trial.values]:
            near = sampler.remoteness(np.array([trial.point for trial in trials])) < NEAR
            errors = np.array([abs(trial.errors.get("", 0.0)) for trial in trials])
            rounding = 1e-12 * np.abs([(trial.values or {})[""] for trial in trials])
            if near.any():
                noises.append(float((errors * (errors > rounding))[near].max()) * own.length**0.5)
    if len(noises) < FEWEST_GENERATIONS:
        return []
    usual = float(np.median(noises))
    return [own > JUMP * usual for own in noises]


def far_designs(sampler: Sampler, leader: Floats) -> Floats:
    """Up and down in each variable, for a final choice whose longer runs do see the event."""
    space, count = sampler.space, len(sampler.ordered)
    # A leader that is small beside its range has a scale of its own.
    sizes = 10 * np.maximum(np.abs(leader - space.origin), sampler.spreads)
    widths, most = np.minimum(space.high - space.low, sizes), max(MOST_FAR // (2 * count or 1), 1)
    moves = [
        side * share * widths * (np.arange(len(leader)) == i)
        for i in sampler.ordered
        for share in (FAR if most >= len(FAR) else FAR[1:][:most])
        for side in (-1, 1)
    ]
    return space.nearest(leader + np.reshape(moves, (-1, len(leader)))) if moves else leader[None]
