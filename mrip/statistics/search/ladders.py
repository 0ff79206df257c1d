"""How a search finds the order of magnitude of a variable whose range is far too wide.

A cloud shrinks by about a third in a generation, so it would never get from a million to a hundred. The best
value of such a variable looks like its origin: 0, or the end of the range that is nearest to 0. So when the
leader stays there, one generation tries ladders instead: that variable alone, ever nearer to its origin.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mrip.statistics.search import rare
from mrip.statistics.search.cloud import Sampler
from mrip.statistics.search.landscape import ranking
from mrip.statistics.search.records import Cloud, Generation, Trial
from mrip.support.arrays import Floats
from mrip.support.space import Space, distinct

NEAR_AN_END, NEAR_ZERO = 0.03, 0.002
"""Of the range. Within a range, values near 0 are ordinary, so the leader must be nearer."""
FEWEST_VALUES = 1000  # of a variable; the cloud gets through fewer by itself
PATIENCE = 3  # generations
RUNGS = 3.0 ** np.arange(-18, 2)
"""In standard deviations of the cloud."""
MOST_DESIGNS = 200
CLEARLY = 3  # standard errors
OTHERS_WIDEN = 2
"""While one variable swamped the others, the cloud shrank in those without having learnt anything."""


@dataclass(frozen=True)
class Ladder:
    variables: list[int]
    points: Floats
    """From the origin outwards."""


def unresolved(space: Space, cloud: Cloud, point: Floats) -> list[int]:
    """The variables in which the point is so near its origin that the cloud can't tell them apart."""
    spreads, distances = Sampler(space, cloud).spreads, np.abs(point - space.origin)
    is_an_end = (space.origin == space.low) | (space.origin == space.high)
    near = np.where(is_an_end, NEAR_AN_END, NEAR_ZERO) * (space.high - space.low)
    return [
        i
        for i, own in enumerate(space.variables)
        if not own.choices and own.count >= FEWEST_VALUES and distances[i] < min(near[i], spreads[i])
        if own.is_real or spreads[i] > 3 * own.step
    ]


def left_unresolved(
    space: Space, cloud: Cloud, generations: Sequence[Generation], point: Floats, worth: float
) -> list[int]:
    """At the end: but for those that do lie at their origin, or if the cloud's designs are all as good."""
    objectives = [trial.values[""] for trial in generations[-1].trials if trial.values]
    if len(objectives) > 1 and np.quantile(objectives, 0.75) - min(objectives) <= worth:
        return []
    is_shown = not (cloud.has_jumped or rare.is_silent(generations))
    lasting = [i for i in unresolved(space, cloud, point) if cloud.unresolved_for.get(i, 0) > 1]
    is_plain_end = (point == space.origin) & (Sampler(space, cloud).spreads < np.abs(point))
    return [i for i in lasting if not (is_plain_end[i] or (is_shown and cloud.at_the_origin.get(i)))]


def watched(space: Space, cloud: Cloud) -> Cloud:
    """After an ordinary generation."""
    found = unresolved(space, cloud, np.array(cloud.leader)) if cloud.leader else []
    return replace(cloud, unresolved_for={i: cloud.unresolved_for.get(i, 0) + 1 for i in found})


def due(space: Space, cloud: Cloud, most: int) -> list[Ladder]:
    """Of up to so many designs in all. The last ones move all their variables together."""
    lasting = {i: count for i, count in cloud.unresolved_for.items() if i not in cloud.at_the_origin}
    if max(lasting.values(), default=0) < PATIENCE:
        return []
    chosen = sorted(lasting, key=lambda i: -lasting[i])
    together = _ladders(space, cloud, chosen) if len(chosen) > 1 else []
    alone: list[Ladder] = []
    for i in chosen:
        more = [*alone, *_ladders(space, cloud, [i])]
        if len(designs_of(cloud, [*more, *together])) > min(most, MOST_DESIGNS):
            break
        alone = more
    return [*alone, *together] if alone else []


def designs_of(cloud: Cloud, ladders: list[Ladder]) -> Floats:
    return distinct(np.vstack([np.array([cloud.leader]), *(own.points for own in ladders)]))


