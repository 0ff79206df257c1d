"""What can be found of one measure."""

from mrip import errors
from mrip.findings.causes import CauseName, cause_in_words
from mrip.findings.found import Kind
from mrip.support.numerals import plain
from mrip.support.wording import listed


@Kind
def too_few() -> str:
    return "There were too few observations for an interval."


@Kind
def too_short() -> str:
    return (
        "The sample is too short to trust: the interval is a first guess, and may well be too narrow. Don't "
        "quote it without a longer run."
    )


@Kind
def below_floor(*, floor: int, unit: str, cause: CauseName | None = None, limit: float | None = None) -> str:
    if cause is None:
        return (
            "The run had not reached its minimum length (the floor), so slow or rare effects may not have "
            "shown yet. Don't quote this without a longer run."
        )
    return (
        f"{cause_in_words(cause, limit)} short of the minimum run length (the floor) of {floor:,} {unit}, so "
        "slow or rare effects had less chance to show. If your model has any, simulate for longer."
    )


@Kind
def assumes_normality(*, replications: int, of_a_verdict: bool = False) -> str:
    what = " of a scenario, the verdict" if of_a_verdict else ", the interval"
    return (
        f"With only {replications:,} replications{what} assumes that their values are roughly normal "
        "(bell-shaped). If they are lopsided, as a busy queue's daily waits are, or hang on a rare event, it "
        f"{'is right' if of_a_verdict else 'holds the true value'} less often than stated. Look at their "
        "histogram, or make more replications."
    )


@Kind
def warming_up() -> str:
    return (
        "The warm-up had not ended, so the estimate may still depend on how the model started, and its "
        "interval may be too narrow. Don't quote it without a longer run."
    )


@Kind
def warmup_remains() -> str:
    return (
        "The output is still settling after the warm-up that was dropped, by enough to bias the estimate. "
        "Use warmup: auto, or drop more."
    )


@Kind
def warmup_dominates(*, share: float | None = None) -> str:
    if share is None:
        return "Every stream must go through the warm-up, so more streams won't help; longer ones might."
    return (
        f"The warm-up took {share:.0%} of the work. Every stream must go through it, so more streams won't "
        "help; start the model nearer its steady state, or use fewer streams."
    )


@Kind
def no_steady_state() -> str:
    return (
        "It seems to have no steady state: its level keeps drifting, as in an overloaded queue or an output "
        "that accumulates. Check the model's rates: does work arrive faster than it can be served? If the "
        "real system empties each night, ask about one day instead, with a model that ends (kind: "
        "terminating). If the model is stable, it settles far more slowly than this run was long."
    )


@Kind
def beside_a_drift(*, measures: list[str]) -> str:
    return f"It has no long-run figure, since this design shows no steady state in {listed(measures)}"


@Kind
def different_levels() -> str:
    return (
        "The streams (independent copies of the model) settle at different levels, so there is no single "
        "long-run value to quote. Either early luck decides where a stream ends up, or the model moves "
        "between levels very rarely. To average over that luck, make the model return one value a run (kind: "
        "terminating)."
    )


@Kind
def short_streams() -> str:
    return (
        "The model ends too soon: the warm-up takes much or all of each of its runs. Let it run for ever "
        "(env.run() without `until`) or far longer; if the ending is part of the system, set kind: "
        "terminating."
    )


@Kind
def stuck() -> str:
    return (
        "It changed at first and then never again, so it shows no steady state. The estimate is its mean "
        "over all of the time. Check whether the simulation locked up."
    )


@Kind
def dependent(*, certain: bool, kept_state: list[str], saved: bool) -> str:
    doubt = "are not independent" if certain else "may not be independent"
    effect = f"the interval {'is' if certain else 'may be'} too narrow"
    if saved:
        return (
            f"Neighbouring rows {'are' if certain else 'seem'} alike, so unless they were sorted they "
            f"{doubt} replications, and {effect}. If each file or stream is one replication, set "
            "average_streams; if the rows follow each other in one long run, leave `kind` out."
        )
    likely = (
        f"These keep their contents from one replication to the next: {listed(kept_state)}"
        if kept_state
        else "The likely cause is something that is kept between replications, such as a module's list, a "
        "class's counter or a file, or a value drawn once on import."
    )
    return (
        f"Each replication {'depends' if certain else 'seems to depend'} on the one before, so they {doubt} "
        f"and {effect}. {likely} Start afresh inside the model's function, or if one replication is meant to "
        "follow on from another, yield them as a steady-state model."
    )


@Kind
def constant(*, value: float, observations: int, terminating: bool) -> str:
    remark = (
        f"It stayed at {value:.12g} for {observations:,} observations, so no interval can be given. "
        "Either it is truly constant, or it depends on a rare event that has not been seen yet."
    )
    if terminating and value in (0, 1):
        remark += (
            " If it is a yes or no, return True or False, or measure the probability that it is above 0."
        )
    return remark


@Kind
def never_true(*, replications: int) -> str:
    return (
        f"It was never true in {replications:,} replications. Its interval can be trusted, but no run can "
        "reach a precision that is a percentage of zero. Set absolute_precision instead, such as 0.01 for "
        "one percentage point."
    )


@Kind
def near_zero(*, reached: float) -> str:
    return (
        "The interval includes zero, and no run can reach a precision that is a percentage of zero. Set "
        f"absolute_precision instead, in the measure's own unit; this run has reached ±{plain(reached, 2)}."
    )


@Kind
def zero_denominator(*, per: str) -> str:
    return f"The total of {per} is zero, or the model has not observed it, so there is no ratio."


@Kind
def not_observed(*, observations: int, saved: bool) -> str:
    if saved:
        return "The data hold no observation of it."
    if observations == 0:
        return "The model has not observed this output, so there is no estimate."
    return (
        f"The model stopped observing this output after {observations:,} observations, too few to converge."
    )


@Kind
def unknown_output(*, output: str, outputs: list[str]) -> str:
    return f"Not seen so far: {errors.unknown_output(output, outputs)}"


@Kind
def minor_window() -> str:
    return (
        "This window has far fewer data or a far smaller value than the others, so the run did not wait for "
        "it to be precise. If its status is 'nearly empty or zero', don't quote it."
    )


@Kind
def no_whole_cycle() -> str:
    return (
        "No cycle of the period has ended. Is the period in the model's unit of time, and does the clock "
        "keep running? If each call of the model is one day, set kind: terminating."
    )


@Kind
def method_replaced(*, lack: str) -> str:
    return (
        f"Your method could not give an interval, since {lack}. The one shown is by the default method, "
        "auto. A longer run may give yours enough data."
    )


@Kind
def means_of_replications(*, output: str, pooled: float, example: str | None) -> str:
    return (
        f"This figure counts each replication's average {output} as one value. Counting every single "
        f"observation instead, such as every customer, {example or 'it'} is about {plain(pooled, 3)}. To get "
        'that figure, add "within": "pooled" to the measure; to keep this one, add "within": "mean".'
    )


@Kind
def model_warning(*, text: str) -> str:
    return text
