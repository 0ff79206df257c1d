"""`mrip replay`."""

from pathlib import Path
from typing import Annotated

import typer

from mrip_api.addresses import DEFAULT_URL
from mrip_api.cli.options import AsJson, Server


def replay(
    run: Annotated[
        str,
        typer.Argument(
            metavar="FILE_OR_ID",
            help="A result saved with --save or --json (- for standard input), or a run's id on a service.",
        ),
    ],
    model: Annotated[
        str | None, typer.Option(metavar="FILE.py:FUNCTION", help="Where the model is now, if it has moved.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--models",
            metavar="DIR",
            exists=True,
            file_okay=False,
            help="The folder that the model's path starts from.",
        ),
    ] = None,
    server: Server = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Repeat a run here, and check that it gives the same numbers.

    It simulates every stream again in this process. Exits with 0 when every bit agrees, and 1 when not.
    """
    from mrip_api.cli.replay_check import replay_and_check

    replay_and_check(run, model, folder, server, as_json)
