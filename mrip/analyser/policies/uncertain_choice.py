"""`select` with `uncertain`: the choice is made for the inputs as given, and then tried on draws of them."""

from dataclasses import replace

from mrip.analyser.policies.base import Ending, Policy
from mrip.analyser.policies.cheapest import Cheapest
from mrip.analyser.policies.ranking import Ranking
from mrip.analyser.policies.uncertain import Uncertain
from mrip.analyser.review.records import Review
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.review.widening import Widened
from mrip.analyser.roster import Roster
from mrip.analyser.state import Data, Group
from mrip.findings import Found, of_draws
from mrip.findings.causes import Cause
from mrip.plan.designs import limits_of
from mrip.result import Comparison


class UncertainChoice(Uncertain):
    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self._selection = self._a_selection()

    @property
    def _lead(self) -> int:
        return self._draws.designs[0]

    def begin(self) -> None:
        super().begin()
        self._selection.begin()

    def is_due(self, group: Group, data: Data) -> bool:
        return not self._draws.trusted and self._selection.is_due(group, data)

    def examine(self, position: int, data: Data, last: bool) -> Evidence | None:
        return None if self._draws.trusted else self._selection.examine(position, data, last)

    def read(self, position: int, evidence: Evidence, limit: Cause | None) -> None:
        self._selection.read(position, evidence, limit)

    def decide(self) -> Ending | None:
        draws = self._draws
        if not draws.trusted:
            ending = self._selection.decide()
            if not (ending and (best := self._roster.having("best"))):
                return ending
            draws.trusted, draws.findings, draws.designs = True, ending.findings, best
            self._begin_to_draw(best)
        return self._go_on_with_the_draws() if self._drawing.collect() else None

    def goals(self, newcomers: bool) -> dict[int, int]:
        return self._drawing.goals() if self._draws.trusted else self._selection.goals(newcomers)

    def cut_short(self, cause: Cause) -> list[Found]:
        if not self._draws.trusted:
            return self._selection.cut_short(cause)
        return [*self._cut_short_in_the_draws(cause), *self._draws.findings]

    def unfinished_length(self) -> int | None:
        return None if self._draws.trusted else self._selection.unfinished_length()

    def reopen(self) -> list[int]:
        self._drawing.abandon()
        self._draws.trusted, self._draws.task, self._selection = False, None, self._a_selection()
        return self._selection.reopen()

    def progress(self) -> list[Found]:
        return self._progress_of_the_draws() if self._draws.trusted else self._selection.progress()

    def expected_total(self) -> float:
        if self._draws.trusted:
            return self._roster.attempt.total + self._still_to_draw()
        return self._selection.expected_total()

    def how_far(self) -> list[Found]:
        return [*self._how_it_drew() * self._draws.trusted, *self._selection.how_far()]

    def reviews(self) -> list[Review]:
        reviews = [group.review for group in self._roster.attempt.groups[: len(self._drawing.names)]]
        if self._draws.trusted:
            reviews[self._lead] = self._widened().review
        return reviews

    def comparison(self, reason: str) -> Comparison | None:
        found, names = self._selection.comparison(reason), set(self._drawing.names)
        return found and found.model_copy(
            update={"contenders": [own for own in found.contenders if own in names]}
        )

    def cost(self, position: int) -> float | None:
        return self._selection.cost(position)

    def _a_selection(self) -> Policy:
        return (Cheapest if self._spec.cost else Ranking)(self._roster)

    def _lengthen_the_estimate(self, growth: float) -> bool:
        """A selection stops on its choice, whatever the precision."""
        return False

    def _lengthen_the_draws(self, widened: Widened, *tolerable: float) -> bool:
        """So the draws need be no more precise than the estimate is."""
        sides = {
            name: replace(own, allowed=max(own.allowed, *own.simulation))
            for name, own in widened.sides.items()
        }
        return super()._lengthen_the_draws(Widened(widened.review, sides), *tolerable)

    def _ending(self, widened: Widened) -> Ending:
        (verdict, *rest), name = self._draws.findings, self._roster.name(self._lead)
        holds = [] if self._spec.cost else [of_draws.best_at_the_best_estimates()]
        if limits := limits_of(self._spec):
            met, draws = self._widening(self._draws.outcomes).meeting(name, widened.review, limits)
            holds += [
                of_draws.choice_holds(design=name, met=met, draws=draws, confidence=self._spec.confidence)
            ]
        limited = {key: own for key, own in widened.sides.items() if own.estimate_growth <= 1}
        return Ending("converged", [verdict, *holds, *rest, *self._of_the_inputs(limited, widened.review)])
