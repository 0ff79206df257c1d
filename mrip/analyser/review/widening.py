"""A review widened to allow for the inputs, and what more simulation of either kind could do for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from math import hypot, inf, isfinite, sqrt

import numpy as np

from mrip.analyser.review.comparison import crown, verdict_on
from mrip.analyser.review.draws import Draws, Outcome, plan_of
from mrip.analyser.review.records import Assessed, Review
from mrip.findings import Found, of_designs, of_draws
from mrip.plan.designs import Limit
from mrip.plan.measures import allowance
from mrip.plan.series import measure_behind
from mrip.result import Comparison, Difference, MeasureResult, Reading, Share, has_an_interval, label_of
from mrip.spec import Spec
from mrip.statistics import sobol
from mrip.statistics.resampling import Scatter, reach, scatter_about
from mrip.support.arrays import Floats

SLIGHT, TOLERABLE = 0.35, 0.5
"""Errors of these sizes beside the inputs' widen an interval by 6% and by about 13%."""
MOST_OF_THE_TARGET = 0.7
FALLS_WITH_THE_LOAD = -0.3  # a correlation
Levels = Callable[[int], list[float]]


@dataclass(frozen=True)
class Series:
    """One measure of one design, over the draws. A value is NaN if its draw has none."""

    draws: Floats
    twins: Floats
    pairing: Floats
    above: np.ndarray
    below: np.ndarray
    """Whether each draw is without bound on that side."""

    def __sub__(self, other: "Series") -> "Series":
        above, below = self.above | other.below, self.below | other.above
        pairing = np.minimum(self.pairing, other.pairing)
        return Series(self.draws - other.draws, self.twins - other.twins, pairing, above, below)

    @property
    def known(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.draws[0] + self.twins[0]))

    def scatter(self, estimate: float, of_a_difference: bool = False) -> Scatter | None:
        """None if most draws lack a value."""
        known = self.known
        if 2 * np.count_nonzero(known | self.above | self.below) < len(known):
            return None
        if not known.any():
            return Scatter(np.zeros(0), np.zeros(0))
        parts = self.draws[:, known], self.twins[:, known], self.pairing[known]
        return scatter_about(estimate, *parts, of_a_difference)


@dataclass(frozen=True)
class Sides:
    """How far an interval reaches below and above, for either cause."""

    inputs: tuple[float, float]
    simulation: tuple[float, float]
    noise_share: float
    allowed: float

    @property
    def both(self) -> tuple[float, float]:
        return hypot(self.inputs[0], self.simulation[0]), hypot(self.inputs[1], self.simulation[1])

    @property
    def is_precise(self) -> bool:
        return max(self.both) <= self.allowed

    @property
    def of_the_inputs(self) -> float:
        """One figure for a lopsided interval."""
        bounded = [side for side in self.inputs if isfinite(side)] or [inf]
        return max(sqrt(min(bounded) * max(bounded)), max(bounded) / 2)

    def draws_growth(self, tolerable: float = TOLERABLE) -> float:
        """How many times longer each draw should be."""
        noise, side = self.noise_share, self.of_the_inputs
        if self.is_precise or noise <= tolerable or not MOST_OF_THE_TARGET * self.allowed < max(self.inputs):
            return 1.0
        until_slight = (noise / SLIGHT) ** 2 * (1 - SLIGHT**2) / max(1 - noise**2, 0.25)
        until_precise = (noise * side / (TOLERABLE * self.allowed)) ** 2 if self.allowed else inf
        return max(min(until_slight, until_precise), 2.0) if isfinite(side) else 1.0

    @property
    def estimate_growth(self) -> float:
        """How many times longer the design's own run should be."""
        if self.is_precise:
            return 1.0
        room = sqrt(max(self.allowed**2 - max(self.inputs) ** 2, 0)) if isfinite(max(self.inputs)) else 0
        enough = max(SLIGHT * self.of_the_inputs, room)
        return max((max(self.simulation) / enough) ** 2, 1.0) if enough else inf


