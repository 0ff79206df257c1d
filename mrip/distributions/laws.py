"""The distributions of service and interarrival times."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from math import erfc, exp, gamma, inf, log, log1p, pi, prod, sqrt
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from mrip.errors import SpecError, unknown
from mrip.randomness.seeds import Seeds
from mrip.support.arrays import Floats
from mrip.support.validation import Input, parse

Draw = Callable[[int], Floats]
"""Gives so many further variates. The sequence doesn't depend on how it is cut."""

ROUNDING = 1e-9
"""How far probabilities may miss a sum of 1."""
MAX_VALUES = 100_000
_TIMES = frozenset({"mean", "means", "sd", "scale", "value", "values", "low", "mode", "high"})
"""The keys of distributions that are in the unit of time."""


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"can't be {str(value).lower()}")
    return value


def _not_vanishing(value: float) -> float:
    if 0 < value < 1e-30:
        raise ValueError(f"is too small to compute with: {value:g}")
    return value


NUMBER = BeforeValidator(_not_a_truth_value)
Time = Annotated[float, Field(ge=0, le=1e30), NUMBER, AfterValidator(_not_vanishing)]
Positive = Annotated[float, Field(gt=0, le=1e30), NUMBER, AfterValidator(_not_vanishing)]
Probability = Annotated[float, Field(ge=0, le=1), NUMBER, AfterValidator(_not_vanishing)]


class Law(Input):
    """The distribution of a time."""

    forms: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """The sets of optional keys, exactly one of which must be given."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        given = {key for form in self.forms for key in form if getattr(self, key) is not None}
        if self.forms and given not in map(set, self.forms):
            choices = " or ".join(" with ".join(f"`{key}`" for key in form) for form in self.forms)
            raise SpecError.at("", f"give either {choices}")
        return self

    @abstractmethod
    def moment(self, order: int) -> float:
        """The mean of the time's first or second power."""

    @abstractmethod
    def sampler(self, seeds: Seeds) -> Draw: ...

    @property
    def varies(self) -> bool:
        return self.moment(2) > self.moment(1) ** 2 * (1 + 1e-12)

    def stretched(self, factor: float, field: str) -> Self:
        """With every time so many times as long. Raises SpecError at `field`, which gave the factor."""
        if factor == 1:
            return self
        keys = self.model_dump(exclude_none=True)
        for key, value in keys.items():
            if key in _TIMES:
                keys[key] = np.multiply(value, factor).tolist()
            elif key == "rate":
                keys[key] = value / factor
            elif key == "mu":
                keys[key] = value + log(factor)
        try:
            return parse(type(self), keys)
        except SpecError as error:
            raise SpecError.at(field, f"is too far from 1 to compute with ({error})") from None


class Exponential(Law):
    """Memoryless times. Give `mean` or `rate`."""

    forms = ("mean",), ("rate",)
    dist: Literal["exponential"]
    mean: Positive | None = None
    rate: Positive | None = None

    def moment(self, order: int) -> float:
        return gamma(1 + order) * (self.mean or 1 / (self.rate or 1)) ** order

    def sampler(self, seeds: Seeds) -> Draw:
        generator, mean = seeds.generator(), self.moment(1)
        return lambda count: generator.standard_exponential(count) * mean


class Deterministic(Law):
    """Always the same time. Give `value` or `mean`."""

    forms = ("value",), ("mean",)
    dist: Literal["deterministic"]
    value: Time | None = None
    mean: Time | None = None

    def moment(self, order: int) -> float:
        return (self.value or self.mean or 0.0) ** order

    def sampler(self, seeds: Seeds) -> Draw:
        return lambda count: np.full(count, self.moment(1))


class _Bounded(Law):
    low: Time
    high: Positive

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.high <= self.low:
            raise SpecError.at("high", f"must be above low ({self.low:g}), not {self.high:g}")
        return self


class Uniform(_Bounded):
    """Any time from `low` to `high`, all equally likely."""

    dist: Literal["uniform"]

    def moment(self, order: int) -> float:
        return sum(self.low**i * self.high ** (order - i) for i in range(order + 1)) / (order + 1)

    def sampler(self, seeds: Seeds) -> Draw:
        generator = seeds.generator()
        return lambda count: generator.uniform(self.low, self.high, count)


