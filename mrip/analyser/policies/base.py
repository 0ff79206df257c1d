"""What an analyser asks of a policy."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from mrip.analyser.review.records import Review
from mrip.analyser.review.reviewer import Evidence, Reviewer
from mrip.analyser.roster import Roster
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Data, Group
from mrip.errors import ModelError
from mrip.findings import Found
from mrip.findings.causes import Cause
from mrip.result import Comparison, State
from mrip.spec import Spec


@dataclass(frozen=True)
class Ending:
    state: State
    findings: list[Found]


class Policy(ABC):
    IN_STEP: ClassVar[bool] = False
    """All designs make one group. Otherwise each is a group, and runs for a length of its own."""
    PAIRS_GROUPS: ClassVar[bool] = False
    """It sets groups side by side, so their random numbers must stay in common."""
    JUDGES_AT_A_LIMIT: ClassVar[bool] = True
    """A group that reaches a limit is judged on what it has, even below the floor."""

    def __init__(self, roster: Roster) -> None:
        run = roster.run
        self._roster, self._spec, self._budget = roster, run.spec, rounds.budget(run.spec)
        self.reviewer = Reviewer(self._spec_of_a_group(), run.revision, run.saved)

    def begin(self) -> None:  # noqa: B027
        """An attempt has just got its groups."""

    @abstractmethod
    def is_due(self, group: Group, data: Data) -> bool:
        """Whether it is time for a review."""

    def limit_reached(self, group: Group) -> Cause | None:
        """One that makes the review which is due the group's last."""
        return None

    def examine(self, position: int, data: Data, last: bool) -> Evidence | None:
        """A group's review, unless the policy reads that group in another way. Raises ModelError."""
        designs = self._roster.designs_of(self._roster[position])
        return self.reviewer.review(designs, data.reports, data.memories, last)

    @abstractmethod
    def read(self, position: int, evidence: Evidence, limit: Cause | None) -> None:
        """Take in a group's review, and stop the group if that settles it. Raises ModelError."""

    @abstractmethod
    def decide(self) -> Ending | None:
        """After a round's reviews: change the groups' statuses, and end the run if none is left to run."""

    @abstractmethod
    def goals(self, newcomers: bool) -> dict[int, int]:
        """The running groups that are to go on now, and to what length. `newcomers` have just started."""

    @abstractmethod
    def cut_short(self, cause: Cause) -> list[Found]:
        """What is to be said as it ends the run. Raises ModelError."""

    @abstractmethod
    def unfinished_length(self) -> int | None:
        """What the budget must exceed if an extension is to get anywhere."""

    @abstractmethod
    def reopen(self) -> list[int]:
        """The run goes on under a new spec. Returns the groups that are to be reviewed again first."""

    @abstractmethod
    def progress(self) -> list[Found]:
        """What the run is waiting for."""

    @abstractmethod
    def expected_total(self) -> float:
        """A rough forecast of the streams' lengths, summed, at the end."""

    @abstractmethod
    def how_far(self) -> list[Found]:
        """What a run that has ended could have missed."""

    def after_a_failure(self, error: ModelError) -> list[Found]:
        """What the run has shown all the same."""
        return []

    def reviews(self) -> list[Review]:
        """As the result is to show them, from the first group on."""
        return [group.review for group in self._roster.run.shown.groups]

    def comparison(self, reason: str) -> Comparison | None:
        return None

    def cost(self, position: int) -> float | None:
        return None

    def _spec_of_a_group(self) -> Spec:
        return self._spec
