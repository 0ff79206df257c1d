"""Many groups of one design each, whose replicas share the streams.

One round is open at a time, as each decides who is in the next. Who runs where depends on the spec and the
data alone, never on timing, so every backend does the same work.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import zip_longest
from math import ceil
from zlib import crc32

from mrip.analyser.review import model_checks
from mrip.analyser.roster import Roster
from mrip.analyser.scheduling import placing, rounds
from mrip.analyser.scheduling.base import Retirement, Scheduler
from mrip.analyser.state import Group, Member, Round
from mrip.analyser.table import take_rows
from mrip.errors import ModelError
from mrip.findings import of_designs
from mrip.plan.designs import MOST_RESULTS
from mrip.plan.messages import Answer, Quota, Report
from mrip.plan.series import series_owner
from mrip.result import Intervention
from mrip.spec import MAX_DESIGNS, scenario_changes

LEAST_INTAKE = 1 / 4  # of the designs at once: a round of a few newcomers would leave most engines idle
MOST_PIECES = 32
"""A stream answers its tasks in so many pieces, so that a run which is cut short has the finished ones."""


class Shared(Scheduler):
    ROUNDS_AT_ONCE = 1

    def __init__(self, roster: Roster, paired: bool) -> None:
        """If `paired`, the designs are set side by side."""
        super().__init__(roster)
        self._paired = paired
        self._in_the_spec = 0 if roster.run.spec.space else len(scenario_changes(roster.run.spec))

    @property
    def early_reports(self) -> int:
        return sum(tasks for opened in self._attempt.open_rounds for tasks in _finished(opened).values())

    def record(self, intervention: Intervention) -> None:
        if intervention.cut_short is not None:
            finished = {str(i): n for own in self._attempt.open_rounds for i, n in _finished(own).items()}
            intervention.cut_short["tasks"] = finished
        self._run.interventions.append(intervention)

    def begin(self) -> None:
        attempt, rows = self._attempt, range(len(self._run.designs))
        if not attempt.groups:
            attempt.groups = [Group([row]) for row in rows]
            # A grid's neighbours are alike. In this order a good design comes early, and survivors spread.
            attempt.queue = sorted(rows, key=lambda row: crc32(b"%d" % row) * 0x9E3779B1 % 2**32)
        self._fill()

    def retire(self, streams: list[int], how: Retirement) -> None:
        [opened], at_once = self._attempt.open_rounds, self._run.streams_at_once
        answered = [stream for stream in streams if stream in opened.reports]
        self.record(Intervention(round=opened.number, retired=streams, answered=answered, streams=at_once))
        super().retire(streams, how)

    def tidy(self) -> None:
        """Retire the replicas of streams that have ended. What they reported stays, and fresh ones join."""
        roster, spec, running = self._roster, self._run.spec, set(self._attempt.running)
        kept = list(roster.with_data())
        orphans = [
            (position, index)
            for position, data in kept
            for index, replica in data.replicas.items()
            if replica.host is not None and replica.host not in running
        ]
        for orphan in orphans:
            roster.retire_replica(*orphan)
        if orphans and self._paired and spec.common_random_numbers:
            # All start afresh together, or their random numbers would never be in common again.
            self._attempt.first_replica = 1 + max(index for _, data in kept for index in data.replicas)
            for position, _ in kept:
                roster.retire_replicas(position)

    def admit(self) -> bool:
        roster, attempt = self._roster, self._attempt
        attempt.queue = [position for position in attempt.queue if roster[position].status == "waiting"]
        most = placing.replicas_at_once(roster)
        room = most - len(roster.having("running"))
        if not attempt.queue or room < min(LEAST_INTAKE * most, len(attempt.queue)):
            return False
        for position in attempt.queue[:room]:
            roster.start(position)
        del attempt.queue[:room]
        holding = [position for position, _ in roster.with_data()]
        idle = [position for position in holding if roster[position].status != "running"]
        idle.sort(key=lambda position: roster[position].decided_at or 0)
        for position in idle[: max(len(holding) - most, 0)]:
            roster.forget(position)
        return True

    def open(self, goals: Mapping[int, int]) -> bool:
        opened = placing.round_for(self._roster, goals, self._by_cycle)
        for task in (task for quota in opened.quotas.values() for task in quota.tasks):
            if task.design >= self._in_the_spec:
                added = self._run.designs[task.design]
                task.added = added.name, added.params
        self._attempt.open_rounds.append(opened)
        most = MAX_DESIGNS if self._run.numbering else MOST_PIECES  # those make no journey
        in_turn = zip_longest(*(_pieces(quota, most) for quota in opened.quotas.values()))
        self._unsent += [piece for pieces in in_turn for piece in pieces if piece]
        return True

    def receive(self, opened: Round, report: Report) -> None:
        earlier = opened.partial.get(report.stream)
        answers = earlier.answers if earlier else []
        # A stream that starts over answers its first pieces again.
        if report.stream in opened.reports or report.first_task != len(answers):
            return
        report.answers = answers + report.answers
        report.terminating |= bool(earlier and earlier.terminating)
        opened.partial[report.stream] = report
        if len(report.answers) == len(opened.quotas[report.stream].tasks):
            opened.reports[report.stream] = opened.partial.pop(report.stream)

    def take(self, closed: Round) -> list[int]:
        return self._take(answer for report in closed.reports.values() for answer in report.answers)

    def take_early(self) -> list[int]:
        """Quick answers come first, so a part of a design's counts only while it is too short to trust."""
        roster, attempt = self._roster, self._attempt
        if not self.early_reports:
            return []
        [opened] = attempt.open_rounds
        left = Counter(task.design for quota in opened.quotas.values() for task in quota.tasks)
        opened.reports |= opened.partial
        rounds.close_early(attempt)
        answers = [answer for report in opened.reports.values() for answer in report.answers]
        left.subtract(answer.design for answer in answers)
        few = {
            p
            for p, data in roster.with_data()
            if attempt.terminating and data.total < rounds.FEW_REPLICATIONS
        }
        return self._take(answer for answer in answers if not left[answer.design] or answer.design in few)

    def _join(self, index: int) -> None:
        self._attempt.members[index] = Member(self._attempt.closed)

    def _take(self, answers: Iterable[Answer]) -> list[int]:
        in_order = sorted(answers, key=lambda own: (own.design, own.report.stream if own.report else 0))
        for answer in in_order:
            self._take_answer(answer)
        if len(self._roster) * len(self._attempt.outputs) > MOST_RESULTS and self._run.spec.measures is None:
            raise ModelError(
                f"designs × outputs is over the limit of {MOST_RESULTS:,}; name fewer `measures`"
            )
        return list(dict.fromkeys(answer.design for answer in in_order))

    def _take_answer(self, answer: Answer) -> None:
        roster, report, attempt = self._roster, answer.report, self._attempt
        if report is None:
            roster.drop(answer.design, "overloaded", of_designs.overloaded(text=answer.overload or ""))
        elif data := roster[answer.design].data:
            data.take(report)
            if report.ended:
                roster.retire_replica(answer.design, report.stream)
                if not report.progress and report.missing and attempt.search:
                    output = attempt.search.no_value = series_owner(next(iter(report.missing)))[1]
                    roster.drop(answer.design, "overloaded", of_designs.no_value(measure=output))
                    return
                if not report.progress:
                    mend = model_checks.ended_empty(report).message
                    raise ModelError(f"in design {roster.name(answer.design)!r}, {mend}")
            for rows in report.rows:
                rows.scenario = roster.name(answer.design)
            take_rows(attempt, [report])
            attempt.outputs += [output for output in report.outputs if output not in attempt.outputs]


def _finished(opened: Round) -> dict[int, int]:
    """By stream, how many of its tasks."""
    return {stream: len(report.answers) for stream, report in (opened.reports | opened.partial).items()}


def _pieces(quota: Quota, most: int) -> list[Quota]:
    each = ceil(len(quota.tasks) / most) or 1
    return [
        replace(
            quota, tasks=quota.tasks[first:][:each], first_task=first, finished=quota.finished * (not first)
        )
        for first in range(0, len(quota.tasks) or 1, each)
    ]
