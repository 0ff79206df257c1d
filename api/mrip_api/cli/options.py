"""Options that several commands share, in groups. This module is imported for `--help`, so it stays light."""

import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer


def option(panel: str, text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


_WHAT, _HOW, _WHERE, _OUTPUT = "What to measure", "What to simulate", "Where to run", "Output"
_READ, _COMPARE = "How to read the data", "What to compare"

RunId = Annotated[str, typer.Argument(metavar="ID", help="The run's id, as `mrip list` shows it.")]
Server = Annotated[
    str,
    typer.Option(metavar="URL", envvar="MRIP_SERVER", help="The service. Its token is read from MRIP_TOKEN."),
]
StoreFolder = Annotated[
    Path | None, typer.Option("--store", metavar="DIR", help="This store's runs, instead of a service's.")
]
AsJson = Annotated[bool, option(_OUTPUT, "Print JSON, and nothing else, on standard output.", None, "--json")]


@dataclass(frozen=True)
class Precision:
    precision: Annotated[
        str | None, option(_WHAT, "Relative precision, as 0.02 or 2%. Default: 5%.", "SHARE")
    ] = None
    absolute_precision: Annotated[
        float | None, option(_WHAT, "The longest side that the interval may have.", "WIDTH")
    ] = None


@dataclass(frozen=True)
class Limits:
    max_observations: Annotated[
        str | None, option(_HOW, "Stop at this many, all streams together, such as 1e8.", "N")
    ] = None
    max_seconds: Annotated[float | None, option(_HOW, "Stop after this long in all.", "SECONDS")] = None


@dataclass(frozen=True)
class Statistics(Precision):
    measure: Annotated[
        list[str] | None,
        option(
            _WHAT,
            "An output or column: wait, wait:p95, wait:variance, wait:above=10 or cost:per=patients. Add "
            ":pooled, :total, :count, :min or :max for how a replication's observations count, and "
            ":every=1 for a profile. Repeatable. Default: the mean of each.",
            "NAME",
            *("--measure", "--column", "-m"),
        ),
    ] = None
    confidence: Annotated[str | None, option(_WHAT, "As 0.99 or 99%. Default: 95%.", "SHARE")] = None
    min_observations: Annotated[
        str | None,
        option(_WHAT, "The fewest to accept. Default: 100,000 or more; 100 replications.", "N"),
    ] = None
    joint: Annotated[bool, option(_WHAT, "Make all the intervals hold together.", None, "--joint")] = False
    method: Annotated[
        str | None, option(_WHAT, "Such as batch_means or spectral, or JSON with options.", "NAME")
    ] = None
    warmup: Annotated[
        str | None, option(_WHAT, "A rule such as mser, none, or a count to drop from each stream.", "RULE")
    ] = None
    warmup_time: Annotated[
        float | None, option(_WHAT, "Drop what comes before this simulated time.", "TIME")
    ] = None
    period: Annotated[float | None, option(_WHAT, "The model repeats after this simulated time.", "TIME")] = (
        None
    )
    guard: Annotated[str | None, option(_WHAT, "none: trust even a short sample.", "auto|none")] = None
    kind: Annotated[str | None, option(_WHAT, "steady_state or terminating.", "KIND")] = None
    name: Annotated[str | None, option(_WHAT, "A label of your own.", "TEXT")] = None


@dataclass(frozen=True)
class Simulation(Limits):
    param: Annotated[
        list[str] | None,
        option(
            _HOW, "A parameter of the model; dots reach inside. Repeatable.", "KEY=VALUE", "--param", "-p"
        ),
    ] = None
    uncertain: Annotated[
        list[str] | None,
        option(
            _HOW,
            "An input that is not known exactly: rate=0.7..0.9, or from a file of numbers rate=gaps.txt:rate "
            "(also :mean, :distribution or :values), or JSON. Repeatable.",
            "KEY=WHAT",
        ),
    ] = None
    sensitivity: Annotated[
        bool, option(_HOW, "Find each uncertain input's share.", None, "--sensitivity")
    ] = False
    streams: Annotated[int | None, option(_HOW, "Replications at once. Default: the CPUs.", "N")] = None
    seed: Annotated[int | None, option(_HOW, "Default: a fresh one, which the result records.", "N")] = None
    settings: Annotated[
        list[str] | None, option(_HOW, "Any other key of the spec. Repeatable.", "KEY=VALUE", "--set")
    ] = None


@dataclass(frozen=True)
class Goal:
    goal: Annotated[
        str | None, option(_COMPARE, "Whether less or more of the first measure is best.", "min|max")
    ] = None
    tolerance: Annotated[float | None, option(_COMPARE, "A difference too small to matter.", "WIDTH")] = None


@dataclass(frozen=True)
class Judging(Goal):
    baseline: Annotated[str | None, option(_COMPARE, "Default: the first scenario.", "NAME")] = None


@dataclass(frozen=True)
class Choosing(Goal):
    constraint: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "A limit on a measure, as 'late<=20%', or 'late<=20%+-1%' with a tolerance. Repeatable.",
            "LIMIT",
        ),
    ] = None
    cost: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "Choose the cheapest, at this price for each unit of a parameter. Repeatable.",
            "KEY=PRICE",
        ),
    ] = None


