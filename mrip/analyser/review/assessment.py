"""One measure at one checkpoint: its warm-up, its interval, and whether it may stop."""

from collections.abc import Callable
from math import ceil, inf, isclose, isfinite, sqrt

from mrip.analyser.review import diagnoses
from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.estimation import Interval, Statistic, fill, warming_series
from mrip.analyser.review.records import Memory, Saved
from mrip.analyser.review.sample import Gathered, Sample, is_constant
from mrip.errors import TooShortError
from mrip.findings import of_measures as found
from mrip.plan.measures import allowance
from mrip.result import Key, MeasureResult
from mrip.spec import Measure, Spec
from mrip.statistics import guard
from mrip.statistics.binomial import clopper_pearson, hits_in
from mrip.statistics.methods import build_method
from mrip.statistics.methods.auto import Auto
from mrip.statistics.methods.two_stage import TwoStage
from mrip.statistics.warmup import build_rule
from mrip.statistics.warmup.auto import Auto as AutoRule
from mrip.statistics.warmup.auto import AutoOfRevision1

QUIET_GROWTH = 4
# A little of a slow trend may outlast its cut, so its interval is widened, as far as the precision allows.
ALLOWANCE_FOR_A_TREND = 1.25


class Assessment:
    """The procedure for one settled measure, or for one of its windows, in whichever design."""

    def __init__(self, measure: Measure, key: Key, spec: Spec, revision: int, saved: Saved | None) -> None:
        """`measure` is named as its series are. `key` lacks the design."""
        self.measure = measure
        self.key = key
        self.method = build_method(measure.method)
        self._rule = build_rule(measure.warmup)
        if revision == 1 and measure.warmup in ("auto", {"name": "auto"}):
            self._rule = AutoOfRevision1()
        self.fewest = spec.min_observations
        self._guarded = spec.guard == "auto"
        self._compared = spec.is_comparison
        self._counts_hits = revision > 1 and isinstance(self.method, Auto) and not spec.antithetic
        self.revision, self._saved = revision, saved

    @property
    def finds_its_own_warmup(self) -> bool:
        return isinstance(self._rule, AutoRule)

    def key_in(self, design: str) -> Key:
        return Key(design=design or None, name=self.key.name, window=self.key.window)

    def blank(self, design: str, confidence: float) -> MeasureResult:
        return MeasureResult(
            key=self.key_in(design),
            confidence=confidence,
            target_relative=self.measure.relative_precision,
            target_absolute=self.measure.absolute_precision,
            method=_name(self.measure.method),
            warmup=_name(self.measure.warmup),
        )

    def allowance(self, estimate: float) -> float:
        return allowance(self.measure, estimate)

    def cut(self, sample: Sample, memory: Memory) -> int | None:
        """The warm-up in cells, or None while it lasts."""
        panel = sample.panel
        if panel.independent or panel.weight == 0:
            return 0
        if memory.cut is not None:
            return ceil(memory.cut / panel.size)
        rule, series = self._rule, warming_series(sample, self.measure)
        ends = [rule.find(one) if isinstance(rule, AutoRule) else (rule.cut(one), False) for one in series]
        cuts, memory.slow_trend = [cut for cut, _ in ends], any(slow for _, slow in ends)
        cut = None if None in cuts else max(cut or 0 for cut in cuts)
        if cut is not None and self._rule.settles:
            memory.cut = cut * panel.size
        return cut

    def assess(
        self, gathered: Gathered, cut: int | None, memory: Memory, total: int, result: MeasureResult
    ) -> Appraisal:
        """`result` is blank. `total` is the length of the run; `cut` is at least what `self.cut` gave."""
        # Until the warm-up is seen to end, the later half gives the best estimate there is.
        dropped = gathered.sample.panel.width // 2 if cut is None else cut
        if stalled := self._is_stalled(result.key):
            cut, dropped = None, 0  # any cut may take all the time of a stream that stands still
        own = Appraisal(self.measure, gathered, result, memory, dropped, caveat=found.too_few())
        result.observations, result.discarded = gathered.observations(), gathered.discarded(dropped)
        if result.observations > memory.observations:
            memory.observations, memory.grew_at = result.observations, total
        sample = gathered.sample.after(dropped)
        memory.dropped, own.weight = dropped * sample.panel.size, sample.amount
        panel, hits = sample.panel, self._hits(gathered, sample)
        own.constant = panel.weight > 0 and is_constant(panel) and panel.count > 1
        if hits is not None and not self._compared:
            self._judge_hits(own, hits, panel.count)
        elif own.constant:
            self._note_constant(own, sample)
        elif panel.weight > 0:
            few = guard.trusts_normality(panel, self.fewest) and panel.count < guard.STRETCHES_IF_SYMMETRIC
            own.statistic = Statistic(sample, self.measure, symmetric=few)
            if few and isinstance(self.method, Auto):
                result.method = "student"
            result.estimate, result.phase = own.statistic.point(), "collecting"
            try:
                self._judge(own, own.statistic, cut is not None)
            except TooShortError:
                pass
            else:
                diagnoses.explain(own, total, self._guarded)
            if stalled:
                own.warnings, own.unsteady, result.phase = [], False, "collecting"
                own.warn(found.different_levels())
            if self._saved and own.caveat in (found.different_levels(), found.no_steady_state()):
                result.observations_needed = None
        elif result.observations:
            result.phase = "warming_up"
            diagnoses.explain_the_lack(own)
        if hits is not None and self._compared:
            # Only for show: a comparison is decided by its differences.
            _fill_binomial(result, hits, panel.count)
            if own.constant:
                result.phase, own.caveat = "narrowing", None
        quiet = not result.observations if self._saved else total >= QUIET_GROWTH * memory.grew_at + 1000
        if quiet and not (result.converged or own.constant):
            result.phase = "silent"
            own.caveat = found.not_observed(observations=result.observations, saved=bool(self._saved))
        return own

    def _is_stalled(self, key: Key) -> bool:
        stalled = self._saved.stalled if self._saved else []
        return any((key.design or "", output) in stalled for output in (self.measure.of, self.measure.per))

    def _note_constant(self, own: Appraisal, sample: Sample) -> None:
        result, whole = own.result, own.gathered.sample.panel
        result.estimate, result.phase = Statistic(sample, self.measure).point(), "constant"
        own.caveat = found.constant(
            value=sample.panel.mean,
            observations=result.observations - result.discarded,
            terminating=own.gathered.terminating,
        )
        # A saved level that moved and then stood still may only have been cut off; a run would wait and see.
        is_level = self._saved and self.measure.of in self._saved.levels and self.measure.statistic == "mean"
        if is_level and not isclose(whole.mean, result.estimate, abs_tol=1e-12):
            result.phase, result.estimate, result.discarded = "warming_up", whole.mean, 0
            own.constant, own.caveat = False, found.stuck()

    def _hits(self, gathered: Gathered, sample: Sample) -> int | None:
        """How many replications said yes, if the measure is the chance of that."""
        panel, statistic = sample.panel, self.measure.statistic
        if (
            not (self._counts_hits and gathered.terminating and panel.count)
            or sample.controls
            or panel.grouped
        ):
            return None
        hits = hits_in(panel) if statistic in ("mean", "probability") else None
        # A number that has always been 0 may yet be 1,000.
        known = statistic == "probability" or gathered.yes_or_no or hits not in (0, panel.count)
        return hits if known else None

    def _judge_hits(self, own: Appraisal, hits: int, trials: int) -> None:
        """The interval is exact, so it needs no guard."""
        result = own.result
        width = self._excess(_fill_binomial(result, hits, trials))
        if isinstance(self.method, TwoStage) and 0 < hits < trials:
            variance = hits * (trials - hits) / trials / (trials - 1)
            width = self._two_stage(self.method, lambda: variance, result, own.memory)
        own.shortfall, own.growth, own.constant = 0.0, width, not isfinite(width)
        result.converged = width <= 1
        result.phase = "converged" if result.converged else "narrowing"
        own.caveat = found.never_true(replications=trials) if own.constant else None
        if not own.constant:
            result.observations_needed = ceil(min(trials * max(width - 1, 0), 2.0**53))

    def _judge(self, own: Appraisal, statistic: Statistic, warm: bool) -> None:
        result, panel = own.result, statistic.plain
        interval = statistic.interval(None, result.confidence)
        shortfall = float(guard.shortfall(panel, statistic.dependence, self.fewest))
        own.shortfall = (shortfall if self._guarded else 0.0) if warm else max(shortfall, 3.0)
        own.unsteady = not warm or diagnoses.wanders(panel, statistic.dependence)
        own.caveat = found.warming_up() if not warm else found.too_short() if shortfall > 1 else None
        width, kept = self._excess(interval), result.observations - result.discarded
        if isinstance(self.method, TwoStage):
            width = self._two_stage(self.method, lambda: statistic.variance() * kept, result, own.memory)
        elif not isinstance(self.method, Auto):
            # A noisy variance estimator, asked often enough, is low by luck: the guard wants `auto` to agree.
            agreed = width if self._guarded else 0.0
            try:
                interval = statistic.interval(self.method, result.confidence, skewed=self._guarded)
                width = max(self._excess(interval), agreed)
            except TooShortError as lack:
                own.shortfall, own.caveat = max(own.shortfall, 1.2), found.method_replaced(lack=str(lack))
        if own.memory.slow_trend and 0 < width < 1:
            interval = interval.widened(min(ALLOWANCE_FOR_A_TREND, 0.999 / sqrt(width)))
        fill(result, interval.within(*statistic.possible_values()) if self.revision > 2 else interval)
        trusting = self._guarded and guard.trusts_normality(panel, self.fewest) and shortfall <= 1
        if trusting and guard.shortfall(panel, statistic.dependence) > 1:
            own.warnings.append(found.assumes_normality(replications=panel.count))
        result.variance_reduction = statistic.variance_reduction()
        growth = float(max(width, own.shortfall))
        result.converged = growth <= 1
        own.growth = (result.discarded + kept * growth) / result.observations
        if isfinite(growth):
            result.observations_needed = ceil(min(kept * max(growth - 1, 0), 2.0**53))
        if not warm:
            result.phase = "warming_up"
        elif own.shortfall <= 1:
            result.phase = "converged" if result.converged else "narrowing"

    def _excess(self, interval: Interval) -> float:
        """How many times more data the interval needs to meet the target."""
        allowed = self.allowance(interval.estimate)
        if interval.longer_side == 0:
            return 0.0
        ratio = interval.longer_side / allowed if allowed else inf
        return ratio * ratio

    def _two_stage(
        self, method: TwoStage, variance: Callable[[], float], result: MeasureResult, memory: Memory
    ) -> float:
        """`variance` gives that of one observation."""
        kept, allowed = result.observations - result.discarded, self.allowance(result.estimate or 0)
        if memory.planned is None and kept >= method.pilot and allowed > 0:
            memory.planned = method.size(variance(), allowed, result.confidence)
        return memory.planned / kept if memory.planned else max(method.pilot / kept, 1.1)


def _fill_binomial(result: MeasureResult, hits: int, trials: int) -> Interval:
    share, (lower, upper) = hits / trials, clopper_pearson(hits, trials, result.confidence)
    fill(result, interval := Interval(share, share - lower, upper - share))
    result.method = "binomial"
    result.lower, result.upper = lower, upper  # rounding must not take them outside 0 and 1
    return interval


def _name(choice: object) -> str:
    return str(choice["name"] if isinstance(choice, dict) else choice)
