"""The review of a whole run at a checkpoint: every measure, then the decision to stop or go on."""

from collections.abc import Mapping
from math import inf

from mrip.analyser import diagnoses, model_checks
from mrip.analyser.assessment import Assessment, Finding
from mrip.analyser.comparison import compare
from mrip.analyser.sample import Gathered, gather
from mrip.analyser.state import Attempt, Memory
from mrip.errors import unknown
from mrip.plan.messages import Report
from mrip.plan.series import default_measure, series_owner
from mrip.result import MeasureResult
from mrip.spec import Spec, settled
from mrip.statistics.methods.two_stage import TwoStage
from mrip.support.blas import one_blas_thread

# How long a constant or silent measure keeps the others waiting, in observations of the busiest output.
PATIENCE, PATIENCE_IF_NAMED = 100_000, 1_000_000
# Of the budget, when nothing varies: an event unseen in n observations needs 100·n for a useful precision.
SHARE_FOR_NOTHING = 0.01
REPLICATION_WORTH = 100  # observations; a terminating model's are dearer, and independent
WITHOUT_MARKS = 100_000
ENDED_STREAMS_TO_JUDGE = 100


class Review:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._scenarios = list(spec.scenario_params())
        self._assessments = {
            measure.name: Assessment(settled(spec, measure), spec.guard == "auto")
            for measure in spec.measures or ()
        }

    def blank(self) -> dict[str, MeasureResult]:
        """The measures before anything is known of them."""
        assessments = list(self._assessments.values())
        return {
            measure_key(scenario, assessment.measure.name): assessment.blank(
                self._confidence(assessment, len(assessments))
            )
            for assessment in assessments
            for scenario in self._scenarios
        }

    def first_stage(self) -> int | None:
        """The pilot's size, if every measure is sized in two stages."""
        methods = [assessment.method for assessment in self._assessments.values() or [self._default("any")]]
        pilots = [method.pilot for method in methods if isinstance(method, TwoStage)]
        return max(pilots) if len(pilots) == len(methods) else None

    def samples(self, attempt: Attempt) -> list[tuple[Assessment, dict[str, Gathered]]]:
        """Each measure with its sample in each scenario."""
        reports = _reports(attempt)
        terminating = any(report.terminating for report in reports)
        return [
            (a, gather(reports, self._spec, a.measure, self._scenarios, terminating or a.method.by_cycle))
            for a in self._current(reports)
        ]

    @one_blas_thread()
    def run(self, attempt: Attempt) -> None:
        """Update the attempt's measures, and end it if nothing is left to do. Raises ModelError."""
        model_checks.refuse_twins(_reports(attempt))
        samples = self.samples(attempt)
        assessed = [(a, self._assess(a, gathered, attempt, len(samples))) for a, gathered in samples]
        findings = {
            measure_key(s, a.measure.name): f for a, by_scenario in assessed for s, f in by_scenario.items()
        }
        attempt.measures = {key: finding.result for key, finding in findings.items()}
        attempt.assessed_total = attempt.total
        _pass_on_cautions(attempt)
        _point_out_unseen(attempt, assessed)
        if self._spec.is_comparison and assessed:
            attempt.comparison, growths = compare(self._spec, list(assessed))
        else:
            growths = {key: finding.growth for key, finding in findings.items()}
        self._next_stage(attempt)
        self._warn_of_short_streams(attempt, findings)
        idle = {a.measure.name for a, by_scenario in assessed if all(map(_is_idle, by_scenario.values()))}
        self._decide(attempt, [growth for name, growth in growths.items() if name not in idle], idle)

    def require_output(self, attempt: Attempt) -> None:
        model_checks.require_output([a.measure.of for a in self._assessments.values()], _reports(attempt))

    def _decide(self, attempt: Attempt, growths: list[float], idle: set[str]) -> None:
        """`growths` are those of the measures that vary; `idle` names the others."""
        scale = REPLICATION_WORTH if any(report.terminating for report in _reports(attempt)) else 1
        waited = max(attempt.total, 1) * scale
        patience = PATIENCE if self._spec.measures is None else PATIENCE_IF_NAMED
        growth = max([*growths, patience / waited if idle else 0.0]) if growths else inf
        attempt.needed = growth * attempt.total if growth < inf else None
        if growth <= 1:
            attempt.state, attempt.reason = "converged", self._converged(attempt, idle)
        elif not growths and waited >= max(
            PATIENCE_IF_NAMED, SHARE_FOR_NOTHING * self._spec.max_observations
        ):
            attempt.state = "exhausted"
            attempt.reason = f"Stopped after {attempt.total:,} observations in which nothing varied."
        elif attempt.state == "running":
            attempt.reason = _progress(attempt, idle)
        if waited >= PATIENCE_IF_NAMED:
            self.require_output(attempt)

    def _current(self, reports: list[Report]) -> list[Assessment]:
        if self._spec.measures is not None:
            return list(self._assessments.values())
        return [self._default(output) for output in dict.fromkeys(o for r in reports for o in r.outputs)]

    def _default(self, output: str) -> Assessment:
        return Assessment(default_measure(self._spec, output), self._spec.guard == "auto")

    def _confidence(self, assessment: Assessment, measures: int) -> float:
        confidence = assessment.measure.confidence or self._spec.confidence
        return 1 - (1 - confidence) / (measures * len(self._scenarios)) if self._spec.joint else confidence

    def _assess(
        self, assessment: Assessment, samples: dict[str, Gathered], attempt: Attempt, measures: int
    ) -> dict[str, Finding]:
        name = assessment.measure.name
        memories = {s: attempt.memories.setdefault(measure_key(s, name), Memory()) for s in samples}
        if assessment.method.by_cycle:
            model_checks.require_marks(
                samples, assessment.measure.of, min(WITHOUT_MARKS, self._spec.max_observations)
            )
        cuts = {s: assessment.cut(gathered.sample, memories[s]) for s, gathered in samples.items()}
        # Scenarios lose the same cells, so that the rest stay paired.
        longest = max(cut or 0 for cut in cuts.values())
        cut = None if None in cuts.values() else longest
        confidence = self._confidence(assessment, measures)
        return {
            s: assessment.assess(g, cut, memories[s], attempt.total, confidence) for s, g in samples.items()
        }

    def _next_stage(self, attempt: Attempt) -> None:
        if attempt.stage is not None and attempt.total >= attempt.stage:
            planned = max((memory.planned or 0 for memory in attempt.memories.values()), default=0)
            attempt.stage = planned if planned > attempt.total else None

    def _warn_of_short_streams(self, attempt: Attempt, findings: Mapping[str, Finding]) -> None:
        ended = sum(member.state == "ended" for member in attempt.members.values())
        if not ended:
            return
        for key, finding in findings.items():
            result = finding.result
            share = result.discarded / max(result.observations, 1)
            stuck = result.phase == "warming_up" or (finding.unsteady and not result.converged)
            if stuck or share >= diagnoses.WARMUP_SHARE_WORTH_A_WORD:
                attempt.memories[key].caveat = diagnoses.SHORT_STREAMS
                result.warnings = [diagnoses.SHORT_STREAMS]
            if stuck and ended >= ENDED_STREAMS_TO_JUDGE:
                attempt.state = "exhausted"
                attempt.reason = f"Stopped after {ended:,} streams, since more of them can't help."

    def _converged(self, attempt: Attempt, idle: set[str]) -> str:
        if attempt.comparison:
            reason = attempt.comparison.summary
        elif self.first_stage():
            reason = "The replications that the pilot asked for are done."
        else:
            reason = f"Every {'other ' if idle else ''}measure reached its precision."
        names = ", ".join(sorted(idle))
        return f"No interval for {names}: constant, or not observed. {reason}" if idle else reason


