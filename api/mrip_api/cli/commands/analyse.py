"""`mrip analyse`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from mrip_api.cli.options import Data, Outputs, Statistics, with_groups

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="CSV, TSV, plain columns, .npy or OMNeT++ .vec, one for each stream; - for standard input.",
    ),
]


@with_groups
def analyse(files: Files, statistics: Statistics, data: Data, outputs: Outputs) -> None:
    """Give intervals for output that already exists.

    Exits with 0 when the data reach the precision, 3 when more are needed, and 2 on bad input.

    Example: mrip analyse run1.csv run2.csv --column wait
    """
    import mrip
    from mrip_api.cli.output import check_files, conclude
    from mrip_api.cli.specs import with_statistics

    check_files(outputs, *files)
    conclude(mrip.analyse(files, **with_statistics(asdict(data), statistics)), outputs)
