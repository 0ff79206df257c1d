"""One group, of which every stream is one replica. All go on together, so engines can work a round ahead."""

from collections.abc import Mapping
from math import ceil

from mrip.analyser.review import model_checks
from mrip.analyser.scheduling import rounds
from mrip.analyser.scheduling.base import Scheduler
from mrip.analyser.state import Data, Group, Member, Replica, Round
from mrip.analyser.table import take_rows
from mrip.findings.causes import Cause
from mrip.plan import size
from mrip.plan.messages import Quota, Report
from mrip.spec import MAX_STREAMS

MOST_STREAMS_EVER = 2 * MAX_STREAMS


class InStep(Scheduler):
    ROUNDS_AT_ONCE = 2

    @property
    def early_reports(self) -> int:
        if self._attempt.total >= rounds.FEW_REPLICATIONS:
            return 0
        return sum(report.terminating for own in self._attempt.open_rounds for report in own.reports.values())

    def begin(self) -> None:
        if not self._attempt.groups:
            self._attempt.groups.append(Group(list(range(len(self._run.designs)))))
            self._roster.start(0)

    def admit(self) -> bool:
        """The group is under way already, but streams may have ended."""
        self._fill()
        return False

    def open(self, goals: Mapping[int, int]) -> bool:
        attempt, budget = self._attempt, rounds.budget(self._run.spec)
        running = {index: attempt.members[index] for index in attempt.running}
        planned = rounds.planned_total(attempt)
        if (room := min(budget, self._data.stage or budget) - planned) <= 0:
            return False
        step = (goals[0] - planned) // len(running)
        adaptive = self._run.spec.pace == "adaptive"
        steps = _paced(step, list(running.values())) if adaptive else [step] * len(running)
        if sum(steps) > room:
            steps = _shrunk(steps, room)
        attempt.open_rounds.append(opened := Round(attempt.closed + len(attempt.open_rounds), step))
        spare = (room - sum(steps)) // len(running)
        for index, own in zip(running, steps, strict=True):
            self._issue(opened, index, own, spare)
        return True

    def receive(self, opened: Round, report: Report) -> None:
        opened.reports[report.stream] = report

    def take(self, closed: Round) -> list[int]:
        for report in closed.reports.values():
            self._data.take(report)
        take_rows(self._attempt, closed.reports.values())
        for index in sorted(index for index, report in closed.reports.items() if report.ended):
            # Whether or not its answers to later quotas have come yet, the plan must be the same.
            for later in self._attempt.open_rounds:
                later.reports.pop(index, None)
            self._attempt.members[index].state = "ended"
            rounds.withdraw(self._attempt, index)
            if not closed.reports[index].progress:
                raise model_checks.ended_empty(closed.reports[index])
        return [0]

    def take_early(self) -> list[int]:
        return self._close_early() if self.early_reports else []

    def salvage(self, report: Report) -> list[int]:
        if not (opened := rounds.awaiting(self._attempt, report)):
            return []
        opened.reports[report.stream] = report
        opened.quotas[report.stream] = Quota(report.stream, report.round, report.progress, report.progress)
        return self._close_early()

    def outgrown(self, size_limit: int, reviewed: bool) -> Cause | None:
        most = size.ALLOWANCE_FOR_PAST_STREAMS * size_limit
        if reviewed and size.actual_size(self._data.reports) > most:
            return Cause("size", most)
        streams = len(self._attempt.members)
        return Cause("streams", streams) if streams >= MOST_STREAMS_EVER else None

    @property
    def _data(self) -> Data:
        data = self._roster[0].data
        assert data is not None
        return data

    def _close_early(self) -> list[int]:
        taken: list[int] = []
        while closed := rounds.close_early(self._attempt):
            taken = self.take(closed)
        return taken

    def _join(self, index: int) -> None:
        """The newest open round, or if there is none, the next that opens."""
        attempt = self._attempt
        self._data.replicas[index] = Replica()
        attempt.members[index] = Member(attempt.closed + max(len(attempt.open_rounds) - 1, 0))
        for newest in attempt.open_rounds[-1:]:
            room = max(rounds.budget(self._run.spec) - rounds.planned_total(attempt), 0)
            step = min(newest.step, room)
            self._issue(newest, index, step, (room - step) // len(attempt.members))

    def _issue(self, opened: Round, index: int, step: int, spare: int) -> None:
        member = self._attempt.members[index]
        target = member.planned = member.planned + step
        limit = target + min(spare, max(target, rounds.CYCLE_ALLOWANCE)) * self._by_cycle
        opened.quotas[index] = Quota(
            index,
            opened.number,
            target,
            limit,
            left_out=self._roster[0].review.left_out,
            streams=self._run.spec.streams,
        )
        self._unsent.append(opened.quotas[index])


def _paced(step: int, members: list[Member]) -> list[int]:
    """The same total, shared out by each engine's measured speed."""
    speeds = [member.progress / member.seconds if member.seconds else 0 for member in members]
    known = [speed for speed in speeds if speed]
    if not known:
        return [step] * len(members)
    usual = sum(known) / len(known)
    return [ceil(step * (speed or usual) / usual) for speed in speeds]


def _shrunk(steps: list[int], room: int) -> list[int]:
    """`steps` scaled down to sum to exactly `room`."""
    total = sum(steps)
    shares = [step * room // total for step in steps]
    left = room - sum(shares)
    return [share + (position < left) for position, share in enumerate(shares)]
