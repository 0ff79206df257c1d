"""The review of one group at a checkpoint: every measure of its designs, then their differences."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass

from mrip.analyser.review import doubts, floor, model_checks, profiles, readings
from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.assessment import Assessment
from mrip.analyser.review.comparison import compare
from mrip.analyser.review.records import Assessed, Memory, Review, Saved, without_numbers
from mrip.analyser.review.sample import Gathered, gather
from mrip.findings import Found
from mrip.plan.measures import window_name, window_start
from mrip.plan.messages import Report
from mrip.plan.series import default_measure, measure_key, series_key
from mrip.result import Key
from mrip.spec import Measure, Spec, scenario_changes, settled
from mrip.statistics.methods.two_stage import TwoStage
from mrip.statistics.panel import Panel
from mrip.support.blas import one_blas_thread

WITHOUT_MARKS = 100_000
# A measure that would do with half its sample gives some of the rest to a warm-up too faint to see.
SPARE_BELOW, PRECAUTION = 0.5, 1 / 3


@dataclass(frozen=True)
class Evidence:
    """A review, with all that it rested on."""

    review: Review
    memories: dict[str, Memory]
    """For the next one."""
    reports: Sequence[Report]
    appraisals: dict[str, list[Appraisal]]
    """By the label of a measure or a window: one for each design."""
    growths: dict[str, float]
    """Likewise: how many times longer the run must get to settle it."""
    below_floor: float
    """The floor over the length, if that holds the figures back, and otherwise 0."""
    diverging: list[Key]
    """The measures that plainly grow without bound."""
    stuck: bool
    """So many streams have ended within their warm-up that more can't help."""

    def each(self) -> Iterator[Appraisal]:
        return (own for by_design in self.appraisals.values() for own in by_design)

    def alone(self, label: str) -> Appraisal | None:
        """In a group of one design."""
        return self.appraisals[label][0] if label in self.appraisals else None


