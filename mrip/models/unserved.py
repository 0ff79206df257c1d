"""Customers who are lost or give up: when leaving them out of a measure matters, and what to say then."""

from dataclasses import dataclass

from mrip.spec import Measure

SHARE_THAT_MATTERS, LEAST_SHARE = 0.01, 1e-4
PART_OF_A_TAIL = 0.1


@dataclass(slots=True)
class Fates:
    """Of the customers whom an output is about, so far: those whom it counts, and those it leaves out."""

    counted: float = 0
    lost: float = 0
    gave_up: float = 0
    takes_a_target: bool = True

    @property
    def share_left_out(self) -> float:
        return (self.lost + self.gave_up) / max(self.counted + self.lost + self.gave_up, 1)


def breach_name(output: str) -> str:
    """Of the output that is 1 for one who missed the target for `output`, or was never served."""
    return f"{output}.breach"


def caution(fates: Fates, output: str, measure: Measure, estimate: float | None) -> str | None:
    """`estimate` is a rough one of the measure, which is needed if that is a probability."""
    share = fates.share_left_out
    if share < _least_that_matters(measure, estimate):
        return None
    who = " or ".join(["gave up"] * bool(fates.gave_up) + ["were lost"] * bool(fates.lost))
    said = f"About {_percent(share)} of the customers {who}, and this measure leaves them out."
    if not fates.takes_a_target:
        return f"{said} Quote it together with the `loss` there."
    # One wording for all means lets a result say it once.
    example, limit = ("response", 240.0) if measure.above is None else (output, measure.above)
    return (
        f"{said} To count them as breaches of a time limit, give the network `targets`, such as "
        f'{{"{example}": {limit:.12g}}}, and measure `{breach_name(example)}`.'
    )


def _least_that_matters(measure: Measure, estimate: float | None) -> float:
    least = SHARE_THAT_MATTERS
    if measure.every:  # they may all belong to one window
        least /= 10
    # Half a percent is little to a mean, but much to a chance of 0.1%, or to the 99.9th percentile.
    tail = estimate if measure.statistic == "probability" else measure.p and 1 - measure.p
    return least if tail is None else max(min(least, PART_OF_A_TAIL * tail), LEAST_SHARE)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.095 else f"{100 * share:.1g}%"
