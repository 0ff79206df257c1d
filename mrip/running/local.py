"""The in-process backend: the same streams and analyser as on Ray, taken in turn."""

import os
import socket
from collections import deque
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

from mrip.analyser import Analyser
from mrip.analyser.crew import Assignment, Outcome
from mrip.errors import ModelError
from mrip.plan.job import Job
from mrip.plan.search import as_given
from mrip.plan.size import LIMIT_IN_PROCESS
from mrip.result import Result, Watch, with_details
from mrip.support import compile_watch
from mrip.work.hands import Hand, hand_for

if TYPE_CHECKING:  # a run without a store is spared its imports
    from mrip.store.study import Study

WATCH_SECONDS = 0.2
MOST_TIME_ON_WATCHING = 0.1  # the result of thousands of designs is dear to show


class _RunEndedError(Exception):
    """Interrupts a stream in the middle of its quota."""


def run_local(
    job: Job, watch: Watch | None = None, remark: str | None = None, study: "Study | None" = None
) -> Result:
    """Run to the end. Ctrl-C cancels the run and gives the result so far."""
    run = LocalRun(
        job, watch, study.start(job).resumed(job.at_once, LIMIT_IN_PROCESS) if study else None, study
    )
    if remark:
        run.analyser.remark(remark)
    with suppress(KeyboardInterrupt):
        run.finish()
    return final_result(job, run.analyser, study)


def final_result(job: Job, analyser: Analyser, study: "Study | None") -> Result:
    """A run that has not ended counts as interrupted."""
    analyser.cancel("interrupted")
    result = study.finish(analyser) if study else analyser.result()
    return with_own_parameters(job, with_details(result, analyser.details()))


def with_own_parameters(job: Job, result: Result) -> Result:
    """In place of their JSON."""
    keys = {key: getattr(job.spec, key) for key in ("params", "scenarios", "grid", "space")}
    designs = result.designs
    if job.spec.space:
        designs = [own.model_copy(update={"params": as_given(job.spec, own.params)}) for own in designs]
    return result.model_copy(update={"spec": result.spec.model_copy(update=keys), "designs": designs})


class LocalRun:
    """A run that can be stepped by hand, one quota at a time."""

    def __init__(
        self,
        job: Job,
        watch: Watch | None = None,
        analyser: Analyser | None = None,
        study: "Study | None" = None,
    ) -> None:
        self.analyser = analyser or Analyser.start(job.spec, job.model.digest, numbering=job.numbering)
        if not analyser:
            self.analyser.note(*job.warnings)
        self._job, self._study = job, study
        self._watch = watch
        self._watch_due = 0.0
        self._at_work: Hand | None = None
        self._streams: dict[int, Hand] = {}
        self._quotas: deque[Assignment] = deque()
        self._place = socket.gethostname(), os.getpid()

    def finish(self) -> None:
        try:
            with compile_watch.listening(self._show):
                while not self.analyser.ended:
                    self.step()
        finally:
            self.close()

    def step(self) -> bool:
        """Answer the oldest quota or order, and say whether that closed a round."""
        closed = self.analyser.rounds_closed
        if issued := self._take_quotas():
            running = set(self.analyser.running)
            self._quotas = deque(quota for quota in (*self._quotas, *issued) if quota.stream in running)
            for index in self._streams.keys() - running:
                self._streams.pop(index).close()
        if not self.analyser.ended:
            self._work(self._quotas.popleft())
        return self.analyser.rounds_closed != closed

    def close(self) -> None:
        for index in self._streams.keys() | {quota.stream for quota in self._quotas}:
            self.analyser.crew.vacate(index)  # or whoever goes on with the run would wait for its orders
        while self._streams:
            self._streams.popitem()[1].close()

    def _work(self, quota: Assignment) -> None:
        if quota.stream not in self._streams:
            self._streams[quota.stream] = hand_for(self._job, quota)
            self.analyser.note_engine(quota.stream, *self._place)
        try:
            self.analyser.receive(self._answer(self._streams[quota.stream], quota))
        except ModelError as error:
            self.analyser.fail(error)
        except _RunEndedError:
            pass

    def _take_quotas(self) -> list[Assignment]:
        self.analyser.crew.work_alone(*self._place)
        return self.analyser.take_quotas()

    def _answer(self, stream: Hand, quota: Assignment) -> Outcome:
        self._at_work = stream
        return stream.advance(quota, partial(self._heartbeat, stream))

    def _heartbeat(self, stream: Hand) -> None:
        if self._job.spec.max_seconds is not None:
            self.analyser.note_activity(stream.activity())  # for the reason, should the time be up
            self.analyser.tick()
            if self.analyser.ended:
                raise _RunEndedError
        self._keep()
        self._show()

    def _keep(self) -> None:
        if study := self._study:
            latest = (self.analyser.result(), self.analyser.save()) if study.is_due() else None
            study.keep(self.analyser.crew.take_fresh(), latest)

    def _show(self) -> None:
        if self._watch and (stream := self._at_work) and (began := monotonic()) >= self._watch_due:
            self.analyser.note_activity(stream.activity())
            self.analyser.note_progress(stream.index, stream.produced())
            self._watch(self.analyser.result())
            self._watch_due = monotonic() + max(WATCH_SECONDS, (monotonic() - began) / MOST_TIME_ON_WATCHING)