@dataclass
class Widened:
    review: Review
    sides: dict[str, Sides] = field(default_factory=dict)
    """Of all that the run waits for, by its name."""


class Widening:
    def __init__(
        self,
        spec: Spec,
        draws: Draws,
        outcomes: Sequence[Outcome],
        names: Sequence[str],
        count: int,
        levels: Levels,
    ) -> None:
        """`outcomes` are of the first blocks of `count` draws. `names` are of all the spec's designs."""
        self._spec, self._draws, self._levels = spec, draws, levels
        self._pairs: dict[str, list[tuple[Outcome, Outcome]]] = {}
        """By design: each draw, with its twin."""
        twins: dict[int, Outcome] = {}
        for draw, outcome in zip(chain.from_iterable(plan_of(count, draws.designs)), outcomes, strict=False):
            if draw.number is None:
                twins[draw.scenario] = outcome
            else:
                self._pairs.setdefault(names[draw.scenario], []).append((outcome, twins[draw.scenario]))

    def widened(self, review: Review) -> Widened:
        found = Widened(review)
        measures = [self._measure(own, found.sides) for own in review.measures]
        found.review = replace(review, measures=measures)
        if review.comparison:
            of_differences: dict[str, Sides] = {}
            comparison, ranking = self._comparison(review, review.comparison, of_differences)
            found.review = replace(found.review, comparison=comparison, ranking=ranking)
            if of_differences:
                # A comparison stops on its differences, but no scenario's own interval may be mostly noise.
                own = {name: replace(sides, simulation=(0, 0)) for name, sides in found.sides.items()}
                found.sides = of_differences | own
        return found

    def overloads(self) -> list[Found]:
        counts = {name: sum(own.values is None for own, _ in pairs) for name, pairs in self._pairs.items()}
        return [
            of_draws.overloaded_draws(overloaded=count, draws=len(self._pairs[name])).about(design=name)
            for name, count in counts.items()
            if count
        ]

    def meeting(self, design: str, review: Review, limits: Sequence[Limit]) -> tuple[int, int]:
        """In how many draws the design meets all the limits, and of how many."""
        met = np.array([own.values is not None for own, _ in self._pairs[design]])
        for result in (own.result for own in review.measures if not own.result.minor):
            series = self._series(design, label_of(result.key))
            if result.estimate is not None and (scatter := series.scatter(result.estimate)):
                for limit in (
                    own for own in limits if own.measure in (result.key.name, label_of(result.key))
                ):
                    met[series.known] &= limit.sign * (result.estimate + scatter.excesses - limit.level) >= 0
        return int(met.sum()), len(met)

    def _measure(self, own: Assessed, waited_for: dict[str, Sides]) -> Assessed:
        before, design = own.result, own.result.key.design or ""
        result = before.model_copy()
        if before.lower is not None and before.upper is not None:
            result.without_inputs = before.lower, before.upper
        elif before.phase != "constant":
            return own
        series = self._series(design, label_of(before.key)) if design in self._pairs else None
        scatter = series and series.scatter(before.estimate or 0)
        if before.phase == "constant" and not (
            series and scatter and (scatter.excesses.any() or (series.above | series.below).any())
        ):
            return own
        if not (series and scatter):
            _fill(result, inf, inf)
            result.converged, result.observations_needed = False, None
            result.phase = "collecting" if has_an_interval(before) else before.phase
            return Assessed(result, own.warnings, own.caveat or of_draws.inputs_not_allowed_for())
        measure = measure_behind(self._spec, before.key)
        if self._spec.purpose == "select":
            result.confidence = measure.confidence or self._spec.confidence
        sides = _sides(before, series, scatter, result.confidence, allowance(measure, before.estimate or 0))
        _fill(result, *_possible(before, series, sides.both))
        result.shares = self._shares(before)
        warnings, caveat = list(own.warnings), None if before.phase == "constant" else own.caveat
        if open_sides := [
            name for name, side in zip(("lower", "upper"), sides.inputs, strict=True) if side == inf
        ]:
            overloaded, draws = int((series.above | series.below).sum()), len(series.above)
            warnings.append(
                of_draws.unbounded(side=" or ".join(open_sides), overloaded=overloaded, draws=draws)
            )
        if has_an_interval(before) or before.phase == "constant":
            is_noisy = sides.draws_growth() > 1
            result.converged = not is_noisy and sides.estimate_growth <= 1
            result.phase, result.observations_needed = "converged" if result.converged else "narrowing", None
            if not before.minor:
                caveat, waited_for[str(before.key)] = (
                    caveat or (of_draws.noisy_draws() if is_noisy else None),
                    sides,
                )
        return Assessed(result, warnings, caveat)

    def _shares(self, result: MeasureResult) -> dict[str, Share] | None:
        sums = self._draws.sums.get(str(result.key), [])
        found = [sobol.share_of(own, self._spec.confidence) for own in sums]
        shares = {
            path: Share(estimate=own[0], lower=own[1], upper=own[2])
            for path, own in zip(self._spec.uncertain or (), found, strict=False)
            if own
        }
        return shares or None

    def _comparison(
        self, review: Review, before: Comparison, waited_for: dict[str, Sides]
    ) -> tuple[Comparison, list[Found]]:
        results = {(own.result.key.design, label_of(own.result.key)): own.result for own in review.measures}
        designs, labels = (len({key[place] for key in results}) for place in (0, 1))
        claims = designs * (designs - 1) // 2 + (designs - 1) * (labels - 1)
        confidence, differences = 1 - (1 - self._spec.confidence) / claims, []
        for own in before.differences:
            baseline = results[before.baseline, own.measure]
            usual = allowance(measure_behind(self._spec, baseline.key), baseline.estimate or 0)
            tolerance = (own.measure == before.measure and before.tolerance) or usual
            pair = baseline, results[own.scenario, own.measure]
            is_fixed = all(result.phase == "constant" for result in pair)
            simulated = (
                own.model_copy(update={"lower": own.estimate, "upper": own.estimate}) if is_fixed else own
            )
            difference, sides = self._difference(simulated, before.baseline, confidence, tolerance)
            if not all(has_an_interval(result) or result.phase == "constant" for result in pair):
                difference.verdict, difference.converged = "undecided", False
            if sides and not any(result.minor for result in pair):
                waited_for[f"the difference in {own.scenario}/{own.measure}"] = sides
            differences.append(difference)
        comparison = before.model_copy(update={"differences": differences, "best": None})
        left_out = [found for found in review.ranking if found.code == of_designs.left_out.code]
        return comparison, [*left_out, self._rank(comparison, review, confidence)]

    def _difference(
        self, before: Difference, other: str, confidence: float, tolerance: float
    ) -> tuple[Difference, Sides | None]:
        difference = before.model_copy(update={"verdict": "undecided", "converged": False, "saving": None})
        if before.estimate is None or before.lower is None or before.upper is None:
            return difference, None
        difference.without_inputs = before.lower, before.upper
        _fill(difference, inf, inf)
        if not {before.scenario, other} <= self._pairs.keys():
            return difference, None
        series = self._series(before.scenario, before.measure) - self._series(other, before.measure)
        if not (scatter := series.scatter(before.estimate, of_a_difference=True)):
            return difference, None
        sides = _sides(before, series, scatter, confidence, tolerance)
        _fill(difference, *sides.both)
        difference.verdict = verdict_on(
            before.estimate - sides.both[0], before.estimate + sides.both[1], tolerance
        )
        difference.converged = max(sides.draws_growth(), sides.estimate_growth) <= 1
        return difference, sides

    def _rank(self, comparison: Comparison, review: Review, confidence: float) -> Found:
        """The simulation's error in any pair is at most the sum of those against the baseline."""
        measure, goal, tolerance = comparison.measure or "", self._spec.goal, comparison.tolerance or 0
        found = {
            own.scenario: own
            for own in comparison.differences
            if own.measure == measure and own.scenario not in review.left_out
        }
        known = {
            name: (own.estimate or 0, *own.without_inputs)
            for name, own in found.items()
            if own.without_inputs
        }
        if len(known) < len(found) or not self._pairs:
            comparison.contenders = [comparison.baseline, *found]
            return of_designs.nothing_to_compare()
        known = {comparison.baseline: (0.0, 0.0, 0.0), **known}
        leader = (min if goal == "min" else max)(known, key=lambda name: known[name][0])
        (level, lowest, highest), verdicts = known.pop(leader), {}
        for name, (estimate, lower, upper) in known.items():
            pair = Difference(
                scenario=name,
                measure=measure,
                estimate=estimate - level,
                lower=lower - highest,
                upper=upper - lowest,
            )
            verdicts[name] = self._difference(pair, leader, confidence, tolerance)[0].verdict
        close = [name for name, own in known.items() if abs(own[0] - level) <= tolerance]
        return crown(comparison, leader, verdicts, close, goal)

    def _series(self, design: str, label: str) -> Series:
        pairs, unknown = self._pairs[design], (np.nan, np.nan)
        draws, twins = (
            np.array([(pair[side].values or {}).get(label, unknown) for pair in pairs]).T for side in (0, 1)
        )
        overloaded = np.array([own.values is None for own, _ in pairs])
        falls = bool(overloaded.any()) and self._falls_with_the_load(draws[0], overloaded)
        pairing = np.array([own.pairing for own, _ in pairs])
        return Series(draws, twins, pairing, overloaded & (not falls), overloaded & falls)

    def _falls_with_the_load(self, values: Floats, overloaded: np.ndarray) -> bool:
        """Such as the share served in time. The load is how far inputs lie towards the overloaded draws."""
        known = np.isfinite(values)
        if np.count_nonzero(known) < 3 or not np.ptp(values[known]):
            return False
        load = (self._inputs @ self._inputs[overloaded].mean(axis=0))[known]
        ranks = np.argsort(np.argsort(values[known]))
        return bool(np.ptp(load) and np.corrcoef(load, ranks)[0, 1] < FALLS_WITH_THE_LOAD)

    @cached_property
    def _inputs(self) -> Floats:
        """(draws, inputs), standardised."""
        levels = np.array([self._levels(number) for number in range(len(next(iter(self._pairs.values()))))])
        spread = levels.std(axis=0)
        return np.asarray((levels - levels.mean(axis=0)) / np.where(spread > 0, spread, 1))


