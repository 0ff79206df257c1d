"""The ways to get a result from Python."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from mrip.errors import SpecError, unknown
from mrip.models import load_model
from mrip.plan.job import Job, prepare
from mrip.result import Result
from mrip.spec import Spec
from mrip.support.validation import parse

if TYPE_CHECKING:
    from mrip.store.study import Study

ModelReference = str | dict[str, Any] | Callable[..., Any]
Designs = Mapping[str, Mapping[str, Any]] | Iterable[Any] | PathLike[str]
Backend = Literal["auto", "ray", "local"]


def run(
    model: ModelReference | Spec,
    *,
    backend: Backend = "auto",
    ray_address: str | None = None,
    progress: bool | None = None,
    store: str | PathLike[str] | None = None,
    **spec: Any,
) -> Result:
    """Simulate until every measure is as precise as asked. The other keywords are those of `Spec`.

    By default it begins in this process, and moves to Ray once that pays; the numbers are the same on every
    `backend`. `ray_address` joins a cluster. `progress` is shown by default on a terminal and in a notebook.
    Bad input raises SpecError before anything starts. Ctrl-C cancels the run and gives the result so far.

    `store` names a folder that keeps the run, so that no work is lost or done twice.
    """
    return launch(model, spec, backend, ray_address, progress, store=store)


def compare(
    model: ModelReference | Spec,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    grid: Mapping[str, Sequence[Any]] | None = None,
    **options: Any,
) -> Result:
    """Find which of the named `scenarios`, or which point of a `grid`, is best. See `Result.comparison`.

    Each scenario is a set of changes to `params`. The other keywords are those of `run`.
    """
    designs: dict[str, Any] = {"scenarios": scenarios, "grid": grid}
    designs = {key: value for key, value in designs.items() if value is not None}
    if not designs and not (isinstance(model, Spec) and model.is_comparison):
        raise SpecError.at("scenarios", "or `grid` is required for a comparison")
    return run(model, **designs, **options)


def select(
    model: ModelReference | Spec,
    designs: Designs | None = None,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    **options: Any,
) -> Result:
    """Find the best of up to 10,000 designs, dropping each once it is shown to be worse.

    With the spec's confidence, `Result.comparison.best` is within `tolerance` of the best in the first
    measure. With `constraints` it also meets them, and with `cost` it is the cheapest that does.

    `designs` are named changes to `params`, or a data frame, a CSV file or a list of mappings with a row for
    each. Or give a `grid`. The other keywords are those of `run`.
    """
    return run(model, **design_keys("select", designs, grid, options))


def sweep(
    model: ModelReference | Spec,
    designs: Designs | None = None,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    **options: Any,
) -> Result:
    """Take each of up to 10,000 designs to its own precision. They are given as for `select`.

    `Result.to_dataframe` has the parameters as columns, and `Result.plot` draws the response curves.
    """
    return run(model, **design_keys("sweep", designs, grid, options))


def optimise(
    model: ModelReference | Spec,
    space: Mapping[str, Any] | None = None,
    *,
    where: str | Sequence[str] | None = None,
    budget: int | None = None,
    **options: Any,
) -> Result:
    """Search designs that are too many to list, then `select` among the finalists on fresh random numbers.

    `space` gives each parameter a pair of floats, a `range` or a list of choices. `where` has linear
    conditions, such as "S >= s + 1". `budget` is the replications or observations that the search may use.
    The other keywords are those of `select`. The guarantee is of the finalists, which are `Result.designs`.
    """
    given = {"space": space, "where": where, "budget": budget}
    keys = options | {key: value for key, value in given.items() if value is not None}
    return run(model, **design_keys("optimise", None, None, keys))


def design_keys(purpose: str, designs: Any, grid: Any, options: dict[str, Any]) -> dict[str, Any]:
    from mrip.saved.designs import grid_from, is_rows, scenarios_from

    if options.get("purpose", purpose) != purpose:
        raise SpecError.at("purpose", f"can't be {options['purpose']!r} for {purpose}; leave it out")
    given = [table for table in (designs, options.get("scenarios")) if table is not None]
    if is_rows(grid):
        given, grid = [*given, grid], None
    if len(given) > 1:
        raise SpecError.at("scenarios", "the designs are given twice")
    keys = options | {"purpose": purpose}
    if given:
        keys["scenarios"] = scenarios_from(given[0], lambda note: warnings.warn(note, stacklevel=2))
    return keys if grid is None else keys | {"grid": grid_from(grid)}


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
    **spec: Any,
) -> Result:
    """The same statistics on output that already exists. The other keywords are those of `Spec` that apply.

    `data` is a path, an array or a table (a mapping or a data frame), or a list of them, one for each stream.
    A table is split into streams by `stream_column`, into designs to compare by `scenario_column`, and into
    outputs named VALUE.column by `by`. `where` keeps the rows that have the given values, as {column: value}.
    With `time_column` each value lasts until the next row.
    `observed_at` gives the time of values that are no levels, for a warm-up time, a period or a profile.
    `average_streams` takes each stream for one replication of a terminating simulation.
    """
    from mrip.saved.analyse import analyse_saved

    return analyse_saved(
        data,
        spec,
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
            job = prepare(job.spec.model_copy(update={"streams": None}), job.model, cluster_cpus(ray_address))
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
