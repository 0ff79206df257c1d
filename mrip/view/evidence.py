"""The charts of how one measure came about. Each is None where there is nothing to draw."""

from collections.abc import Sequence

from mrip.plan.series import measure_behind
from mrip.result import MeasureResult, Reading
from mrip.support.numerals import plain
from mrip.view.axes import Axis, span
from mrip.view.digits import counted, estimate_and_interval
from mrip.view.parts import Chart, Mark
from mrip.view.subject import Subject, stream_count

GROWTH_SHOWN, GROWTH_FRAMED = 200, 60
"""The first intervals are so wide that they would flatten the rest."""
FEWEST_STREAMS_FOR_A_BAND = 4
"""From the spread of fewer, the band of Welch's plot is too erratic to tell anything."""
WARMUPS_SHOWN = 10
"""Welch's plot reaches this many times the warm-up, or the cut would vanish in a long run."""
FEWEST_CURVE_POINTS = 30


def charts(subject: Subject, measure: MeasureResult) -> list[Chart]:
    drawn = [own(subject, measure) for own in (estimate, _precision, _warmup, _streams)]
    return [chart for chart in drawn if chart]


def estimate(subject: Subject, measure: MeasureResult) -> Chart | None:
    history = [r for r in _history(subject, measure) if r.observations * GROWTH_SHOWN >= measure.observations]
    if not history:
        return None
    counts, estimates = [r.observations for r in history], [r.estimate for r in history]
    framed = [r for r in history if r.observations * GROWTH_FRAMED >= counts[-1]]
    lower, upper = [r.lower for r in history], [r.upper for r in history]
    quotable, whole = subject.is_quotable(measure), [measure] if measure.without_inputs else history[-1:]
    texts = ["{} ({})".format(*estimate_and_interval(reading)) for reading in (*history[:-1], *whole)]
    return Chart(
        "estimate",
        "Estimate",
        "The band is the interval for the simulation's randomness alone, at each checkpoint. The bar at the "
        "end allows for the uncertain inputs too."
        if measure.without_inputs
        else "The band is the confidence interval at each checkpoint. It narrows as data come in.",
        _count_axis(subject, measure, counts),
        Axis("", *span([*estimates, *(side for r in framed + whole for side in (r.lower, r.upper))], 0.15)),
        [
            Mark("band", counts, lower, upper),
            Mark("line", counts, estimates),
            Mark("bars", counts[-1:], [whole[0].lower], [whole[0].upper]),
            Mark("dots", counts[-1:], estimates[-1:], hollow=not quotable),
        ],
        f"The estimate at {counted(len(history), 'checkpoint')}, ending at {texts[-1]}",
        "" if quotable else "This interval is not to be trusted.",
        readouts=[(count, f"{text} at {count:,}") for count, text in zip(counts, texts, strict=True)],
    )


def _precision(subject: Subject, measure: MeasureResult) -> Chart | None:
    relative = measure.target_relative is not None
    scale, suffix = (100, "%") if relative else (1, "")
    reached = [
        (reading.observations, scale * side)
        for reading in _history(subject, measure)
        if (side := reading.relative_precision if relative else reading.absolute_precision)
    ]
    if len(reached) < 2:
        return None
    counts, sides = [count for count, _ in reached], [side for _, side in reached]
    target = scale * (measure.target_relative or measure.target_absolute or 0) * subject.has_targets
    target *= not measure.without_inputs  # the inputs decide whether that can be reached
    shown, texts = [*sides, target or sides[0]], [f"±{plain(side, 2)}{suffix}" for side in sides]
    goal = Mark("level", ys=[target], colour="good", label=f"target ±{plain(target)}{suffix}")
    return Chart(
        "precision",
        "Precision",
        "How far the interval reaches from the estimate."
        + " It must fall to the dashed line." * bool(target)
        + " This leaves the uncertain inputs out." * bool(measure.without_inputs),
        _count_axis(subject, measure, counts),
        Axis("", min(shown) / 1.8, max(shown) * 1.8, log=True, suffix=suffix),
        [*[goal] * bool(target), Mark("line", counts, sides), Mark("dots", counts[-1:], sides[-1:])],
        f"Precision on log axes, from {texts[0]} to {texts[-1]}",
        readouts=[(count, f"{text} at {count:,}") for count, text in zip(counts, texts, strict=True)],
    )


