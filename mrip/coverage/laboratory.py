"""Repeats whole runs in parallel until their coverage is known well enough."""

import sys
import warnings
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import replace
from time import monotonic
from typing import Annotated, Unpack

import scipy
from joblib import Parallel, delayed
from pydantic import Field
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from mrip.coverage.summary import Study, summarise, wilson
from mrip.coverage.trial import Outcome, Trials
from mrip.errors import SpecError
from mrip.keywords import StudyKeywords
from mrip.models.base import Exact
from mrip.models.builtin.base import BuiltIn
from mrip.models.program.model import Program
from mrip.plan.job import Job
from mrip.plan.series import default_measure
from mrip.running.facade import ModelReference, make_job
from mrip.spec import Measure, Spec, settled
from mrip.support.resources import available_cpus
from mrip.support.signatures import spelled_out
from mrip.support.validation import Input, parse

RUNS_A_TASK = 20
# The coverage is itself estimated sequentially, and could be precise by luck after a few runs without a miss.
FEWEST_RUNS = 200
MOST_RUNS = 1_000_000
SAME_RUNS_TO_REFUSE = 5  # two or three may agree by chance, where the output is a count


class Settings(Input):
    """See `study`."""

    truth: float | Annotated[dict[str, float], Field(min_length=1)] | None
    variance_constant: float | None = Field(gt=0)
    runs: int | None = Field(ge=2, le=MOST_RUNS)
    coverage_precision: float = Field(ge=0.001, lt=0.5)
    processes: int | None = Field(ge=1, le=1024)
    loss_rate: float = Field(ge=0, le=0.5)
    narrowest_of: int = Field(ge=1, le=100)


@spelled_out(Spec)
def study(
    model: ModelReference | Spec,
    *,
    truth: float | Mapping[str, float] | None = None,
    variance_constant: float | None = None,
    runs: int | None = None,
    coverage_precision: float = 0.01,
    processes: int | None = None,
    loss_rate: float = 0.0,
    narrowest_of: int = 1,
    progress: bool | None = None,
    **spec: Unpack[StudyKeywords],
) -> Study:
    """Repeat a run many times, and count how often the interval of its first measure holds the true value.

    - `truth`: the true value. Built-in models know their own. With a dict of several measures, such as a
      profile's windows, it counts how often all their intervals hold at once.
    - `variance_constant`: the measure's σ², from which the ideal length of a run is worked out. Most
      built-in models know it.
    - `runs`: how many runs to make. Default: as many as `coverage_precision` takes.
    - `coverage_precision`: how well to know the coverage. 0.01 is one percentage point either way.
    - `processes`: how many runs to make at once. Default: one for each CPU. The answer doesn't depend on it.
    - `loss_rate`: the chance that a stream is lost at a checkpoint, to see what faults do.
    - `narrowest_of`: keeps the narrowest interval of so many runs, to see the harm that this does.
    - `progress`: whether to show progress. Default: on a terminal.

    The other keywords are the keys of a `Spec`. The same `seed` gives the same study.
    """
    settings = parse(
        Settings, {key: value for key, value in locals().items() if key in Settings.model_fields}
    )
    measures_named = (spec.get("measures") or getattr(model, "measures", None)) is not None
    return study_job(make_job(model, dict(spec)), settings, measures_named, progress)


def study_job(job: Job, settings: Settings, measures_named: bool, progress: bool | None) -> Study:
    spec = job.spec
    if spec.is_comparison:
        instead = "; for a selection, use study_selection" if spec.purpose == "select" else ""
        raise SpecError.at("scenarios", f"the laboratory studies one scenario at a time{instead}")
    if spec.uncertain:
        raise SpecError.at("uncertain", "each run of a study would need data of its own; use study_inputs")
    if spec.measures and not measures_named:
        # A built-in model's other outputs, which nobody asked for, would only lengthen the runs.
        spec = spec.model_copy(update={"measures": spec.measures[:1]})
        job = replace(job, spec=spec)
    studied = settled(spec, spec.measures[0]) if spec.measures else default_measure(spec, "any")
    exact = _exact(job, studied, settings)
    truths = settings.truth if isinstance(settings.truth, dict) else {}
    trials = Trials(job, settings.loss_rate, settings.narrowest_of, truths)
    require_the_seed_to_matter(job)
    began = monotonic()
    outcomes = _collect(trials, exact.value, settings, sys.stderr.isatty() if progress is None else progress)
    confidence = studied.confidence or spec.confidence
    return summarise(spec, outcomes, exact.value, confidence, _ideal(studied, exact), monotonic() - began)


