"""What can be found when a run allows for uncertain inputs."""

from mrip.findings.found import Kind
from mrip.support.numerals import significant
from mrip.support.wording import listed, roughly


@Kind
def drawing(*, done: int, draws: int, length: int, unit: str) -> str:
    return (
        f"Simulating draws of the uncertain inputs, for {length:,} {unit} each: {done} of {draws} are done."
    )


@Kind
def finding_shares(*, rows: int) -> str:
    return f"Finding each input's share, from {rows:,} pairs of draws so far."


@Kind
def limited_by_inputs(*, measures: list[str], measure: str, times: float | None, of_data: bool) -> str:
    """`times` is how many times narrower the interval of `measure` would have to be."""
    mend = "only more data will" if of_data else "only knowing the inputs better will"
    said = f"More simulation could hardly narrow the interval, and {mend}."
    if len(measures) > 1:
        said = f"More simulation could hardly narrow these intervals, and {mend}: {listed(measures)}"
    if times is None:
        return said
    if of_data:
        amount = significant(times**2, 2) if times < 3 else roughly(times**2)
        return f"{said} For the precision asked, {measure} needs about {amount} times as much data."
    factor = significant(times, 2)
    return f"{said} For the precision asked, {measure} needs their ranges about {factor} times narrower."


@Kind
def precise_with_inputs() -> str:
    return "Every measure reached its precision, with the uncertain inputs allowed for."


@Kind
def overloaded_draws(*, overloaded: int, draws: int) -> str:
    return (
        f"In {overloaded} of {draws} draws of the inputs ({overloaded / draws:.0%}) the model is overloaded, "
        "or too near it to settle."
    )


@Kind
def unbounded(*, side: str, overloaded: int, draws: int) -> str:
    return (
        f"It has no {side} bound: in {overloaded} of {draws} draws of the inputs ({overloaded / draws:.0%}) "
        "the model is overloaded, or too near it to settle. What is known of the inputs can't rule out that "
        "the real system is overloaded. Collect more data, or add capacity."
    )


@Kind
def inputs_not_allowed_for() -> str:
    return (
        "It has no interval, since too few draws of the uncertain inputs gave a value for it before the run "
        "ended. `without_inputs` has the interval for the simulation's randomness alone."
    )


@Kind
def noisy_draws() -> str:
    return "The draws were too short for their noise to be small, so the interval is wider than it need be."


@Kind
def choice_holds(*, design: str, met: int, draws: int, confidence: float) -> str:
    said = f"It still meets the limits in {met} of {draws} draws of the uncertain inputs ({met / draws:.0%})."
    doubt = " So the real system may miss them: collect more data, or choose with stricter limits."
    return said + doubt * (met < confidence * draws)


@Kind
def only_the_choice_allows() -> str:
    return (
        "The choice was made with the uncertain inputs at their best estimates. Only a chosen design's "
        "intervals allow for the inputs; the others allow for the simulation's randomness alone."
    )


@Kind
def inputs_taken_as_known(*, purpose: str) -> str:
    return (
        f"To {purpose}, mrip takes the uncertain inputs at their best estimates, so these intervals allow "
        "for the simulation's randomness alone. To allow for the inputs too, run or compare the designs that "
        "matter."
    )


@Kind
def best_estimates(*, inputs: list[str]) -> str:
    return f"These come from their data in `uncertain`, whatever `params` gave for them: {listed(inputs)}"


@Kind
def few_data(*, inputs: list[str], fewest: int) -> str:
    return (
        f"With under {fewest} observations, resampling may understate how little is known, most of all if "
        f"long times are rare. That concerns: {listed(inputs)}"
    )


@Kind
def largest_share(*, measure: str, input: str, share: float) -> str:
    return f"Measure {input} better first: its share of the uncertainty in {measure} is {share:.0%}."


@Kind
def rough_shares(*, rows: int, left_out: int) -> str:
    if left_out:
        return (
            f"The shares are rough: they leave out the {left_out:,} of {rows:,} pairs of draws that met an "
            "overload, near which the measure has no finite variance."
        )
    return f"The shares are rough, even after {rows:,} pairs of draws; read them with their intervals."


@Kind
def no_shares(*, measure: str) -> str:
    return f"The uncertain inputs were not seen to move {measure}, so it has no shares."


@Kind
def draws_made(*, draws: int, length: int, unit: str, rows: int) -> str:
    shares = f" The shares come from {rows:,} further pairs of draws." * bool(rows)
    return (
        f"The uncertain inputs were allowed for by {draws} draws of them, of {length:,} {unit} each.{shares}"
    )