@dataclass(frozen=True)
class Designs:
    scenario: Annotated[
        list[str] | None,
        option(_COMPARE, "A named set of changes to the parameters. Repeatable.", "NAME:KEY=VALUE,…"),
    ] = None
    grid: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "Values of a parameter, or 1..9, or 0..1/0.25; all combinations run. Repeatable.",
            "KEY=A,B,…",
        ),
    ] = None
    table: Annotated[
        Path | None,
        option(
            _COMPARE,
            "A CSV file with a row for each design and a column for each parameter.",
            "FILE",
            "--designs",
        ),
    ] = None


Budget = Annotated[
    str | None, option(_COMPARE, "The replications or observations that a search may use in all.", "N")
]


@dataclass(frozen=True)
class Searching:
    space: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "Whole numbers as 2..9, any as 0.5..2.0, steps as 0..100/10, choices as A,B. Repeatable.",
            "KEY=VALUES",
        ),
    ] = None
    where: Annotated[
        list[str] | None, option(_COMPARE, "A linear condition, as 'S >= s + 1'. Repeatable.", "CONDITION")
    ] = None
    budget: Budget = None


@dataclass(frozen=True)
class Data:
    """Those that take one value are lists too, so that a second one is refused and not dropped."""

    stream_column: Annotated[
        list[str] | None, option(_READ, "Each of its values is one stream. Repeatable.", "NAME")
    ] = None
    scenario_column: Annotated[list[str] | None, option(_READ, "Compare its values. Repeatable.", "NAME")] = (
        None
    )
    by: Annotated[
        list[str] | None, option(_READ, "Measure each of its values apart. Repeatable.", "NAME")
    ] = None
    where: Annotated[list[str] | None, option(_READ, "Keep only these rows. Repeatable.", "NAME=VALUE")] = (
        None
    )
    time_column: Annotated[
        list[str] | None, option(_READ, "Weight each value by the time until the next row.", "NAME")
    ] = None
    observed_at: Annotated[
        list[str] | None, option(_READ, "The time of values that are no levels.", "NAME")
    ] = None
    average_streams: Annotated[
        bool,
        option(_READ, "Each stream is one replication, and counts by its mean.", None, "--average-streams"),
    ] = False
    delimiter: Annotated[
        list[str] | None, option(_READ, "A character, tab or space. Default: detected.", "CHAR")
    ] = None
    decimal: Annotated[list[str] | None, option(_READ, "'.' or ','. Default: detected.", "CHAR")] = None
    encoding: Annotated[list[str] | None, option(_READ, "Such as cp1251. Default: detected.", "NAME")] = None
    sheet: Annotated[list[str] | None, option(_READ, "Of a workbook.", "NAME")] = None


@dataclass(frozen=True)
class Place:
    local: Annotated[bool, option(_WHERE, "In this process, without Ray.", None, "--local")] = False
    ray: Annotated[
        bool, option(_WHERE, "On Ray from the start. Default: in this process until Ray pays.", None, "--ray")
    ] = False
    ray_address: Annotated[
        str | None,
        option(_WHERE, "On this Ray cluster (MRIP_RAY_ADDRESS).", "ADDRESS"),
    ] = None
    server: Annotated[
        str | None, option(_WHERE, "On this service (MRIP_SERVER), with the token in MRIP_TOKEN.", "URL")
    ] = None
    detach: Annotated[bool, option(_WHERE, "With --server: print the id and return.", None, "--detach")] = (
        False
    )
    store: Annotated[
        Path | None, option(_WHERE, "Keep the run in this folder, and reuse the work that it holds.", "DIR")
    ] = None
    dry_run: Annotated[
        bool, option(_WHERE, "Nowhere: check the spec, and show what it would run.", None, "--dry-run")
    ] = False


@dataclass(frozen=True)
class Outputs:
    as_json: AsJson = False
    report: Annotated[Path | None, option(_OUTPUT, "Write a self-contained HTML report.", "FILE")] = None
    csv: Annotated[Path | None, option(_OUTPUT, "Write the results as CSV.", "FILE")] = None
    history: Annotated[Path | None, option(_OUTPUT, "Write every checkpoint as CSV.", "FILE")] = None
    replications: Annotated[
        Path | None, option(_OUTPUT, "Write the table of replications as CSV.", "FILE")
    ] = None
    save: Annotated[
        Path | None, option(_OUTPUT, "Write the whole result, for mrip report and mrip.load.", "FILE")
    ] = None
    quiet: Annotated[bool, option(_OUTPUT, "Show no progress.", None, "--quiet", "-q")] = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give Typer a command whose dataclass parameters are spread out into one option for each field."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        name: p.annotation
        for name, p in signature.parameters.items()
        if dataclasses.is_dataclass(p.annotation)
    }

    @wraps(command)
    def gathering(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
        command(**given)

    spread = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name, own in signature.parameters.items()
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [own])
    ]
    gathering.__signature__ = signature.replace(parameters=spread)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return gathering
