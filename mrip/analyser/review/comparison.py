"""Differences between scenarios, paired cell by cell, and which scenario is best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.assessment import Assessment
from mrip.analyser.review.estimation import Interval, Statistic, fill
from mrip.errors import TooShortError
from mrip.findings import Found, of_designs
from mrip.result import Comparison, Difference
from mrip.spec import Spec
from mrip.statistics import guard
from mrip.statistics.dependence import Dependence, correlation
from mrip.statistics.methods.auto import Auto
from mrip.statistics.panel import Panel


def compare(
    spec: Spec, measures: Sequence[tuple[Assessment, Sequence[Appraisal]]], below_floor: float
) -> tuple[Comparison, list[Found], dict[str, float]]:
    """The comparison, what it comes to, and how many times longer the run must get to settle each measure.

    The first measure is the one to judge by.
    """
    scenarios = [own.key.design or "" for own in measures[0][1]]
    baseline, count = spec.baseline or scenarios[0], len(scenarios)
    # Any pair may come to decide who is best, so all pairs of the first measure share the risk.
    claims = count * (count - 1) // 2 + (count - 1) * (len(measures) - 1)
    terms = _Terms(1 - (1 - spec.confidence) / claims, spec.guard == "auto", below_floor)
    comparison = Comparison(baseline=baseline, measure=measures[0][0].measure.name)
    ranking, growths = [], {}
    for assessment, by_design in measures:
        name, appraisals = assessment.measure.name, dict(zip(scenarios, by_design, strict=True))
        decides = name == comparison.measure
        usual = assessment.allowance(appraisals[baseline].result.estimate or 0)
        pairing = _Pairing(assessment, appraisals, (decides and spec.tolerance) or usual, terms)
        comparison.differences += [pairing.difference(s, baseline) for s in scenarios if s != baseline]
        if decides:
            comparison.tolerance = pairing.tolerance or None
            ranking.append(_rank(comparison, pairing, spec.goal))
        growths[name] = pairing.growth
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


class _Pairing:
    def __init__(
        self, assessment: Assessment, appraisals: Mapping[str, Appraisal], tolerance: float, terms: _Terms
    ) -> None:
        self.appraisals = appraisals
        self.tolerance = tolerance
        self.growth = 0.0
        """The most that any difference asked for so far needs."""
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
        panel, sides = paired_panel(statistics)
        dependence = Dependence.of(panel)
        method = self._assessment.method
        varies = dependence.estimate.variance > 0
        error = dependence.estimate
        if any(f.statistic and f.statistic.symmetric for _, f in varying):
            error = replace(error, skewness=0.0)
        if varies and not isinstance(method, Auto):
            error = replace(method.estimate(panel), skewness=error.skewness if self._terms.guarded else 0.0)
        interval = Interval(estimate, *error.sides(self._terms.confidence))
        fill(difference, interval)
        shortfall = max(self._terms.below_floor, *(own.shortfall for _, own in varying))
        if varies:
            apart = sum(factor**2 * correlation(series).variance for factor, series in sides)
            difference.saving = apart / dependence.correlation.variance
            if self._terms.guarded:
                shortfall = max(shortfall, guard.shortfall(panel, dependence, self._assessment.fewest))
        lower, upper = estimate - interval.below, estimate + interval.above
        if shortfall <= 1:
            if lower > 0 or upper < 0:
                difference.verdict = "higher" if lower > 0 else "lower"
            elif max(-lower, upper) <= self.tolerance:
                difference.verdict = "within_tolerance"
        excess = interval.longer_side / self.tolerance if self.tolerance else inf if varies else 0.0
        return max(excess * excess, shortfall, 1.2 if difference.verdict == "undecided" else 0.0)


def _rank(comparison: Comparison, pairing: _Pairing, goal: of_designs.Goal) -> Found:
    results = {name: own.result for name, own in pairing.appraisals.items()}
    estimates = {name: result.estimate for name, result in results.items() if result.estimate is not None}
    if len(estimates) < len(results):
        comparison.contenders = list(results)
        return of_designs.nothing_to_compare()
    leader, measure = (
        (min if goal == "min" else max)(estimates, key=estimates.__getitem__),
        comparison.measure,
    )
    verdicts = {name: pairing.difference(name, leader).verdict for name in estimates if name != leader}
    rivals = [name for name, verdict in verdicts.items() if verdict in ("undecided", "within_tolerance")]
    comparison.contenders = [leader, *rivals]
    assert measure is not None
    if not rivals:
        comparison.best = leader
        return of_designs.best(design=leader, measure=measure, goal=goal)
    if "undecided" in verdicts.values():
        return of_designs.leads(design=leader, measure=measure, goal=goal, rivals=rivals)
    return of_designs.tied(
        design=leader, measure=measure, goal=goal, rivals=rivals, tolerance=pairing.tolerance
    )
