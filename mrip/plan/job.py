"""A job: a spec that has been checked against its model, with nothing left to chance or to defaults."""

import secrets
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from mrip.errors import ModelError, OverloadError, Problem, SpecError, unknown_output
from mrip.findings import Found
from mrip.models.base import MARKS, Model, Needs, Traits
from mrip.plan.designs import check_designs, design_spec, with_constrained_measures
from mrip.plan.ignored import overridden_values, replaced_values
from mrip.plan.measures import check_measures, implied_kind, is_plain, needs_times
from mrip.plan.search import MOST_FINALISTS, as_given, check_search
from mrip.plan.series import key_clash, measure_series, series_key
from mrip.plan.size import LIMIT_IN_PROCESS, require_room
from mrip.plan.uncertain import AS_GIVEN, Draw, Inputs, check_uncertain, with_best_estimates
from mrip.randomness.seeds import Seeds
from mrip.spec import DEFAULT_MAX_OBSERVATIONS, SEED_LIMIT, Measure, Spec, scenario_changes, settled
from mrip.statistics.methods import build_method
from mrip.support.parameters import changed
from mrip.support.periods import common_period
from mrip.support.resources import available_cpus


@dataclass(frozen=True)
class Plan:
    """What follows from a prepared spec alone."""

    spec: Spec
    place: tuple[int, str, int] | None = field(default=None, kw_only=True)
    """Of one design as a plain run: its row and its name, and how many designs there are."""

    @cached_property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        return self.spec.scenario_params()

    @cached_property
    def wanted(self) -> frozenset[str] | None:
        """The outputs that the measures draw on, or None when those are whatever outputs turn up."""
        if self.spec.measures is None:
            return None
        outputs = {own.output for measure in self._measures for own in measure_series(measure).values()}
        return frozenset([*outputs, MARKS] if self.by_cycle else outputs)

    @cached_property
    def needs(self) -> Needs:
        spec = self.spec
        ratios = [measure for measure in self._measures if not is_plain(spec, measure, False) and measure.per]
        paired = spec.period is None and spec.kind != "terminating"
        return Needs(
            times=spec.period is not None or any(needs_times(spec, measure) for measure in self._measures),
            ordered=frozenset(name for m in ratios for name in (m.of, m.per or "") if paired),
            exact_blocks=not all(is_plain(spec, measure, True) for measure in self._measures),
            period_is_known=spec.period is not None,
            marks=self.by_cycle,
        )

    def needs_of(self, scenario: str) -> Needs:
        if self.spec.common_random_numbers:
            return self.needs
        return replace(self.needs, independent_scenario=(self.place_of(scenario)[0], self._count))

    def seeds(self, stream: int, scenario: str, mirrored: bool | None) -> Seeds:
        assert self.spec.seed is not None, "the job was not prepared"
        seeds = Seeds(self.spec.seed, (stream,), mirrored)
        return seeds if self.spec.common_random_numbers else seeds.scenario(self.place_of(scenario)[0])

    def place_of(self, scenario: str) -> tuple[int, str]:
        """Its position and its name in the user's spec."""
        return self.place[:2] if self.place else (self._names.index(scenario), scenario)

    @property
    def lanes(self) -> int:
        """All that share the table of replications."""
        return lanes_of(self.spec) * (self.place[2] if self.place else 1)

    def design(self, row: int, added: tuple[str, dict[str, Any]] | None = None) -> Self:
        """One design as a plain run. One that was `added` to the spec's brings its name and changes."""
        name = added[0] if added else self._names[row]
        params = changed(self.spec.params, as_given(self.spec, added[1])) if added else self.scenarios[name]
        spec = self._design_spec.model_copy(update={"params": params})
        # Designs with random numbers of their own are numbered by their count, which must not change.
        count = MOST_FINALISTS if self.spec.space and not spec.common_random_numbers else len(self._names)
        return replace(self, spec=spec, place=(row, name or AS_GIVEN, max(count, row + 1)))

    @property
    def _count(self) -> int:
        """Of the scenarios in the user's spec."""
        return self.place[2] if self.place else len(self.scenarios)

    @cached_property
    def _names(self) -> list[str]:
        return list(self.scenarios)

    @cached_property
    def _design_spec(self) -> Spec:
        return design_spec(self.spec, len(self.scenarios))

    @cached_property
    def _measures(self) -> list[Measure]:
        return [settled(self.spec, m) for m in self.spec.measures or [Measure(name="any", of="any")]]

    @cached_property
    def by_cycle(self) -> bool:
        return uses_cycles(self.spec)


@dataclass(frozen=True)
class Numbering:
    """Of a run whose replications are numbered. It is stored."""

    engines: int
    """At once."""
    first_stream: int = 0
    """The number under which stream 0 takes its seeds."""


