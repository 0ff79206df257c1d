"""What can be found when a run allows for uncertain inputs."""

from mrip.findings.found import Kind
from mrip.support.numerals import significant
from mrip.support.wording import listed, roughly


@Kind
def drawing(*, done: int, draws: int, length: int, unit: str) -> str:
    return (
        f"Simulating {draws} plausible sets of values (draws) of the uncertain inputs, for {length:,} {unit} "
        f"each: {done} are done."
    )


@Kind
def finding_shares(*, rows: int) -> str:
    return f"Finding how much of the uncertainty each input causes, from {rows:,} pairs of draws so far."


@Kind
def limited_by_inputs(*, measures: list[str], measure: str, times: float | None, of_data: bool) -> str:
    """`times` is how many times narrower the interval of `measure` would have to be."""
    mend = "only more data will" if of_data else "only knowing the inputs better will"
    said = "The uncertain inputs keep "
    if len(measures) > 1:
        said += f"these intervals wider than you asked: {listed(measures)}"
    else:
        said += "the interval wider than you asked."
    said += f" More simulation would hardly help; {mend}."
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
    return f"The model is overloaded, or too near it to settle, {_with_some(overloaded, draws)}."


@Kind
def unbounded(*, side: str, overloaded: int, draws: int) -> str:
    return (
        f"Its interval has no {side} end, since the model is overloaded, or too near it to settle, "
        f"{_with_some(overloaded, draws)}. So the real system may be overloaded too. Collect more data, or "
        "add capacity."
    )


@Kind
def inputs_not_allowed_for() -> str:
    return (
        "It has no interval, since the run ended before enough plausible sets of input values had given a "
        "figure for it. Simulate for longer. `without_inputs` has an interval that takes the inputs to be "
        "exact."
    )


@Kind
def noisy_draws() -> str:
    return (
        "Each plausible set of input values was simulated only briefly, so the interval is wider than it "
        "need be. To narrow it, simulate for longer."
    )


@Kind
def choice_holds(*, design: str, met: int, draws: int, confidence: float) -> str:
    said = f"The chosen design still meets the limits {_with_some(met, draws)}."
    doubt = " So the real system may miss them: collect more data, or choose with stricter limits."
    return said + doubt * (met < confidence * draws)


@Kind
def best_at_the_best_estimates() -> str:
    return (
        "That holds if the uncertain inputs are at their best estimates. To see whether your data settle "
        "which design is best, give the leading ones to `compare`."
    )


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
def few_data(*, inputs: list[str], fewest: int) -> str:
    return (
        "The intervals may be too narrow, since a small sample can miss rare long times. Collect more data "
        f"on the inputs that have under {fewest} observations: {listed(inputs)}"
    )


@Kind
def largest_share(*, measure: str, input: str, share: float) -> str:
    return (
        f"The input most worth measuring better is {input}: it accounts for about {share:.0%} of the "
        f"uncertainty in {measure}."
    )


@Kind
def rough_shares(*, rows: int, left_out: int) -> str:
    if left_out:
        return (
            f"The inputs' shares of the uncertainty are only a rough guide: {left_out:,} of the {rows:,} "
            "pairs of draws overloaded the model and were left out, and near an overload the measure varies "
            "wildly."
        )
    return (
        f"The inputs' shares of the uncertainty are rough, even after {rows:,} pairs of draws. Where two "
        "inputs' intervals overlap, either may matter more."
    )


@Kind
def no_shares(*, measure: str) -> str:
    return f"No uncertain input was seen to affect {measure}, so none is named as worth measuring better."


@Kind
def draws_made(*, draws: int, length: int, unit: str, rows: int) -> str:
    shares = f" The inputs' shares come from {rows:,} further pairs of draws." * bool(rows)
    return (
        f"To allow for the uncertain inputs, mrip simulated {draws} plausible sets of their values (draws), "
        f"for {length:,} {unit} each.{shares}"
    )


def _with_some(count: int, draws: int) -> str:
    return f"with {count} of {draws} plausible sets of input values ({count / draws:.0%})"


@Kind
def replaced_by_data(*, input: str, path: str, given: str, used: str) -> str:
    return (
        f"{path} is {given} in `params`, but the run uses {used}, from the data in `uncertain`. To use your "
        f"value, delete the entry {input} under `uncertain`, or set the value in a scenario. To keep to the "
        "data, take it out of `params`."
    )
