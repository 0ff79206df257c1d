"""What the generations so far say of the designs around the cloud, and which of those seem best."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from mrip.statistics.search import surface
from mrip.statistics.search.cloud import Sampler
from mrip.statistics.search.records import Generation
from mrip.support.arrays import Floats, Ints
from mrip.support.space import distinct

Cost = Callable[[Floats], Floats]
"""Of points, where the objective is known without simulating."""
LEAST_NEARNESS = 0.01
FENCE = 3
"""An objective beyond so many times the spread of the better designs counts as just that bad."""
RARE = 0.75  # of a value's excess: an error as large comes from a rare event
TILT_COUNTS = 0.2  # of the noise's variance, however much of it is a tilt
SOFTNESS = 2  # of the penalty, in standard deviations of the designs' distances from a limit
TRUSTED = 1.5
"""The remoteness up to which the surfaces are believed."""
GUESSES, KEPT, FINE = 160, 8, 0.04
SPREADS = 1, 1, 0.7, 0.7, 0.5, 0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.05, 0.03, 0.015, 0.007


class Landscape:
    """Column 0 of a table of values is the objective. The others are above 0 where a limit is broken."""

    def __init__(self, sampler: Sampler, generations: Sequence[Generation], cost: Cost | None) -> None:
        """The last generation must have a design with values."""
        self._sampler, self._cost = Sampler(sampler.space, sampler.saved(None, None)), cost
        seen = [own for own in generations if any(trial.values for trial in own.trials)]
        self.labels = list(dict.fromkeys(k for trial in seen[-1].trials for k in trial.values or ()))
        self.points, raw, errors = self._table(seen[-1])
        _, lately, slips = map(np.vstack, zip(*map(self._table, seen[-5:]), strict=True))
        # Noise that can carry a design across a limit must stay on the linear part, or it would bias the fit.
        jumps = np.quantile(np.abs(slips) * (np.abs(slips) > RARE * np.abs(lately)), 0.95, axis=0)
        # A limit is fitted on a scale that is linear near it, and logarithmic far from it.
        self._scales = np.max(
            [2 * np.median(np.abs(raw), axis=0), 2 * jumps, 1e-9 * np.abs(raw).max(axis=0) + 1e-100], axis=0
        )
        self.values = self._tamed(raw, errors)
        batches = []
        for generation in seen:
            points, *figures = self._table(generation)
            nearness = np.exp(-(self._sampler.remoteness(points) - 1).clip(0))
            if generation is seen[-1]:
                nearness = nearness.clip(LEAST_NEARNESS)
            if (near := nearness >= LEAST_NEARNESS).any():
                columns, kinds = surface.terms(*self._sampler.standardised(points[near]))
                batches.append(
                    surface.Batch(columns, self._tamed(*figures)[near], nearness[near], generation.length)
                )
        self._coefficients, self._levels = surface.fitted(batches, kinds)
        tried = [trial for own in generations[-3:] for trial in own.trials]
        self._tried = np.hstack(self._sampler.standardised(np.array([trial.point for trial in tried])))
        self._failed = np.array([trial.values is None for trial in tried])
        self._disturbed = self._tamed(raw + errors, errors)
        self._noise = (self._disturbed - self.values).var(axis=0)
        self._prices = _prices(self.predicted(self.points))

    @property
    def clarity(self) -> float | None:
        """The logarithm of the last designs' variance in merit over that of the noise.

        Noise that only tilts them all is left out, since a narrower cloud would have no more of it.
        """
        merits, slopes = self.merit(self.values), self._sampler.standardised(self.points)[0]
        if not merits.var() > 0:
            return None
        noise = self.merit(self._disturbed) - merits
        columns = np.column_stack(
            [np.ones(len(noise)), slopes[:, : slopes.shape[1] * (len(noise) > slopes.shape[1] + 4)]]
        )
        rest = noise - columns @ np.linalg.lstsq(columns, noise)[0]
        variance = max(rest @ rest / max(len(noise) - columns.shape[1], 1), TILT_COUNTS * noise.var())
        return float(-np.log(np.clip(variance / merits.var(), 1e-3, 2)))

    def merit(self, values: Floats) -> Floats:
        """An augmented Lagrangian. Ranked by feasibility first, a cloud would shrink before it could slide
        along a limit."""
        excess = values[:, 1:]
        if self._prices is None:
            return np.asarray(excess.clip(0).sum(axis=1))
        prices, penalties = self._prices
        return np.asarray(
            values[:, 0] + ((prices + penalties * excess).clip(0) ** 2 / (2 * penalties)).sum(axis=1)
        )

    def predicted(self, points: Floats) -> Floats:
        values = surface.terms(*self._sampler.standardised(points))[0] @ self._coefficients + self._levels
        if self._cost:
            values[:, 0] = self._cost(points)
        return np.asarray(values)

    def denoised(self) -> Floats:
        """The last designs' values: the surfaces', and what noise does not explain of the rest."""
        predicted = self.predicted(self.points)
        rest = self.values - predicted
        real = (1 - self._noise / rest.var(axis=0).clip(1e-200)).clip(0, 1)
        return np.asarray(predicted + real * (rest - rest.mean(axis=0)))

    def order(self, points: Floats) -> Ints:
        """From the design that seems best."""
        return ranking(self.predicted(points))

    def best(
        self, start: Floats, rng: np.random.Generator, margins: Mapping[str, float] | None = None
    ) -> Floats:
        """The designs that seem best, of those that keep these margins from the limits. The best is first."""
        sampler, space = self._sampler, self._sampler.space
        room = np.arcsinh(np.array([(margins or {}).get(label, 0.0) for label in self.labels]) / self._scales)
        # Further out a surface is still a guide to which way is safer.
        trusted = max(TRUSTED * (4 if room.max() > 0 else 1), sampler.remoteness(self.points).min())
        kept = np.vstack([start, self.points])
        for spread in SPREADS:
            guesses = space.near(sampler.around(kept[np.arange(GUESSES) // 2 % len(kept)], rng, spread))
            kept = np.vstack([kept, guesses[space.allows(guesses, roughly=True)]])
            kept = kept[sampler.remoteness(kept) <= trusted * (1 + 1e-9)]
            values = self.predicted(kept) + room
            avoided = self._is_by_a_failure(kept) if self._failed.any() else np.zeros(len(kept))
            strictly = ranking(np.column_stack([values, 1e6 * avoided]))
            order = np.column_stack([strictly, np.lexsort((self.merit(values), avoided))]).ravel()
            kept = distinct(kept[(order if spread > FINE else strictly)[: 8 * KEPT]])[:KEPT]
        return space.nearest(kept)

    def _is_by_a_failure(self, points: Floats) -> Floats:
        """No surface shows where designs are overloaded, so the nearest that was tried stands for each."""
        places = np.hstack(self._sampler.standardised(points))
        distances = (self._tried**2).sum(axis=1) - 2 * places @ self._tried.T
        return np.asarray(self._failed[distances.argmin(axis=1)], float)

    def _table(self, generation: Generation) -> tuple[Floats, Floats, Floats]:
        """Points, values and errors. A window that a design has no figure for counts as met."""
        trials = [(trial.point, trial.values) for trial in generation.trials if trial.values]
        table = np.array([[values.get(label, np.nan) for label in self.labels] for _, values in trials])
        safest = np.nan_to_num(table).min(axis=0).clip(None, 0)
        errors = np.array(
            [[t.errors.get(k, 0.0) for k in self.labels] for t in generation.trials if t.values]
        )
        return np.array([point for point, _ in trials]), np.where(np.isnan(table), safest, table), errors

    def _tamed(self, raw: Floats, errors: Floats) -> Floats:
        values, upper = np.arcsinh(raw / self._scales), np.quantile(raw[:, 0], 0.75)
        fence = upper + FENCE * (upper - raw[:, 0].min())
        # A value that only one half of its sample explains is a rare event's, which must count in full.
        is_rare = np.abs(errors[:, 0]) > RARE * (raw[:, 0] - upper)
        values[:, 0] = np.where(
            is_rare | bool(self._cost or fence == upper), raw[:, 0], raw[:, 0].clip(None, fence)
        )
        return np.asarray(values)


def _prices(values: Floats) -> tuple[Floats, Floats] | None:
    """Of each limit, what it trades against the objective, and a penalty. None while one is still far off."""
    from scipy.optimize import nnls

    excess, spreads = values[:, 1:], values.std(axis=0)
    if (np.mean(excess > 0, axis=0) > 0.85).any() or (excess.size and not spreads[0]):
        return None
    prices, scales = np.zeros(excess.shape[1]), spreads[1:].clip(1e-6)
    if (binding := np.mean(excess > 0, axis=0) > 0.15).any():
        centred = (values - values.mean(axis=0)) / np.append(spreads[0], scales)
        system = np.vstack([centred[:, 1:][:, binding], 0.1 * np.eye(binding.sum())])
        prices[binding] = nnls(system, np.append(-centred[:, 0], np.zeros(binding.sum())))[0]
    unit = (spreads[0] or 1) / scales
    return prices * unit, np.maximum(prices, 0.5) * unit / scales / SOFTNESS


def ranking(values: Floats) -> Ints:
    """Those within the limits by their objective, and then the others by how far outside they are."""
    excess = values[:, 1:]
    return np.lexsort((excess.max(axis=1, initial=-1e300), values[:, 0], excess.clip(0).sum(axis=1)))
