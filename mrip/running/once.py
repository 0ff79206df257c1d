"""One replication, or the start of one stream, in the caller's thread."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from pydantic import Field

from mrip.errors import SpecError, unknown
from mrip.keywords import SpecKeywords
from mrip.models.base import Block, Needs, Source
from mrip.models.user_source import UserSource
from mrip.plan.job import Job
from mrip.plan.repeating import NUMBERS_A_STREAM
from mrip.running.facade import ModelReference, make_job
from mrip.spec import Spec
from mrip.support.signatures import spelled_out
from mrip.support.validation import Input, parse


class _Place(Input):
    replication: int | None = Field(ge=0)
    stream: int | None = Field(ge=0)
    observations: int = Field(ge=1)


@spelled_out(Spec)
def once(
    model: ModelReference | Spec,
    *,
    replication: int | None = None,
    stream: int | None = None,
    observations: int = 1000,
    scenario: str | int | None = None,
    mirrored: bool | None = None,
    **spec: Unpack[SpecKeywords],
) -> dict[str, Any]:
    """Repeat one replication of a run, to see what happened in it.

        def day(sim):
            return {"wait": sim.rng.exponential(5)}

        print(mrip.once(day, seed=1, replication=17))

    It runs in your own thread, so prints, breakpoints and exceptions work as usual. Give it the run's own
    keywords, such as `seed` and `params`, and say which part to repeat:

    - `replication`: a number from the table of replications. You get a dict with a number for each output.
    - `stream`, `observations`: for a steady-state model, which stream to start, and how far to run it. You
      get an array for each output. If you give `replication` too, it counts within that stream.
    - `scenario`: in a comparison, the scenario's name; or its position, if it has its own random numbers.
    - `mirrored`: with `antithetic`, which one of the pair.
    """
    place = parse(_Place, {"replication": replication, "stream": stream, "observations": observations})
    replication, stream, observations = place.replication, place.stream, place.observations
    job = make_job(model, dict(spec) | ({"kind": "terminating"} if replication is not None else {}))
    if stream is None:
        stream, replication = (0, None) if replication is None else divmod(replication, NUMBERS_A_STREAM)
    name = _scenario(job, scenario)
    seeds = job.seeds(stream, name, bool(mirrored) if job.spec.antithetic else mirrored)
    if isinstance(scenario, int) and not job.spec.is_comparison:
        seeds = replace(seeds, key=(stream,)).scenario(scenario)
    terminating = None if job.spec.kind is None else job.spec.kind == "terminating"
    needs = Needs(independent_scenario=job.needs_of(name).independent_scenario)
    source = job.model.open(job.scenarios[name], seeds, job.wanted, terminating, needs)
    try:
        if isinstance(source, UserSource):
            block = source.repeat(replication, observations)
        elif source.terminating:
            block = _nth_day(source, replication or 0)
        else:
            block = _beginning(source, observations)
    finally:
        source.close()
    if source.terminating:
        return {name: float(values[0]) if len(values) else None for name, values in block.values.items()}
    return {name: values[:observations] for name, values in block.values.items()}


def _scenario(job: Job, scenario: str | int | None) -> str:
    names = list(job.scenarios)
    if not job.spec.is_comparison and not isinstance(scenario, str):
        return names[0]
    if isinstance(scenario, int) and 0 <= scenario < len(names):
        return names[scenario]
    if scenario not in names:
        raise SpecError.at("scenario", unknown("scenario", str(scenario), filter(None, names)))
    return str(scenario)


def _nth_day(source: Source, replication: int) -> Block:
    """A built-in model's replications follow each other in one sequence of random numbers."""
    while True:
        block = source.pull(replication + 1, lambda: None)
        assert block
        assert block.replications
        if block.replications.count > replication:
            columns = {name: own[replication:][:1] for name, own in block.replications.results.items()}
            return Block({name: own[~np.isnan(own)] for name, own in columns.items()})
        replication -= block.replications.count


def _beginning(source: Source, observations: int) -> Block:
    blocks: list[Block] = []
    made = 0
    while made < observations and (block := source.pull(observations - made, lambda: None)):
        blocks.append(block)
        made += max(map(len, block.values.values()))
    return Block(
        {name: np.concatenate([block.values[name] for block in blocks]) for name in blocks[0].values}
    )
