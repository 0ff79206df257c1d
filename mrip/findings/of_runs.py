"""What can be found of a whole run, or of one design that is judged as a run is."""

from typing import Literal

from mrip.findings.causes import CauseName, cause_in_words
from mrip.findings.found import Kind
from mrip.support.wording import duration, listed, roughly

Aim = Literal["precision", "choice", "sweep", "draws", "shares"]


@Kind
def starting() -> str:
    return "The streams are starting."


@Kind
def waiting(*, text: str) -> str:
    return text


@Kind
def under_way(*, imprecise: list[str], idle: list[str]) -> str:
    if imprecise:
        return f"Simulating until these are precise enough: {listed(imprecise)}"
    return f"Waiting to see whether {', '.join(idle[:5]) or 'the model'} ever varies."


@Kind
def waiting_for_floor(*, floor: int, unit: str, seconds: float) -> str:
    return (
        f"Simulating up to the minimum run length of {floor:,} {unit}, so that slow or rare effects can "
        f"show: about {duration(seconds)} more. To stop sooner, lower min_observations."
    )


@Kind
def repeated(*, runs: int, under_way: int | None = None) -> str:
    return f"Run {under_way} of {runs}." if under_way else f"This is the longest of {runs} runs."


@Kind
def precise(*, but_for_idle: bool, minor_windows: int, in_two_stages: bool) -> str:
    if in_two_stages:
        return (
            "The two-stage method has made all the replications that its pilot run called for. It does not "
            "check the precision again, so an interval may be wider than you asked."
        )
    windows = f", except in {minor_windows:,} window{'s' * (minor_windows > 1)} with few data or small values"
    return f"Every {'other ' * but_for_idle}measure reached its precision{windows * bool(minor_windows)}."


@Kind
def no_interval(*, measures: list[str]) -> str:
    verb = "was" if len(measures) == 1 else "were"
    return f"There is no interval for {', '.join(measures)}, which never varied or {verb} not observed."


@Kind
def no_relative_precision(*, measures: list[str]) -> str:
    return f"No precision in percent can be reached for what was never true: {listed(measures)}"


@Kind
def read_the_warning(*, of_a_fault: bool) -> str:
    return f"But {'the model may be at fault: ' * of_a_fault}read the warning before you quote a number."


@Kind
def cut_short(
    *,
    cause: CauseName,
    limit: float | None,
    aim: Aim,
    precision_met: bool = False,
    too_few: str | None = None,
) -> str:
    """`too_few` is the unit, if the precision is met on a sample that can't be trusted."""
    aims = {
        "precision": "the precision was reached",
        "choice": "a design could be chosen",
        "sweep": "the sweep was finished",
        "draws": "the simulations that allow for the uncertain inputs were finished",
        "shares": "each input's share of the uncertainty was known precisely",
    }
    mends = {"size": " Name fewer measures.", "streams": " Let the model run longer before it ends."}
    mends |= dict.fromkeys(("max_observations", "max_seconds"), " To simulate for longer, raise that limit.")
    when = "with the precision met" if precision_met else f"before {aims[aim]}"
    but = f", but on too few {too_few} to trust it" if too_few else ""
    return f"{cause_in_words(cause, limit)} {when}{but}.{mends.get(cause, '')}"


@Kind
def fewer_will_do() -> str:
    return (
        "An interval is trusted only after 100 replications, or up to 350 if their values are lopsided. If "
        "you know them to be roughly normal (bell-shaped), set min_observations to a number under 100, and "
        "that many will do."
    )


@Kind
def wider_than_asked(*, needed: float | None) -> str:
    more = f"To finish would take about {roughly(needed)} observations in all. " if needed else ""
    return f"{more}The intervals given can be trusted."


@Kind
def data_too_few(*, measures: list[str], more: int | None = None, times: float = 0) -> str:
    if more is None:
        return (
            f"The data don't give the precision that you asked for {', '.join(measures[:5])}, and mrip can't "
            "tell how much more it would take."
        )
    factor = roughly(times) if times >= 10 else f"{times:.{1 if times >= 1.1 else 2}f}"
    return (
        f"The data are too few: {measures[0]} needs about {roughly(more)} more observations, {factor} times "
        "as many in all."
    )


