"""`mrip run` and `mrip compare`."""

from typing import Annotated

import typer

from mrip_api.cli.options import Designs, Outputs, Place, Simulation, Statistics, with_groups

Target = Annotated[
    str,
    typer.Argument(
        metavar="MODEL_OR_SPEC",
        help="A built-in model, file.py:function, or a spec in a JSON or YAML file (- for standard input).",
    ),
]


@with_groups
def run(
    target: Target, statistics: Statistics, simulation: Simulation, place: Place, outputs: Outputs
) -> None:
    """Simulate until every interval is narrow enough.

    Exits with 0 when converged, 3 when a limit came first, 2 on bad input, and 1 otherwise.

    Example: mrip run mm1 --param arrival_rate=0.8 --measure wait --precision 1%
    """
    from mrip_api.cli.launch import launch

    launch(target, None, statistics, simulation, place, outputs)


@with_groups
def compare(
    target: Target,
    designs: Designs,
    statistics: Statistics,
    simulation: Simulation,
    place: Place,
    outputs: Outputs,
) -> None:
    """Find which of several designs is best.

    The first measure decides. Example: mrip compare mm1 --grid service_rate=1,1.1,1.2 --measure wait
    """
    from mrip_api.cli.launch import launch

    launch(target, designs, statistics, simulation, place, outputs)