class Triangular(_Bounded):
    """From `low` to `high`, most likely near `mode`."""

    dist: Literal["triangular"]
    mode: Time

    @model_validator(mode="after")
    def _peaks_inside(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise SpecError.at("mode", f"must be from {self.low:g} to {self.high:g}, not {self.mode:g}")
        return self

    def moment(self, order: int) -> float:
        corners = self.low, self.mode, self.high
        return sum(corners) / 3 if order == 1 else (sum(corners) ** 2 + sum(x * x for x in corners)) / 12

    def sampler(self, seeds: Seeds) -> Draw:
        generator = seeds.generator()
        return lambda count: generator.triangular(self.low, self.mode, self.high, count)


class _Scaled(Law):
    """A standard shape, stretched by `scale` or to a `mean`."""

    forms = ("scale",), ("mean",)
    scale: Positive | None = None
    mean: Positive | None = None

    @abstractmethod
    def _standard_moment(self, order: int) -> float: ...

    @abstractmethod
    def _standard(self, generator: np.random.Generator, count: int) -> Floats: ...

    def _stretch(self) -> float:
        return self.scale or (self.mean or 1) / self._standard_moment(1)

    def moment(self, order: int) -> float:
        return self._standard_moment(order) * self._stretch() ** order

    def sampler(self, seeds: Seeds) -> Draw:
        generator, stretch = seeds.generator(), self._stretch()
        return lambda count: self._standard(generator, count) * stretch


class Gamma(_Scaled):
    """Give `shape`, and `scale` or `mean`."""

    dist: Literal["gamma"]
    shape: float = Field(ge=0.001, le=1e9)

    def _standard_moment(self, order: int) -> float:
        return prod(self.shape + i for i in range(order))

    def _standard(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.gamma(self.shape, 1.0, count)


class Erlang(_Scaled):
    """The sum of `k` exponential phases. Give the `mean` of the sum, or as `scale` that of a phase."""

    dist: Literal["erlang"]
    k: int = Field(ge=1, le=10**9)

    def _standard_moment(self, order: int) -> float:
        return prod(self.k + i for i in range(order))

    def _standard(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.gamma(self.k, 1.0, count)


class Weibull(_Scaled):
    """Above x with probability exp(−(x/scale)^shape). Give `shape`, and `scale` or `mean`."""

    dist: Literal["weibull"]
    shape: float = Field(ge=0.1, le=1e6)

    def _standard_moment(self, order: int) -> float:
        return gamma(1 + order / self.shape)

    def _standard(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.weibull(self.shape, count)


class Pareto(_Scaled):
    """Above x with probability (scale/x)^shape, from `scale` up. Give `shape`, and `scale` or `mean`."""

    dist: Literal["pareto"]
    shape: float = Field(le=1e6, json_schema_extra={"exclusiveMinimum": 1})

    @model_validator(mode="after")
    def _has_a_mean(self) -> Self:
        if self.shape <= 1:
            raise SpecError.at("shape", f"must be above 1: at {self.shape:g} a Pareto time has no mean")
        return self

    def _standard_moment(self, order: int) -> float:
        return self.shape / (self.shape - order) if self.shape > order else inf

    def _standard(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.pareto(self.shape, count) + 1


class Lognormal(Law):
    """Give the time's own `mean` and `sd`, or those of its logarithm as `mu` and `sigma`."""

    forms = ("mean", "sd"), ("mu", "sigma")
    dist: Literal["lognormal"]
    mean: Positive | None = None
    sd: Positive | None = None
    mu: float | None = Field(None, ge=-60, le=60)
    sigma: float | None = Field(None, gt=0, le=10)

    def _of_logarithm(self) -> tuple[float, float]:
        if self.mean and self.sd:
            variance = log1p((self.sd / self.mean) ** 2)
            return log(self.mean) - variance / 2, sqrt(variance)
        return self.mu or 0.0, self.sigma or 0.0

    def moment(self, order: int) -> float:
        mu, sigma = self._of_logarithm()
        return exp(order * mu + (order * sigma) ** 2 / 2)

    def sampler(self, seeds: Seeds) -> Draw:
        generator, (mu, sigma) = seeds.generator(), self._of_logarithm()
        return lambda count: generator.lognormal(mu, sigma, count)


class Normal(Law):
    """Cut at zero: only its positive times are drawn. `mean` and `sd` are those before the cut."""

    dist: Literal["normal"]
    mean: Positive
    sd: Positive

    @property
    def _kept(self) -> float:
        return erfc(-self.mean / self.sd / sqrt(2)) / 2

    def moment(self, order: int) -> float:
        rise = self.sd * exp(-((self.mean / self.sd) ** 2) / 2) / sqrt(2 * pi) / self._kept
        return self.mean + rise if order == 1 else self.mean**2 + self.sd**2 + self.mean * rise

    def sampler(self, seeds: Seeds) -> Draw:
        from scipy.special import ndtri

        generator, kept = seeds.generator(), self._kept
        return lambda count: np.maximum(self.mean - self.sd * ndtri(kept * (1 - generator.random(count))), 0)


class Hyperexponential(Law):
    """A mixture of exponentials: `means` with `probabilities`, or two balanced by `mean` and `cv`."""

    forms = ("mean", "cv"), ("means", "probabilities")
    dist: Literal["hyperexponential"]
    mean: Positive | None = None
    cv: float | None = Field(None, ge=1, le=100)
    """The standard deviation over the mean."""
    means: list[Positive] | None = Field(None, min_length=1, max_length=100)
    probabilities: list[Probability] | None = Field(None, min_length=1, max_length=100)

    @model_validator(mode="after")
    def _branches_are_whole(self) -> Self:
        if self.means and self.probabilities:
            if len(self.probabilities) != len(self.means):
                raise SpecError.at("probabilities", f"give one for each of the {len(self.means)} means")
            if abs(sum(self.probabilities) - 1) > ROUNDING:
                raise SpecError.at("probabilities", f"must sum to 1, not {sum(self.probabilities):.10g}")
        return self

    def _branches(self) -> tuple[Floats, Floats]:
        if self.mean and self.cv:
            quick = (1 + sqrt((self.cv**2 - 1) / (self.cv**2 + 1))) / 2
            shares = np.array([quick, 1 - quick])
            return self.mean / 2 / shares, shares
        return np.array(self.means), np.array(self.probabilities)

    def moment(self, order: int) -> float:
        means, shares = self._branches()
        return gamma(1 + order) * float(shares @ means**order)

    def sampler(self, seeds: Seeds) -> Draw:
        generator, means = seeds.generator(), picker(*self._branches(), seeds.substream("branches"))
        return lambda count: generator.standard_exponential(count) * means(count)


class Empirical(Law):
    """One of `values`, in proportion to `weights` or all equally likely."""

    dist: Literal["empirical"]
    values: list[Time] = Field(min_length=1, max_length=MAX_VALUES)
    weights: list[Time] | None = Field(None, max_length=MAX_VALUES)

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.values) or not any(self.weights)):
            raise SpecError.at("weights", f"give one for each of the {len(self.values)} values, not all 0")
        return self

    @cached_property
    def _moments(self) -> list[float]:
        return [float(np.average(np.power(self.values, order), weights=self.weights)) for order in (1, 2)]

    def moment(self, order: int) -> float:
        return self._moments[order - 1]

    def sampler(self, seeds: Seeds) -> Draw:
        return picker(np.array(self.values), np.array(self.weights or [1.0] * len(self.values)), seeds)


def picker(values: Floats, weights: Floats, seeds: Seeds) -> Draw:
    # In order of size, so that mirrored and common random numbers have their effect.
    order = np.argsort(values, kind="stable")
    generator, ordered, bounds = seeds.generator(), values[order], np.cumsum(weights[order])
    bounds /= bounds[-1]
    return lambda count: ordered[np.searchsorted(bounds, generator.random(count), "right")]


_AnyLaw = (
    Exponential
    | Deterministic
    | Uniform
    | Erlang
    | Gamma
    | Hyperexponential
    | Normal
    | Lognormal
    | Weibull
    | Triangular
    | Pareto
    | Empirical
)
LAWS: dict[str, type[Law]] = {law.__name__.lower(): law for law in get_args(_AnyLaw)}


def _chosen_law(data: Any) -> Law:
    # Choosing here keeps the union's other members out of the error's field.
    if not isinstance(data, Mapping) or not isinstance(data.get("dist"), str):
        raise SpecError.at("", 'give a distribution, such as {"dist": "exponential", "mean": 2.0}')
    name = data["dist"].lower()
    if name not in LAWS:
        raise SpecError.at("dist", unknown("distribution", data["dist"], LAWS))
    if name == "exponential" and any(isinstance(data.get(key), list) for key in ("mean", "rate")):
        raise SpecError.at(
            "", "takes one rate; for arrivals by the time of day, give `rates` and `every` instead"
        )
    return parse(LAWS[name], {**data, "dist": name})


Distribution = Annotated[_AnyLaw, Field(discriminator="dist"), BeforeValidator(_chosen_law)]
