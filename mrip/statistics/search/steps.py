"""The steps of a search: how its budget is spread, what each generation teaches, and the finalists."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import log

import numpy as np

from mrip.statistics.search import ladders, rare
from mrip.statistics.search.cloud import Sampler
from mrip.statistics.search.landscape import Cost, Landscape, ranking
from mrip.statistics.search.records import Cloud, Generation
from mrip.support.arrays import Floats
from mrip.support.space import Space, distinct

MOST_DESIGNS, FEWEST_DESIGNS, MOST_GENERATIONS = 64, 6, 60
GROWTH = 8
"""The last generation's sample over the first's."""
GENERATIONS_KEPT = 24
CLEAR = log(7)
"""A cloud shrinks only while its designs differ by more than the noise, or it would learn nothing more."""
SHRINKING, WIDENING = 0.9, 1.1
WIDE_ENOUGH, AFTER_A_JUMP = 0.15, 1.5
"""Under a rare event a cloud shrinks no further than this, and one that is narrower widens at each event."""
MARGINS = 1, 2, 4, 8, 16, 64
"""In tolerances. A design exactly on a limit could never be shown to meet it."""
BEYOND, MORE_FOR_ONE = (4,), (8, 6, 4, 2.5, 1, -3, -6)
"""Likewise, on the other side: the surfaces may have put the limit too near.

Of one variable the limit is the whole answer, and few replications have placed it, so it gets more rungs.
"""
MOST_NEIGHBOURS = 100


def designs_at_once(space: Space, samples: float) -> int:
    """`samples` is the budget over the least that a design can be given."""
    return int(max(min(12 + 3 * len(space.names), MOST_DESIGNS, samples / 12), FEWEST_DESIGNS))


def next_length(space: Space, budget: int, used: int, least: int, designs: int) -> int:
    """Of each of these designs. It grows geometrically, and the last generation takes what is left."""
    generations = min(12 + 2 * len(space.names), MOST_GENERATIONS)
    rate = GROWTH ** (1 / generations) - 1
    length = max(round(rate * (used + budget / (GROWTH - 1)) / designs), least)
    left = (budget - used) // designs
    return length if left >= 1.5 * length and left - length >= least else left


def first_designs(space: Space, count: int, rng: np.random.Generator) -> Floats:
    """The design that the user has, and a Latin hypercube."""
    strata = rng.permuted(np.tile(np.arange(count)[:, None], len(space.names)), axis=0)
    shares = (strata + rng.random(strata.shape)) / count
    counts = np.array([np.inf if own.is_real else own.count for own in space.variables])
    shares = 0.5 + (shares - 0.5) / (1 - 1 / counts.clip(2))  # so that the ends get their share
    points = space.nearest(np.vstack([space.given, space.from_unit(shares)]))
    return Sampler(space).drawn(points, count, rng)


def next_designs(space: Space, cloud: Cloud, count: int, rng: np.random.Generator, also: Floats) -> Floats:
    """The leader first. Until there is one, anywhere."""
    if cloud.leader is None:
        return distinct(np.vstack([first_designs(space, count // 2, rng), rng.permutation(space.probes)]))[
            :count
        ]
    return Sampler(space, cloud).drawn(np.vstack([cloud.leader, also]), count, rng)


def learnt(
    space: Space, cloud: Cloud, generations: Sequence[Generation], cost: Cost | None, rng: np.random.Generator
) -> Cloud:
    """The cloud after the last of these generations."""
    sampler, trials = Sampler(space, cloud), generations[-1].trials
    if not any(trial.values for trial in trials):
        return cloud
    landscape, size = Landscape(sampler, generations, cost), sampler.size
    jumps = rare.jumps(sampler, generations)
    clarity = landscape.clarity
    if clarity is not None and cloud.clarity is not None:
        clarity = (clarity + cloud.clarity) / 2
    ranked = landscape.points[np.argsort(landscape.merit(landscape.denoised()), kind="stable")]
    leader = landscape.best(ranked[:1], rng)[:1]
    is_inside = sampler.remoteness(leader)[0] < 1
    # The surfaces are followed only while the design that they last gave did well.
    is_borne_out = cloud.leader in ranked[: len(trials) // 2].tolist() or len(landscape.labels) > 1
    sampler.follow(ranked, len(trials))
    if is_borne_out:
        sampler.centre = (sampler.centre + sampler.shares(leader)[0]) / 2
    if (has_jumped := cloud.has_jumped or any(jumps)) and size < WIDE_ENOUGH:
        sampler.scale(size / sampler.size * (AFTER_A_JUMP if any(jumps[-1:]) else 1))
    elif clarity is not None and clarity < CLEAR:
        sampler.scale(size / sampler.size * (WIDENING if clarity < CLEAR / 2 else 1))
    elif is_inside:
        sampler.scale(SHRINKING)
    return ladders.watched(space, replace(sampler.saved(clarity, leader[0]), has_jumped=has_jumped))


def finalists(
    space: Space,
    cloud: Cloud,
    generations: Sequence[Generation],
    cost: Cost | None,
    tolerances: Mapping[str, float],
    rng: np.random.Generator,
) -> Floats:
    """The leader first; then safer designs, the best by other accounts, and the leader's neighbours."""
    sampler = Sampler(space, cloud)
    landscape, leader, space = Landscape(sampler, generations, cost), np.array([cloud.leader]), sampler.space
    best = [landscape.best(leader, rng)]
    for margin in MARGINS if tolerances else ():
        best.append(landscape.best(best[-1][:1], rng, {k: margin * own for k, own in tolerances.items()}))
    if tolerances and space.has_reals:
        beyond = MORE_FOR_ONE if len(space.names) == 1 else BEYOND
        best = [
            *best[1:],
            *(landscape.best(leader, rng, {k: -by * own for k, own in tolerances.items()}) for by in beyond),
        ]
    leader, found = best[0][:1], [own[:1] for own in best]
    if tolerances:  # should the surfaces mislead, the safest that was tried
        found.append(landscape.points[[landscape.values[:, 1:].max(axis=1).argmin()]])
    if not (tolerances and space.has_reals):
        found += [landscape.points[ranking(landscape.values)[:1]], space.nearest(sampler.middle)]
    if not space.has_reals:
        found.append(best[0][:3])
    if not cost and (cloud.has_jumped or rare.is_silent(generations)):
        found.append(rare.far_designs(sampler, leader[0]))
    steps, exchanges = space.neighbours(leader[0]), space.neighbours(leader[0], exchanges=True)
    # Where conditions forbid single steps, exchanges are the neighbours.
    room = max(2 * len(space.names) - len(steps), 0)
    for near, most in ((steps, MOST_NEIGHBOURS), (exchanges, room)):
        found.append(near[landscape.order(near)[:most]] if len(near) else near)
    return distinct(np.vstack(found))