def require_the_seed_to_matter(job: Job) -> None:
    """Or all runs would be one. Only running a program shows where it takes its random numbers from."""
    if not isinstance(job.model, Program):
        return
    trials, seen = Trials(replace(job, spec=job.spec.model_copy(update={"pace": "equal"}))), set()
    for number in range(SAME_RUNS_TO_REFUSE):
        # A constant, or an event too rare to have happened, is the same with any seed.
        measures = trials.result(number).measures.values()
        varying = [(m.estimate, m.lower, m.upper) for m in measures if m.estimate and m.lower != m.upper]
        seen.update(varying[:1])
        if not varying or len(seen) > 1:
            return
    raise SpecError.at(
        "model",
        f"the program gave the very same result with {SAME_RUNS_TO_REFUSE} different seeds, so a study would "
        "only repeat one run. {replication} and MRIP_REPLICATION don't depend on the run's seed: seed the "
        "program with {seed} or {small_seed} instead",
    )


def _exact(job: Job, measure: Measure, settings: Settings) -> Exact:
    known = None
    if isinstance(job.model, BuiltIn) and not measure.per:
        known = job.model.process(job.spec.params).exact(measure)
    variance = settings.variance_constant or (known.variance if known else None)
    if isinstance(settings.truth, dict):
        return Exact(next(iter(settings.truth.values())), variance)
    if settings.truth is not None:
        return Exact(settings.truth, variance)
    if known is None:
        raise SpecError.at("truth", "is required, since the model does not know this measure's true value")
    return Exact(known.value, variance)


def _ideal(measure: Measure, exact: Exact) -> float | None:
    allowed = max((measure.relative_precision or 0) * abs(exact.value), measure.absolute_precision or 0)
    if not exact.variance or not allowed or measure.confidence is None:
        return None
    return float(scipy.special.ndtri((1 + measure.confidence) / 2) / allowed) ** 2 * exact.variance


def _collect(trials: Trials, truth: float, settings: Settings, show: bool) -> list[Outcome]:
    outcomes: list[Outcome] = []
    hits = 0
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        disable=not show,
        transient=True,
    )
    with bar, warnings.catch_warnings(), closing(_batches(trials, settings)) as batches:
        warnings.filterwarnings("ignore", module="joblib")  # it objects to the tasks that we leave unused
        task = bar.add_task("Starting", total=settings.runs)
        for batch in batches:
            outcomes += batch
            hits += sum(outcome.holds(truth) for outcome in batch)
            share = wilson(hits, len(outcomes))
            expected = max(
                round(len(outcomes) * (share.half_width / settings.coverage_precision) ** 2), FEWEST_RUNS
            )
            bar.update(
                task,
                description=f"Coverage {share}",
                completed=len(outcomes),
                total=settings.runs or expected,
            )
            if (
                not settings.runs
                and len(outcomes) >= FEWEST_RUNS
                and share.half_width <= settings.coverage_precision
            ):
                break
    return outcomes


def _batches(trials: Trials, settings: Settings) -> Generator[list[Outcome], None, None]:
    """In the order of their seeds: taking the first to finish would favour short runs, which miss more."""
    numbers = range(settings.runs or MOST_RUNS)
    tasks = (delayed(trials.outcomes)(numbers[i : i + RUNS_A_TASK]) for i in numbers[::RUNS_A_TASK])
    yield from Parallel(settings.processes or available_cpus(), return_as="generator", batch_size=1)(tasks)
