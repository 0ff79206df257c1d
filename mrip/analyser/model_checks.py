"""Faults of a model that show only in its reports. Each fails the run with a ModelError."""

from collections.abc import Mapping

from mrip.analyser.sample import Gathered
from mrip.errors import ModelError, unknown
from mrip.plan.messages import Report


def require_output(named: list[str], reports: list[Report]) -> None:
    """The model has outputs, so at least one of the measures must name one."""
    outputs = {output for report in reports for output in report.outputs}
    if outputs and named and not outputs.intersection(named):
        raise ModelError(f"the model never observed this: {unknown('output', named[0], outputs)}", named[0])


def require_marks(samples: Mapping[str, Gathered], output: str, patience: int) -> None:
    for gathered in samples.values():
        observations = gathered.observations()
        if observations >= patience and gathered.discarded(0) == observations:
            raise ModelError(
                f"the model gave no regeneration marks in {observations:,} observations, and the "
                "regenerative method needs them: call sim.regenerate() at each regeneration point, or use "
                "method auto",
                output,
            )


def refuse_twins(reports: list[Report]) -> None:
    first: dict[tuple[str, str], int] = {}
    for report in reports:
        for output, digest in report.fingerprints.items():
            twin = first.setdefault((output, digest), report.stream)
            if twin != report.stream:
                raise ModelError(
                    f"streams {twin} and {report.stream} gave identical values of {output!r}, so they are "
                    "not independent and any interval would be nonsense. The model fixes its own seed: "
                    "remove calls such as random.seed(42), or pass sim.seed, as in "
                    "salabim.Environment(random_seed=sim.seed) or ciw.seed(sim.seed); a program must "
                    "read MRIP_SEED",
                    output,
                    stream=report.stream,
                )