def _sides(before: Reading, series: Series, scatter: Scatter, confidence: float, allowed: float) -> Sides:
    # A draw that is without bound on one side only is as far in as can be on the other.
    inputs = [
        reach(
            np.append(sign * scatter.excesses, np.zeros(np.count_nonzero(other & ~own))),
            int(own.sum()),
            confidence,
        )
        for sign, own, other in ((-1, series.below, series.above), (1, series.above, series.below))
    ]
    estimate = before.estimate or 0
    lower, upper = (estimate if bound is None else bound for bound in (before.lower, before.upper))
    noise = scatter.noise_share if len(scatter.excesses) > 1 else 0.0
    return Sides((inputs[0], inputs[1]), (estimate - lower, upper - estimate), noise, allowed)


def _possible(before: MeasureResult, series: Series, sides: tuple[float, float]) -> tuple[float, float]:
    """What is never negative, or is a share, stays so."""
    estimate, (below, above) = before.estimate or 0, sides
    seen = np.append(series.draws[0, series.known], [before.lower or 0, before.upper or 0, estimate])
    if seen.min() >= 0 and isfinite(below):
        below = min(below, estimate)
    if seen.min() >= 0 and seen.max() <= 1 and isfinite(above):
        above = min(above, 1 - estimate)
    return below, above


def _fill(reading: Reading, below: float, above: float) -> None:
    estimate, longer = reading.estimate or 0, max(below, above)
    reading.lower = estimate - below if isfinite(below) else None
    reading.upper = estimate + above if isfinite(above) else None
    reading.absolute_precision = longer if isfinite(longer) else None
    reading.relative_precision = longer / abs(estimate) if isfinite(longer) and estimate else None
