"""A built-in model is a class whose fields are its parameters."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from hashlib import sha256
from typing import Any, ClassVar

import numpy as np

from mrip.models.base import (
    NO_NEEDS,
    Block,
    Exact,
    Heartbeat,
    Model,
    ModelInfo,
    Needs,
    Override,
    Provenance,
    Roster,
    Source,
    Traits,
)
from mrip.models.builtin.spells import (
    LONG_DAY,
    OF_LONG_DAYS,
    OF_SHORT_DAYS,
    Spells,
    calendar_of_stream,
)
from mrip.randomness.seeds import Seeds
from mrip.spec import Measure
from mrip.support.arrays import Floats
from mrip.support.validation import Input, parse

Step = Callable[[int], Block]
"""Simulates about so many further observations."""
Draws = Callable[[int], Floats]
"""Gives so many further random values."""

# Short blocks cost more in Python than in simulation; long ones fall out of the processor's cache.
SHORTEST_BLOCK, LONGEST_BLOCK = 1024, 32768
# A ratio's two outputs are known to belong together only block by block.
BLOCK_IF_ORDERED = 256


class Process(Input):
    """A compiled simulation with its parameters. Only `begin` imports its kernels, and so Numba."""

    examples: ClassVar[list[dict[str, Any]]] = []
    """Specs without their `model`."""
    revision: ClassVar[int] = 1
    """Raise it when the same parameters come to mean another process, so that old runs are not carried on."""
    timed: ClassVar[bool] = False

    @abstractmethod
    def outputs(self) -> tuple[str, ...]: ...

    @abstractmethod
    def begin(self, seeds: Seeds, wanted: frozenset[str]) -> Step:
        """Begin a replication that gives the `wanted` outputs and controls, and no others."""

    def open(self, seeds: Seeds, wanted: frozenset[str], needs: Needs) -> Source:
        return Stepper(self.begin(seeds, wanted), needs.ordered)

    def is_terminating(self) -> bool:
        return False

    def customers_a_day(self) -> float:
        """Roughly, if it is terminating."""
        return 0.0

    def period(self) -> float | None:
        return None

    def ends(self) -> dict[str, float]:
        return {}

    def rosters(self) -> dict[str, Roster]:
        return {}

    def overrides(self) -> dict[str, Override]:
        return {}

    def default_outputs(self) -> tuple[str, ...]:
        return self.outputs()

    def caution(self, measure: Measure) -> str | None:
        return None

    def regenerates(self) -> bool:
        return False

    def controls(self) -> dict[str, float]:
        return {}

    def relaxation(self) -> float | None:
        return None

    def exact(self, measure: Measure) -> Exact | None:
        return None


class BuiltIn(Model):
    def __init__(self, name: str, process: type[Process]) -> None:
        self.name = name
        self._process = process
        self._last: tuple[Mapping[str, Any], Process] | None = None

    @property
    def digest(self) -> str:
        return sha256(f"{self.name} {self._process.revision}".encode()).hexdigest()

    def provenance(self) -> Provenance:
        from mrip.models.sameness.libraries import basics, version

        own = {"the built-in model": self.name, f"the revision of {self.name}": str(self._process.revision)}
        return Provenance(own | basics() | {f"the version of {n}": version(n) for n in ("numba", "scipy")})

    def params_digest(self, params: Mapping[str, Any]) -> str | None:
        return sha256(ascii(parse(self._process, params, under="params").model_dump()).encode()).hexdigest()

    def info(self) -> ModelInfo:
        has_defaults = not any(field.is_required() for field in self._process.model_fields.values())
        return ModelInfo(
            name=self.name,
            description=inspect.cleandoc(self._process.__doc__ or ""),
            params=self._process.model_json_schema(),
            outputs=list(self._process().outputs()) if has_defaults else None,
            examples=[{"model": self.name, **example} for example in self._process.examples],
        )

    def process(self, params: Mapping[str, Any]) -> Process:
        # Every stream of a run asks with the same parameters.
        last = self._last
        if last is None or last[0] != params:
            last = self._last = dict(params), parse(self._process, params, under="params")
        return last[1]

    def traits(self, params: Mapping[str, Any]) -> Traits:
        process = parse(self._process, params, under="params")
        return Traits(
            params=process.model_dump(mode="json", exclude_none=True),
            outputs=process.outputs(),
            default_outputs=process.default_outputs(),
            kind="terminating" if process.is_terminating() else "steady_state",
            regenerates=process.regenerates(),
            controls=process.controls(),
            relaxation=process.relaxation(),
            timed=process.timed,
            period=process.period(),
            ends=process.ends(),
            rosters=process.rosters(),
            overrides=process.overrides(),
        )

    def first_numbered_stream(self, params: Mapping[str, Any]) -> int:
        is_long = self.process(params).customers_a_day() >= LONG_DAY
        return (OF_LONG_DAYS if is_long else OF_SHORT_DAYS).first_stream

    def caution(self, params: Mapping[str, Any], measure: Measure) -> str | None:
        return self.process(params).caution(measure)

    def open(
        self,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs = NO_NEEDS,
    ) -> Source:
        process = self.process(params)
        begin = partial(process.open, wanted=wanted or frozenset(process.outputs()), needs=needs)
        return (
            Spells(begin, seeds, calendar) if (calendar := calendar_of_stream(seeds.key[0])) else begin(seeds)
        )


class Stepper(Source):
    def __init__(self, step: Step, ordered: frozenset[str]) -> None:
        self._step = step
        self._ordered = ordered
        self._blocks = 0

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block:
        block = self._step(
            BLOCK_IF_ORDERED if self._ordered else min(max(wanted, SHORTEST_BLOCK), LONGEST_BLOCK)
        )
        self._blocks += 1
        block.calls = {name: np.full(len(block.values[name]), self._blocks) for name in self._ordered}
        return block
