"""The network as a built-in model."""

from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import model_validator

from mrip.errors import ModelError
from mrip.models.base import MARKS, Exact
from mrip.models.builtin.base import Process, Step
from mrip.models.network import outputs, theory
from mrip.models.network.cautions import caution
from mrip.models.network.controls import known_means
from mrip.models.network.description import Description
from mrip.models.network.examples import EXAMPLES
from mrip.models.network.flows import Flow, trace
from mrip.models.network.outputs import Probe
from mrip.models.network.regeneration import find_regeneration
from mrip.models.network.stability import check_stability
from mrip.randomness.seeds import Seeds
from mrip.spec import Measure


class Network(Description, Process):
    """A queueing network, open or closed: stations with servers and queues, routing, and classes.

    Outputs: response and throughput, and for each station STATION.wait, .response, .queue_length,
    .utilisation and .loss.
    """

    examples: ClassVar[list[dict[str, Any]]] = EXAMPLES
    timed: ClassVar[bool] = True

    @model_validator(mode="after")
    def _has_a_steady_state(self) -> Self:
        check_stability(self, self._flows)
        return self

    @cached_property
    def _flows(self) -> list[Flow]:
        return trace(self)

    @cached_property
    def _probes(self) -> dict[str, Probe]:
        return outputs.probes(self, self._flows)

    def outputs(self) -> tuple[str, ...]:
        return tuple(self._probes)

    def default_outputs(self) -> tuple[str, ...]:
        return outputs.usual(self, self._flows)

    def regenerates(self) -> bool:
        return find_regeneration(self, self._flows) is not None

    def controls(self) -> dict[str, float]:
        return known_means(self, self._flows)

    def relaxation(self) -> float | None:
        return theory.relaxation_time(self, self._flows)

    def exact(self, measure: Measure) -> Exact | None:
        probe = self._probes.get(measure.of)
        if probe is None or measure.statistic != "mean":
            return None
        mean = theory.exact_mean(self, self._flows, probe.place, probe.quantity)
        return None if mean is None else Exact(mean)

    def caution(self, measure: Measure) -> str | None:
        probe = self._probes.get(measure.of)
        return caution(self, self._flows, probe, measure.statistic) if probe else None

    def begin(self, seeds: Seeds, wanted: frozenset[str]) -> Step:
        return self._begin(seeds, wanted, timed=False)

    def begin_timed(self, seeds: Seeds, wanted: frozenset[str]) -> Step:
        return self._begin(seeds, wanted, timed=True)

    def _begin(self, seeds: Seeds, wanted: frozenset[str], timed: bool) -> Step:
        from mrip.models.network.simulation import Simulation

        regeneration = find_regeneration(self, self._flows) if MARKS in wanted else None
        if regeneration and (tied := sorted(regeneration.straddling & wanted)):
            raise ModelError(
                f"the regenerative method can't use {tied[0]!r}, since stays at {regeneration.home!r} "
                "reach across regenerations; name `measures` and `controls` without it, or use method auto",
                tied[0],
            )
        probes = [probe for name, probe in self._probes.items() if name in wanted]
        controls = [name for name in self.controls() if name in wanted]
        return Simulation(self, self._flows, seeds, probes, controls, regeneration, timed).step
