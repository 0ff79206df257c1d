"""What can be found of data that are fitted, and of a log."""

from typing import Literal

from mrip.findings.found import Kind
from mrip.support.numerals import plain
from mrip.support.wording import listed

Fault = Literal["lacks_a_stamp", "unreadable", "out_of_order", "far_off", "no_station", "repeated"]

QUANTITIES = {
    "visits": "number of visits",
    "mean_wait": "mean wait",
    "long_wait": "90th percentile of the wait",
    "gave_up": "share who gave up",
}
_ROLES = {
    "interarrival": "Time between arrivals",
    "service": "Service",
    "patience": "Patience",
    "rates": "Arrivals",
}
_ROLES |= {"next": "Next station", "becomes": "Next class"}
_FAULTS: dict[Fault, str] = {
    "lacks_a_stamp": "a time stamp is missing",
    "unreadable": "a time can't be read",
    "out_of_order": "the service ends before it starts, or starts before the arrival",
    "far_off": "a time lies far from all the others",
    "no_station": "the station is missing",
    "repeated": "an earlier row is repeated",
}


def label(role: str, station: str, kind: str | None) -> str:
    return f"{_ROLES[role]} at {station}" + f" ({kind})" * bool(kind)


def figure(quantity: str, value: float) -> str:
    if quantity == "visits":
        return f"{value:,.0f}"
    return f"{plain(100 * value, 2)}%" if quantity == "gave_up" else plain(value, 3)


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


@Kind
def few_values(*, count: int) -> str:
    return (
        f"Only {count} time{'s were' if count > 1 else ' was'} seen in full, which is too few to tell which "
        "distribution fits or to know the mean well. Collect 100 or more if you can."
    )


@Kind
def values_left_out(*, count: int) -> str:
    return f"{count:,} missing value{'s were' if count > 1 else ' was'} left out."


@Kind
def heavy_rounding(*, step: float, sd: float) -> str:
    return (
        f"The times are mostly multiples of {plain(step, 3)}, which is coarse beside their standard "
        f"deviation of {plain(sd, 3)}. The mean is little harmed, but the shape is uncertain. Use finer "
        "times if you have them."
    )


@Kind
def outliers(*, count: int, least: float, share: float) -> str:
    return (
        f"Times of {plain(least, 3)} or more, of which there {'are' if count > 1 else 'is'} {count:,}, lie "
        f"far beyond the rest and make up {plain(100 * share, 2)}% of the total. They were kept, and "
        "lengthen the model's queues. If they are ends that were stamped late, blank them."
    )


@Kind
def trend(*, first: float, last: float) -> str:
    return (
        f"The times drift: their mean is {plain(first, 3)} in the first third and {plain(last, 3)} in the "
        "last. Unless they were sorted, one distribution does not describe them all; fit the period that "
        "you want to model."
    )


@Kind
def dependent_values(*, correlation: float) -> str:
    effect = "too short" if correlation > 0 else "too long"
    return (
        f"Each time depends on the one before (their rank correlation is {correlation:.2f}). A model draws "
        f"them independently, so its queues may be {effect}. Look for a cause, such as the hour or the "
        "server."
    )


@Kind
def no_family_fits(*, closest: str | None, unseen: float) -> str:
    nearest = f", not even the {closest}" * bool(closest)
    tail = "It never draws a time beyond those seen."
    if unseen:
        tail = (
            f"About {plain(100 * unseen, 2)}% of the times are longer than any that was seen in full, and "
            "their lengths are a guess (an exponential tail)."
        )
    return (
        f"No standard distribution fits{nearest}, so the model draws from the data themselves (the empirical "
        f"distribution). {tail} Look at the histogram: two humps may be two kinds of customer."
    )


@Kind
def log_read(*, text: str) -> str:
    return text


@Kind
def log_spelling(*, text: str) -> str:
    return text


@Kind
def bad_rows(*, fault: Fault, count: int, of: int, places: list[int], place: str, counted: int) -> str:
    kept = (
        f"{counted:,} of them still count"
        if 1 < counted < count
        else "One still counts"
        if counted == 1
        else "They still count"
    )
    fate = (
        f"{kept} among the arrivals, but no wait or service is taken from such a row."
        if counted
        else "Such rows were left out."
    )
    return f"In {_rows(count)} of {of:,}, {_FAULTS[fault]}: {place} {listed(list(map(str, places)))} {fate}"


@Kind
def walkouts_read(*, count: int) -> str:
    return (
        f"{_rows(count)} with an end but no start were taken for customers who gave up at that time. If "
        "their start was only not recorded, give --no-walkouts."
    )


@Kind
def unfinished_visits(*, count: int) -> str:
    return f"{_rows(count)} without an end were taken for customers who were still there when the log ended."


@Kind
def undated_log() -> str:
    return (
        "The times have no dates, so all were taken to be of one day. If they are of several, name the "
        "column of dates with --date."
    )


