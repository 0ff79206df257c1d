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


_COMPARE, _READ, _HOW, _WHAT = (
    "What to compare",
    "How to read the data",
    "What to simulate",
    "What to measure",
)
_STOP, _OUTPUT, _WHERE, _RARE = "When to stop", "Output", "Where to run", "Seldom needed"
PANELS = _COMPARE, _HOW, _WHAT, _READ, _STOP, _OUTPUT, _WHERE, _RARE
"""In the order of `--help`, after any that a command has to itself."""

RunId = Annotated[str, typer.Argument(metavar="ID", help="The run's id, as `mrip list` shows it.")]
Server = Annotated[
    str,
    typer.Option(
        metavar="URL", envvar="MRIP_SERVER", help="The service's address. Set MRIP_TOKEN if it needs a token."
    ),
]
StoreFolder = Annotated[
    Path | None, typer.Option("--store", metavar="DIR", help="Use the store in this folder, not a service.")
]
AsJson = Annotated[bool, option(_OUTPUT, "Print JSON in place of text, for other programs.", None, "--json")]


@dataclass(frozen=True)
class Precision:
    precision: Annotated[
        str | None,
        option(
            _STOP,
            "How close the answer must be. 2% or 0.02 asks for ±2% of the estimate. Default: 5%.",
            "SHARE",
        ),
    ] = None
    absolute_precision: Annotated[
        float | None,
        option(
            _STOP,
            "How close it must be in its own unit. 0.5 asks for ±0.5. Use it for an answer that may be near"
            " zero.",
            "WIDTH",
        ),
    ] = None


@dataclass(frozen=True)
class Limits:
    max_observations: Annotated[
        str | None,
        option(
            _STOP,
            "Stop after this many observations in all, such as 1e8, even if the answer is not yet precise "
            "enough.",
            "N",
        ),
    ] = None
    max_seconds: Annotated[
        float | None,
        option(
            _STOP,
            "Stop after this many seconds in all, even if the answer is not yet precise enough.",
            "SECONDS",
        ),
    ] = None


@dataclass(frozen=True)
class Statistics(Precision):
    measure: Annotated[
        list[str] | None,
        option(
            _WHAT,
            "What to estimate: wait for the mean of that output or column, or wait:p95, wait:median, "
            "wait:variance, wait:above=10 or cost:per=patients. Add :every=60 for a figure for each 60 "
            "units of time. A replication counts by its mean, unless you add :total, :count, :min or :max, "
            "or :pooled to count each observation. Repeatable. Default: the mean of every output.",
            "NAME",
            *("--measure", "--column", "-m"),
        ),
    ] = None
    confidence: Annotated[
        str | None,
        option(
            _WHAT, "How often the interval should hold the true value, as 99% or 0.99. Default: 95%.", "SHARE"
        ),
    ] = None
    min_observations: Annotated[
        str | None,
        option(
            _STOP,
            "Don't trust fewer observations than this. Default: 100,000 or more; for a model that ends, 100"
            " replications.",
            "N",
        ),
    ] = None
    joint: Annotated[
        bool, option(_RARE, "Make the confidence apply to all the intervals together.", None, "--joint")
    ] = False
    method: Annotated[
        str | None,
        option(
            _RARE,
            "How to work out the interval: a method such as batch_means or spectral, or JSON with its name "
            "and options. Default: auto.",
            "NAME",
        ),
    ] = None
    warmup: Annotated[
        str | None,
        option(
            _RARE,
            "How much of the start to drop: none, a number of observations in each stream, or a rule such "
            "as mser. Default: auto, which finds out.",
            "RULE",
        ),
    ] = None
    warmup_time: Annotated[
        float | None, option(_WHAT, "Drop what is observed before this simulated time.", "TIME")
    ] = None
    period: Annotated[
        float | None,
        option(
            _WHAT,
            "The model repeats after this much simulated time, such as 24 for a daily pattern in hours.",
            "TIME",
        ),
    ] = None
    guard: Annotated[
        str | None,
        option(
            _RARE,
            "none accepts any narrow interval, even from a run too short to trust. Default: auto.",
            "auto|none",
        ),
    ] = None
    kind: Annotated[
        str | None,
        option(
            _WHAT,
            "terminating for replications that end, such as days; steady_state for long-run behaviour. "
            "Default: terminating if the model returns its outputs.",
            "KIND",
        ),
    ] = None
    name: Annotated[
        str | None, option(_OUTPUT, "A label of your own, which lists and reports show.", "TEXT")
    ] = None