def measure_key(scenario: str, measure: str) -> str:
    return f"{scenario}/{measure}" if scenario else measure


def _reports(attempt: Attempt) -> list[Report]:
    return [member.report for member in attempt.members.values() if member.report]


def _pass_on_cautions(attempt: Attempt) -> None:
    for report in _reports(attempt)[:1]:
        for key, caution in report.cautions.items():
            attempt.measures[measure_key(*series_owner(key))].warnings.append(caution)


def _point_out_unseen(attempt: Attempt, assessed: list[tuple[Assessment, dict[str, Finding]]]) -> None:
    """A user's model names its outputs only as it runs, so a misspelt one can't be refused beforehand."""
    for assessment, findings in assessed:
        for finding in findings.values():
            if finding.result.phase == "silent" and not finding.result.observations:
                outputs = {output for report in _reports(attempt) for output in report.outputs}
                mend = unknown("output", assessment.measure.of, outputs - {assessment.measure.of})
                finding.result.warnings.append(f"Not seen so far: {mend}")


def _is_idle(finding: Finding) -> bool:
    return finding.result.phase in ("constant", "silent")


def _progress(attempt: Attempt, idle: set[str]) -> str:
    if attempt.comparison:
        return attempt.comparison.summary
    waiting = [key for key, result in attempt.measures.items() if not result.converged and key not in idle]
    if not waiting:
        return f"Waiting to see whether {', '.join(sorted(idle)[:5]) or 'the model'} ever varies."
    return (
        f"Simulating until these are precise enough: {', '.join(waiting[:5])}{', …' if waiting[5:] else '.'}"
    )
