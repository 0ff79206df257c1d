"""`mrip report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE_OR_DIR",
            help="A result saved with --save or --json (- for standard input), or a store's folder.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")],
    run_id: Annotated[
        str | None, typer.Option(metavar="ID", help="Which run of a store. Default: the latest.")
    ] = None,
) -> None:
    """Make the report of a saved result, without simulating.

    Exits with 0 whatever the run's state.

    Example: mrip report result.json -o report.html
    """
    import mrip
    from mrip.findings.of_files import saved_without_details
    from mrip_api.cli.options import Outputs
    from mrip_api.cli.output import claim_file, note, write_files

    claim_file("--output", output, {source.resolve()})
    result = mrip.load(source, run_id)
    for finding in result.findings:
        if finding.code == saved_without_details.code:
            note(finding.message)
    write_files(result, Outputs(report=output))
