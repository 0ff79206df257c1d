"""With `uncertain`: answer the question for the inputs as given, then simulate draws of them.

A subclass does the first part. docs/methods/uncertain-inputs.md has the argument for the second.
"""

from abc import abstractmethod
from functools import cache
from math import ceil, isfinite

from mrip.analyser.policies.base import Ending, Policy
from mrip.analyser.policies.drawing import Drawing
from mrip.analyser.review.draws import Draws, Outcome, needs_of_a_run
from mrip.analyser.review.floor import counted, unit_of
from mrip.analyser.review.records import Review
from mrip.analyser.review.widening import Sides, Widened, Widening
from mrip.analyser.roster import Roster
from mrip.distributions.uncertain import Data
from mrip.findings import Found, of_draws, of_runs
from mrip.findings.causes import Cause
from mrip.plan.designs import design_spec
from mrip.plan.uncertain import Inputs
from mrip.result import MeasureResult
from mrip.spec import Spec
from mrip.statistics import sobol

SHARE_OF_THE_LENGTH = 1 / 12
"""A draw begins with this much of what the estimate itself needed to be trusted."""
FEWEST_REPLICATIONS, FEWEST_OBSERVATIONS, WARMUPS = 4, 2000, 5
PLAINLY_NOISY, MOST_GROWTH = 0.7, 8
SHARES_WITHIN, FEWEST_ROWS, ROWS_NEAR_OVERLOAD = 0.07, 128, 256