def climbed(space: Space, cloud: Cloud, ladders: list[Ladder], trial_at: Callable[[Floats], Trial]) -> Cloud:
    """The cloud at the scale that the ladders have shown, if any rung is clearly better than its origin."""
    labels = list(dict.fromkeys(k for own in ladders for p in own.points for k in trial_at(p).values or ()))
    seen = [_Seen(own, [trial_at(point) for point in own.points], labels or [""]) for own in ladders]
    alone = [own for own in seen if len(own.ladder.variables) == 1]
    gaining = [own for own in alone if own.gains] or [own for own in seen if own.gains]
    tried = {own.ladder.variables[0] for own in alone}
    if not gaining:
        doubted = {own.ladder.variables[0] for own in alone if own.best}
        return replace(cloud, at_the_origin=cloud.at_the_origin | {i: i not in doubted for i in tried})
    sampler, leader, spreads = Sampler(space, cloud), np.array(cloud.leader), {}
    for own in sorted(gaining, key=lambda own: tuple(own.merit), reverse=True):
        for i in own.ladder.variables:
            leader[i] = own.ladder.points[own.best, i]
            spreads[i] = abs(leader[i] - space.origin[i])
    # The others get the spread at which they matter as much.
    matters = np.max([own.next_step for own in gaining], axis=0)
    for i in tried - spreads.keys():
        leader[i] = space.origin[i]
        reached = [own.within(matters)[i] for own in alone if own.ladder.variables == [i]]
        spreads[i] = min(sampler.spreads[i], *(abs(x - leader[i]) for x in reached))
    sampler.start_again(leader, spreads, OTHERS_WIDEN)
    return sampler.saved(None, sampler.space.nearest(leader[None])[0])


def _ladders(space: Space, cloud: Cloud, variables: list[int]) -> list[Ladder]:
    """One on each side of the origin that the ranges have."""
    spreads, ladders = Sampler(space, cloud).spreads, []
    moved = np.isin(np.arange(len(space.names)), variables)
    fine = space.resolving(np.where(moved, spreads * RUNGS[0], spreads))
    outwards = np.where(space.origin == space.high, -1, 1)
    is_inside = (space.low < space.origin) & (space.origin < space.high)
    for sides in [outwards, *[np.where(is_inside, -1, outwards)] * bool((is_inside & moved).any())]:
        distances = [[float(f"{x:.2g}") for x in rung * spreads] for rung in (0, *RUNGS)]
        points = np.where(moved, space.origin + sides * np.array(distances), np.array(cloud.leader))
        ladders.append(Ladder(variables, distinct(fine.nearest(points))))
    return ladders


class _Seen:
    """What one ladder's designs gave. Column 0 is the objective, and the others are the limits."""

    def __init__(self, ladder: Ladder, trials: list[Trial], labels: list[str]) -> None:
        self.ladder = ladder
        self._values = np.array([[(t.values or {}).get(k, 0.0) for k in labels] for t in trials])
        self._errors = np.array([[t.errors.get(k, 0.0) for k in labels] for t in trials])
        self._failed = np.array([not t.values for t in trials])
        self.best = int(ranking(np.column_stack([self._values, 1e300 * self._failed]))[0])

    @property
    def merit(self) -> tuple[float, float]:
        return float(self._values[self.best, 1:].clip(0).sum()), float(self._values[self.best, 0])

    @property
    def gains(self) -> bool:
        """Whether its best rung is clearly better than the origin."""
        if not self.best or self._failed[0]:
            return bool(self.best)
        errors = self._errors[1 : self.best + 1] - self._errors[0]
        origin, best = self._values[[0, self.best]]
        is_clear = origin - best > CLEARLY * np.sqrt((errors**2).mean(axis=0)) + 1e-12 * np.abs(origin)
        return bool(is_clear[0] or (is_clear & (origin > 0))[1:].any())

    @property
    def next_step(self) -> Floats:
        """By how much the values change from the best rung to one beside it."""
        near = [k for k in (self.best - 1, self.best, self.best + 1) if k < len(self._failed)]
        return np.asarray(
            np.abs(self._values[near] - self._values[self.best])[~self._failed[near]].max(axis=0)
        )

    def within(self, changes: Floats) -> Floats:
        """The furthest rung up to which the values keep so near the origin's. At least the first."""
        is_off = (np.abs(self._values - self._values[0]) > changes).any(axis=1) | self._failed
        last = max(int(is_off.argmax()) - 1, 1) if is_off.any() else len(is_off)
        return np.asarray(self.ladder.points[min(last, len(is_off) - 1)])
