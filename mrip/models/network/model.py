"""The network as a built-in model."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import model_validator

from mrip.errors import ModelError
from mrip.models.base import (
    MARKS,
    Block,
    Exact,
    Heartbeat,
    Needs,
    Override,
    Roster,
    Source,
    Tallies,
    TimeNeeded,
)
from mrip.models.builtin.base import Process, Step, Stepper
from mrip.models.network import outputs
from mrip.models.network.described.combinations import check_combinations
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, trace
from mrip.models.network.described.forking import find_forks
from mrip.models.network.described.overrides import overrides
from mrip.models.network.examples import EXAMPLES
from mrip.models.network.known import theory
from mrip.models.network.known.cautions import cautions
from mrip.models.network.known.controls import known_means
from mrip.models.network.known.regeneration import find_regeneration
from mrip.models.network.known.stability import check_populations, check_scales, check_stability
from mrip.models.network.known.time_scales import period_of, rosters_of, time_needed
from mrip.models.network.known.traffic import check_loads
from mrip.models.network.log import Log, log_of
from mrip.models.network.outputs import Probe
from mrip.models.noticing.unserved import Fates
from mrip.randomness.seeds import Seeds
from mrip.spec import Measure

if TYPE_CHECKING:
    from mrip.models.network.running.simulation import Simulation


class Network(Description, Process):
    """A queueing network, open or closed: stations with servers and queues, routing, and classes.

    It may have days, shifts, impatience, blocking, breakdowns and forks.

    Outputs: response and throughput, and for each station STATION.wait, .response, .queue_length,
    .utilisation and .loss.
    """

    examples: ClassVar[list[dict[str, Any]]] = EXAMPLES
    timed: ClassVar[bool] = True

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        flows = self._flows
        if self.is_extended:
            check_combinations(self, flows, forks := find_forks(self, flows))
        if self.targets:
            outputs.check_targets(self)
        check_populations(self, flows)
        check_scales(flows)
        if not self.is_extended:
            check_stability(self, flows)
        elif not self.horizon:
            check_loads(self, flows, forks)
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

    def is_terminating(self) -> bool:
        return self.horizon is not None

    def customers_a_day(self) -> float:
        rate = sum(stream.rate for flow in self._flows for stream in flow.arrivals)
        for flow in (flow for flow in self._flows if flow.population):
            rate += flow.population / (sum(visit.service.moment(1) for visit in flow.visits.values()) or 1)
        return rate * (self.horizon or 0)

    def period(self) -> float | None:
        return period_of(self)

    def ends(self) -> dict[str, float]:
        return dict.fromkeys(outputs.of_arrivals(self, self._probes), self.horizon) if self.horizon else {}

    def rosters(self) -> dict[str, Roster]:
        return rosters_of(self)

    def overrides(self) -> dict[str, Override]:
        return dict(overrides(self, self._flows))

    def regenerates(self) -> bool:
        return find_regeneration(self, self._flows) is not None

    def controls(self) -> dict[str, float]:
        return known_means(self, self._flows)

    def relaxation(self) -> float | None:
        return theory.relaxation_time(self, self._flows)

    def exact(self, measure: Measure) -> Exact | None:
        probe = self._probes.get(measure.of)
        if probe is None or probe.target is not None or measure.statistic != "mean":
            return None
        mean = theory.exact_mean(self, self._flows, probe.place, probe.quantity)
        return None if mean is None else Exact(mean)

    def caution(self, measure: Measure) -> str | None:
        probe = self._probes.get(measure.of)
        return " ".join(cautions(self, self._flows, probe, measure.statistic) if probe else ()) or None

    def begin(self, seeds: Seeds, wanted: frozenset[str]) -> Step:
        return self._simulation(seeds, wanted, timed=False).step

    def open(self, seeds: Seeds, wanted: frozenset[str], needs: Needs) -> Source:
        simulation = self._simulation(seeds, wanted, needs.times)
        return _NetworkSource(simulation, needs, self.is_terminating(), time_needed(self, self._flows))

    def log(self, seeds: Seeds, until: float) -> Log:
        """Of one replication. With a horizon, `until` may be infinite."""
        pages = self._simulation(seeds, frozenset(), timed=False).journal(until)
        return log_of(pages, list(self.stations), [flow.name for flow in self._flows])

    def _simulation(self, seeds: Seeds, wanted: frozenset[str], timed: bool) -> "Simulation":
        from mrip.models.network.running.simulation import Simulation

        regeneration = find_regeneration(self, self._flows) if MARKS in wanted else None
        if regeneration and (tied := sorted(regeneration.straddling & wanted)):
            raise ModelError(
                f"the regenerative method can't use {tied[0]!r}, since stays at {regeneration.home!r} "
                "reach across regenerations; name `measures` and `controls` without it, or use method auto",
                tied[0],
            )
        probes = [probe for name, probe in self._probes.items() if name in wanted]
        controls = [name for name in self.controls() if name in wanted]
        return Simulation(self, self._flows, seeds, probes, controls, regeneration, timed)


class _NetworkSource(Stepper):
    def __init__(
        self, simulation: "Simulation", needs: Needs, terminating: bool, needed: TimeNeeded | None
    ) -> None:
        super().__init__(simulation.step, needs.ordered)
        self.terminating, self.time_needed, self._simulation = terminating, needed, simulation

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block:
        return self._simulation.step(wanted) if self.terminating else super().pull(wanted, heartbeat)

    def tallies(self) -> Tallies:
        return self._simulation.tallies()

    def fates(self) -> dict[str, Fates]:
        return self._simulation.fates()
