"""What the methods paragraph says of uncertain inputs."""

from typing import Any

from mrip.findings import of_draws
from mrip.report.phrases import settings
from mrip.result import Result

MOST_NAMED = 4


def procedure(result: Result) -> list[str]:
    spec = result.spec
    if not spec.uncertain:
        return []
    named = [f"{path} ({_basis(own)})" for path, own in spec.uncertain.items()]
    inputs = ", ".join(named) if len(named) <= MOST_NAMED else f"{len(named)} inputs, as in the spec"
    found = {own.code: own.data for own in reversed(result.findings)}
    if not (made := found.get(of_draws.draws_made.code)):
        return [f"These uncertain inputs were held at their best estimates, and not allowed for: {inputs}."]
    whose = "The chosen design's intervals" if spec.purpose == "select" else "These intervals"
    sentences = [
        f"{whose} were then widened to allow for the uncertainty in {inputs}.",
        f"We simulated {made['draws']} draws of the inputs for {made['length']:,} {made['unit']} each, "
        "on random numbers in common with runs at the inputs' best estimates."
        + " Every scenario ran on the same draws."
        * (spec.is_comparison and spec.purpose == "compare"),
        "On each side, the distance to the percentile of the draws was combined in quadrature with the "
        "simulation's own error.",
    ]
    if any("data" in own for own in spec.uncertain.values()):
        sentences.append(
            "Data were drawn by the bootstrap, with its variance raised to allow for the sample's size."
        )
    if any(own.get("as") == "distribution" and "family" not in own for own in spec.uncertain.values()):
        sentences.append(
            "Where several families of distributions fitted about as well, each draw took one of them at "
            "random, by its weight."
        )
    if of_draws.overloaded_draws.code in found:
        sentences.append("A draw that overloaded the model counted as unbounded.")
    if of_draws.limited_by_inputs.code in found:
        sentences.append("Simulation stopped once its error was small beside that of the inputs.")
    if holds := found.get(of_draws.choice_holds.code):
        sentences.append(f"The chosen design met the limits in {holds['met']} of the {holds['draws']} draws.")
    if made["rows"]:
        sentences.append(
            f"Total Sobol indices were found by Jansen's (1999) estimator from {made['rows']:,} "
            "pairs of draws, with the simulation's noise removed by splitting each run into halves."
        )
    return sentences


def _basis(written: dict[str, Any]) -> str:
    if "data" not in written:
        return (
            f"{written['dist']}, {settings({key: own for key, own in written.items() if key != 'dist'}):.80}"
        )
    if written.get("as") == "shares":
        return f"from {sum(written['data'].values()) + written.get('rest', 0):,} observations"
    unit = "days" if written.get("as") == "rates" else "observations"
    return f"from {written.get('stands_for') or len(written['data']):,} {unit}"
