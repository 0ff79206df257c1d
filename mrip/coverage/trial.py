"""One whole run in the laboratory, through the product's own streams and analyser."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from mrip.errors import ModelError, SpecError, unknown
from mrip.plan.job import Job
from mrip.result import Reading, Result
from mrip.running.local import LocalRun
from mrip.spec import SEED_LIMIT


@dataclass(frozen=True, slots=True)
class Outcome:
    converged: bool
    estimate: float | None
    lower: float | None
    upper: float | None
    relative_precision: float | None
    observations: int
    discarded: int
    others_hold: bool = True
    """Whether the intervals of all further measures with a known truth hold it."""

    def holds(self, truth: float) -> bool:
        """A run that did not converge counts as a miss."""
        return self.others_hold and _holds(self, truth)


@dataclass(frozen=True)
class Trials:
    """A family of runs that differ only in their seeds, which derive from the job's."""

    job: Job
    loss_rate: float = 0.0
    narrowest_of: int = 1
    truths: Mapping[str, float] = field(default_factory=dict)
    """If the measures to study are named: by their keys. The outcome is the first one's."""

    def outcomes(self, numbers: range) -> list[Outcome]:
        # Rule 2 of Pawlikowski and others: it makes coverage worse, so it exists only here.
        return [
            min((self._run(number, k) for k in range(self.narrowest_of)), key=_narrowness)
            for number in numbers
        ]

    def result(self, number: int, repetition: int = 0) -> Result:
        rng = np.random.default_rng(
            np.random.SeedSequence(self.job.spec.seed, spawn_key=(number, repetition))
        )
        run = LocalRun(
            replace(self.job, spec=self.job.spec.model_copy(update={"seed": int(rng.integers(SEED_LIMIT))}))
        )
        analyser = run.analyser
        try:
            while not analyser.ended:
                if run.step() and self.loss_rate:
                    for index in analyser.running:
                        if rng.random() < self.loss_rate:
                            analyser.lose(index, "retired at random")
        finally:
            run.close()
        result = analyser.result()
        if result.error:
            raise ModelError(result.reason, result.error.output, result.error.traceback)
        return result

    def _run(self, number: int, repetition: int) -> Outcome:
        result = self.result(number, repetition)
        if not result.measures:
            raise ModelError(f"a run gave no output: {result.reason}")
        for key in self.truths.keys() - result.measures.keys():
            raise SpecError.at("truth", unknown("measure", key, result.measures))
        found, *others = [result.measures[key] for key in self.truths or result.measures]
        held = (
            _holds(other, truth) for other, truth in zip(others, list(self.truths.values())[1:], strict=False)
        )
        return Outcome(
            found.converged,
            found.estimate,
            found.lower,
            found.upper,
            found.relative_precision,
            found.observations,
            found.discarded,
            all(held),
        )


def _narrowness(outcome: Outcome) -> float:
    return outcome.relative_precision if outcome.converged and outcome.relative_precision is not None else inf


def _holds(found: Outcome | Reading, truth: float) -> bool:
    if not found.converged or found.lower is None or found.upper is None:
        return False
    return found.lower <= truth <= found.upper
