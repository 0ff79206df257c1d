"""The distribution that a search draws its designs from, and how it follows the better ones."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from mrip.statistics.search.records import Cloud
from mrip.support.arrays import Floats
from mrip.support.space import FINEST, GRAIN, Space, distinct

FIRST_SPREAD, WIDEST = 0.3, 0.4
LOPSIDED = 1e3
"""A ratio of two standard deviations beyond which the smaller would lose its digits to the larger."""
STEPS_A_DESIGN = 2
"""However narrow the cloud, about so many of a design's whole numbers differ from the centre's."""
OTHER_CHOICES = 0.3  # likewise
PACE_OF_CHOICES = 0.25


class Sampler:
    def __init__(self, space: Space, cloud: Cloud | None = None) -> None:
        self.space, self._cloud = space, cloud or Cloud([], [], [])
        varying = [(i, own) for i, own in enumerate(space.variables) if own.count > 1]
        self.ordered = [i for i, own in varying if own.is_ordered]
        self._unordered = [i for i, own in varying if not own.is_ordered]
        count = len(self.ordered)
        self.centre = np.array(cloud.centre) if cloud else np.full(count, 0.5)
        self.covariance = (
            np.reshape(cloud.covariance, (count, count)) if cloud else FIRST_SPREAD**2 * np.eye(count)
        )
        evenly = [[1 / own.count] * own.count for _, own in varying if not own.is_ordered]
        self.chances = [np.array(own) for own in (cloud.chances if cloud else evenly)]
        self._settle()

    def saved(self, clarity: float | None, leader: Floats | None) -> Cloud:
        chances = [own.tolist() for own in self.chances]
        point = None if leader is None else leader.tolist()
        shape = {"centre": self.centre.tolist(), "covariance": self.covariance.tolist()}
        return replace(self._cloud, **shape, chances=chances, clarity=clarity, leader=point)

    @property
    def spreads(self) -> Floats:
        """Each variable's standard deviation in its own unit. It is 0 for one without an order."""
        shares = np.zeros(len(self.space.names))
        shares[self.ordered] = np.sqrt(self.covariance.diagonal())
        return np.asarray(shares * (self.space.high - self.space.low))

    def start_again(self, point: Floats, spreads: Mapping[int, float], widening: float) -> None:
        """Around this point, with these spreads. Other variables get wider, and all choices open again."""
        widths = self.space.high - self.space.low
        shares = [spreads.get(i, widening * self.spreads[i]) / widths[i] for i in self.ordered]
        self.centre, self.covariance = (
            self.shares(point[None])[0],
            np.diag(np.clip(shares, FINEST, None) ** 2),
        )
        self.chances = [np.full(len(own), 1 / len(own)) for own in self.chances]
        self._cloud = replace(self._cloud, unresolved_for={}, at_the_origin={})
        self._settle()

    def shares(self, points: Floats) -> Floats:
        return self.space.to_unit(points)[:, self.ordered]

    def standardised(self, points: Floats) -> tuple[Floats, Floats]:
        """The ordered variables in standard deviations from the centre, and a switch for each choice."""
        switches = [
            (points[:, [i]] == np.arange(len(own))) - own
            for i, own in zip(self._unordered, self.chances, strict=True)
        ]
        numbers = (self.shares(points) - self.centre) / np.sqrt(self.covariance.diagonal())
        return numbers, np.hstack([np.zeros((len(points), 0)), *switches])

    def remoteness(self, points: Floats) -> Floats:
        """About 1 for the cloud's own designs. It grows with the square of the distance."""
        whitened = (self.shares(points) - self.centre) @ self._inverse_root
        return np.asarray((whitened**2).sum(axis=1) / (len(self.ordered) + 2))

    def around(self, points: Floats, rng: np.random.Generator, spread: float) -> Floats:
        """Each point moved at random, in mirrored pairs. They are not designs yet."""
        half = (len(points) + 1) // 2
        steps = rng.standard_normal((half, len(self.ordered))) @ self._root * spread
        shares = self.space.to_unit(points)
        shares[:, self.ordered] += np.stack([steps, -steps], axis=1).reshape(2 * half, -1)[: len(points)]
        moved = self.space.from_unit(shares)
        for i, own in zip(self._unordered, self.chances, strict=True):
            drawn = rng.choice(len(own), len(points), p=own)
            moved[:, i] = np.where(rng.random(len(points)) < spread, drawn, np.rint(points[:, i]))
        return moved

    @property
    def middle(self) -> Floats:
        """The centre with the likeliest choices, as one row."""
        shares = np.zeros((1, len(self.space.names)))
        shares[0, self.ordered] = self.centre
        point = self.space.from_unit(shares)
        point[0, self._unordered] = [own.argmax() for own in self.chances]
        return point

    def drawn(self, first: Floats, count: int, rng: np.random.Generator) -> Floats:
        """So many different designs, beginning with these. It looks further out where too few are near."""
        found = distinct(first)
        for spread in (1, 1, 1, 1.5, 2, 3, 5):
            if len(found) < count:
                more = self.around(self.middle.repeat(count, axis=0), rng, spread)
                found = distinct(np.vstack([found, self.space.nearest(more)]))
        return found[:count]

    def follow(self, ranked: Floats, count: int) -> None:
        """Move towards the best of `count` designs, and take their shape, as CMA-ES's rank-μ update does."""
        best = ranked[: max(count // 3, 1)]
        weights = np.log(len(best) + 0.5) - np.log(np.arange(1, len(best) + 1))
        weights /= weights.sum()
        steps, effective, size = self.shares(best) - self.centre, 1 / (weights @ weights), len(self.ordered)
        seen = steps.T * weights @ steps
        # The variances can be learnt faster than the far more numerous covariances.
        slow, fast = (min(2 * effective / (n + 2 * effective), 0.35) for n in ((size + 2) ** 2, 5 * size))
        variances = (1 - fast) * self.covariance.diagonal() + fast * seen.diagonal()
        self.covariance = (1 - slow) * self.covariance + slow * seen
        self._stretch(np.sqrt(variances / self.covariance.diagonal()))
        self.centre = self.centre + weights @ steps
        for i, own in zip(self._unordered, self.chances, strict=True):
            own += PACE_OF_CHOICES * (np.bincount(best[:, i].astype(int), weights, len(own)) - own)
            own[:] = own.clip(OTHER_CHOICES / (len(self.chances) + 1) / len(own))
            own /= own.sum()
        self._settle()

    def scale(self, factor: float) -> None:
        self.covariance = self.covariance * factor**2
        self._settle()

    @property
    def size(self) -> float:
        """The geometric mean of the standard deviations."""
        return float(np.exp(np.log(self.covariance.diagonal()).sum() / 2 / max(len(self.ordered), 1)))

    def _stretch(self, factors: Floats) -> None:
        self.covariance = self.covariance * np.outer(factors, factors)

    def _settle(self) -> None:
        variables = [self.space.variables[i] for i in self.ordered]
        stepped = max(sum(not own.is_real for own in variables), 1)
        reach = NormalDist().inv_cdf(1 - min(STEPS_A_DESIGN / stepped, 0.5) / 2)
        least = np.array([FINEST if own.is_real else 0.5 / (own.count - 1) / reach for own in variables])
        self._stretch(np.minimum(WIDEST / np.sqrt(self.covariance.diagonal()), 1))
        self.covariance = self.covariance + np.diag((least**2 - self.covariance.diagonal()).clip(0))
        # Rounding moves a design in any direction, however flat the cloud is.
        self.space, deviations = self.space.resolving(self.spreads), np.sqrt(self.covariance.diagonal())
        grain = np.where([own.is_real for own in variables], np.minimum(GRAIN, deviations / 5), least)
        blurred = self.covariance + np.diag(grain**2 / 4 + 1e-4 * self.covariance.diagonal())
        is_lopsided = deviations.max(initial=0) > LOPSIDED * deviations.min(initial=1)
        units = deviations if is_lopsided else np.ones(len(deviations))
        sizes, ways = np.linalg.eigh(blurred / np.outer(units, units))
        root, inverse = (ways * sizes**power @ ways.T for power in (0.5, -0.5))
        self._root, self._inverse_root = root * units, inverse / units[:, None]
