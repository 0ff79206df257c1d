"""One measure at one checkpoint: its warm-up, its interval, and whether it may stop."""

from dataclasses import dataclass
from math import ceil, inf, isfinite, sqrt

from mrip.analyser import diagnoses
from mrip.analyser.estimation import Interval, Statistic, warming_series
from mrip.analyser.sample import Gathered, Sample, is_constant
from mrip.analyser.state import Memory
from mrip.errors import TooShortError
from mrip.result import MeasureResult, Reading
from mrip.spec import Measure
from mrip.statistics import guard
from mrip.statistics.methods import build_method
from mrip.statistics.methods.auto import Auto
from mrip.statistics.methods.two_stage import TwoStage
from mrip.statistics.warmup import build_rule

# A drift is mentioned while the run goes on only once it has lasted through this much growth and length.
DRIFT_GROWTH, DRIFT_LENGTH = 30, 100_000
SHORTEST_STREAM_TO_JUDGE = 1000
QUIET_GROWTH = 4


@dataclass(slots=True)
class Finding:
    result: MeasureResult
    growth: float = inf
    """How many times longer the run is expected to get before the measure converges."""
    statistic: Statistic | None = None
    cut: int = 0
    shortfall: float = inf
    """The same for the guard alone: at 1 or less the interval can be trusted."""
    unsteady: bool = False


