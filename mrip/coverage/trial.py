"""One whole run in the laboratory, through the product's own streams and analyser."""

from dataclasses import dataclass
from math import inf

import numpy as np

from mrip.errors import ModelError
from mrip.plan.job import Job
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

    def holds(self, truth: float) -> bool:
        """A run that did not converge counts as a miss."""
        return (
            self.converged
            and self.lower is not None
            and self.upper is not None
            and self.lower <= truth <= self.upper
        )


@dataclass(frozen=True)
class Trials:
    """A family of runs that differ only in their seeds, which derive from the job's."""

    job: Job
    loss_rate: float = 0.0
    narrowest_of: int = 1

    def outcomes(self, numbers: range) -> list[Outcome]:
        # Rule 2 of Pawlikowski and others: it makes coverage worse, so it exists only here.
        return [
            min((self._run(number, k) for k in range(self.narrowest_of)), key=_narrowness)
            for number in numbers
        ]

    def _run(self, number: int, repetition: int) -> Outcome:
        rng = np.random.default_rng(
            np.random.SeedSequence(self.job.spec.seed, spawn_key=(number, repetition))
        )
        run = LocalRun(
            Job(self.job.spec.model_copy(update={"seed": int(rng.integers(SEED_LIMIT))}), self.job.model)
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
        if not result.measures:
            raise ModelError(f"a run gave no output: {result.reason}")
        found = next(iter(result.measures.values()))
        return Outcome(
            found.converged,
            found.estimate,
            found.lower,
            found.upper,
            found.relative_precision,
            found.observations,
            found.discarded,
        )


def _narrowness(outcome: Outcome) -> float:
    return outcome.relative_precision if outcome.converged and outcome.relative_precision is not None else inf