@Kind
def clock_change(*, dates: list[str], mended: int) -> str:
    done = f" {_rows(mended)} that seemed to run backwards in that night were given the missing hour." * bool(
        mended
    )
    return (
        f"In many countries the clocks changed on {listed(dates)}{done} Waits and services that span a "
        "change are an hour out; give the log's --timezone, such as Europe/London, or UTC if its clock "
        "never changes."
    )


@Kind
def no_customer_column() -> str:
    return (
        "Nothing says which visits are the same customer's, so each station has arrivals of its own and "
        "there is no routing. Name that column with --customer."
    )


@Kind
def customers_return(*, count: int, gap: float, unit: str) -> str:
    return (
        f"In {_rows(count)} a customer comes again after giving up, or after more than {plain(gap, 4)} "
        f"{unit}, and counts as a new arrival. --longest-gap changes that time."
    )


@Kind
def overlapping_visits(*, count: int) -> str:
    return (
        f"In {_rows(count)} a customer comes to a station before it has left the last. The model takes the "
        "visits one after the other, so its stays are too long. If they run side by side, give the spec a "
        "fork."
    )


@Kind
def time_between_stations(*, mean: float, unit: str) -> str:
    return (
        f"Customers take {plain(mean, 3)} {unit} on average from one station to the next, which the model "
        "leaves out of their stay. To count it, add a station with infinite servers."
    )


@Kind
def short_log(*, days: float) -> str:
    hours = " Hours that it does not cover have no arrivals, unless the rate is constant." * (days < 1)
    return (
        f"The log covers {plain(days, 2)} days, which is too short to show how days and weekdays "
        f"differ.{hours}"
    )


@Kind
def empty_days(*, days: list[int]) -> str:
    return (
        "Some days have no arrivals, though the same weekday has many in other weeks. They were left out "
        f"of the rates, as holidays or holes in the log: day {listed(list(map(str, days)))}"
    )


@Kind
def overdispersed_days(*, ratio: float, mean: float, sd: float) -> str:
    return (
        f"Days differ more than the model's purely random (Poisson) arrivals do: a day has about {mean:,.0f} "
        f"± {plain(sd, 2)} arrivals, where chance alone gives ± {plain(sd / ratio**0.5, 2)}. So the model "
        "has too few busy days, and its long waits are too rare. Try it with higher rates too."
    )


@Kind
def not_poisson(*, ratio: float) -> str:
    kind, effect = ("in groups", "short") if ratio > 1 else ("more evenly, as by appointment", "long")
    return (
        f"Customers seem to come {kind}, while the model's come purely at random (Poisson), so its waits may "
        f"be too {effect}. Within a day, the log's hourly counts have {plain(ratio, 2)} times the variance "
        "of the model's."
    )


@Kind
def classes_pooled(*, station: str, classes: list[str], fewest: int) -> str:
    return (
        f"At {station}, these classes were served under {fewest} times, too few for a fit of their own, so "
        f"they get the service times of all classes together: {listed(classes)}"
    )


@Kind
def servers_guessed(*, stations: list[str], without_queues: list[str]) -> str:
    more = f" There may be more where nobody waited: {listed(without_queues)}" * bool(without_queues)
    return (
        "The numbers of servers are a guess, from how many services overlap when customers have to wait. "
        f"Compare them with the roster, and correct them with --servers {stations[0]}=N.{more}"
    )


@Kind
def priorities_guessed(*, stations: list[str], order: list[list[str]]) -> str:
    return (
        f"Some classes are served before others who came earlier, so {', '.join(stations)} got priorities, "
        f"as a guess: {', then '.join(' and '.join(level) for level in order)}."
    )


@Kind
def fitted_overloaded(*, station: str, horizon: float) -> str:
    return (
        f"As fitted, {station} gets more work than its servers can do, so its queue never settles. The spec "
        f"therefore has a horizon of {plain(horizon, 6)}, the length of the log. Check the number of "
        "servers."
    )


@Kind
def log_disagrees(*, station: str, quantity: str, observed: float, lower: float, upper: float) -> str:
    seen, low, high = (figure(quantity, own) for own in (observed, lower, upper))
    return (
        f"The model disagrees with the log at {station}: the {QUANTITIES[quantity]} is {seen} in the log, "
        f"and {low} to {high} in the model."
    )


@Kind
def hours_disagree(*, station: str, quantity: str, above: list[int], below: list[int]) -> str:
    sides = [
        f"{word} in the hour{'s' * (len(hours) > 1)} from {', '.join(f'{hour}:00' for hour in hours)}"
        for word, hours in (("higher", above), ("lower", below))
        if hours
    ]
    near_the_ends = "near the ends of the model's range in many hours"
    return (
        f"The model disagrees with the log at {station} over the day: the log's {QUANTITIES[quantity]} is "
        f"{', and '.join(sides) or near_the_ends}."
    )


@Kind
def checked_in_part(*, days: float, visits: int) -> str:
    return (
        f"The model was fitted to the whole log, and checked against its first {visits:,} visits "
        f"({plain(days, 3)} days)."
    )


@Kind
def check_failed(*, cause: str) -> str:
    return f"The model could not be checked against the log: {cause}"
