"""The one place that says what a spec would run."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from mrip.errors import SpecError
from mrip.models.base import Model
from mrip.plan import size
from mrip.plan.designs import costs_of
from mrip.plan.idle_settings import idle_settings
from mrip.plan.job import Job, prepare
from mrip.plan.uncertain import notes_on_the_inputs, with_best_estimates
from mrip.spec import Command, Spec, scenario_changes, space_of
from mrip.support.validation import parse
from mrip_api.plans import designs, inputs, outputs, words
from mrip_api.plans.schema import Plan


def checked_job(spec: Spec, model: Model, cpus: int | None, room: int) -> Job:
    """Every check that comes before a start. Raises SpecError."""
    job = prepare(spec, model, cpus)
    size.require_room(job.spec, job.spec.streams or 1, room)
    return job


def plan_of(
    keys: dict[str, Any],
    load: Callable[[str | Command], Model],
    cpus: int | None = None,
    room: int = size.LIMIT_IN_PROCESS,
    seen: Callable[[str | Command], Sequence[str]] = lambda _: (),
) -> Plan:
    """`seen` gives the outputs of a model's earlier runs. No code of a model's file is run."""
    plan, model = Plan(), None
    # Outputs are wanted most while the measures are still wrong, so they depend on nothing but the model.
    with suppress(SpecError):
        reference = parse(Spec, {"model": keys.get("model")}).model
        model = load(reference)
        plan.outputs = outputs.known(model, keys.get("params")) or list(
            dict.fromkeys([*model.written_outputs().names, *seen(reference)])
        )
    try:
        designs.require_paths(keys)
        spec = parse(Spec, keys)
        if spec.is_comparison:
            plan.designs, plan.overrides = scenario_changes(spec), designs.overrides(spec)
        if spec.space and space_of(spec).listed is None:
            plan.designs = {}  # they are not known until it runs
        model = model or load(spec.model)
        with designs.blamed(with_best_estimates(spec) if spec.is_comparison else spec, model.traits):
            job = checked_job(spec, model, cpus, room)
    except SpecError as error:
        plan.problems = list(error.problems)
        return plan
    spec = job.spec
    plan.summary, plan.measures, plan.limits = words.summary(spec), words.measures(spec), words.limits(spec)
    plan.costs = dict(zip(plan.designs, costs_of(spec) or (), strict=False))
    plan.summary, plan.inputs = plan.summary + inputs.summary(spec), inputs.planned(spec)
    plan.notes = [
        *(found.sentence() for found in job.warnings),
        *designs.doubts(spec),
        *outputs.doubts(job, plan.outputs),
        *(found.sentence() for found in (*idle_settings(spec), *notes_on_the_inputs(spec))),
    ]
    return plan
