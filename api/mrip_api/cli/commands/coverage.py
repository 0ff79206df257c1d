"""`mrip coverage`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from mrip_api.cli.commands.run import Target
from mrip_api.cli.options import AsJson, Simulation, Statistics, option, with_groups

_STUDY = "The study"


@dataclass(frozen=True)
class Laboratory:
    truth: Annotated[
        float | None, option(_STUDY, "The first measure's true value. Built-in models know theirs.", "X")
    ] = None
    variance_constant: Annotated[
        float | None,
        option(_STUDY, "The measure's σ², from which the ideal length of a run is worked out.", "X"),
    ] = None
    runs: Annotated[
        int | None,
        option(_STUDY, "How many runs to make. Default: as many as --coverage-precision takes.", "N"),
    ] = None
    coverage_precision: Annotated[
        float,
        option(
            _STUDY,
            "How well to know the share that holds. Default: 0.01, one percentage point either way.",
            "SHARE",
        ),
    ] = 0.01
    processes: Annotated[
        int | None, option(_STUDY, "How many runs to make at once. Default: one for each CPU.", "N")
    ] = None
    loss_rate: Annotated[
        float,
        option(_STUDY, "The chance that a stream is lost at a checkpoint, to see what faults do.", "SHARE"),
    ] = 0.0
    narrowest_of: Annotated[
        int, option(_STUDY, "Keep the narrowest of so many runs, to see the harm that it does.", "R")
    ] = 1


@with_groups
def coverage(
    target: Target,
    laboratory: Laboratory,
    statistics: Statistics,
    simulation: Simulation,
    as_json: AsJson = False,
    plot: Annotated[Path | None, option("Output", "Write a plot, as PNG, SVG or PDF.", "FILE")] = None,
    quiet: Annotated[bool, option("Output", "Show no progress.", None, "--quiet", "-q")] = False,
) -> None:
    """Repeat a run many times, and count how often its interval holds the true value.

    For a spec whose purpose is select, it counts the good choices.

    Example: mrip coverage mm1 --measure wait --precision 10% --streams 4
    """
    from mrip.coverage.laboratory import Settings, study_job
    from mrip.coverage.selection import RUNS, SelectionStudy, study_selection_job
    from mrip.coverage.summary import Study
    from mrip.errors import SpecError
    from mrip.running.facade import make_job
    from mrip.support.validation import parse
    from mrip_api.cli.output import note, print_json, show
    from mrip_api.cli.specs import base_spec, with_simulation, with_statistics

    settings = parse(Settings, vars(laboratory))
    spec, directory = base_spec(target, note)
    spec = with_simulation(with_statistics(spec, statistics), simulation, note)
    if plot:
        _check_plot(plot)
    job = make_job(spec.pop("model", ""), spec, directory)
    found: Study | SelectionStudy
    if job.spec.purpose == "select":
        if plot or settings.truth is not None:
            raise SpecError.at("--plot" if plot else "--truth", "does not apply to a selection")
        found = study_selection_job(job, None, settings.runs or RUNS, settings.processes, settings.loss_rate)
    else:
        found = study_job(job, settings, "measures" in spec, False if quiet else None)
    if as_json:
        print_json(found)
    else:
        show(str(found))
    if plot and isinstance(found, Study):
        found.plot().savefig(plot)


def _check_plot(path: Path) -> None:
    """Before the study, not after it."""
    from importlib.util import find_spec

    from mrip.errors import SpecError

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SpecError.at("--plot", "must end in .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise SpecError.at("--plot", f"there is no folder {path.parent}")
    if find_spec("matplotlib") is None:
        raise SpecError.at("--plot", "needs matplotlib: install mrip with its `plot` extra")
