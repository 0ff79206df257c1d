"""What a model gets for an uncertain input: its best estimate, or a draw that follows from seeds alone."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator

from mrip.distributions.laws import Law
from mrip.distributions.uncertain import Data, Days, Observed, Spread, Tally, Uncertainty
from mrip.inputs.sample import Sample
from mrip.randomness.seeds import Seeds
from mrip.statistics.resampling import inflation
from mrip.support.arrays import Floats, Ints

FEWEST_TO_RESAMPLE = 5
"""A resample stays within the data, so fewer are all moved together, as far as Student's interval says."""
FEWEST_ALIKE = 3
"""Days. Fewer don't show how days vary, and the counts are then taken to be Poisson."""


def best_estimate(uncertainty: Uncertainty) -> Any:
    """Raises SpecError."""
    if isinstance(uncertainty, Spread):
        return uncertainty.centre()
    if isinstance(uncertainty, Law):
        return uncertainty.moment(1)
    return _from_data(uncertainty, None, None)


def drawn(uncertainty: Uncertainty, seeds: Seeds, share: float | None, family: str | None = None) -> Any:
    """`share` is the place in a distribution, unless it is left to the seeds. A fit must keep `family`."""
    if isinstance(uncertainty, Spread):
        return uncertainty.quantile(seeds.generator().random() if share is None else share)
    if isinstance(uncertainty, Law):
        return float(uncertainty.sampler(seeds)(1)[0])
    return _from_data(uncertainty, seeds.generator(), family)


def level_of(uncertainty: Uncertainty, seeds: Seeds) -> float:
    """A draw in one number, without fitting anything."""
    if isinstance(uncertainty, Observed):
        return float(np.mean(_resample(uncertainty, seeds.generator())[0]))
    value = drawn(uncertainty, seeds, None, None)
    return float(next(iter(value.values())) if isinstance(value, dict) else np.mean(value))


def _from_data(given: Data, generator: Generator | None, family: str | None) -> Any:
    if isinstance(given, Days):
        return _rates(given, generator)
    if isinstance(given, Tally):
        return _shares(given, generator)
    values, picks = _resample(given, generator)
    if given.form == "values":
        return values.tolist()
    if given.form == "mean":
        return float(values.mean())
    censored = np.array(given.censored)[picks] if given.censored else np.zeros(len(picks), bool)
    if censored.all() or not values.any():  # by chance it has lost all that there was to go by
        return _from_data(given, generator, family)
    if given.form == "rate":
        return 1 / float(values.mean())
    family = given.family or family or _family(given, generator)
    return _fitted(Sample(values.astype(float), censored), family)


def _resample(given: Observed, generator: Generator | None) -> tuple[Any, Ints]:
    """Its values, and the place in the data that each comes from."""
    values, places = np.array(given.data), np.arange(len(given.data))
    if generator is None:
        return values, places
    if given.size >= FEWEST_TO_RESAMPLE or given.censored:
        places = _picks(given, generator)
        return values[places], places
    error = float(np.clip(generator.standard_t(len(values) - 1), -50, 50) * values.std(ddof=1))
    error /= np.sqrt(len(values))
    are_times = values.min() >= 0 and values.any()
    moved = values * np.exp(np.clip(error / values.mean(), -5, 5)) if are_times else values + error
    return moved.round().astype(int) if given.form == "values" and values.dtype.kind == "i" else moved, places


def _picks(given: Observed, generator: Generator) -> Ints:
    """A resample as long as the data. Random weights make it vary a little more, as small samples require."""
    values, size = np.array(given.data, float), given.size
    squares = ((values - values.mean()) / (values.std() or 1)) ** 2
    more = min(inflation(size, kurtosis=float(np.mean(squares**2))), (size + 1) / 2 + size / 4)
    weights = generator.dirichlet(np.full(len(values), max(size - more, 0.1) / (more - 1) / len(values)))
    return generator.choice(len(values), size, p=weights)


def _family(given: Observed, generator: Generator | None) -> str | None:
    """Families that agree on the data may differ widely beyond them, so each draw takes one by chance."""
    if not generator:
        return max(given.families, key=given.families.__getitem__) if given.families else None
    weights = given.families or _families_of(tuple(given.data), tuple(given.censored or ()))
    names = sorted(weights)
    return names[generator.choice(len(names), p=[weights[name] / sum(weights.values()) for name in names])]


@lru_cache(maxsize=256)
def _families_of(data: tuple[float, ...], censored: tuple[bool, ...]) -> dict[str, float]:
    from mrip.inputs.ranking import families_in_doubt, fit_sample

    fit = fit_sample(Sample(np.array(data, float), np.array(censored or [False] * len(data))))
    return families_in_doubt(fit.best, fit.ranking)


def _fitted(sample: Sample, family: str | None) -> dict[str, Any]:
    from mrip.inputs.families import FAMILIES
    from mrip.inputs.ranking import fit_sample

    if family is None:
        return fit_sample(sample).best
    family = "gamma" if family == "erlang" else family
    fit = fit_sample(sample, [family] if family in FAMILIES else [])
    # The family is settled, so a resample keeps it even where it fits badly.
    return fit.ranking[0].distribution if fit.ranking else fit.best


def _rates(given: Days, generator: Generator | None) -> list[float]:
    from mrip.inputs.hourly import WEEK, rates_of

    counts, weekdays = np.array(given.data), np.arange(len(given.data)) % WEEK
    exposure = np.ones_like(counts)
    for row, hours in given.covered.items():
        exposure[int(row)] = hours
    if generator:
        groups = weekdays if given.pattern in ("weekday", "week") else np.zeros_like(weekdays)
        if (weights := _weights_of_days(groups, exposure.any(axis=1), generator)) is None:
            counts = generator.gamma(counts)
        else:
            counts, exposure = counts * weights[:, None], exposure * weights[:, None]
    return rates_of(counts, exposure, weekdays, given.pattern, given.every)


def _weights_of_days(groups: Ints, watched: Any, generator: Generator) -> Floats | None:
    """Whole days are resampled, each among those of its group. Weights leave no hour without a day."""
    alike = [np.flatnonzero((groups == group) & watched) for group in np.unique(groups[watched])]
    if min(map(len, alike)) < FEWEST_ALIKE:
        return None
    weights, more = np.zeros(len(groups)), inflation(int(watched.sum()), len(alike))
    for rows in alike:
        evenness = max(len(rows) / more - 1, 0.2) / len(rows)
        weights[rows] = len(rows) * generator.dirichlet(np.full(len(rows), evenness)) + 1e-9
    return weights


def _shares(given: Tally, generator: Generator | None) -> dict[str, float]:
    from mrip.inputs.results import shares_of

    counts = np.array([*given.data.values(), given.rest], float)
    return shares_of(list(given.data), generator.gamma(counts) if generator else counts)
