"""The distributions of how many customers come together."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from mrip.distributions.laws import Deterministic, Draw, Empirical, Law, Uniform, picker
from mrip.errors import SpecError
from mrip.randomness.seeds import Seeds
from mrip.support.validation import parse

MAX_BATCH = 100_000


class Geometric(Law):
    """1, 2, 3 and so on, each less likely than the last by the same factor."""

    dist: Literal["geometric"]
    mean: float = Field(ge=1, le=MAX_BATCH / 100)

    def moment(self, order: int) -> float:
        return self.mean if order == 1 else self.mean * (2 * self.mean - 1)

    def sampler(self, seeds: Seeds) -> Draw:
        generator, scale = seeds.generator(), 0 if self.mean == 1 else -1 / np.log1p(-1 / self.mean)
        return lambda count: np.floor(generator.standard_exponential(count) * scale) + 1


class Poisson(Law):
    """At times it is 0, and then nobody comes."""

    dist: Literal["poisson"]
    mean: float = Field(ge=0.001, le=MAX_BATCH / 2)

    def moment(self, order: int) -> float:
        return self.mean if order == 1 else self.mean * (1 + self.mean)

    def sampler(self, seeds: Seeds) -> Draw:
        generator = seeds.generator()
        return lambda count: generator.poisson(self.mean, count).astype(float)


class WholeUniform(Uniform):
    """Any whole number from `low` to `high`, both included."""

    def moment(self, order: int) -> float:
        return float(np.mean(np.arange(self.low, self.high + 1) ** order))

    def sampler(self, seeds: Seeds) -> Draw:
        sizes = np.arange(self.low, self.high + 1)
        return picker(sizes, np.ones(len(sizes)), seeds)


_LAWS: dict[str, type[Law]] = {
    "deterministic": Deterministic,
    "uniform": WholeUniform,
    "geometric": Geometric,
    "poisson": Poisson,
    "empirical": Empirical,
}


def _chosen_law(data: Any) -> Law:
    given = data if isinstance(data, Mapping) else {"dist": "deterministic", "value": data}
    name = str(given.get("dist")).lower()
    if name not in _LAWS:
        raise SpecError.at("dist", f"must give whole numbers, so choose from {', '.join(_LAWS)}")
    law = parse(_LAWS[name], {**given, "dist": name})
    if isinstance(law, Deterministic | Uniform | Empirical):
        sizes = (
            law.values
            if isinstance(law, Empirical)
            else [law.low, law.high]
            if isinstance(law, Uniform)
            else [law.moment(1)]
        )
        if any(size % 1 or size > MAX_BATCH for size in sizes) or not law.moment(1):
            raise SpecError.at(
                "", f"must be whole numbers of customers, up to {MAX_BATCH:,} and not always 0"
            )
    return law


_AnyLaw = Deterministic | WholeUniform | Geometric | Poisson | Empirical
Batch = Annotated[
    _AnyLaw, Field(discriminator="dist"), BeforeValidator(_chosen_law, json_schema_input_type=int | _AnyLaw)
]
