"""`mrip analyse`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from mrip_api.cli.options import Data, Judging, Outputs, Statistics, with_groups

_SINGLE = "time_column", "observed_at", "delimiter", "decimal", "encoding", "sheet"

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Tables such as CSV, Parquet or Excel, or the files of OMNeT++, NetLogo, JMT, GROMACS or LAMMPS "
        "(- for standard input).",
    ),
]


@with_groups
def analyse(files: Files, statistics: Statistics, data: Data, judging: Judging, outputs: Outputs) -> None:
    """Get confidence intervals for output that you already have.

    Rows are taken as consecutive observations. If each is a whole replication, add --kind terminating.

    Exits with 0 when the data reach the precision, 3 when more are needed, and 2 on bad input.

    Example: mrip analyse run1.csv run2.csv --column wait
    """
    import mrip
    from mrip_api.cli.output import check_files, conclude
    from mrip_api.cli.specs import with_statistics

    check_files(outputs, *files)
    keys = asdict(data) | {key: value for key, value in asdict(judging).items() if value is not None}
    for key in _SINGLE:
        if len(values := set(keys[key] or ())) > 1:
            raise mrip.SpecError.at(f"--{key.replace('_', '-')}", "takes one value, and was given several")
        keys[key] = next(iter(values), None)
    keys["stream_column"] = keys["stream_column"] or None
    conclude(mrip.analyse(files, **with_statistics(keys, statistics)), outputs)