@dataclass(frozen=True)
class Simulation(Limits):
    param: Annotated[
        list[str] | None,
        option(
            _HOW,
            "Set a parameter of the model, as arrival_rate=0.8. Dots reach inside one: "
            "stations.desk.servers=2. It wins over data under `uncertain`. Repeatable.",
            "KEY=VALUE",
            "--param",
            "-p",
        ),
    ] = None
    uncertain: Annotated[
        list[str] | None,
        option(
            _HOW,
            "Allow for a parameter that you don't know exactly. Give a range, as rate=0.7..0.9; or a file "
            "of data and what to take from it, as rate=gaps.txt:rate (or :mean, :distribution, :values); or"
            " JSON. Repeatable.",
            "KEY=WHAT",
        ),
    ] = None
    sensitivity: Annotated[
        bool,
        option(
            _HOW,
            "Find how much of the uncertainty comes from each --uncertain parameter.",
            None,
            "--sensitivity",
        ),
    ] = False
    streams: Annotated[
        int | None, option(_HOW, "How many copies of the model run at once. Default: one for each CPU.", "N")
    ] = None
    seed: Annotated[
        int | None,
        option(
            _HOW,
            "Fix the random numbers, to repeat a run. Default: a fresh seed, which the result records.",
            "N",
        ),
    ] = None
    settings: Annotated[
        list[str] | None,
        option(_RARE, "Set any other key of the spec, as antithetic=true. Repeatable.", "KEY=VALUE", "--set"),
    ] = None


@dataclass(frozen=True)
class Goal:
    goal: Annotated[
        str | None,
        option(
            _COMPARE, "Whether the least or the most of the first measure is best. Default: min.", "min|max"
        ),
    ] = None
    tolerance: Annotated[
        float | None,
        option(
            _COMPARE,
            "A difference in the first measure that is too small to matter. Default: the precision (5%) of "
            "the baseline's or the best design's value.",
            "WIDTH",
        ),
    ] = None


@dataclass(frozen=True)
class Judging(Goal):
    baseline: Annotated[
        str | None, option(_COMPARE, "The scenario to compare the others with. Default: the first.", "NAME")
    ] = None


@dataclass(frozen=True)
class Choosing(Goal):
    constraint: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "A limit that the chosen design must meet, as 'wait<=2' or 'late<=20%'. 'late<=20%+-1%' also "
            "says how near the limit is too near to matter. Repeatable.",
            "LIMIT",
        ),
    ] = None
    cost: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "The price of one unit of a parameter, as servers=100. The cheapest design that meets the "
            "limits is then chosen. Repeatable.",
            "KEY=PRICE",
        ),
    ] = None


@dataclass(frozen=True)
class Designs:
    scenario: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "A design, with its name and what it changes, as faster:service_rate=1.2. A name alone changes "
            "nothing. Repeatable.",
            "NAME:KEY=VALUE,…",
        ),
    ] = None
    grid: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "The values to try for a parameter: servers=2,3,5, or servers=1..9, or in steps rate=0..1/0.25."
            " Repeat it to try every combination.",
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
    str | None,
    option(
        _COMPARE,
        "How many replications or observations a search may use in all. Default: 1,000 replications or "
        "a million observations for each parameter.",
        "N",
    ),
]


@dataclass(frozen=True)
class Searching:
    space: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "What a parameter may be: whole numbers as staff=2..9, any number as rate=0.5..2.0, steps as "
            "stock=0..100/10, or choices as rule=fifo,spt. Repeatable.",
            "KEY=VALUES",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option(
            _COMPARE,
            "A linear condition that the parameters must meet, as 'S >= s + 1'. Repeatable.",
            "CONDITION",
        ),
    ] = None
    budget: Budget = None


