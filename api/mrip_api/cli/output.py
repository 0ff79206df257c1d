"""What commands print and write. Results go to standard output, and all else to standard error."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import typer
from pydantic_core import to_jsonable_python
from rich.console import Console
from rich.text import Text

from mrip.errors import ModelError, SpecError
from mrip.export import history_csv, replications_csv, results_csv
from mrip.presentation.text import printable, result_text
from mrip.result import Result
from mrip.running.files import result_json
from mrip.support.whole_files import write_whole
from mrip_api.cli.options import Outputs
from mrip_api.cli.signals import finishing

FAILED, BAD_INPUT, EXHAUSTED = 1, 2, 3


def show(text: Text | str, stderr: bool = False) -> None:
    """Print text as it is: not read as markup, and not cut to the screen's width."""
    Console(stderr=stderr).print(Text(printable(text)) if isinstance(text, str) else text, soft_wrap=True)


def note(message: str) -> None:
    show(message, stderr=True)


def complain(message: str) -> None:
    show(Text.assemble(("Error: ", "bold red"), printable(message)), stderr=True)


def explain(error: Exception) -> int | None:
    """Print an error that is meant for the user and give its exit code; None for any other."""
    if isinstance(error, SpecError):
        for problem in error.problems:
            complain(str(problem))
        return BAD_INPUT
    if isinstance(error, ModelError):
        note((error.traceback or "").rstrip())
        complain(error.message)
        return FAILED
    if isinstance(error, ConnectionError) and not isinstance(error, BrokenPipeError):
        complain(str(error))
        return FAILED
    from mrip_api.client import ServiceError

    if isinstance(error, ServiceError):
        complain(str(error))
        return BAD_INPUT if error.status in (404, 413) else FAILED
    return None


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Send to standard error whatever a model, a C library or a child process prints meanwhile."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def check_files(outputs: Outputs, *inputs: str | Path, detached: bool = False) -> None:
    """Refuse now what could not be written after a long run, or would overwrite its input."""
    taken = {Path(path).resolve() for path in inputs}
    for option, path, _ in _files(outputs):
        if detached:
            raise SpecError.at(option, "can't be used with --detach; give it to mrip watch or mrip status")
        claim_file(option, path, taken)


def claim_file(option: str, path: Path, taken: set[Path]) -> None:
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise SpecError.at(option, f"can't write {path}; name a file in a folder that exists and is writable")
    if path.resolve() in taken:
        raise SpecError.at(option, f"{path} is already in use by this command; choose another name")
    taken.add(path.resolve())


def needs_details(outputs: Outputs) -> bool:
    return bool(outputs.save or outputs.report or outputs.history or outputs.replications)


def deliver(result: Result, outputs: Outputs) -> None:
    """Print the result, and then write its files. Neither is lost because the other fails."""
    try:
        if result.error and result.error.traceback:
            note(result.error.traceback.rstrip())
        if outputs.as_json:
            print_json(result)
        else:
            show(result_text(result))
    finally:
        write_files(result, outputs)


def write_files(result: Result, outputs: Outputs) -> None:
    """One that can't be written does not keep the others from it."""
    failed = False
    for _, path, render in _files(outputs):
        try:
            # The byte-order mark tells a spreadsheet that the file is UTF-8.
            text = render(result)
            write_whole(
                path, text.encode("utf-8" if text.isascii() or path == outputs.report else "utf-8-sig")
            )
        except OSError as error:
            complain(f"could not write {path}: {error.strerror}")
            failed = True
        else:
            if not outputs.quiet:
                note(f"Wrote {path}")
    if failed:
        raise typer.Exit(FAILED)


def conclude(result: Result, outputs: Outputs) -> None:
    """Deliver an ended run's result, and exit with the code of its state."""
    finishing()
    deliver(result, outputs)
    raise typer.Exit({"converged": 0, "exhausted": EXHAUSTED}.get(result.state, FAILED))


def print_json(document: object) -> None:
    """In ASCII, so that it survives any terminal's encoding."""
    print(json.dumps(to_jsonable_python(document), indent=2, allow_nan=False), flush=True)


def _files(outputs: Outputs) -> list[tuple[str, Path, Callable[[Result], str]]]:
    wanted: list[tuple[str, Path | None, Callable[[Result], str]]] = [
        ("--save", outputs.save, result_json),
        ("--report", outputs.report, _report),
        ("--csv", outputs.csv, results_csv),
        ("--history", outputs.history, history_csv),
        ("--replications", outputs.replications, replications_csv),
    ]
    return [(option, path, render) for option, path, render in wanted if path is not None]


def _report(result: Result) -> str:
    from mrip.report import html_report

    return html_report(result)