def _warmup(subject: Subject, measure: MeasureResult) -> Chart | None:
    curve = subject.details.warmup.get(str(measure.key))
    if curve is None or len(curve.observation) < 2:
        return None
    early = sum(position <= WARMUPS_SHOWN * curve.cut for position in curve.observation)
    shown = slice(max(early, FEWEST_CURVE_POINTS) if curve.cut else None)
    xs, mean, lower, upper = (
        curve.observation[shown],
        curve.mean[shown],
        curve.lower[shown],
        curve.upper[shown],
    )
    banded = stream_count(subject.result) >= FEWEST_STREAMS_FOR_A_BAND
    marks = [*[Mark("band", xs, lower, upper)] * banded, Mark("line", xs, mean)]
    if curve.cut:
        cut = Mark("upright", [curve.cut], colour="warn", label=f"cut at {curve.cut:,}")
        marks = [Mark("shade", [0, curve.cut]), *marks, cut]
    return Chart(
        "warmup",
        "Warm-up",
        f"The output's moving average (Welch's plot). {'The shaded start' if curve.cut else 'Nothing'} is "
        "left out.",
        Axis("observations in each stream", 0, max(xs[-1], curve.cut), counts=True),
        Axis("", *span([*mean, *[*lower[len(xs) // 2 :], *upper[len(xs) // 2 :]] * banded], 0.15)),
        marks,
        f"The moving average across streams, with the first {curve.cut:,} observations cut",
        readouts=[(x, f"{plain(y, 4)} at {x:,.0f}") for x, y in zip(xs, mean, strict=True)],
    )


def _streams(subject: Subject, measure: MeasureResult) -> Chart | None:
    key = str(measure.key)
    own = {s.index: s.estimates[key] for s in subject.result.streams if key in s.estimates}
    if len(own) < 2:
        return None
    xs, means = list(own), [local.mean for local in own.values()]
    reaches = [2 * (local.standard_error or 0) for local in own.values()]
    lower, upper = ([m + sign * r for m, r in zip(means, reaches, strict=True)] for sign in (-1, 1))
    # The streams report their means, which a quantile or a variance can't be laid over.
    is_mean = measure_behind(subject.spec, measure.key).statistic in ("mean", "probability")
    overall = [measure.estimate] * (is_mean and measure.estimate is not None)
    return Chart(
        "streams",
        "Streams",
        "Each stream's own average over its later half, ± 2 standard errors. They should scatter round "
        f"{'the dashed line' if overall else 'one level'}.",
        Axis("stream", xs[0] - 0.5 - len(xs) / 200, xs[-1] + 0.5, counts=True),
        Axis("", *span([*overall, *lower, *upper], 0.1)),
        [Mark("bars", xs, lower, upper), Mark("dots", xs, means), Mark("level", ys=overall, colour="ink")],
        f"The own averages of {counted(len(xs), 'stream')}, each with two standard errors either way",
        readouts=[
            (x, f"stream {x}: {plain(mean, 4)} ± {plain(reach, 2)}")
            for x, mean, reach in zip(xs, means, reaches, strict=True)
        ],
    )


def _history(subject: Subject, measure: MeasureResult) -> list[Reading]:
    """The details may be older than the result, whose reading comes last."""
    earlier = (point.measures.get(str(measure.key)) for point in subject.details.history)
    readings = [
        *(own for own in earlier if own and own.observations < measure.observations),
        _simulated(measure),
    ]
    return [own for own in readings if own.estimate is not None and own.observations]


def _simulated(measure: MeasureResult) -> Reading:
    """As the checkpoints have it: without the uncertain inputs."""
    if not measure.without_inputs or measure.estimate is None:
        return measure
    lower, upper = measure.without_inputs
    side = max(upper - measure.estimate, measure.estimate - lower)
    relative = side / abs(measure.estimate) if measure.estimate else None
    return measure.model_copy(
        update={"lower": lower, "upper": upper, "absolute_precision": side, "relative_precision": relative}
    )


def _count_axis(subject: Subject, measure: MeasureResult, counts: Sequence[int]) -> Axis:
    label = measure.basis or subject.unit
    if max(counts) >= 10 * min(counts):
        return Axis(label, min(counts) / 1.05, max(counts) * 1.05, log=True, counts=True)
    return Axis(label, *span(counts, 0.03), counts=True)