@dataclass(frozen=True)
class Data:
    """Those that take one value are lists too, so that a second one is refused and not dropped."""

    stream_column: Annotated[
        list[str] | None,
        option(
            _READ,
            "The column that tells independent runs (streams) apart, such as seed. Repeatable. Default: "
            "each file is one.",
            "NAME",
        ),
    ] = None
    scenario_column: Annotated[
        list[str] | None,
        option(_READ, "The column that tells designs apart, which are then compared. Repeatable.", "NAME"),
    ] = None
    by: Annotated[
        list[str] | None,
        option(
            _READ, "Give figures for each value of this column, such as each station. Repeatable.", "NAME"
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option(_READ, "Keep only the rows with this value in this column. Repeatable.", "NAME=VALUE"),
    ] = None
    time_column: Annotated[
        list[str] | None,
        option(
            _READ,
            "The column of times, for values that last until the next row, such as a queue's length.",
            "NAME",
        ),
    ] = None
    observed_at: Annotated[
        list[str] | None,
        option(
            _READ,
            "The column of times, for values such as waits. --warmup-time, --period and :every need it.",
            "NAME",
        ),
    ] = None
    average_streams: Annotated[
        bool,
        option(
            _READ,
            "Each run is one replication, such as a day, and counts by its mean.",
            None,
            "--average-streams",
        ),
    ] = False
    delimiter: Annotated[
        list[str] | None,
        option(_READ, "What separates the columns: a character, tab or space. Default: detected.", "CHAR"),
    ] = None
    decimal: Annotated[
        list[str] | None, option(_READ, "The decimal mark, '.' or ','. Default: detected.", "CHAR")
    ] = None
    encoding: Annotated[
        list[str] | None, option(_READ, "The text's encoding, such as cp1251. Default: detected.", "NAME")
    ] = None
    sheet: Annotated[list[str] | None, option(_READ, "Which sheet of a workbook to read.", "NAME")] = None


@dataclass(frozen=True)
class Place:
    local: Annotated[
        bool,
        option(
            _WHERE,
            "Stay in this process, on one CPU. By default a run begins there, and moves to all CPUs once "
            "that saves time.",
            None,
            "--local",
        ),
    ] = False
    ray: Annotated[bool, option(_WHERE, "Use all CPUs from the start, through Ray.", None, "--ray")] = False
    ray_address: Annotated[
        str | None,
        option(_WHERE, "Run on this Ray cluster. MRIP_RAY_ADDRESS sets it too.", "ADDRESS"),
    ] = None
    server: Annotated[
        str | None,
        option(
            _WHERE, "Run on this service. MRIP_SERVER sets it too, and MRIP_TOKEN holds its token.", "URL"
        ),
    ] = None
    detach: Annotated[
        bool, option(_WHERE, "With --server: print the run's id, and don't wait for it.", None, "--detach")
    ] = False
    store: Annotated[
        Path | None,
        option(
            _WHERE,
            "Keep the run in this folder, so that no work is lost or done twice. Not with --server.",
            "DIR",
        ),
    ] = None
    dry_run: Annotated[
        bool, option(_WHERE, "Only check the input, and show what would run.", None, "--dry-run")
    ] = False


@dataclass(frozen=True)
class Outputs:
    as_json: AsJson = False
    report: Annotated[
        Path | None,
        option(_OUTPUT, "Write a report as one HTML file, with plots and a methods paragraph.", "FILE"),
    ] = None
    csv: Annotated[Path | None, option(_OUTPUT, "Write the results as CSV.", "FILE")] = None
    history: Annotated[
        Path | None, option(_OUTPUT, "Write the estimates as they stood during the run, as CSV.", "FILE")
    ] = None
    replications: Annotated[
        Path | None, option(_OUTPUT, "Write a row for each replication of a model that ends, as CSV.", "FILE")
    ] = None
    save: Annotated[
        Path | None,
        option(
            _OUTPUT, "Write the whole result as JSON, for mrip report, mrip replay and mrip.load.", "FILE"
        ),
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