class Reviewer:
    def __init__(self, spec: Spec, revision: int, saved: Saved | None = None) -> None:
        """`spec` is that of one group. The methods take its designs' names, one for each scenario."""
        self.spec = spec
        self.saved = saved
        self.revision = revision
        self._scenarios = list(scenario_changes(spec))
        self._measures = [settled(spec, measure) for measure in spec.measures or ()]
        self._assessments: dict[str, Assessment] = {}
        """By label."""

    def blank(self, designs: Sequence[str]) -> Review:
        """Before anything is known."""
        assessments = self._current([])
        return Review(
            measures=[
                Assessed(own.blank(design, self._confidence(own, len(assessments))))
                for own in assessments
                for design in designs
            ]
        )

    def first_stage(self) -> int | None:
        """The pilot's size, if every measure is sized in two stages."""
        methods = [own.method for own in self._current([]) or [self._default("any")]]
        pilots = [method.pilot for method in methods if isinstance(method, TwoStage)]
        return max(pilots) if len(pilots) == len(methods) else None

    def first_measure(self, outputs: Sequence[str]) -> Assessment | None:
        """A user's model shows its outputs only as it runs."""
        if self._measures:
            return self._assessment(self._measures[0])
        return self._default(outputs[0]) if outputs else None

    def samples(self, designs: Sequence[str], reports: Sequence[Report]) -> Iterator[tuple[Key, Gathered]]:
        for own in self._current(reports):
            yield from zip(map(own.key_in, designs), self._gather(own, reports, self._scenarios), strict=True)

    def require_output(self, reports: Sequence[Report]) -> None:
        model_checks.require_output([measure.of for measure in self._measures], reports)

    @one_blas_thread()
    def review(
        self, designs: Sequence[str], reports: Sequence[Report], memories: Mapping[str, Memory], last: bool
    ) -> Evidence:
        """In the `last` one, only a floor that the model has set holds figures back. Raises ModelError."""
        spec, total = self.spec, sum(report.progress for report in reports)
        model_checks.refuse_shared_generators(reports)
        model_checks.refuse_twins(reports)
        assessments = self._current(reports)
        gone = [
            design
            for design in designs
            if any(_memory(memories, own, design).diverged for own in assessments)
        ]
        lanes = {
            lane: design for lane, design in zip(self._scenarios, designs, strict=True) if design not in gone
        }
        least = floor.floor_of(spec, reports, lanes) if self.revision > 1 else 0
        appraisals = {
            own.measure.name: self._assess(own, lanes, reports, memories, least, len(assessments))
            for own in assessments
        }
        every = [own for by_design in appraisals.values() for own in by_design]
        diverging = []
        if self.revision > 1:
            doubts.doubt_replications(every, reports, spec, bool(self.saved), self.revision)
            diverging = doubts.find_divergence(every, total, least)
        remembered = {str(own.key): own.memory for own in every}
        if self.revision > 2 and (unsteady := doubts.leave_out(every, diverging)):
            gone, diverging = [design for design in designs if design in gone or design in unsteady], []
            appraisals = {k: [a for a in own if a.key.design not in gone] for k, own in appraisals.items()}
            every = [own for own in every if own.key.design not in gone]
        curves = profiles.weigh(every, spec)
        stuck = doubts.warn_of_short_streams(every, reports, total)
        by_the_model = total < floor.models_floor(spec, reports, lanes)
        below_floor = floor.hold(every, spec, reports, least, by_the_model) if by_the_model or not last else 0
        readings.point_out_other_readings(every)
        model_checks.pass_on_warnings(every, reports, lanes)
        comparison, ranking = None, list[Found]()
        growths = {label: by_design[0].growth for label, by_design in appraisals.items()}
        if spec.is_comparison and assessments:
            measures = [(own, appraisals[own.measure.name]) for own in assessments]
            comparison, ranking, differing = compare(spec, measures, below_floor, last and self.revision > 2)
            growths = differing if len(designs) - len(gone) > 1 else growths
        remembered = {**memories, **remembered}
        records = {own.key: own.record() for own in every}
        drifting = {
            design: [own.measure.name for own in assessments if _memory(remembered, own, design).diverged]
            for design in gone
        }
        assessed = [
            records.get(own.key_in(design))
            or self._left_out(own, design, remembered, len(assessments), drifting[design])
            for own in assessments
            for design in designs
        ]
        review = Review(total, least, assessed, curves, comparison, ranking, gone)
        return Evidence(review, remembered, reports, appraisals, growths, below_floor, diverging, stuck)

    def _left_out(
        self, own: Assessment, design: str, memories: Mapping[str, Memory], measures: int, drifting: list[str]
    ) -> Assessed:
        result = own.blank(design, self._confidence(own, measures))
        result.observations = _memory(memories, own, design).observations
        return without_numbers(result, drifting)

    def _current(self, reports: Sequence[Report]) -> list[Assessment]:
        if self.spec.measures is None:
            return [self._default(output) for output in dict.fromkeys(o for r in reports for o in r.outputs)]
        return [
            self._assessment(measure, window)
            for measure in self._measures
            for window in (profiles.windows_of(self.spec, measure, reports) if measure.every else [None])
        ]

    def _assessment(self, measure: Measure, window: int | None = None) -> Assessment:
        label = measure.name if window is None else window_name(measure, window)
        if label not in self._assessments:
            key = Key(name=measure.name, window=None if window is None else window_start(measure, window))
            part = measure.model_copy(update={"name": label})
            self._assessments[label] = Assessment(part, key, self.spec, self.revision, self.saved)
        return self._assessments[label]

    def _default(self, output: str) -> Assessment:
        return self._assessments.get(output) or self._assessment(default_measure(self.spec, output))

    def _confidence(self, assessment: Assessment, measures: int) -> float:
        confidence = assessment.measure.confidence or self.spec.confidence
        return 1 - (1 - confidence) / (measures * len(self._scenarios)) if self.spec.joint else confidence

    def _gather(self, own: Assessment, reports: Sequence[Report], scenarios: Sequence[str]) -> list[Gathered]:
        return list(gather(reports, self.spec, own.measure, scenarios, own.method.by_cycle).values())

    def _assess(
        self,
        assessment: Assessment,
        lanes: Mapping[str, str],
        reports: Sequence[Report],
        before: Mapping[str, Memory],
        least: int,
        measures: int,
    ) -> list[Appraisal]:
        """`lanes` has the design of each scenario, and `least` is the floor."""
        measure, designs = assessment.measure, list(lanes.values())
        samples = self._gather(assessment, reports, list(lanes))
        if assessment.method.by_cycle:
            model_checks.require_marks(samples, measure.of, min(WITHOUT_MARKS, self.spec.max_observations))
        memories = [copy(_memory(before, assessment, design)) for design in designs]
        total, confidence = sum(r.progress for r in reports), self._confidence(assessment, measures)

        def assess(place: int, cut: int | None) -> Appraisal:
            blank = assessment.blank(designs[place], confidence)
            return assessment.assess(samples[place], cut, memories[place], total, blank)

        cuts = [assessment.cut(own.sample, memory) for own, memory in zip(samples, memories, strict=True)]
        if self.revision < 3 and None in cuts:
            cuts = [None] * len(cuts)
        # Scenarios lose the same cells, so that the rest stay paired. One that has not settled stands apart.
        longest = max(cut or 0 for cut in cuts)
        found = [assess(place, None if cut is None else longest) for place, cut in enumerate(cuts)]
        # A comparison needs all its data for the differences, and saved output was not made to a floor.
        may_spare = assessment.finds_its_own_warmup and not (self.spec.is_comparison or self.saved)
        if may_spare and found[0].growth <= SPARE_BELOW:
            longer = _precaution(samples[0].sample.panel, least)
            found = [assess(0, longer)] if longer > found[0].cut else found
        for scenario, own in zip(lanes, found, strict=True):
            gaps = (report.missing.get(series_key(scenario, measure.of), 0) for report in reports)
            own.result.missing = 0 if measure.every else sum(gaps)
            readings.describe(own, self.spec)
        return found


def _memory(memories: Mapping[str, Memory], assessment: Assessment, design: str) -> Memory:
    return memories.get(measure_key(design, assessment.measure.name)) or Memory()


def _precaution(panel: Panel, least: int) -> int:
    """In cells: a share of each stream, or of the floor's part in it once the stream is longer."""
    if panel.independent:
        return 0
    return int(
        PRECAUTION
        * min(panel.typical_length, least / panel.streams / panel.size / (panel.observations_a_unit or 1))
    )
