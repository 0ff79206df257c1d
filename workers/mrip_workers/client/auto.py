"""The default backend: a run begins in process, and moves to Ray once that pays.

The analyser moves as it stands, with the numbered replications that are finished, and those go on here while
Ray starts. A stream can't move, so its engine repeats it from the start, and comes to the same bits.
"""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf
from time import monotonic, process_time
from typing import TYPE_CHECKING

from mrip.analyser import Analyser
from mrip.analyser.crew import Assignment, Outcome
from mrip.errors import ModelError, SpecError
from mrip.plan.job import Job
from mrip.plan.messages import Quota
from mrip.plan.size import LIMIT_ON_RAY, require_room
from mrip.result import Result, Watch
from mrip.running.local import LocalRun, final_result, run_local
from mrip.support import compile_watch
from mrip.support.blas import blas_as_on_ray
from mrip.support.resources import available_cpus
from mrip.support.wording import duration
from mrip.work.hands import Hand
from mrip_workers.client import blocking
from mrip_workers.client.forecast import Outlook, Work, seconds_saved
from mrip_workers.memory import MemoryGuard
from mrip_workers.payloads.packed_job import is_built_in, pack
from mrip_workers.protocol import ClusterError, require_posix

if TYPE_CHECKING:
    from mrip.store.study import Study

CHECK_SECONDS = 0.1
START_SECONDS, START_SECONDS_IF_RAY_IS_UP = 3, 1
SHARE_IF_WORK_GOES_ON = 2 / 3
PAUSE_FACTOR = 10
LONG_REPLICATION_SECONDS = 2
_REPEATED = (
    " The model started over with the same random numbers, so its side effects until then, such as writing a "
    'file, happened twice. To avoid that, choose backend="ray" or "local" (--ray or --local).'
)


class _MoveError(Exception):
    """Interrupts the streams in this process."""


def run_auto(job: Job, watch: Watch | None = None, study: "Study | None" = None) -> Result:
    """Run to the end. Ctrl-C cancels the run and gives the result so far."""
    # A model in process takes over the working directory and the global generators from all other threads.
    in_a_thread = threading.current_thread() is not threading.main_thread()
    if in_a_thread and not is_built_in(job) and _obstacle(job) is None:
        return blocking.run_on_ray(job, watch, study=study)
    try:
        require_room(job.spec, job.spec.streams or 1, LIMIT_ON_RAY)
    except SpecError:
        return run_local(
            job, watch, "It stayed in one process: it has too many streams and measures for Ray.", study
        )
    start = blocking.restart_point_of(job, study)
    analyser = start.resumed(job.at_once)
    with suppress(KeyboardInterrupt):
        with blas_as_on_ray():
            quotas = _run_here(job, watch, analyser, study)
        if not analyser.ended:
            if study:
                study.keep(analyser.crew.take_fresh())
            handover = analyser.handover()  # with the stock
            moved = replace(start.after(analyser.save()), handover=handover, stock=None, quotas=quotas)
            return blocking.run_on_ray(job, watch, restart_point=moved, study=study)
    return final_result(job, analyser, study)


def _run_here(job: Job, watch: Watch | None, analyser: Analyser, study: "Study | None") -> list[Quota]:
    """Until the run ends, or Ray is ready to take it. Returns the quotas that its streams have had."""
    beginning = _Beginning(job, watch, analyser, study)
    with suppress(_MoveError):
        beginning.finish()
        return []
    quotas, seconds = beginning.quotas_so_far(), beginning.elapsed_seconds
    repeated = "" if is_built_in(job) or analyser.is_numbered else _REPEATED
    try:
        blocking.connect(analyser.result(), watch)
    except ClusterError as error:
        analyser.remark(f"It stayed in one process: {str(error).rstrip('.')}.{repeated}")
        analyser.repeat(quotas)
        LocalRun(job, watch, analyser, study).finish()
    else:
        analyser.remark(f"It moved to Ray after {duration(seconds)}.{repeated}")
    return quotas


