"""What the two ways of laying groups on streams have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal

from mrip.analyser.roster import Roster
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Attempt, Round
from mrip.findings.causes import Cause
from mrip.plan.messages import Quota, Report
from mrip.result import Intervention

Retirement = Literal["stopped", "lost"]


class Scheduler(ABC):
    """A stream is never moved or restored: it retires with all that it reported, and a fresh one joins."""

    ROUNDS_AT_ONCE: ClassVar[int]

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._run = roster.run
        self._by_cycle = rounds.runs_to_cycle_ends(roster.run.spec)
        self._unsent: list[Quota] = []

    @property
    def _attempt(self) -> Attempt:
        return self._run.attempt

    @property
    def has_room(self) -> bool:
        return len(self._attempt.open_rounds) < self.ROUNDS_AT_ONCE

    @property
    @abstractmethod
    def early_reports(self) -> int:
        """How many answers to open rounds might be kept if the run ended now."""

    def take_quotas(self) -> list[Quota]:
        members = self._attempt.members
        quotas = [q for q in self._unsent if q.stream in members and members[q.stream].state == "running"]
        self._unsent = []
        return quotas

    def repeat(self, quotas: list[Quota]) -> None:
        self._unsent = [*quotas, *self._unsent]

    def retire(self, streams: list[int], how: Retirement) -> None:
        """End these streams, and add fresh ones up to the number at once."""
        for index in streams:
            self._attempt.members[index].state = how
            rounds.withdraw(self._attempt, index)
        self._fill()

    def record(self, intervention: Intervention) -> None:  # noqa: B027
        """Keep it for a replay, unless the streams' quotas say it all."""

    def tidy(self) -> None:  # noqa: B027
        """Before the policy decides."""

    @abstractmethod
    def begin(self) -> None:
        """The groups of an attempt that has none yet; or nothing, if it goes on."""

    @abstractmethod
    def admit(self) -> bool:
        """Start waiting groups as far as there is room for their data. Say whether any was."""

    @abstractmethod
    def open(self, goals: Mapping[int, int]) -> bool:
        """Open a round that takes these groups to these lengths. Say whether the budget had room for one."""

    @abstractmethod
    def receive(self, opened: Round, report: Report) -> None: ...

    @abstractmethod
    def take(self, closed: Round) -> list[int]:
        """Add a round's reports to the groups' data, and list those groups. Raises ModelError."""

    @abstractmethod
    def take_early(self) -> list[int]:
        """The same for what is worth keeping of the open rounds, as the run is cut short."""

    def salvage(self, report: Report) -> list[int]:
        """The same for the last report of a program that has crashed."""
        return []

    def outgrown(self, size_limit: int, reviewed: bool) -> Cause | None:
        """The limit on what an analyser holds, if a round has taken the run to one."""
        return None

    def _fill(self) -> None:
        run = self._run
        for _ in range(run.streams_at_once - len(run.attempt.running)):
            self._join(run.next_index)
            run.next_index += 1

    @abstractmethod
    def _join(self, index: int) -> None: ...