@dataclass(frozen=True)
class Job(Plan):
    """All that an engine needs. Made by `prepare`, or from a stored result's spec and its model."""

    model: Model
    engines: int | None = None
    """How many run numbered replications at once. None where each stream has an engine of its own."""
    is_drawn: bool = field(default=False, kw_only=True)
    """Of one design: its parameters are a draw of the uncertain inputs."""
    warnings: tuple[Found, ...] = field(default=(), kw_only=True)
    """Of the spec as it was given, which the prepared one may no longer show."""

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self.spec)

    @cached_property
    def numbering(self) -> Numbering | None:
        # All designs are numbered as the first is, which keeps their random numbers in common.
        first = next(iter(self.scenarios.values()))
        return Numbering(self.engines, self.model.first_numbered_stream(first)) if self.engines else None

    def design(self, row: int, added: tuple[str, dict[str, Any]] | None = None) -> Self:
        """Raises ModelError if the model refuses one that was `added`, which `prepare` could not check."""
        job, mend = super().design(row, added), "Rule that out with `where`"
        if added and (draw := Draw.among(added[1])):
            spec = job.spec.model_copy(update={"params": self._inputs.params_of(draw)})
            job = replace(job, spec=spec, place=(draw.scenario, added[0], len(self._names)), is_drawn=True)
            mend = "Narrow what `uncertain` allows"
        try:
            if added:
                self.model.traits(job.spec.params)
        except OverloadError:
            pass  # which opening it reports as a finding
        except SpecError as error:
            raise ModelError(f"the model refuses {added and added[0]!r}: {error}. {mend}") from None
        return job

    @property
    def at_once(self) -> int:
        return self.engines or self.spec.streams or 1

    @cached_property
    def cautions(self) -> dict[str, str]:
        return {
            series_key(scenario, measure.name): caution
            for scenario, params in self.scenarios.items()
            for measure in self.spec.measures or ()
            if (caution := self.model.caution(params, measure))
        }


def sequences_of(spec: Spec) -> int:
    """How many streams of numbered replications a design has."""
    return 1 if spec.by_design else spec.streams or 1


def lanes_of(spec: Spec) -> int:
    return (spec.streams or 1) * len(scenario_changes(spec)) * (2 if spec.antithetic else 1)


def uses_cycles(spec: Spec) -> bool:
    methods = [measure.method or spec.method for measure in spec.measures or ()] or [spec.method]
    return any(build_method(method).by_cycle for method in methods)


def prepare(spec: Spec, model: Model, cpus: int | None = None) -> Job:
    """Check `spec` against `model` and fill in what it left open. Raises SpecError; starts nothing."""
    model, given = model.taking(spec), spec
    scenarios = _traits(spec := with_best_estimates(spec), model)
    warnings = (*replaced_values(given, spec), *overridden_values(spec, scenarios))
    traits = scenarios[0]
    if spec.kind and traits.kind and spec.kind != traits.kind:
        raise SpecError.at("kind", f"this model is {traits.kind}; leave `kind` out")
    if len({own.kind for own in scenarios}) > 1:
        raise SpecError.at("scenarios", "some are terminating and some are not; give all a horizon, or none")
    measures = spec.measures
    if measures is None and traits.outputs is not None:
        shared = [
            name
            for name in traits.default_outputs or traits.outputs
            if all(name in (other.outputs or ()) for other in scenarios)
        ]
        measures = [Measure(name=output, of=output) for output in shared]
    measures, streams = with_constrained_measures(spec, measures), spec.streams
    spec = spec.model_copy(
        update={
            "params": spec.params if spec.is_comparison else traits.params,
            "kind": spec.kind or traits.kind or implied_kind(spec),
            "period": spec.period or common_period({own.period for own in scenarios if own.period}),
            "streams": spec.streams or cpus or available_cpus(),
            "seed": secrets.randbelow(SEED_LIMIT) if spec.seed is None else spec.seed,
            "warmup": _with_relaxation(spec.warmup, scenarios, "warmup"),
            "keep_going": spec.keep_going or _sets_the_default_limit(spec),
        }
    )
    if measures is not None:
        fitted = [_fitted(measure, scenarios, f"measures.{i}") for i, measure in enumerate(measures)]
        spec = spec.model_copy(update={"measures": fitted})
    check_measures(spec)
    if clash := key_clash(scenario_changes(spec), [measure.name for measure in spec.measures or ()]):
        raise SpecError.at("scenarios" if spec.grid is None else "grid", clash)
    if spec.lists_designs:
        check_designs(spec, scenarios)
        check_search(spec)
    if spec.draws_inputs:
        check_uncertain(spec)
    _check_written_outputs(spec, model)
    _check_times(spec, scenarios)
    _check_methods(spec, scenarios)
    require_room(spec, spec.streams or 1, LIMIT_IN_PROCESS)
    if not _is_numbered(spec, model, streams):
        return Job(spec, model, warnings=warnings)
    return Job(spec.model_copy(update={"streams": streams}), model, spec.streams, warnings=warnings)