@Kind
def data_unsettled(*, best_is_known: bool) -> str:
    if best_is_known:
        return "The data show which scenario is best, but are too few for the precision that you asked."
    return "The data don't settle the comparison."


@Kind
def diverging(*, measure: str, observations: int, may_go_on: bool) -> str:
    return (
        f"Stopped after {observations:,} observations, since {measure} grows at a pace that never slows."
        + " To go on regardless, set max_observations or max_seconds." * may_go_on
    )


@Kind
def not_independent(*, measures: list[str]) -> str:
    return f"Stopped, since the replications are not independent in {listed(measures)}"


@Kind
def nothing_varied(*, observations: int, saved: bool) -> str:
    if saved:
        return "Nothing in the data varies, so there is no interval."
    return f"Stopped after {observations:,} observations in which nothing varied."


@Kind
def streams_cannot_help(*, streams: int) -> str:
    return f"Stopped after {streams:,} streams, since more of them can't help."


@Kind
def failed(*, stream: int | None, message: str) -> str:
    return f"{'The run' if stream is None else f'Stream {stream}'} failed: {message}"


@Kind
def no_new_data(*, unit: str) -> str:
    return (
        f"The extension added no {unit}, so the figures are those of before. "
        "For more, ask for a tighter precision than they have."
    )


@Kind
def targets_kept(*, measures: list[str]) -> str:
    return f"The extension would have loosened these targets, so they stay as they were: {listed(measures)}"


@Kind
def no_effect(*, setting: str, because: str, on: str | None = None, called: str | None = None) -> str:
    subject = called or f"The setting `{setting}`"
    return f"{subject} has no effect {f'on {on}' if on else 'here'}: {because}."


@Kind
def missing_values(*, counts: dict[str, int]) -> str:
    which = listed([f"{count:,} of {key}" for key, count in counts.items()])
    return f"The figures leave out values that were NaN or None: {which}"


@Kind
def table_cut(*, kept: int, total: int, each: str) -> str:
    return (
        f"The table of replications lists only {kept:,} of the {total:,}, the first ones of each {each}. The "
        "estimates are not affected."
    )


@Kind
def how_far(
    *, length: int, unit: str, rarest: float, slowest: float | None, seconds_for_more: float | None
) -> str:
    """`seconds_for_more` is what ten times the length would take, if that is little."""
    missed = f"an event rarer than 1 in {roughly(rarest)}"
    if slowest is not None:
        missed += f", or a slow change that takes over {roughly(slowest)} {unit}"
    line = f"With {length:,} {unit}, the run could have missed {missed}."
    if seconds_for_more is None:
        return f"{line} If your model has any, simulate for longer (see min_observations)."
    cost = duration(max(seconds_for_more, 0.1))
    return f"{line} A run ten times as long would take about {cost}: set min_observations to {10 * length}."


@Kind
def not_repeatable(*, outputs: list[str]) -> str:
    return (
        "The seed does not repeat this run: with the same seed, the model gave different results for "
        f"{listed(outputs)} It may use the clock, threads, a set of objects, or a generator that mrip can't "
        "seed, such as PyTorch's. Seed that with sim.seed, which also makes comparisons quicker."
    )


@Kind
def order_of_a_set(*, where: str) -> str:
    return (
        f"The seed may not repeat this run: the model takes the items of a set in their order ({where}). For "
        "text, that order changes with each start of Python unless PYTHONHASHSEED is the same, and for "
        "objects it changes regardless. Use a list, or sorted(...)."
    )


@Kind
def remark(*, text: str) -> str:
    """By the model, a reader or the backend."""
    return text


@Kind
def earlier_release(*, text: str) -> str:
    return text


@Kind
def more_remarks(*, count: int) -> str:
    return f"The streams gave {count:,} more such notes."


@Kind
def classes_have_their_own(*, path: str, instead: dict[str, str], is_total: bool) -> str:
    key = path.rpartition(".")[2]
    why = (
        "here: every class that comes to this station has its own"
        if is_total
        else f"on the classes that have their own ({', '.join(instead)})"
    )
    factor = f" To lengthen or shorten every class's service, set {path}_factor." * (key == "service")
    return f"{path} has no effect {why}. For them, set {listed(list(instead.values()))}{factor}"
