"""The ways to get a result from Python."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from mrip.errors import SpecError, unknown
from mrip.keywords import (
    AnalyseKeywords,
    Backend,
    CompareKeywords,
    Designs,
    Grid,
    OptimiseKeywords,
    Scenarios,
    SelectKeywords,
    SpecKeywords,
    SweepKeywords,
)
from mrip.models import load_model
from mrip.plan.job import Job, prepare
from mrip.result import Result
from mrip.spec import Spec
from mrip.support.signatures import spelled_out
from mrip.support.validation import parse

if TYPE_CHECKING:
    from mrip.store.study import Study

ModelReference = str | dict[str, Any] | Callable[..., Any]


@spelled_out(Spec)
def run(
    model: ModelReference | Spec,
    *,
    backend: Backend = "auto",
    ray_address: str | None = None,
    progress: bool | None = None,
    store: str | PathLike[str] | None = None,
    **spec: Unpack[SpecKeywords],
) -> Result:
    """Simulate a model until its answers are as precise as you ask.

        def day(sim, tills=2):
            return {"wait": sim.rng.exponential(10 / tills)}

        result = mrip.run(day, params={"tills": 3}, relative_precision=0.02)
        print(result)
        wait = result.measures["wait"]
        print(result.state, wait.estimate, wait.lower, wait.upper)

    `model` is your function, "file.py:function", a built-in model such as "mm1", a program as {"command":
    [...]}, or a whole `Spec`. Your function takes `sim`, and draws its random numbers from `sim.rng`. It
    either returns the outputs of one replication, as above, or runs on and calls `sim.observe("wait", value)`
    for each customer.

    The keywords that you will need first:

    - `params`: the model's parameters, which your function gets as keywords.
    - `measures`: the outputs to estimate, such as ["wait"]. Default: the mean of each.
    - `relative_precision`: how close the answer must be. The default, 0.05, asks for ±5%.
    - `absolute_precision`: the same in the answer's own unit, for one that may be near zero.
    - `confidence`: how often the interval should hold the true value. Default: 0.95.
    - `max_seconds`: stop after this long, even if the answer is not yet precise enough.
    - `seed`: fixes the random numbers, so that the run can be repeated.
    - `store`: a folder that keeps the run, so that no work is lost or done twice.

    It returns a `Result`, which prints as a table. Look at its `state` before you use the numbers:
    "converged" means that they are as precise as you asked. Otherwise it is "exhausted" (a limit came first,
    or going on could not help), "failed" (the model raised an exception) or "cancelled" (you pressed Ctrl-C),
    and `reason` says why. Bad input raises `SpecError` before anything starts.

    Where it runs, and what it shows meanwhile:

    - `backend`: "auto" begins in this process, and moves to all CPUs once that saves time.
      "local" stays in this process, and "ray" uses all CPUs from the start.
    - `ray_address`: the address of a Ray cluster to run on.
    - `progress`: whether to show progress. Default: on a terminal and in a notebook.

    The other keywords are the keys of a `Spec`, which docs/reference/spec.md describes.
    """
    return launch(model, dict(spec), backend, ray_address, progress, store=store)


_spelled_out_as_run = spelled_out(Spec, **run.__kwdefaults__ or {})


@_spelled_out_as_run
def compare(
    model: ModelReference | Spec,
    scenarios: Scenarios | None = None,
    *,
    grid: Grid | None = None,
    **options: Unpack[CompareKeywords],
) -> Result:
    """Find by how much a few designs differ, and which is best.

        result = mrip.compare("mm1", {"today": {}, "faster": {"service_rate": 1.2}}, measures=["wait"])
        print(result.comparison.summary)

    - `scenarios`: 2 to 64 designs, each with a name and its changes to `params`.
    - `grid`: in their place, the values to try for each parameter, such as {"servers": [2, 3, 4]}.
    - `baseline`: the name of the scenario that the others are compared with. Default: the first.
    - `goal`: whether the least ("min", the default) or the most ("max") of the first measure is best.
    - `tolerance`: a difference too small to matter. Default: 5% of the baseline's value.

    The other keywords are those of `run`. The result's `comparison` has the `best` scenario, and the
    `differences` from the baseline with their intervals.
    """
    designs: dict[str, Any] = {"scenarios": scenarios, "grid": grid}
    designs = {key: value for key, value in designs.items() if value is not None}
    if not designs and not (isinstance(model, Spec) and model.is_comparison):
        raise SpecError.at("scenarios", "or `grid` is required for a comparison")
    return run(model, **designs, **options)


@_spelled_out_as_run
def select(
    model: ModelReference | Spec,
    designs: Designs | None = None,
    *,
    grid: Grid | None = None,
    **options: Unpack[SelectKeywords],
) -> Result:
    """Find the best of up to 10,000 designs, or the cheapest that meets your limits.

        result = mrip.select(
            "mm1",
            grid={"service_rate": [1.0, 1.5, 2.0]},
            constraints=[{"measure": "wait", "at_most": 2}],
            cost={"service_rate": 100},
        )
        print(result.comparison.best)

    - `designs`: names with their changes to `params`; or a table with a row for each design, as a data
      frame, the path of a CSV file or a list of dicts.
    - `grid`: in their place, the values to try for each parameter. Every combination is a design.
    - `goal`: whether the least ("min", the default) or the most ("max") of the first measure is best.
    - `tolerance`: a difference too small to matter. Default: 5% of the best design's value.
    - `constraints`: limits that the chosen design must meet.
    - `cost`: the price of one unit of each parameter. The best design is then the cheapest that will do.

    The other keywords are those of `run`. A design is dropped as soon as it is shown to be worse. With 95%
    confidence, or the `confidence` that you give, the result's `comparison.best` meets your limits, and no
    design that clearly meets them is better by more than the tolerance (or, with `cost`, is cheaper). It is
    None if no design was chosen. The result's `designs` say what became of each.
    """
    return run(model, **design_keys("select", designs, grid, options))


@_spelled_out_as_run
def sweep(
    model: ModelReference | Spec,
    designs: Designs | None = None,
    *,
    grid: Grid | None = None,
    **options: Unpack[SweepKeywords],
) -> Result:
    """Estimate each of up to 10,000 designs, to see how the output changes with the parameters.

        result = mrip.sweep("mm1", grid={"arrival_rate": [0.2, 0.4, 0.6]}, measures=["wait"])
        print(result)

    Give `designs` or a `grid`, as for `select`. The other keywords are those of `run`. Each design runs until
    it is precise enough. The result's `to_dataframe()` has the parameters as columns, and its `plot()` draws
    the curves.
    """
    return run(model, **design_keys("sweep", designs, grid, options))


@_spelled_out_as_run
def optimise(
    model: ModelReference | Spec,
    space: Mapping[str, Any] | None = None,
    *,
    where: str | Sequence[str] | None = None,
    budget: float | None = None,
    **options: Unpack[OptimiseKeywords],
) -> Result:
    """Search for the best design, when there are too many to list.

        def stall(sim, price):
            return {"profit": (price - 1) * sim.rng.poisson(100 - 15 * price)}

        result = mrip.optimise(stall, {"price": (1.0, 6.0)}, goal="max")
        print(result.comparison.best)

    - `space`: what each parameter may be. A pair of floats is any number between them, a `range` is whole
      numbers, and a list is a set of choices.
    - `where`: linear conditions on the parameters, such as "S >= s + 1".
    - `budget`: how many replications or observations the search may use. Default: 1,000 replications or a
      million observations for each parameter.

    The other keywords are those of `select`. The search ends with some finalists, which are the result's
    `designs`, and `select` chooses among them on fresh random numbers. Its guarantee covers only the
    finalists: the search may have missed a better design.
    """
    given = {"space": space, "where": where, "budget": budget}
    keys = dict(options) | {key: value for key, value in given.items() if value is not None}
    return run(model, **design_keys("optimise", None, None, keys))


def design_keys(purpose: str, designs: Any, grid: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    from mrip.saved.designs import grid_from, is_rows, scenarios_from

    if options.get("purpose", purpose) != purpose:
        raise SpecError.at("purpose", f"can't be {options['purpose']!r} for {purpose}; leave it out")
    given = [table for table in (designs, options.get("scenarios")) if table is not None]
    if is_rows(grid):
        given, grid = [*given, grid], None
    if len(given) > 1:
        raise SpecError.at("scenarios", "the designs are given twice")
    keys = {**options, "purpose": purpose}
    if given:
        keys["scenarios"] = scenarios_from(given[0], lambda note: warnings.warn(note, stacklevel=2))
    return keys if grid is None else keys | {"grid": grid_from(grid)}


@spelled_out(Spec)
def analyse(
    data: Any,
    *,
    stream_column: str | Sequence[str] | None = None,
    scenario_column: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | str | Sequence[str] | None = None,
    time_column: str | None = None,
    observed_at: str | None = None,
    average_streams: bool = False,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **spec: Unpack[AnalyseKeywords],
) -> Result:
    """Get confidence intervals for output that you already have.

        import numpy as np

        days = np.random.default_rng(1).exponential(5, size=2000)
        print(mrip.analyse(days, kind="terminating"))

    `data` is the path of a file, an array, a data frame or a dict of columns. Give a list of them for several
    independent runs, which mrip calls streams. Rows are taken as consecutive observations of a long run,
    unless `kind="terminating"` says that each is a replication.

    - `measures`: the columns to estimate. Default: the mean of each column of numbers.
    - `stream_column`: the column that tells independent runs apart, such as "seed".
    - `scenario_column`: the column that tells designs apart. The result then compares them.
    - `by`: a column whose values are each measured by themselves, as "nurse.wait" and "doctor.wait".
    - `where`: which rows to keep, as {"ward": "A"}.
    - `time_column`: the time of each row, for values that last until the next, such as a queue's length.
    - `observed_at`: the time of each row, for values such as waits. A warm-up time, a `period` and a
      measure with `every` need it.
    - `average_streams`: each stream is one replication, such as a day, and counts by its mean.
    - `delimiter`, `decimal`, `encoding`: how to read a text file, where mrip can't tell.
    - `sheet`: which sheet of a workbook to read.

    The other keywords are those of `run` that apply to existing data. The result's `state` is "converged" if
    the data are enough for the precision. If not, its `reason` says why.
    """
    from mrip.saved.analyse import analyse_saved

    return analyse_saved(
        data,
        dict(spec),
        average_streams,
        stream_column=stream_column,
        scenario_column=scenario_column,
        by=by,
        where=where,
        sheet=sheet,
        time_column=time_column,
        observed_at=observed_at,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
    )


def launch(
    model: ModelReference | Spec,
    keywords: dict[str, Any],
    backend: Backend,
    ray_address: str | None,
    progress: bool | None,
    directory: Path | None = None,
    store: str | PathLike[str] | None = None,
) -> Result:
    """`run`, for a model whose relative paths start from `directory`."""
    if backend not in get_args(Backend):
        raise SpecError.at("backend", unknown("backend", str(backend), get_args(Backend)))
    if backend == "local" and ray_address is not None:
        raise SpecError.at("ray_address", "can't be used with the local backend")
    job = make_job(model, keywords, directory)
    seed, streams = (
        keywords.get(key, getattr(model, key, None) if isinstance(model, Spec) else None)
        for key in ("seed", "streams")
    )
    if store is None:
        return _simulate(job, streams, backend, ray_address, progress, None)
    from mrip.running.local import with_own_parameters
    from mrip.store.study import Study, opened

    with opened(store) as kept, ExitStack() as on_leaving:
        if seed is None:
            job = replace(job, spec=job.spec.model_copy(update={"seed": kept.seed()}))
        study = Study(kept, job, streams and job.spec.streams, on_leaving)
        if result := study.stored_result():
            return with_own_parameters(job, result)
        return _simulate(job, streams, backend, ray_address, progress, study)


def _simulate(
    job: Job,
    streams: int | None,
    backend: Backend,
    ray_address: str | None,
    progress: bool | None,
    study: "Study | None",
) -> Result:
    from mrip.presentation.progress import show_progress

    with show_progress(progress) as watch:
        if backend == "local":
            from mrip.running.local import run_local

            return run_local(job, watch, study=study)
        from mrip_workers.client.auto import run_auto
        from mrip_workers.client.blocking import cluster_cpus, has_a_cluster, run_on_ray

        if backend == "auto" and ray_address is None and not has_a_cluster():
            return run_auto(job, watch, study)
        if streams is None:
            spec = job.spec.model_copy(update={"streams": None})
            job = replace(prepare(spec, job.model, cluster_cpus(ray_address)), warnings=job.warnings)
        return run_on_ray(job, watch, ray_address, study=study)


def make_job(model: ModelReference | Spec, keywords: dict[str, Any], directory: Path | None = None) -> Job:
    if isinstance(model, Spec):
        given = model.model_dump(exclude_unset=True, exclude={"model"})
        # A dump would turn objects of the user's classes into dicts.
        given |= {key: getattr(model, key) for key in ("params", "scenarios", "grid") if key in given}
        return make_job(model.model_dump()["model"], given | keywords, directory)
    if callable(model):
        loaded = load_model(model)
        return prepare(parse(Spec, {"model": loaded.info().name, **keywords}), loaded)
    spec = parse(Spec, {"model": model, **keywords})
    return prepare(spec, load_model(spec.model, directory))