def _is_numbered(spec: Spec, model: Model, streams: int | None) -> bool:
    """`streams` is as the user gave it. Should the model prove steady-state, the run goes over to streams."""
    terminating = spec.kind == "terminating" or (spec.kind is None and model.may_return)
    if not terminating or spec.pace != "equal" or uses_cycles(spec):
        return False
    first = next(iter(spec.scenario_params().values()))
    return streams is None or spec.by_design or not model.first_numbered_stream(first)


def _sets_the_default_limit(spec: Spec) -> bool:
    """Once the spec is stored, the number alone would no longer show that it was the user's."""
    given = spec.model_fields_set & {"max_observations", "keep_going"}
    return given == {"max_observations"} and spec.max_observations == DEFAULT_MAX_OBSERVATIONS


def _traits(spec: Spec, model: Model) -> list[Traits]:
    """Of each scenario, but for overloaded designs."""
    found: list[Traits] = []
    overloads: list[SpecError] = []
    for name, params in spec.scenario_params().items():
        try:
            found.append(model.traits(params))
        except SpecError as error:
            if not spec.is_comparison:
                raise
            located = (Problem(p.field, f"{p.message} (in scenario {name!r})") for p in error.problems)
            if not (spec.lists_designs and isinstance(error, OverloadError)):
                raise SpecError(*located) from None
            overloads.append(SpecError(*located))
    if not found and spec.space:
        mend = "narrow the ranges, or put a design that is not overloaded in `params`"
        raise SpecError.at(
            "space", f"every design that was tried is overloaded; {mend}. One: {overloads[-1]}"
        )
    if not found:
        field = "scenarios" if spec.grid is None else "grid"
        raise SpecError.at(field, f"every design is overloaded, so nothing is feasible: {overloads[-1]}")
    return found


def _fitted(measure: Measure, scenarios: list[Traits], field: str) -> Measure:
    controls = measure.controls
    if controls == "auto":
        # A control's mean must be the same in every scenario.
        offered = scenarios[0].controls.items()
        controls = {
            name: mean for name, mean in offered if all(s.controls.get(name) == mean for s in scenarios)
        }
        if not controls:
            raise SpecError.at(f"{field}.controls", 'the model offers none; give {"output": known mean}')
    for traits in scenarios:
        if traits.outputs is not None:
            known = [*traits.outputs, *traits.controls]
            for output, where in [
                (measure.of, field),
                (measure.per or measure.of, f"{field}.per"),
                *((name, f"{field}.controls") for name in controls or ()),
            ]:
                if output not in known:
                    raise SpecError.at(where, unknown_output(output, known))
    warmup = _with_relaxation(measure.warmup, scenarios, f"{field}.warmup")
    return measure.model_copy(update={"controls": controls, "warmup": warmup})


def _with_relaxation(choice: Any, scenarios: list[Traits], field: str) -> Any:
    """Give the `relaxation` rule, alone or as another's first guess, the model's relaxation time."""
    if choice == "relaxation":
        choice = {"name": choice}
    if not isinstance(choice, dict):
        return choice
    if "first_guess" in choice:
        return choice | {"first_guess": _with_relaxation(choice["first_guess"], scenarios, field)}
    if choice["name"] != "relaxation" or choice.get("time") is not None:
        return choice
    times = [traits.relaxation for traits in scenarios if traits.relaxation is not None]
    if len(times) < len(scenarios):
        mend = '{"name": "relaxation", "time": OBSERVATIONS}'
        raise SpecError.at(field, f"this model's relaxation time is not known; give {mend}")
    return choice | {"time": max(times)}


def _check_written_outputs(spec: Spec, model: Model) -> None:
    """A run waits long for an output that may be rare, and then fails. The source can show it at once."""
    written = model.written_outputs()
    if written.are_all and spec.measures and not any(written.has(own.of) for own in spec.measures):
        raise SpecError.at("measures.0", unknown_output(spec.measures[0].of, written.names))


def _check_times(spec: Spec, scenarios: list[Traits]) -> None:
    for position, measure in enumerate(spec.measures or ()):
        if needs_times(spec, settled(spec, measure)) and any(traits.timed is False for traits in scenarios):
            raise SpecError.at(
                f"measures.{position}",
                "needs the observations' times, and this model gives none; `network` does",
            )


def _check_methods(spec: Spec, scenarios: list[Traits]) -> None:
    streams = 1 if spec.by_design else spec.streams or 1
    for position, measure in enumerate(spec.measures or [Measure(name="any", of="any")]):
        field = "method" if measure.method is None else f"measures.{position}.method"
        method = build_method(measure.method or spec.method)
        if method.by_cycle and any(traits.regenerates is False for traits in scenarios):
            raise SpecError.at(
                field, "this model has no regeneration marks, which the regenerative method needs; use auto"
            )
        if objection := method.objection(streams, spec.kind == "terminating"):
            within = spec.purpose if spec.lists_designs else "a run with `uncertain`"
            alone = f" (in {within}, a design may have only one stream)" if spec.by_design else ""
            raise SpecError.at(field, objection + alone)