class _Beginning(LocalRun):
    def __init__(self, job: Job, watch: Watch | None, analyser: Analyser, study: "Study | None") -> None:
        super().__init__(job, watch, analyser, study)
        policy = blocking.local_policy()
        self._cpus = available_cpus()
        self._memory = MemoryGuard(policy.engine_memory_mb, shared_by=job.at_once)
        self._stall_seconds = policy.stall_seconds
        self._given: dict[int, list[Quota]] = {}
        self._begun: set[int] = set()
        self._starting, self._later = Work(), Work()
        self._may_move, self._moves = True, False
        self._ray_is_ready: Callable[[], bool] | None = None
        # A forecast may leap for one round, as after an excursion, so the lower of two counts.
        self._expected = deque([analyser.expected_total()], maxlen=2)
        self._mark, self._produced, self._produced_before = _clocks(), 0, 0
        self._began = self._progressed = self._asked = monotonic()
        self._check_due = self._began + CHECK_SECONDS

    @property
    def elapsed_seconds(self) -> float:
        return monotonic() - self._began

    def step(self) -> bool:
        if self.analyser.is_numbered and self._moves:
            self._ray_is_ready = self._ray_is_ready or blocking.begin_to_connect()
            if self._ray_is_ready():
                raise _MoveError
        if closed := super().step():
            self._expected.append(self.analyser.expected_total())
        return closed

    def quotas_so_far(self) -> list[Quota]:
        if self.analyser.is_numbered:
            for index in self.analyser.running:
                self.analyser.crew.vacate(index)
            return []
        self._take_quotas()
        return sorted((quota for own in self._given.values() for quota in own), key=lambda quota: quota.round)

    def _take_quotas(self) -> list[Assignment]:
        if (issued := super()._take_quotas()) and not self.analyser.is_numbered:
            self._given = {index: self._given.get(index, []) for index in self.analyser.running}
            for quota in (quota for quota in issued if isinstance(quota, Quota)):
                self._given[quota.stream].append(quota)
        return issued

    def _answer(self, stream: Hand, quota: Assignment) -> Outcome:
        self._mark, self._produced, self._asked = _clocks(), stream.produced(), monotonic()
        self._produced_before = self._produced
        report = super()._answer(stream, quota)
        self._count_work(stream)
        self._begun.add(stream.index)
        return report

    def _heartbeat(self, stream: Hand) -> None:
        super()._heartbeat(stream)
        if monotonic() >= self._check_due:
            self._count_work(stream)
            if error := self._memory.memory_error():
                raise ModelError(error)
            if self._may_move and not self._moves and (self._has_stalled() or self._pays()):
                obstacle = _obstacle(self._job)
                self._moves = self._may_move = obstacle is None
                if obstacle:
                    self.analyser.remark(f"It stayed in one process: {obstacle}.")
            if self._moves and not self._is_worth_finishing():
                raise _MoveError
            self._check_due = monotonic() + CHECK_SECONDS

    def _is_worth_finishing(self) -> bool:
        """Of the work in hand: whether it has finished replications, or may soon end."""
        soon = monotonic() - self._asked < LONG_REPLICATION_SECONDS or self._produced > self._produced_before
        return self.analyser.is_numbered and soon and not self._has_stalled()

    def _count_work(self, stream: Hand) -> None:
        before, self._mark = self._mark, _clocks()
        work = Work(self._mark[0] - before[0], self._mark[1] - before[1], stream.produced() - self._produced)
        self._produced += work.observations
        self.analyser.note_progress(stream.index, self._produced)
        if work.observations:
            self._stall_seconds = max(self._stall_seconds, PAUSE_FACTOR * (monotonic() - self._progressed))
            self._progressed = monotonic()
        if stream.index in self._begun:
            self._later += work
        elif is_built_in(self._job) or stream.is_importing():  # no sooner done by many at once
            self._starting += Work(observations=work.observations)
        else:
            self._starting += work

    def _has_stalled(self) -> bool:
        """Only an engine can be killed and replaced."""
        return monotonic() - self._progressed > self._stall_seconds

    def _pays(self) -> bool:
        spec = self._job.spec
        allowed = (spec.max_seconds or inf) - self.elapsed_seconds
        left = max(min(self._expected) - self.analyser.total_produced(), 0)
        outlook = Outlook(self._starting, self._later, left, allowed)
        share = SHARE_IF_WORK_GOES_ON if (numbered := self.analyser.is_numbered) else 1
        cost = START_SECONDS_IF_RAY_IS_UP if blocking.is_connected() else START_SECONDS
        return seconds_saved(outlook, self._job.at_once, self._cpus, not numbered) > cost * share


def _clocks() -> tuple[float, float]:
    """Of time and of CPU time, which stand still while Numba is at work."""
    return monotonic() - compile_watch.seconds(), process_time() - compile_watch.seconds()


def _obstacle(job: Job) -> str | None:
    try:
        require_posix()
        pack(job)
    except ClusterError:
        return "Ray needs Linux or macOS"
    except SpecError as error:
        problem = error.problems[0]
        return f"its {problem.field} {problem.message.rpartition(')')[0]})"
    return None
