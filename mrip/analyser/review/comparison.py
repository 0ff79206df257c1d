"""Differences between scenarios, paired cell by cell, and which scenario is best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.assessment import Assessment
from mrip.analyser.review.estimation import Interval, Statistic, fill
from mrip.errors import TooShortError
from mrip.findings import Found, of_designs, of_measures
from mrip.result import Comparison, Difference
from mrip.spec import Spec, scenario_changes
from mrip.statistics import guard
from mrip.statistics.dependence import Dependence, correlation
from mrip.statistics.interval import Estimate
from mrip.statistics.methods.auto import Auto
from mrip.statistics.panel import Panel

Verdict = Literal["lower", "higher", "within_tolerance", "undecided"]


def compare(
    spec: Spec, measures: Sequence[tuple[Assessment, Sequence[Appraisal]]], below_floor: float, last: bool
) -> tuple[Comparison, list[Found], dict[str, float]]:
    """The comparison, what it comes to, and how many times longer the run must get to settle each measure.

    The first measure is the one to judge by. A scenario that has no appraisals has no steady state.
    """
    scenarios, steady = list(scenario_changes(spec)), [own.key.design or "" for own in measures[0][1]]
    asked, count = spec.baseline or scenarios[0], len(scenarios)
    baseline = asked if asked in steady else steady[0]
    # Any pair may come to decide who is best, so all pairs of the first measure share the risk.
    claims = count * (count - 1) // 2 + (count - 1) * (len(measures) - 1)
    terms = _Terms(1 - (1 - spec.confidence) / claims, spec.guard == "auto", below_floor, last)
    comparison = Comparison(baseline=baseline, measure=measures[0][0].measure.name)
    ranking, growths, few = [], {}, list[int]()
    if unsteady := [scenario for scenario in scenarios if scenario not in steady]:
        ranking.append(
            of_designs.left_out(designs=unsteady, baseline=None if baseline == asked else baseline)
        )
    for assessment, by_design in measures:
        name, appraisals = assessment.measure.name, dict(zip(steady, by_design, strict=True))
        decides = name == comparison.measure
        usual = assessment.allowance(appraisals[baseline].result.estimate or 0)
        pairing = _Pairing(assessment, appraisals, (decides and spec.tolerance) or usual, terms)
        comparison.differences += [
            pairing.difference(scenario, baseline)
            if scenario in steady
            else Difference(scenario=scenario, measure=name)
            for scenario in scenarios
            if scenario != baseline
        ]
        if decides:
            comparison.tolerance = pairing.tolerance or None
            ranking.append(_rank(comparison, pairing, spec.goal))
        growths[name] = pairing.growth
        few += pairing.by_student
    if few:
        ranking.append(of_measures.assumes_normality(replications=min(few), of_a_verdict=True))
    return comparison, ranking, growths


def paired_panel(statistics: list[tuple[int, Statistic]]) -> tuple[Panel, list[tuple[float, Panel]]]:
    """The panel whose error is that of the signed sum of aligned statistics, and its terms."""
    sides = [(sign * statistic.slope(), statistic.series) for sign, statistic in statistics]
    size = max(series.size for _, series in sides)
    sides = [(factor, series.merged(size // series.size)) for factor, series in sides]
    # Centred on zero, so that neither a large level nor equal scenarios leave rounding to be analysed.
    return Panel.combination(0.0, sides), sides


@dataclass(frozen=True)
class _Terms:
    confidence: float
    """Of one difference."""
    guarded: bool
    below_floor: float
    last: bool


class _Pairing:
    def __init__(
        self, assessment: Assessment, appraisals: Mapping[str, Appraisal], tolerance: float, terms: _Terms
    ) -> None:
        self.appraisals = appraisals
        self.tolerance = tolerance
        self.growth = 0.0
        """The most that any difference asked for so far needs."""
        self.by_student: list[int] = []
        """The replications behind each verdict that rests on their being normal."""
        self._assessment = assessment
        self._terms = terms

    def difference(self, scenario: str, other: str) -> Difference:
        ours, theirs = self.appraisals[scenario], self.appraisals[other]
        difference = Difference(
            scenario=scenario,
            measure=self._assessment.measure.name,
            observations=ours.result.observations,
            discarded=ours.result.discarded,
        )
        growth = inf
        if ours.result.estimate is not None and theirs.result.estimate is not None:
            difference.estimate = ours.result.estimate - theirs.result.estimate
            try:
                growth = self._judge(difference, difference.estimate, ours, theirs)
            except TooShortError:
                growth = inf
        difference.converged = bool(growth <= 1)
        self.growth = max(self.growth, growth)
        return difference

    def _judge(self, difference: Difference, estimate: float, ours: Appraisal, theirs: Appraisal) -> float:
        # A scenario whose output is constant adds nothing to the error.
        varying = [(sign, f) for sign, f in ((1, ours), (-1, theirs)) if not f.constant]
        statistics = [(sign, f.statistic) for sign, f in varying if f.statistic]
        if not statistics or len(statistics) < len(varying):
            return inf
        shortfall = max(self._terms.below_floor, *(own.shortfall for _, own in varying))
        if len({own.cut for _, own in varying}) > 1:
            return shortfall  # one is still warming up, so their cells are not side by side
        panel, sides = paired_panel(statistics)
        cells, fewest_cells = panel.count / panel.size, min(own.count for _, own in sides) / panel.size
        unequal = self._assessment.revision > 2 and panel.independent and fewest_cells < cells
        if unequal and fewest_cells < 2:
            return inf  # nothing is known of that side's spread
        dependence, method = Dependence.of(panel), self._assessment.method
        varies, error = dependence.estimate.variance > 0, dependence.estimate
        if varies:
            apart = sum(factor**2 * correlation(series).variance for factor, series in sides)
            difference.saving = apart / dependence.correlation.variance
            if self._terms.guarded:
                shortfall = max(shortfall, guard.shortfall(panel, dependence, self._assessment.fewest))
        fewest = min(statistic.plain.count for _, statistic in statistics)
        by_student = shortfall > 1 and fewest > 1 and self._may_use_student([own for _, own in varying])
        if varies and not (by_student or isinstance(method, Auto)):
            skewness = error.skewness if self._terms.guarded else 0.0
            error = replace(method.estimate(panel), skewness=skewness)
        if by_student and fewest < guard.STRETCHES_IF_SYMMETRIC:
            error = _students(error, cells, fewest_cells)
        elif unequal:
            error = replace(_students(error, cells, fewest_cells), skewness=error.skewness)
        if any(statistic.symmetric for _, statistic in statistics):
            error = replace(error, skewness=0.0)
        interval = Interval(estimate, *error.sides(self._terms.confidence))
        if self._assessment.revision > 2:
            (least, most), (lowest, highest) = (_possible_values(own) for own in (ours, theirs))
            fill(difference, interval.within(least - highest, most - lowest))
        else:
            fill(difference, interval)
        lower, upper = estimate - interval.below, estimate + interval.above
        if shortfall <= 1 or by_student:
            difference.verdict = verdict_on(lower, upper, self.tolerance)
            self.by_student += [fewest] if by_student and difference.verdict != "undecided" else []
        excess = interval.longer_side / self.tolerance if self.tolerance else inf if varies else 0.0
        return max(excess * excess, shortfall, 1.2 if difference.verdict == "undecided" else 0.0)

    def _may_use_student(self, sides: Sequence[Appraisal]) -> bool:
        """If no more replications can be had, and nothing is wrong with these but that they are few."""
        is_a_mean = self._assessment.measure.statistic in ("mean", "probability", "ratio")
        only_few = (own.shortfall <= 1 or own.caveat == of_measures.too_short() for own in sides)
        at_the_end = self._terms.last and not self._terms.below_floor
        return at_the_end and is_a_mean and sides[0].gathered.terminating and all(only_few)


def _students(error: Estimate, pairs: float, fewest: float) -> Estimate:
    """If one side has fewer cells of replications than the other, its own set the degrees of freedom."""
    if fewest >= guard.STRETCHES_IF_SYMMETRIC:
        return error
    variance = error.variance * (pairs - 1) / pairs * fewest / (fewest - 1)
    return Estimate(error.mean, variance, min(error.degrees, fewest - 1))


def _possible_values(own: Appraisal) -> tuple[float, float]:
    return own.statistic.possible_values() if own.statistic else (own.result.estimate or 0,) * 2


def _rank(comparison: Comparison, pairing: _Pairing, goal: of_designs.Goal) -> Found:
    results = {name: own.result for name, own in pairing.appraisals.items()}
    estimates = {name: result.estimate for name, result in results.items() if result.estimate is not None}
    if len(estimates) < len(results):
        comparison.contenders = list(results)
        return of_designs.nothing_to_compare()
    leader = (min if goal == "min" else max)(estimates, key=estimates.__getitem__)
    verdicts = {name: pairing.difference(name, leader).verdict for name in estimates if name != leader}
    close = [name for name in verdicts if abs(estimates[name] - estimates[leader]) <= pairing.tolerance]
    return crown(comparison, leader, verdicts, close, goal)


def verdict_on(lower: float, upper: float, tolerance: float) -> Verdict:
    if lower > 0 or upper < 0:
        return "higher" if lower > 0 else "lower"
    return "within_tolerance" if max(-lower, upper) <= tolerance else "undecided"


def crown(
    comparison: Comparison,
    leader: str,
    verdicts: Mapping[str, Verdict],
    close: list[str],
    goal: of_designs.Goal,
) -> Found:
    """Fill in who is best. `verdicts` are against the leader, and the `close` are within the tolerance."""
    rivals = [name for name, verdict in verdicts.items() if verdict in ("undecided", "within_tolerance")]
    comparison.contenders, measure, tolerance = (
        [leader, *rivals],
        comparison.measure,
        comparison.tolerance or 0.0,
    )
    assert measure is not None
    if not rivals:
        comparison.best = leader
        if close:
            return of_designs.narrowly_best(
                design=leader, measure=measure, goal=goal, rivals=close, tolerance=tolerance
            )
        return of_designs.best(design=leader, measure=measure, goal=goal)
    if "undecided" in verdicts.values():
        return of_designs.leads(design=leader, measure=measure, goal=goal, rivals=rivals)
    return of_designs.tied(design=leader, measure=measure, goal=goal, rivals=rivals, tolerance=tolerance)
