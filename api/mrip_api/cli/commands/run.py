"""`mrip run`, `compare`, `select`, `optimise` and `sweep`."""

from typing import Annotated

import typer

from mrip_api.cli.options import (
    Choosing,
    Designs,
    Judging,
    Outputs,
    Place,
    Searching,
    Simulation,
    Statistics,
    with_groups,
)

Target = Annotated[
    str,
    typer.Argument(
        metavar="MODEL_OR_SPEC",
        help="Your model as file.py:function, a built-in one (see mrip models), or a JSON or YAML file that "
        "describes the run (- for standard input).",
    ),
]


@with_groups
def run(
    target: Target, statistics: Statistics, simulation: Simulation, place: Place, outputs: Outputs
) -> None:
    """Simulate a model until its answers are as precise as you ask.

    Exits with 0 if they are, 3 if a limit came first or going on could not help, 2 on bad input, else 1.

    Example: mrip run mm1 --param arrival_rate=0.8 --measure wait --precision 1%
    """
    from mrip_api.cli.launch import launch

    launch(target, None, statistics, simulation, place, outputs)


@with_groups
def compare(
    target: Target,
    judging: Judging,
    designs: Designs,
    statistics: Statistics,
    simulation: Simulation,
    place: Place,
    outputs: Outputs,
) -> None:
    """Find by how much a few designs differ, and which is best.

    The first measure decides.

    Example: mrip compare mm1 --grid service_rate=1,1.1,1.2 --measure wait
    """
    from mrip_api.cli.launch import launch
    from mrip_api.cli.specs import comparison_keys

    launch(target, designs, statistics, simulation, place, outputs, comparison_keys(judging))


@with_groups
def select(
    target: Target,
    designs: Designs,
    choosing: Choosing,
    statistics: Statistics,
    simulation: Simulation,
    place: Place,
    outputs: Outputs,
) -> None:
    """Find the best of many designs, or the cheapest that meets your limits.

    Example: mrip select mm1 --grid service_rate=0.8..2/0.1 --constraint 'wait<=2' --cost service_rate=1
    """
    from mrip_api.cli.launch import launch
    from mrip_api.cli.specs import selection_keys

    launch(target, designs, statistics, simulation, place, outputs, selection_keys(choosing))


@with_groups
def optimise(
    target: Target,
    searching: Searching,
    choosing: Choosing,
    statistics: Statistics,
    simulation: Simulation,
    place: Place,
    outputs: Outputs,
) -> None:
    """Search for the best design, when there are too many to list.

    Example: mrip optimise mm1 --space arrival_rate=0.1..2.0 --constraint 'wait<=2' --cost arrival_rate=-1
    """
    from mrip_api.cli.launch import launch
    from mrip_api.cli.specs import selection_keys

    launch(target, searching, statistics, simulation, place, outputs, selection_keys(choosing))


@with_groups
def sweep(
    target: Target,
    designs: Designs,
    statistics: Statistics,
    simulation: Simulation,
    place: Place,
    outputs: Outputs,
) -> None:
    """Estimate each of many designs, to see how the output changes with the parameters.

    Example: mrip sweep mm1 --grid arrival_rate=0.1..0.9/0.1 --measure wait --report curve.html
    """
    from mrip_api.cli.launch import launch

    launch(target, designs, statistics, simulation, place, outputs, {"purpose": "sweep"})
