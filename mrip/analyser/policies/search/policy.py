"""The two stages of `optimise` as one policy. Each stage is a policy of its own."""

from mrip.analyser.policies.base import Ending, Policy
from mrip.analyser.policies.search import account
from mrip.analyser.policies.search.final import final_choice
from mrip.analyser.policies.search.generations import Generations
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.roster import Roster
from mrip.analyser.state import Data, Group
from mrip.errors import ModelError, SharedDrawsError
from mrip.findings import Found
from mrip.findings.causes import Cause
from mrip.result import Comparison


class Optimise(Policy):
    PAIRS_GROUPS, JUDGES_AT_A_LIMIT = True, False

    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self._generations = Generations(roster)
        self._take_up_the_stage()

    def begin(self) -> None:
        self._generations.begin()
        self._take_up_the_stage()

    def is_due(self, group: Group, data: Data) -> bool:
        return self._stage.is_due(group, data)

    def read(self, position: int, evidence: Evidence, limit: Cause | None) -> None:
        self._generations.note_replicas()
        self._stage.read(position, evidence, limit)

    def decide(self) -> Ending | None:
        if self._stage is self._generations:
            if ending := self._generations.decide():
                return ending
            self._take_up_the_stage()
            return None
        ending = self._stage.decide()
        return ending and account.ending_of(self._roster, ending)

    def goals(self, newcomers: bool) -> dict[int, int]:
        return self._stage.goals(newcomers)

    def cut_short(self, cause: Cause) -> list[Found]:
        return self._stage.cut_short(cause)

    def after_a_failure(self, error: ModelError) -> list[Found]:
        return account.if_exact(self._roster) if isinstance(error, SharedDrawsError) else []

    def unfinished_length(self) -> int | None:
        return self._stage.unfinished_length()

    def reopen(self) -> list[int]:
        self._generations.reopen()
        self._take_up_the_stage()
        return [] if self._stage is self._generations else self._stage.reopen()

    def progress(self) -> list[Found]:
        return self._stage.progress()

    def expected_total(self) -> float:
        return self._stage.expected_total()

    def how_far(self) -> list[Found]:
        return [*account.notes_of(self._roster), *self._stage.how_far()]

    def comparison(self, reason: str) -> Comparison | None:
        return self._stage.comparison(reason)

    def cost(self, position: int) -> float | None:
        return self._stage.cost(position)

    def _take_up_the_stage(self) -> None:
        search = self._roster.attempt.search
        is_over = search and search.shown.stage != "searching"
        self._stage: Policy = final_choice(self._roster) if is_over else self._generations
        self.reviewer = self._stage.reviewer
