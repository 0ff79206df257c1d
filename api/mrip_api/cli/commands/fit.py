"""`mrip fit`, from a log to a network, and `mrip log`, the other way."""

import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from mrip_api.cli.options import AsJson, option, with_groups

_COLUMNS, _READ, _MODEL, _OUTPUT = "The log's columns", "How to read the log", "The model", "Output"


def _column(text: str, *names: str) -> Any:
    return option(_COLUMNS, text, "COLUMN", *names)


@dataclass(frozen=True)
class Columns:
    arrival: Annotated[str | None, _column("When the customer joined the queue. Default: arrival.")] = None
    start: Annotated[
        str | None, _column("When service began; empty for one who gave up. Default: start.")
    ] = None
    end: Annotated[str | None, _column("When service ended, or the customer gave up. Default: end.")] = None
    station: Annotated[
        str | None, _column("Where the visit was. Default: station, if there is such a column.")
    ] = None
    customer: Annotated[
        str | None, _column("Who came, which joins visits into routes. Default: customer, if there is one.")
    ] = None
    customer_class: Annotated[
        str | None, _column("The kind of customer. Default: class, if there is one.", "--class")
    ] = None
    left: Annotated[str | None, _column("When the customer gave up, if that has its own column.")] = None
    date: Annotated[str | None, _column("The day of arrival, if the others have only the time.")] = None


@dataclass(frozen=True)
class Reading:
    unit: Annotated[
        str | None,
        option(
            _READ,
            "The unit of time of the model, and of plain numbers in the log: seconds, minutes, hours or "
            "days. Default: minutes.",
            "UNIT",
        ),
    ] = None
    timezone: Annotated[
        str | None,
        option(_READ, "The log's time zone, such as Europe/London, if the clocks change during it.", "ZONE"),
    ] = None
    day_first: Annotated[
        bool | None,
        option(
            _READ,
            "Whether 3/4/2024 is in April or in March. Default: as the other dates show.",
            None,
            "--day-first/--month-first",
        ),
    ] = None
    walkouts: Annotated[
        bool,
        option(
            _READ,
            "Whether a row with an end and no start is a customer who gave up. Default: yes.",
            None,
            "--walkouts/--no-walkouts",
        ),
    ] = True
    delimiter: Annotated[
        str | None,
        option(_READ, "What separates the columns: a character, tab or space. Default: detected.", "CHAR"),
    ] = None
    decimal: Annotated[
        str | None, option(_READ, "The decimal mark, '.' or ','. Default: detected.", "CHAR")
    ] = None
    encoding: Annotated[
        str | None, option(_READ, "The text's encoding, such as cp1251. Default: detected.", "NAME")
    ] = None
    sheet: Annotated[str | None, option(_READ, "Which sheet of a workbook to read.", "NAME")] = None


@dataclass(frozen=True)
class Modelling:
    servers: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "How many servers a station has, in place of mrip's guess: desk=3, or desk=2,5,4 for shifts of "
            "equal length from midnight. Repeatable.",
            "STATION=N",
        ),
    ] = None
    pattern: Annotated[
        str | None,
        option(
            _MODEL,
            "How the arrival rate changes: constant, day (by the hour), weekday (also by the day) or week "
            "(each of its hours). Default: the simplest that fits.",
            "NAME",
        ),
    ] = None
    longest_gap: Annotated[
        float | None,
        option(
            _MODEL,
            "A customer who comes back after longer than this is a new arrival. Default: 12 hours.",
            "TIME",
        ),
    ] = None
    check: Annotated[
        bool,
        option(
            _MODEL,
            "Whether to simulate the model and compare it with the log. Default: yes.",
            None,
            "--check/--no-check",
        ),
    ] = True


@with_groups
def fit(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG", help="A table with a row for each visit to a station; - for standard input."
        ),
    ],
    columns: Columns,
    reading: Reading,
    modelling: Modelling,
    output: Annotated[
        Path | None,
        option(_OUTPUT, "Write the model as YAML or JSON, for mrip run.", "FILE", "--output", "-o"),
    ] = None,
    report: Annotated[Path | None, option(_OUTPUT, "Write an HTML report, with the charts.", "FILE")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a queueing network from a log of time stamps, and check it against the log.

    Example: mrip fit log.csv --arrival arrived --start seen --end left -o spec.yaml
    """
    import json

    import mrip
    from mrip.presentation.pages import fit_text
    from mrip_api.cli.output import claim_file, note, print_json, show
    from mrip_api.cli.specs import SPEC_SUFFIXES

    if output and not output.name.lower().endswith(SPEC_SUFFIXES):
        raise mrip.SpecError.at("--output", "must end in .yaml, .yml or .json, or mrip run won't take it")
    taken = {log.resolve()}
    for name, path in (("--output", output), ("--report", report)):
        if path:
            claim_file(name, path, taken)
    keys: dict[str, Any] = (
        asdict(columns) | asdict(reading) | asdict(modelling) | {"servers": _servers(modelling.servers)}
    )
    fitted = mrip.fit_log(log, **{key: value for key, value in keys.items() if value is not None})
    if as_json:
        print_json(fitted.to_dict())
    else:
        show(fit_text(fitted))
    if output:
        text = (
            json.dumps(fitted.spec, indent=2) + "\n" if output.suffix.lower() == ".json" else fitted.to_yaml()
        )
        _write(output, lambda path: path.write_text(text, "utf-8"))
    elif not as_json:
        note("To keep the spec, add -o spec.yaml.")
    if report:
        _write(report, lambda path: path.write_text(fitted.to_html(), "utf-8"))


def log(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A JSON or YAML file whose model is network.")],
    until: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            help="The time at which the log ends. Default: one day, if the network has a horizon.",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fix the random numbers. Default: the spec's seed, or a fresh one."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write. Default: standard output."),
    ] = None,
) -> None:
    """Simulate a network once, and write a CSV log with a row for each visit to a station.

    Example: mrip log examples/clinic_day.yaml --seed 1 -o day.csv
    """
    import mrip
    from mrip_api.cli.output import claim_file, note
    from mrip_api.cli.specs import base_spec

    document, _ = base_spec(spec, note)
    if document.get("model") != "network":
        raise mrip.SpecError.at("model", "must be network, since only a network can write a log")
    if document.get("scenarios") or document.get("grid"):
        note("The log is of the spec's params, without the changes of its scenarios or grid.")
    if output:
        claim_file("--output", output, {Path(spec).resolve()})
    visits = mrip.network_log(
        document.get("params", {}), until=until, seed=document.get("seed") if seed is None else seed
    )
    if output:
        _write(output, visits.to_csv)
    else:
        visits.to_csv(sys.stdout)


def _servers(pairs: list[str] | None) -> dict[str, list[int]] | None:
    from mrip.errors import SpecError

    servers = {}
    for pair in pairs or ():
        station, _, counts = pair.rpartition("=")
        if not station or not all(own.strip().isdecimal() for own in counts.split(",")):
            raise SpecError.at("--servers", f"must be such as desk=3 or desk=2,5,4, not {pair!r}")
        servers[station.strip()] = list(map(int, counts.split(",")))
    return servers or None


def _write(path: Path, write: Callable[[Path], object]) -> None:
    from mrip_api.cli.output import FAILED, complain, note

    try:
        write(path)
    except OSError as error:
        complain(f"could not write {path}: {error.strerror}")
        raise typer.Exit(FAILED) from None
    note(f"Wrote {path}")
