"""Customers who are lost, give up or have no value: when leaving them out matters, and what to say then."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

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
    targets: Mapping[str, float] = field(default_factory=dict)
    """All that the network has."""
    without_a_value: float = 0
    """Rows that a model has returned, of which no more is known."""

    @property
    def share_left_out(self) -> float:
        left_out = self.lost + self.gave_up + self.without_a_value
        return left_out / max(self.counted + left_out, 1)


def summed(parts: Sequence[Fates]) -> Fates:
    counts: dict[str, Any] = {
        name: sum(getattr(own, name) for own in parts)
        for name in ("counted", "lost", "gave_up", "without_a_value")
    }
    return replace(parts[0], **counts)


def breach_name(output: str) -> str:
    """Of the output that is 1 for one who missed the target for `output`, or was never served."""
    return f"{output}.breach"


def caution(
    fates: Fates,
    output: str,
    measure: Measure,
    estimate: float | None,
    measured: Collection[str] | None = None,
) -> str | None:
    """`estimate` is a rough one of the measure, which is needed if that is a probability.

    `measured` are the run's outputs, or None if it names none, and so has the breaches of all targets.
    """
    share = fates.share_left_out
    if share < _least_that_matters(measure, estimate):
        return None
    if fates.without_a_value:
        return (
            f"About {_percent(share)} of the rows have no number for {output!r}, and this measure leaves "
            "them out. If they are customers who were never served, add a column that is True for them and "
            "False for the others, and quote its mean too. If you mean to leave them out, drop those rows."
        )
    who = " or ".join(["gave up"] * bool(fates.gave_up) + ["were lost"] * bool(fates.lost))
    said = f"About {_percent(share)} of the customers {who}, and this measure leaves them out."
    if not fates.takes_a_target:
        return f"{said} Quote it together with the `loss` there."
    return f"{said} {_how_to_count_them(fates.targets, output, measure, measured)}"


def _how_to_count_them(
    targets: Mapping[str, float], output: str, measure: Measure, measured: Collection[str] | None
) -> str:
    # One wording for all means lets a result say it once.
    example = output if output in targets or measure.above is not None else "response"
    breach = breach_name(example)
    if example in targets:
        if measured is None or breach in measured:
            return f"Quote it together with `{breach}`, which counts them."
        return f"To count them as breaches of the target, measure `{breach}`."
    target = f'{{"{example}": {240 if measure.above is None else measure.above:.12g}}}'
    step = (
        f"add one such as {target} to `targets`"
        if targets
        else f"give the network `targets`, such as {target}"
    )
    return f"To count them as breaches of a time limit, {step}, and measure `{breach}`."


def _least_that_matters(measure: Measure, estimate: float | None) -> float:
    least = SHARE_THAT_MATTERS
    if measure.every:  # they may all belong to one window
        least /= 10
    # Half a percent is little to a mean, but much to a chance of 0.1%, or to the 99.9th percentile.
    tail = estimate if measure.statistic == "probability" else measure.p and 1 - measure.p
    return least if tail is None else max(min(least, PART_OF_A_TAIL * tail), LEAST_SHARE)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.095 else f"{100 * share:.1g}%"
