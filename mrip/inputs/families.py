"""The network's families of distributions, as SciPy computes them, with coordinates to search in."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, exp, floor, log, log1p, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from mrip.support.arrays import Floats

Written = dict[str, Any]
"""A distribution as `network` takes it."""
Range = tuple[float, float, float]
"""Of a coordinate: where the search starts, and its bounds."""


class Outline(NamedTuple):
    """Of a sample, roughly."""

    mean: float
    cv: float
    least: float
    """The highest that a lower end can be."""
    most: float
    """The lowest that an upper end can be."""


class Curve(NamedTuple):
    log_density: Callable[[Floats], Floats]
    beyond: Callable[[Floats], Floats]
    """The chance of a longer time."""


@dataclass(frozen=True)
class Family:
    ranges: Callable[[Outline], list[Range]]
    written: Callable[..., Written]
    """From the sample's outline and the coordinates."""
    has_edge: bool = False
    """An end that is put at a sample's extreme flatters the fit, so it is charged as one more parameter."""


def curve_of(law: Written) -> Curve:
    """Of a distribution in the form that `FAMILIES` write."""
    match law["dist"]:
        case "exponential":
            return _scipy(stats.expon, 0, law["mean"])
        case "gamma" | "erlang":
            shape = law.get("shape") or law["k"]
            return _scipy(stats.gamma, shape, 0, law["mean"] / shape)
        case "weibull":
            return _scipy(
                stats.weibull_min, law["shape"], 0, law["mean"] / special.gamma(1 + 1 / law["shape"])
            )
        case "lognormal":
            variance = log1p((law["sd"] / law["mean"]) ** 2)
            return _scipy(stats.lognorm, sqrt(variance), 0, law["mean"] * exp(-variance / 2))
        case "pareto":
            return _scipy(stats.pareto, law["shape"], 0, law["scale"])
        case "uniform":
            return _scipy(stats.uniform, law["low"], law["high"] - law["low"])
        case "triangular":
            width = law["high"] - law["low"]
            return _scipy(stats.triang, min((law["mode"] - law["low"]) / width, 1), law["low"], width)
        case "normal":
            whole, kept = _scipy(stats.norm, law["mean"], law["sd"]), special.ndtr(law["mean"] / law["sd"])
            return Curve(
                lambda x: whole.log_density(x) - log(kept),
                lambda x: whole.beyond(x) / kept,
            )
    means, shares = np.array(law["means"])[:, None], np.array(law["probabilities"])
    return Curve(
        lambda x: np.logaddexp.reduce(np.log(shares[:, None] / means) - x / means),
        lambda x: shares @ np.exp(-x / means),
    )


def _scipy(family: Any, *settings: float) -> Curve:
    # Freezing a distribution takes longer than using it.
    return Curve(lambda x: family.logpdf(x, *settings), lambda x: family.sf(x, *settings))


def erlangs_near(gamma: Written) -> list[Written]:
    phases = {floor(gamma["shape"]), ceil(gamma["shape"])} - {0, 1}
    return [{"dist": "erlang", "k": k, "mean": gamma["mean"]} for k in sorted(phases)]


def _logarithm(start: float, low: float, high: float) -> Range:
    return log(min(max(start, low * 1.5), high / 1.5)), log(low), log(high)


def _bounded(name: str, of: Outline, below: float, above: float, peak: float | None = None) -> Written:
    """The ends lie beyond the sample's, by shares of its range."""
    width = max(of.most - of.least, of.mean * of.cv)
    low, high = max(of.least - exp(below) * width, 0.0), max(of.most, of.least) + exp(above) * width
    mode = {} if peak is None else {"mode": low + peak * (high - low)}
    return {"dist": name, "low": low, **mode, "high": high}


def _mixture(of: Outline, quick: float, slow: float, share: float) -> Written:
    means = [of.mean * exp(quick), of.mean * exp(slow)]
    return {"dist": "hyperexponential", "means": means, "probabilities": [share, 1 - share]}


_MEAN, _BEYOND = _logarithm(1, 1e-4, 1e6), _logarithm(0.02, 1e-6, 1e6)

FAMILIES = {
    "exponential": Family(
        lambda _: [_MEAN], lambda of, mean: {"dist": "exponential", "mean": of.mean * exp(mean)}
    ),
    "gamma": Family(
        lambda of: [_logarithm(of.cv**-2, 0.01, 1e8), _MEAN],
        lambda of, shape, mean: {"dist": "gamma", "shape": exp(shape), "mean": of.mean * exp(mean)},
    ),
    "lognormal": Family(
        lambda of: [_MEAN, _logarithm(of.cv, 1e-9, 1e4)],
        lambda of, mean, cv: {
            "dist": "lognormal",
            "mean": of.mean * exp(mean),
            "sd": of.mean * exp(mean + cv),
        },
    ),
    "weibull": Family(
        lambda of: [_logarithm(1 / of.cv, 0.11, 1e5), _MEAN],
        lambda of, shape, mean: {"dist": "weibull", "shape": exp(shape), "mean": of.mean * exp(mean)},
    ),
    "normal": Family(
        lambda of: [_MEAN, _logarithm(of.cv, 1e-9, 1e6)],
        lambda of, mean, sd: {"dist": "normal", "mean": of.mean * exp(mean), "sd": of.mean * exp(sd)},
    ),
    "hyperexponential": Family(
        lambda _: [_logarithm(0.5, 1e-4, 1e6), _logarithm(3, 1e-4, 1e6), (0.8, 0.001, 0.999)], _mixture
    ),
    "uniform": Family(lambda _: [_BEYOND, _BEYOND], lambda of, *ends: _bounded("uniform", of, *ends), True),
    "triangular": Family(
        lambda _: [_BEYOND, _BEYOND, (0.4, 0, 1)], lambda of, *ends: _bounded("triangular", of, *ends), True
    ),
    "pareto": Family(
        lambda _: [_logarithm(2.5, 1.01, 1e5), _logarithm(0.02, 1e-6, 10)],
        lambda of, shape, below: {
            "dist": "pareto",
            "shape": exp(shape),
            "scale": of.least / (1 + exp(below)),
        },
        True,
    ),
}