class Assessment:
    """The procedure for one settled measure. What it must remember is in the Memory that it is handed."""

    def __init__(self, measure: Measure, guarded: bool) -> None:
        self.measure = measure
        self.method = build_method(measure.method)
        self._rule = build_rule(measure.warmup)
        self._guarded = guarded

    def blank(self, confidence: float) -> MeasureResult:
        return MeasureResult(
            confidence=confidence,
            target_relative=self.measure.relative_precision,
            target_absolute=self.measure.absolute_precision,
            method=_name(self.measure.method),
            warmup=_name(self.measure.warmup),
        )

    def allowance(self, estimate: float) -> float:
        """The longest side that meets the target."""
        return max(
            (self.measure.relative_precision or 0) * abs(estimate), self.measure.absolute_precision or 0
        )

    def cut(self, sample: Sample, memory: Memory) -> int | None:
        """The warm-up in cells, or None while it lasts."""
        panel = sample.panel
        if panel.independent or panel.weight == 0:
            return 0
        if memory.cut is not None:
            return ceil(memory.cut / panel.size)
        cuts = [self._rule.cut(series) for series in warming_series(sample, self.measure)]
        cut = None if None in cuts else max(cut or 0 for cut in cuts)
        if cut is not None and self._rule.settles:
            memory.cut = cut * panel.size
        return cut

    def assess(
        self, gathered: Gathered, cut: int | None, memory: Memory, total: int, confidence: float
    ) -> Finding:
        """`total` is the length of the run; `cut` is at least what `self.cut` gave."""
        result = self.blank(confidence)
        # Until the warm-up is seen to end, the later half gives the best estimate there is.
        finding = Finding(result, cut=gathered.sample.panel.width // 2 if cut is None else cut)
        result.observations, result.discarded = gathered.observations(), gathered.discarded(finding.cut)
        if result.observations > memory.observations:
            memory.observations, memory.grew_at = result.observations, total
        sample = gathered.sample.after(finding.cut)
        memory.dropped, memory.caveat = finding.cut * sample.panel.size, diagnoses.TOO_FEW
        if sample.panel.weight > 0 and is_constant(sample.panel) and sample.panel.count > 1:
            result.estimate, result.phase = Statistic(sample, self.measure).point(), "constant"
            memory.caveat = diagnoses.constant(sample.panel.mean, result.observations - result.discarded)
            return finding
        if sample.panel.weight > 0:
            finding.statistic = Statistic(sample, self.measure)
            result.estimate, result.phase = finding.statistic.point(), "collecting"
            try:
                self._judge(finding, finding.statistic, cut is not None, memory)
            except TooShortError:
                pass
            else:
                self._explain(finding, gathered, memory, total)
        elif result.observations:
            result.phase = "warming_up"
        if not result.converged and total >= QUIET_GROWTH * memory.grew_at + 1000:
            result.phase, memory.caveat = "silent", diagnoses.silent(result.observations)
        return finding

    def _judge(self, finding: Finding, statistic: Statistic, warm: bool, memory: Memory) -> None:
        result, panel = finding.result, statistic.plain
        interval = statistic.interval(None, result.confidence)
        shortfall = guard.shortfall(panel, statistic.dependence)
        finding.shortfall = (shortfall if self._guarded else 0.0) if warm else max(shortfall, 3.0)
        finding.unsteady = not warm or diagnoses.wanders(panel, statistic.dependence)
        memory.caveat = (
            diagnoses.STILL_WARMING_UP if not warm else diagnoses.TOO_SHORT if shortfall > 1 else None
        )
        width = self._excess(interval)
        if isinstance(self.method, TwoStage):
            width = self._two_stage(self.method, statistic, result, memory)
        elif not isinstance(self.method, Auto):
            # A noisy variance estimator, asked often enough, is low by luck: the guard wants `auto` to agree.
            agreed = width if self._guarded else 0.0
            try:
                interval = statistic.interval(self.method, result.confidence, skewed=self._guarded)
                width = max(self._excess(interval), agreed)
            except TooShortError as lack:
                finding.shortfall = max(finding.shortfall, 1.2)
                memory.caveat = f"The interval is by method auto, since {lack}."
        fill(result, interval)
        result.variance_reduction = statistic.variance_reduction()
        growth = max(width, finding.shortfall)
        result.converged = growth <= 1
        kept = result.observations - result.discarded
        finding.growth = (result.discarded + kept * growth) / result.observations
        if isfinite(growth):
            result.observations_needed = ceil(min(kept * max(growth - 1, 0), 2.0**53))
        if not warm:
            result.phase = "warming_up"
        elif finding.shortfall <= 1:
            result.phase = "converged" if result.converged else "narrowing"

    def _excess(self, interval: Interval) -> float:
        """How many times more data the interval needs to meet the target."""
        allowed = self.allowance(interval.estimate)
        if interval.longer_side == 0:
            return 0.0
        ratio = interval.longer_side / allowed if allowed else inf
        return ratio * ratio

    def _two_stage(
        self, method: TwoStage, statistic: Statistic, result: MeasureResult, memory: Memory
    ) -> float:
        kept, allowed = result.observations - result.discarded, self.allowance(statistic.point())
        if memory.planned is None and kept >= method.pilot and allowed > 0:
            error = abs(statistic.slope()) * sqrt(Auto().estimate(statistic.series).variance)
            memory.planned = method.size(error**2 * kept, allowed, result.confidence)
        return memory.planned / kept if memory.planned else max(method.pilot / kept, 1.1)

    def _explain(self, finding: Finding, gathered: Gathered, memory: Memory, total: int) -> None:
        result, panel = finding.result, gathered.sample.panel
        length = int(panel.units.max())
        memory.unsteady_since = (memory.unsteady_since or total) if finding.unsteady else None
        if diagnoses.settle_apart(gathered.own[0], panel):
            memory.caveat = diagnoses.DIFFERENT_LEVELS
            result.warnings.append(memory.caveat)
            result.observations_needed = None
            if self._guarded and result.converged:
                result.converged, result.phase = False, "collecting"
                finding.growth = finding.shortfall = inf
        elif memory.unsteady_since and length >= SHORTEST_STREAM_TO_JUDGE and not result.converged:
            memory.caveat = diagnoses.NO_STEADY_STATE
            if total >= DRIFT_GROWTH * memory.unsteady_since and length >= DRIFT_LENGTH:
                result.warnings.append(memory.caveat)
                result.observations_needed = None
        elif result.converged:
            result.warnings += self._remarks_on_warmup(finding)
        elif memory.caveat is None and self.measure.absolute_precision is None and _holds_zero(result):
            memory.caveat = diagnoses.near_zero(result.absolute_precision or 0)
            result.warnings.append(memory.caveat)

    def _remarks_on_warmup(self, finding: Finding) -> list[str]:
        assert finding.statistic is not None
        panel, share = finding.statistic.plain, finding.result.discarded / finding.result.observations
        if self._guarded and self.measure.warmup != "auto" and diagnoses.warmup_remains(panel):
            return [diagnoses.WARMUP_REMAINS]
        if share >= diagnoses.WARMUP_SHARE_WORTH_A_WORD and panel.streams > 1:
            return [diagnoses.warmup_dominates(share)]
        return []


def fill(reading: Reading, interval: Interval) -> None:
    reading.estimate = interval.estimate
    reading.lower, reading.upper = interval.estimate - interval.below, interval.estimate + interval.above
    reading.absolute_precision = interval.longer_side
    relative = interval.longer_side / abs(interval.estimate) if interval.estimate else inf
    reading.relative_precision = (
        0.0 if interval.longer_side == 0 else relative if isfinite(relative) else None
    )


def _holds_zero(reading: Reading) -> bool:
    return reading.lower is not None and reading.upper is not None and reading.lower <= 0 <= reading.upper


def _name(choice: object) -> str:
    return str(choice["name"] if isinstance(choice, dict) else choice)
