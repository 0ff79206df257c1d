"""A plain run or a comparison with `uncertain`. Its scenarios go in step, and the first has the review."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from mrip.analyser import notes
from mrip.analyser.policies import checkpoints, stopping
from mrip.analyser.policies.base import Ending
from mrip.analyser.policies.uncertain import SHARE_OF_THE_LENGTH, Uncertain
from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.floor import floor_for
from mrip.analyser.review.records import Review
from mrip.analyser.review.reviewer import Evidence, Reviewer
from mrip.analyser.review.widening import Widened
from mrip.analyser.roster import Roster
from mrip.analyser.state import Data, Group
from mrip.findings import Found, has, of_designs, of_draws, of_measures, of_runs
from mrip.findings.causes import Cause
from mrip.findings.telling import in_words
from mrip.plan.messages import Report
from mrip.plan.series import in_scenario
from mrip.result import Comparison, has_an_interval
from mrip.spec import has_own_limit

ENOUGH_HITS = 0.2  # as a relative precision: about 100 of them
LEAST_GROWTH, MOST_GROWTH = 1.2, 3


class UncertainRun(Uncertain):
    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self._names = self._drawing.names
        self._together = Reviewer(self._spec.model_copy(update={"streams": 1}), roster.run.revision)

    @property
    def _lead(self) -> int:
        return 0

    def begin(self) -> None:
        super().begin()
        for position in range(len(self._names)):
            self._roster.start(position)
        self._roster[0].review = self._together.blank(self._names)

    def is_due(self, group: Group, data: Data) -> bool:
        in_step = all(own.data and own.data.total >= own.goal > 0 for own in self._scenarios().values())
        return group is self._roster[self._reviewed] and in_step and data.total > data.reviewed

    def limit_reached(self, group: Group) -> Cause | None:
        return Cause("max_observations", self._spec.max_observations) if group.goal >= self._budget else None

    def examine(self, position: int, data: Data, last: bool) -> Evidence | None:
        if position != self._reviewed:
            return None
        evidence = self._together.review(self._names, self._side_by_side(), data.memories, last)
        self._roster[0].review = evidence.review
        # Scenarios get further replicas by what they remember, and stay paired only if all get the same.
        is_warm = all(own.result.phase != "warming_up" for own in evidence.review.measures)
        for own in self._roster.attempt.groups[1 : len(self._names)]:
            if own.data:
                own.data.memories = evidence.memories if is_warm or position else {}
        return evidence

    def read(self, position: int, evidence: Evidence, limit: Cause | None) -> None:
        draws, review, data = self._draws, evidence.review, self._data
        if evidence.diverging and not (limit or has_own_limit(self._spec) or self._spec.max_seconds):
            why = of_runs.diverging(
                measure=str(evidence.diverging[0]), observations=data.total, may_go_on=True
            )
            verdict = stopping.given_up(review, why)
        else:
            verdict = stopping.verdict_of(evidence, self._together, limit)
        is_long_enough = not evidence.below_floor and any(own.result.observations for own in evidence.each())
        draws.trusted = is_long_enough and all(
            self._is_trusted(own, review, limit) for own in evidence.each()
        )
        draws.halted, draws.findings = bool(limit) or verdict.status == "exhausted", verdict.findings
        if limit and verdict.status == "running":
            draws.findings = stopping.cut_short(review, data, self._together, limit)
        shortfall = max(
            (own.shortfall for own in evidence.each() if not (own.is_idle or own.result.minor)), default=2
        )
        data.needed = min(verdict.needed or self._budget, max(shortfall, LEAST_GROWTH) * data.total)

    def decide(self) -> Ending | None:
        roster, draws = self._roster, self._draws
        for position in (p for p in range(len(self._names)) if roster[p].status == "overloaded"):
            self._drawing.abandon()
            return Ending(
                "exhausted",
                [found.about(design=self._names[position]) for found in roster[position].findings],
            )
        if not self._drawing.collect() or self._behind():
            return None
        if not draws.trusted:
            if draws.halted:
                return Ending("exhausted", draws.findings)
            self._aim(self._next_length())
            return None
        if draws.designs != (steady := list(self._scenarios())):
            self._begin_to_draw(steady)
        return self._go_on_with_the_draws()

    def goals(self, newcomers: bool) -> dict[int, int]:
        return self._drawing.goals() or self._behind()

    def cut_short(self, cause: Cause) -> list[Found]:
        if self._draws.task:
            return self._cut_short_in_the_draws(cause)
        if cause.is_a_limit:
            self._together.require_output(self._data.reports)
        if self._draws.outcomes:
            return [of_runs.cut_short(cause=cause.name, limit=cause.limit, aim="precision")]
        said = stopping.cut_short(self._roster[0].review, self._data, self._together, cause)
        of_the_run = of_runs.cut_short.code, of_runs.fewer_will_do.code
        return [found for found in said if found.measure or found.code in of_the_run]

    def unfinished_length(self) -> int | None:
        return self._data.total if self._draws.halted else None

    def reopen(self) -> list[int]:
        self._drawing.abandon()
        self._draws.halted = False
        for position in self._scenarios():
            self._roster.retire_replicas(position)
            self._roster[position].goal = self._data.total
        return [self._reviewed]

    def progress(self) -> list[Found]:
        if self._draws.task:
            return self._progress_of_the_draws()
        waiting = [own.result.key.name for own in self._widened().review.measures if not own.result.converged]
        return [
            of_runs.under_way(imprecise=list(dict.fromkeys(waiting)), idle=[])
            if self._data.total
            else of_runs.starting()
        ]

    def expected_total(self) -> float:
        total = self._roster.attempt.total
        if self._draws.designs:
            return total + self._still_to_draw()
        least = max(self._roster[0].goal, floor_for(self._spec, 1, self._roster.terminating))
        return least * len(self._names) * (1 + SHARE_OF_THE_LENGTH * self._drawing.count)

    def how_far(self) -> list[Found]:
        return [*self._how_it_drew(), *notes.how_far(self._spec, self._roster[0], [])]

    def reviews(self) -> list[Review]:
        return [self._widened().review]

    def comparison(self, reason: str) -> Comparison | None:
        review = self._widened().review
        return review.comparison and review.comparison.model_copy(
            update={"summary": in_words(review.ranking)}
        )

    def _lengthen_the_estimate(self, growth: float) -> bool:
        if not self._draws.halted:
            self._aim(ceil(self._data.total * min(max(growth, LEAST_GROWTH), MOST_GROWTH)))
        return not self._draws.halted

    def _ending(self, widened: Widened) -> Ending:
        review, sides, draws = widened.review, widened.sides, self._draws
        if not sides:
            return Ending(
                "exhausted",
                [of_runs.nothing_varied(observations=review.length, saved=False), *stopping.caveat(review)],
            )
        if any(max(own.draws_growth(), own.estimate_growth) > 1 for own in sides.values()):
            limit = of_runs.cut_short(
                cause="max_observations", limit=self._spec.max_observations, aim="precision"
            )
            return Ending("exhausted", [limit, *review.ranking, *stopping.caveat(review)])
        results = [own.result for own in review.measures if own.result.key.design not in review.left_out]
        lacking = [str(own.key) for own in results if not (has_an_interval(own) or own.minor)]
        findings = [*review.ranking, *self._of_the_inputs(sides, review)]
        if not has(findings, of_draws.limited_by_inputs) and not review.ranking:
            findings.insert(0, of_draws.precise_with_inputs())
        findings += [of_runs.no_interval(measures=lacking)] * bool(lacking)
        findings += [found for found in draws.findings if found.code == of_measures.below_floor.code]
        is_answered = not has(findings, of_designs.left_out) and (
            results[0].phase == "constant" or str(results[0].key) not in lacking
        )
        return Ending("converged" if is_answered else "exhausted", findings)

    def _is_trusted(self, own: Appraisal, review: Review, limit: Cause | None) -> bool:
        """Whether draws may begin. Its precision can wait, since the inputs may leave no use for it."""
        worth = stopping.REPLICATION_WORTH if self._roster.terminating else 1
        if own.result.minor:
            return True
        if own.is_idle:
            others_vary = any(has_an_interval(other.result) for other in review.measures)
            return (bool(limit) and others_vary) or review.length * worth >= stopping.PATIENCE
        few_hits = own.result.method == "binomial" and (own.result.relative_precision or 1) > ENOUGH_HITS
        return has_an_interval(own.result) and (own.result.converged or bool(limit) or not few_hits)

    def _scenarios(self) -> dict[int, Group]:
        """Those that have a steady state."""
        left_out = self._roster[0].review.left_out
        return {
            position: self._roster[position]
            for position, name in enumerate(self._names)
            if name not in left_out
        }

    @property
    def _reviewed(self) -> int:
        return next(iter(self._scenarios()))

    @property
    def _data(self) -> Data:
        return self._roster[self._reviewed].data or Data()

    def _behind(self) -> dict[int, int]:
        return {p: own.goal for p, own in self._scenarios().items() if own.data and own.data.total < own.goal}

    def _aim(self, length: int) -> None:
        for group in self._scenarios().values():
            group.goal = min(length, self._budget)

    def _next_length(self) -> int:
        data, floor = self._data, self._roster[0].review.floor
        return data.total + checkpoints.next_step(self._spec, data.total, 1, data.needed, floor)

    def _side_by_side(self) -> Sequence[Report]:
        """Each replica's reports as one, such as a stream with a lane for every scenario would give."""
        if not self._spec.is_comparison:
            return self._data.reports
        merged: dict[int, Report] = {}
        for position, group in self._scenarios().items():
            name = self._names[position]
            for own in group.data.reports if group.data else ():
                blank = replace(
                    own,
                    series={},
                    cautions={},
                    missing={},
                    simulated_time={},
                    time_needed={},
                    replications={},
                )
                both = merged.setdefault(own.stream, blank)
                both.series |= {in_scenario(key, name): cells for key, cells in own.series.items()}
                both.cautions |= {in_scenario(key, name): text for key, text in own.cautions.items()}
                both.missing |= {in_scenario(key, name): count for key, count in own.missing.items()}
                both.simulated_time |= zip([name], own.simulated_time.values(), strict=False)
                both.time_needed |= zip([name], own.time_needed.values(), strict=False)
                both.replications |= zip([name], own.replications.values(), strict=False)
                both.outputs = list(dict.fromkeys([*both.outputs, *own.outputs]))
                both.progress = max(both.progress, own.progress)
        return list(merged.values())
