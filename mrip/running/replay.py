"""Repeat a run from its result, under the statistics that it was made with.

Where streams are in step, the result has each one's quotas. Where they are shared, it has what befell the run
from outside, and all else follows from the seed.
"""

from collections import deque
from time import monotonic
from typing import Any

from mrip.analyser import state
from mrip.analyser.course import Course
from mrip.analyser.results import Results
from mrip.analyser.review.records import REVISION
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Member, Replica, Round
from mrip.errors import SpecError
from mrip.findings.causes import Cause
from mrip.models.base import Model
from mrip.plan.job import Job
from mrip.plan.messages import Quota, Report
from mrip.result import Intervention, Reading, Result
from mrip.spec import Spec
from mrip.support.validation import parse
from mrip.work.by_hand import NumberedStream
from mrip.work.hands import Hand, hand_for


def replay(result: Result, model: Model) -> Result:
    """Simulate it all again in this process. Raises SpecError if it can't, and ModelError as it arises."""
    recorded = result.spec.by_design or all(stream.quotas is not None for stream in result.streams)
    if not (result.ended and recorded):
        raise SpecError.at("state", "only a run that has ended can be replayed")
    if not model.recognises(result.model_hash):
        raise SpecError.at("model", "has changed since the run; replay needs the same code")
    revision = result.versions.get("statistics", "1")
    if revision not in map(str, range(1, REVISION + 1)):
        raise SpecError.at("versions.statistics", f"is {revision!r}, from a newer mrip; upgrade to replay it")
    again = _Replay(result, model, int(revision)).result()
    if again.comparison and result.comparison and result.spec.lists_designs:
        again.comparison.summary = result.reason
    repeated = ("measures", "profiles", "designs", "comparison", "search", "versions")
    return result.model_copy(update={name: getattr(again, name) for name in repeated})


def mismatches(original: Result, repeated: Result) -> list[str]:
    """The measures whose numbers differ, be it in the last bit, and the designs whose statuses do."""
    fields = set(Reading.model_fields) - {"converged"}
    first, second = (
        {name: measure.model_dump(include=fields) for name, measure in result.measures.items()}
        for result in (original, repeated)
    )
    judged = zip(original.designs, repeated.designs, strict=True)
    return [name for name in first | second if first.get(name) != second.get(name)] + [
        ours.name for ours, theirs in judged if ours.status != theirs.status
    ]


class _Replay:
    def __init__(self, original: Result, model: Model, revision: int) -> None:
        self._original = original
        changes = original.interventions
        self._specs = deque(_with(original.spec, own.targets_before) for own in changes if own.targets_before)
        self._specs.append(_with(original.spec, {}))
        self._revisions = deque(
            [*(own.statistics_before for own in changes if own.statistics_before), revision]
        )
        self._job = Job(self._specs[0], model.taking(original.spec), None if original.engines is None else 1)
        self._run = state.new_run(self._specs.popleft(), model.digest, numbering=self._job.numbering)
        self._run.revision = self._revisions.popleft()
        self._course = Course(self._run, monotonic)
        self._streams: dict[int, Hand | NumberedStream] = {}
        self._quotas: dict[int, deque[Quota]] = {}

    def result(self) -> Result:
        self._course.begin()
        try:
            if self._course.policy.IN_STEP:
                self._follow_the_quotas()
            else:
                self._follow_the_interventions()
        finally:
            self._close(*self._streams)
        self._halt()
        return Results(self._run).result(self._course.policy)

    def _follow_the_quotas(self) -> None:
        original, course, attempt = self._original, self._course, self._run.attempt
        data = attempt.groups[0].data
        assert data is not None
        for own in original.streams:
            attempt.members[own.index], data.replicas[own.index] = Member(own.first_round), Replica()
        for number in range(original.round):
            attempt.open_rounds.append(opened := Round(number, 0))
            for own in original.streams:
                place, targets = number - own.first_round, own.quotas or []
                if 0 <= place < len(targets):
                    quota = Quota(own.index, number, targets[place], (own.limits or targets)[place])
                    quota.left_out = attempt.groups[0].review.left_out
                    opened.quotas[own.index], opened.reports[own.index] = quota, self._answer(quota)
                    self._close(*[own.index] * (place == len(targets) - 1))
            rounds.close(attempt)
            due, last = course.due(course.scheduler.take(opened)), number == original.round - 1
            judged = last and original.state in ("exhausted", "converged")
            limit = Cause("max_observations") if judged else None
            course.review([0] if last and original.state != "failed" else due, limit, only_to_show=True)

    def _follow_the_interventions(self) -> None:
        self._course.proceed()
        for intervention in self._original.interventions:
            self._run_to(intervention.round)
            self._intervene(intervention)
        self._run_to(self._original.round)

    def _run_to(self, closed: int) -> None:
        while self._run.attempt.closed < closed and not self._course.ended:
            self._work(next(index for index, quotas in self._waiting().items() if quotas))

    def _intervene(self, recorded: Intervention) -> None:
        run, course = self._run, self._course
        if recorded.statistics_before:
            run.revision = self._revisions.popleft()
            course.take_up_the_spec()
        elif recorded.extension is not None:
            self._halt()
            run.spec = self._specs.popleft()
            course.reopen()
        elif course.ended:
            return
        elif recorded.cut_short is not None:
            for index, tasks in recorded.cut_short["tasks"].items():
                self._work(int(index), tasks)
            course.cut_short(Cause(recorded.cut_short["cause"], recorded.cut_short["limit"]))
        else:
            for index in recorded.answered:
                self._work(index)
            run.streams_at_once = recorded.streams
            course.scheduler.retire(recorded.retired, "lost")
            course.proceed()

    def _waiting(self) -> dict[int, deque[Quota]]:
        """The quotas of the running streams that have yet to be answered."""
        for quota in self._course.scheduler.take_quotas():
            self._quotas.setdefault(quota.stream, deque()).append(quota)
        running = set(self._run.attempt.running)
        self._quotas = {index: quotas for index, quotas in self._quotas.items() if index in running}
        self._close(*self._streams.keys() - running)
        return self._quotas

    def _work(self, index: int, tasks: int | None = None) -> None:
        """Let a stream answer the open round, or only its first `tasks`."""
        quotas = self._waiting().get(index, deque())
        while quotas and (tasks is None or quotas[0].first_task < tasks):
            self._course.scheduler.receive(self._run.attempt.open_rounds[0], self._answer(quotas.popleft()))
        if tasks is None:
            self._course.proceed()

    def _answer(self, quota: Quota) -> Report:
        if quota.stream not in self._streams:
            self._streams[quota.stream] = (
                NumberedStream(self._job) if self._job.engines else hand_for(self._job, quota)
            )
        report = self._streams[quota.stream].advance(quota)
        assert isinstance(report, Report)
        return report

    def _halt(self) -> None:
        """Where the record has no cause for its ending, nothing more was counted."""
        if not self._course.ended:
            self._course.end("cancelled", [])

    def _close(self, *indices: int) -> None:
        for index in indices:
            self._streams.pop(index).close()


def _with(spec: Spec, targets: dict[str, Any]) -> Spec:
    """As it was with these targets, and to be run once."""
    designs = {"purpose": "optimise", "space": {"any": [0, 1]}} if spec.space else {"grid": {"any": [0, 1]}}
    parsed = parse(Spec, {"model": spec.model, **designs} | targets)
    changes = {key: getattr(parsed, key) for key in targets}
    return spec.model_copy(update=changes | {"longest_of": 1})
