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
    station: Annotated[str | None, _column("Where. Default: station, if there is such a column.")] = None
    customer: Annotated[str | None, _column("Who, for the routing. Default: customer, likewise.")] = None
    customer_class: Annotated[str | None, _column("Of what kind. Default: class, likewise.", "--class")] = (
        None
    )
    left: Annotated[str | None, _column("When the customer gave up, if that has its own column.")] = None
    date: Annotated[str | None, _column("The day of arrival, if the others have only the time.")] = None


@dataclass(frozen=True)
class Reading:
    unit: Annotated[
        str | None,
        option(
            _READ, "Of the spec, and of plain numbers: seconds, minutes (default), hours or days.", "UNIT"
        ),
    ] = None
    timezone: Annotated[str | None, option(_READ, "Such as Europe/London, if the clocks change.", "ZONE")] = (
        None
    )
    day_first: Annotated[
        bool | None,
        option(
            _READ, "How to read 3/4/2024. Default: as other dates show.", None, "--day-first/--month-first"
        ),
    ] = None
    walkouts: Annotated[
        bool,
        option(
            _READ,
            "Whether an end without a start is of one who gave up (default).",
            None,
            "--walkouts/--no-walkouts",
        ),
    ] = True
    delimiter: Annotated[
        str | None, option(_READ, "A character, tab or space. Default: detected.", "CHAR")
    ] = None
    decimal: Annotated[str | None, option(_READ, "'.' or ','. Default: detected.", "CHAR")] = None
    encoding: Annotated[str | None, option(_READ, "Such as cp1251. Default: detected.", "NAME")] = None
    sheet: Annotated[str | None, option(_READ, "Of a workbook.", "NAME")] = None


@dataclass(frozen=True)
class Modelling:
    servers: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "In place of the guess: desk=3, or desk=2,5,4 for equal shifts from midnight. Repeatable.",
            "STATION=N",
        ),
    ] = None
    pattern: Annotated[
        str | None,
        option(
            _MODEL, "Of arrival rates: constant, day, weekday or week. Default: as the counts show.", "NAME"
        ),
    ] = None
    longest_gap: Annotated[
        float | None,
        option(_MODEL, "Who comes again after longer has arrived anew. Default: 12 hours.", "TIME"),
    ] = None
    check: Annotated[
        bool,
        option(_MODEL, "Whether to compare the model with the log (default).", None, "--check/--no-check"),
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
        Path | None, option(_OUTPUT, "Write the spec, for mrip run.", "FILE", "--output", "-o")
    ] = None,
    report: Annotated[Path | None, option(_OUTPUT, "Write an HTML report, with the charts.", "FILE")] = None,
    as_json: AsJson = False,
) -> None:
    """Turn a log of time stamps into a network that runs, and check it against the log.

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
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A spec whose model is network.")],
    until: Annotated[
        float | None,
        typer.Option(metavar="TIME", help="When the log ends. With a horizon, the default is one day."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the spec's, or a fresh one.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Write one replication of a network as CSV, with a row for each visit to a station.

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
