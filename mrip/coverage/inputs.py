"""How often an interval that allows for uncertain inputs holds the real system's value."""

from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Any, Unpack

import numpy as np
from joblib import Parallel, delayed
from pydantic import Field

from mrip.coverage.summary import Share, wilson
from mrip.errors import ModelError, OverloadError, SpecError
from mrip.keywords import InputStudyKeywords
from mrip.result import Output
from mrip.running.facade import ModelReference, make_job
from mrip.running.local import run_local
from mrip.spec import SEED_LIMIT, Spec
from mrip.support.resources import available_cpus
from mrip.support.signatures import spelled_out
from mrip.support.validation import Input, parse

Collect = Callable[[np.random.Generator], dict[str, Any]]
"""Observes the real system afresh, and gives the spec's `uncertain`."""


class InputTrial(Output):
    number: int
    converged: bool
    lower: float | None
    upper: float | None
    without_inputs: tuple[float, float] | None
    observations: int
    """Of the estimate and all its draws."""

    @property
    def width(self) -> float:
        return inf if self.lower is None or self.upper is None else self.upper - self.lower

    def holds(self, truth: float) -> bool:
        above, below = self.lower is None or self.lower <= truth, self.upper is None or truth <= self.upper
        return self.converged and above and below


class InputStudy(Output):
    """How often intervals that allow for uncertain inputs held the real value. Print it for a summary."""

    coverage: Share
    """The share of runs whose interval held it. One that did not converge is a miss; refused ones don't
    count.
    """
    without_inputs: Share
    """The same share for the intervals that take the inputs as exact."""
    refused: int
    """How many runs were refused because their data overloaded the model."""
    trials: list[InputTrial]
    """Each run's interval and length."""
    seconds: float
    """How long the study took."""

    def __str__(self) -> str:
        rows = {
            "Runs": f"{len(self.trials):,} in {self.seconds:.1f} s, and {self.refused:,} were overloaded",
            "Coverage": str(self.coverage),
            "Without the inputs": str(self.without_inputs),
            "Without a bound": f"{sum(own.width == inf for own in self.trials):,}",
            "Length": f"mean {np.mean([own.observations for own in self.trials]):,.0f}, with the draws",
        }
        return "\n".join(f"{label:<20}{text}" for label, text in rows.items())


class _Settings(Input):
    truth: float
    runs: int = Field(ge=2, le=1_000_000)
    processes: int | None = Field(ge=1, le=1024)
    seed: int = Field(ge=0)


@spelled_out(Spec)
def study_inputs(
    model: ModelReference,
    collect: Collect,
    *,
    truth: float,
    runs: int = 200,
    processes: int | None = None,
    seed: int = 0,
    **spec: Unpack[InputStudyKeywords],
) -> InputStudy:
    """Collect data and run the model on them many times, and count the intervals that hold the true value.

    - `collect`: a function that takes a NumPy generator, draws fresh data from the real system, and returns
      the spec's `uncertain`. The generator of run n is `numpy.random.default_rng([seed, n])`.
    - `truth`: the real system's value of the first measure.

    `runs` and `processes` are as for `study`. The other keywords are the keys of a `Spec`.
    """
    asked = parse(_Settings, {"truth": truth, "runs": runs, "processes": processes, "seed": seed})
    began, tasks = monotonic(), (delayed(_trial)(model, collect, spec, seed, n) for n in range(asked.runs))
    trials = [own for own in Parallel(asked.processes or available_cpus())(tasks) if own]
    if not trials:
        raise SpecError.at("uncertain", "the data overloaded the model in every run")
    alone = [own.without_inputs for own in trials]
    return InputStudy(
        coverage=wilson(sum(own.holds(truth) for own in trials), len(trials)),
        without_inputs=wilson(sum(own[0] <= truth <= own[1] for own in alone if own), len(trials)),
        refused=asked.runs - len(trials),
        trials=trials,
        seconds=monotonic() - began,
    )


def _trial(
    model: ModelReference, collect: Collect, spec: dict[str, Any], seed: int, number: int
) -> InputTrial | None:
    rng = np.random.default_rng([seed, number])
    try:
        job = make_job(model, spec | {"uncertain": collect(rng), "seed": int(rng.integers(SEED_LIMIT))})
    except OverloadError:
        return None
    if job.spec.is_comparison:
        raise SpecError.at("scenarios", "the laboratory studies one scenario at a time")
    result = run_local(job)
    if result.error or not result.measures:
        raise ModelError(result.reason)
    first = next(iter(result.measures.values()))
    return InputTrial(
        number=number,
        observations=sum(stream.observations for stream in result.streams),
        **first.model_dump(include={"converged", "lower", "upper", "without_inputs"}),
    )
