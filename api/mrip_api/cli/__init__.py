"""The command line. Commands import what is heavy only when they run, so that `--help` is quick."""

import io
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from mrip_api.cli.commands.analyse import analyse
from mrip_api.cli.commands.coverage import coverage
from mrip_api.cli.commands.fit import fit, log
from mrip_api.cli.commands.include_dir import include_dir
from mrip_api.cli.commands.manage import cancel, delete, extend, list_, resize, status, watch
from mrip_api.cli.commands.models import models
from mrip_api.cli.commands.prune import prune
from mrip_api.cli.commands.replay import replay
from mrip_api.cli.commands.report import report
from mrip_api.cli.commands.run import compare, optimise, run, select, sweep
from mrip_api.cli.commands.serve import node, serve
from mrip_api.cli.help import Command, Group
from mrip_api.cli.signals import outlive_the_terminal, stop_like_ctrl_c

COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Simulate and analyse": [
        run,
        compare,
        select,
        optimise,
        sweep,
        analyse,
        fit,
        log,
        models,
        report,
        replay,
        coverage,
        include_dir,
    ],
    "Start a service": [serve, node],
    "Manage the runs of a service or a store": [list_, status, watch, cancel, extend, resize, delete, prune],
}

app = typer.Typer(
    cls=Group,
    help="Simulate in parallel until the confidence intervals are narrow enough.",
    epilog="To begin, estimate a simple queue's mean wait: mrip run mm1 --measure wait\n\n"
    "For a command's options and an example: mrip run --help",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mrip {version('mrip')}")
        raise typer.Exit


@app.callback()
def _group(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _explaining(command: Callable[..., None]) -> Callable[..., None]:
    """Errors that users can mend become a message and an exit code, without a traceback."""

    @wraps(command)
    def explained(**options: Any) -> None:
        try:
            command(**options)
        except (typer.Exit, typer.Abort):
            raise
        except Exception as error:
            from mrip_api.cli.output import explain

            if (code := explain(error)) is None:
                raise
            raise typer.Exit(code) from None

    return explained


for panel, functions in COMMANDS.items():
    for function in functions:
        app.command(function.__name__.rstrip("_").replace("_", "-"), cls=Command, rich_help_panel=panel)(
            _explaining(function)
        )


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks ± must not cost the user a result.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    outlive_the_terminal()
    stop_like_ctrl_c()
    app()
