"""A stream of `select` or `sweep`, which carries replicas of many designs and takes them in turn."""

from collections.abc import Callable
from functools import partial
from time import perf_counter

from mrip.errors import CrowdError, ModelError, OverloadError
from mrip.models.base import Heartbeat
from mrip.plan.job import Job, Plan
from mrip.plan.messages import Answer, Quota, Report, Task
from mrip.stream.stream import Stream, carry_on


class DesignStream:
    def __init__(self, job: Job, index: int) -> None:
        self.index = index
        self._job = job
        self._replicas: dict[tuple[int, int], Stream] = {}
        self._made = 0
        self._seconds = 0.0
        self._at_work: tuple[Stream, int] | None = None
        """The replica, and its length before the task."""

    def advance(self, quota: Quota, heartbeat: Heartbeat = carry_on) -> Report:
        """Do the quota's tasks. Raises ModelError, or whatever `heartbeat` raises to interrupt it."""
        began = perf_counter()
        for key in quota.finished:
            self._close(key)
        answers = [self._answer(task, quota.round, heartbeat) for task in quota.tasks]
        self._seconds += perf_counter() - began
        return report_of(quota, answers, self._made, self._seconds)

    def produced(self) -> int:
        """Observations made so far, of all designs. Any thread may ask."""
        at_work = self._at_work
        return self._made + (at_work[0].produced() - at_work[1] if at_work else 0)

    def activity(self) -> str | None:
        at_work = self._at_work
        return at_work[0].activity() if at_work else None

    def is_importing(self) -> bool:
        return bool(self._at_work and self._at_work[0].is_importing())

    def close(self) -> None:
        for key in list(self._replicas):
            self._close(key)

    def _answer(self, task: Task, number: int, heartbeat: Heartbeat) -> Answer:
        key = task.design, task.replica
        if key not in self._replicas:
            self._replicas[key] = Stream(self._job.design(task.design, task.added), task.replica)
        replica = self._replicas[key]
        self._at_work = replica, (before := replica.progress)
        try:
            heartbeat()
            advance = partial(
                replica.advance, Quota(task.replica, number, task.target, task.limit), heartbeat
            )
            answer = answer_to(task, advance, self._job, self.index)
        finally:
            self._at_work = None
        assert answer
        self._made += answer.report.progress - before if answer.report else 0
        if not answer.report or answer.report.ended:
            self._close(key)
        return answer

    def _close(self, key: tuple[int, int]) -> None:
        if replica := self._replicas.pop(key, None):
            replica.close()


def answer_to(task: Task, advance: Callable[[], Report | None], plan: Plan, stream: int) -> Answer | None:
    """None while `advance` has no report. Raises ModelError."""
    try:
        return Answer(task.design, report) if (report := advance()) else None
    except OverloadError as error:
        return Answer(task.design, None, str(error).removeprefix("params."))
    except CrowdError as error:
        return Answer(task.design, None, f"{error.message[0].upper()}{error.message[1:]}.")
    except ModelError as error:
        error.message = f"in design {plan.design(task.design, task.added).place_of('')[1]!r}, {error.message}"
        error.args, error.stream = (error.message,), stream
        raise


def report_of(quota: Quota, answers: list[Answer], made: int, seconds: float) -> Report:
    report = Report(
        quota.stream, quota.round, made, seconds, {}, [], answers=answers, first_task=quota.first_task
    )
    report.terminating = any(answer.report and answer.report.terminating for answer in answers)
    return report
