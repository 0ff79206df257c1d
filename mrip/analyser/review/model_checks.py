"""Faults of a model that show only in its reports. A certain one fails the run with a ModelError."""

from collections.abc import Iterable, Mapping, Sequence

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.sample import Gathered
from mrip.errors import ModelError, unknown_output
from mrip.findings import of_measures as found
from mrip.models.noticing.fingerprint import FIXED_SEED_MEND, same_numbers
from mrip.models.noticing.remarks import shared_generators
from mrip.plan.messages import Report
from mrip.plan.series import series_key, series_owner

MOST_WARNINGS = 5


def require_output(named: list[str], reports: Sequence[Report]) -> None:
    """The model has outputs, so at least one of the measures must name one."""
    outputs = {output for report in reports for output in report.outputs}
    if outputs and named and not outputs.intersection(named):
        raise ModelError(f"the model never observed this: {unknown_output(named[0], outputs)}", named[0])


def ended_empty(report: Report) -> ModelError:
    mend = "yield its outputs, call sim.observe or sim.level, or return them"
    if report.missing:
        mend = f"{series_owner(next(iter(report.missing)))[1]!r} was NaN or None in every replication"
    return ModelError(f"the model ended without an observation; {mend}", stream=report.stream)


def require_marks(samples: Iterable[Gathered], output: str, patience: int) -> None:
    for gathered in samples:
        observations = gathered.observations()
        if observations >= patience and gathered.discarded(0) == observations:
            raise ModelError(
                f"the model gave no regeneration marks in {observations:,} observations, and the "
                "regenerative method needs them: call sim.regenerate() at each regeneration point (in a "
                "program, call mrip_regenerate() or print `regenerate`), or use method auto",
                output,
            )


def refuse_shared_generators(reports: Sequence[Report]) -> None:
    first: dict[str, int] = {}
    for report in reports:
        for digest in report.remarks.in_use if report.remarks else ():
            if report.remarks and (twin := first.setdefault(digest, report.stream)) != report.stream:
                raise ModelError(
                    f"streams {twin} and {report.stream} keep drawing identical random numbers from "
                    f"{report.remarks.generators[digest]}, so they are not independent and any interval "
                    f"would be nonsense. {FIXED_SEED_MEND}",
                    stream=report.stream,
                )


def warnings_of(reports: Sequence[Report]) -> list[str]:
    """What may be a fault or may be meant, and concerns every measure."""
    remarks = [report.remarks for report in reports if report.remarks]
    warnings = [warning for own in remarks for warning in own.warnings]
    return list(dict.fromkeys([*warnings, *map(same_numbers, shared_generators(remarks))]))[:MOST_WARNINGS]


def pass_on_warnings(every: Sequence[Appraisal], reports: Sequence[Report], lanes: Mapping[str, str]) -> None:
    """The model's own, and that of an output which it has not given. `lanes` has each scenario's design."""
    of_all = [found.model_warning(text=text) for text in warnings_of(reports)]
    cautions = reports[0].cautions if reports else {}
    scenario_of = {design or None: scenario for scenario, design in lanes.items()}
    outputs = (
        {o for report in reports for o in report.outputs} if any(own.is_idle for own in every) else set()
    )
    for own in every:
        own.warnings += of_all
        scenario = scenario_of[own.key.design]
        if caution := cautions.get(series_key(scenario, own.key.name)):
            own.warnings.append(found.model_warning(text=caution))
        if own.is_idle:
            recorded = any(series_key(scenario, own.measure.name) in report.series for report in reports)
            _point_out_unseen(own, outputs, recorded)


def _point_out_unseen(own: Appraisal, outputs: set[str], recorded: bool) -> None:
    """A user's model names its outputs only as it runs, so a misspelt one can't be refused beforehand."""
    measure, result = own.measure, own.result
    unseen = [output for output in (measure.of, measure.per) if output and output not in outputs]
    if result.phase == "silent" and not (unseen or recorded or measure.every or result.missing):
        unseen = [measure.of]  # only other scenarios have it
    own.warnings += [found.unknown_output(output=o, outputs=sorted(outputs - {o})) for o in unseen]


def refuse_twins(reports: Sequence[Report]) -> None:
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
                    "read MRIP_SEED, or take {seed} or {small_seed} in an argument",
                    output,
                    stream=report.stream,
                )