class Uncertain(Policy):
    PAIRS_GROUPS, JUDGES_AT_A_LIMIT = True, False

    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self._drawing, self._inputs = Drawing(roster, self.reviewer), Inputs(self._spec)
        self._levels = cache(self._inputs.levels)
        self._last: tuple[tuple[object, ...], Widened] | None = None

    @property
    @abstractmethod
    def _lead(self) -> int:
        """The group whose review is to be widened."""

    @abstractmethod
    def _lengthen_the_estimate(self, growth: float) -> bool:
        """Say whether that could be done."""

    @abstractmethod
    def _ending(self, widened: Widened) -> Ending: ...

    def begin(self) -> None:
        self._roster.attempt.draws = Draws()

    def _spec_of_a_group(self) -> Spec:
        return design_spec(self._spec, 1)

    @property
    def _draws(self) -> Draws:
        assert self._roster.attempt.draws
        return self._roster.attempt.draws

    def _begin_to_draw(self, designs: list[int]) -> None:
        roster, draws = self._roster, self._draws
        kept = [data for position in designs if (data := roster[position].data)]
        needs = [needs_of_a_run(self.reviewer, data.reports) for data in kept]
        draws.designs, draws.warmup = designs, max((warmup for warmup, _ in needs), default=0)
        draws.stream = max([draws.stream, *(index for data in kept for index in data.replicas)])
        draws.outcomes, draws.sums, draws.rows, draws.rows_overloaded = [], {}, 0, 0
        self._draw_again(
            max(
                SHARE_OF_THE_LENGTH * roster[self._lead].review.length,
                FEWEST_REPLICATIONS if roster.terminating else FEWEST_OBSERVATIONS,
                *(WARMUPS * warmup + least for warmup, least in needs),
            )
        )

    def _draw_again(self, length: float) -> None:
        draws = self._draws
        draws.length, draws.task, draws.under_way = min(2 * ceil(length / 2), self._budget), "intervals", []

    def _go_on_with_the_draws(self) -> Ending | None:
        """When no batch is under way, and the estimates can be trusted."""
        draws, drawing = self._draws, self._drawing
        if draws.task == "intervals" and drawing.is_at_the_pilots_end:
            self._lengthen_the_draws(
                self._widening(draws.under_way).widened(self._roster[self._lead].review), PLAINLY_NOISY
            )
        elif draws.task == "intervals" and drawing.is_whole:
            draws.outcomes, draws.outcomes_length, draws.under_way, draws.task = (
                draws.under_way,
                draws.length,
                [],
                None,
            )
        elif draws.task == "shares" and drawing.is_at_a_look:
            draws.task = None
        if draws.task is None and not self._lengthen_the_draws(widened := self._widened()):
            growth = max((own.estimate_growth for own in widened.sides.values()), default=1)
            if growth > 1 and self._lengthen_the_estimate(growth):
                return None
            if not self._wants_more_rows(widened.review):
                return self._ending(widened)
            draws.task = "shares"
        drawing.start_a_batch()
        return None

    def _lengthen_the_draws(self, widened: Widened, *tolerable: float) -> bool:
        growth = max((own.draws_growth(*tolerable) for own in widened.sides.values()), default=1)
        if growth <= 1 or self._draws.length >= self._budget:
            return False
        self._draw_again(self._draws.length * min(growth, MOST_GROWTH))
        return True

    def _wants_more_rows(self, review: Review) -> bool:
        draws = self._draws
        if not self._spec.sensitivity or draws.rows >= (
            ROWS_NEAR_OVERLOAD if draws.rows_overloaded else sobol.MOST_ROWS
        ):
            return False
        return draws.rows < FEWEST_ROWS or self._has_rough_shares(review)

    def _has_rough_shares(self, review: Review) -> bool:
        shares = (share for own in self._first_measures(review) for share in (own.shares or {}).values())
        return any(max(own.upper - own.estimate, own.estimate - own.lower) > SHARES_WITHIN for own in shares)

    def _first_measures(self, review: Review) -> list[MeasureResult]:
        """Of each design: the first that has shares, or for a profile its worst window."""
        worst = {profile.worst for profile in review.profiles}
        first: dict[str | None, MeasureResult] = {}
        for own in (own.result for own in review.measures):
            if own.shares and (own.key.window is None or str(own.key) in worst):
                first.setdefault(own.key.design, own)
        return list(first.values())

    def _widening(self, outcomes: list[Outcome]) -> Widening:
        drawing = self._drawing
        return Widening(self._spec, self._draws, outcomes, drawing.names, drawing.count, self._levels)

    def _widened(self) -> Widened:
        """It is asked for at every update."""
        draws, review = self._draws, self._roster[self._lead].review
        parts = review, draws.outcomes, draws.rows
        if not self._last or any(
            ours is not theirs for ours, theirs in zip(parts, self._last[0], strict=True)
        ):
            self._last = parts, self._widening(draws.outcomes).widened(review)
        return self._last[1]

    def _of_the_inputs(self, sides: dict[str, Sides], review: Review) -> list[Found]:
        """Why the intervals are no narrower, and which input that is most due to."""
        findings, draws = [], self._draws
        if wide := {name: own for name, own in sides.items() if not own.is_precise}:
            name, first = next(iter(wide.items()))
            times = first.of_the_inputs / first.allowed if first.allowed else float("inf")
            times = (
                max(times, max(first.both) / first.allowed)
                if times < 1.2 and isfinite(max(first.both))
                else times
            )
            findings.append(
                of_draws.limited_by_inputs(
                    measures=list(wide),
                    measure=name,
                    times=times if 1 < times < 1e6 else None,
                    of_data=any(isinstance(own, Data) for own in self._inputs.by_path.values()),
                )
            )
        findings += self._widening(draws.outcomes).overloads()
        if self._spec.sensitivity and not self._first_measures(review):
            findings.append(of_draws.no_shares(measure=review.measures[0].result.key.name))
        for own in self._first_measures(review)[:1]:
            path, share = max((own.shares or {}).items(), key=lambda item: item[1].estimate)
            findings.append(of_draws.largest_share(measure=str(own.key), input=path, share=share.estimate))
            if draws.rows_overloaded or self._has_rough_shares(review):
                findings.append(of_draws.rough_shares(rows=draws.rows, left_out=draws.rows_overloaded))
        return findings

    def _progress_of_the_draws(self) -> list[Found]:
        draws, drawing = self._draws, self._drawing
        if draws.task == "shares":
            return [of_draws.finding_shares(rows=draws.rows)]
        length, unit = counted(self._spec, draws.length), unit_of(self._roster.terminating)
        return [of_draws.drawing(done=drawing.done, draws=drawing.count, length=length, unit=unit)]

    def _cut_short_in_the_draws(self, cause: Cause) -> list[Found]:
        aim: of_runs.Aim = "shares" if self._draws.task == "shares" else "draws"
        self._drawing.abandon()
        return [of_runs.cut_short(cause=cause.name, limit=cause.limit, aim=aim)]

    def _still_to_draw(self) -> float:
        draws, drawing = self._draws, self._drawing
        left = (drawing.count - drawing.done) if draws.task == "intervals" else 0
        if self._spec.sensitivity:
            left += (len(self._spec.uncertain or ()) + 2) * max(ROWS_NEAR_OVERLOAD - draws.rows, FEWEST_ROWS)
        return left * len(draws.designs) * draws.length

    def _how_it_drew(self) -> list[Found]:
        draws = self._draws
        if not draws.outcomes:
            return []
        length, unit = counted(self._spec, draws.outcomes_length), unit_of(self._roster.terminating)
        return [of_draws.draws_made(draws=self._drawing.count, length=length, unit=unit, rows=draws.rows)]
