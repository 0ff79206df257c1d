"""One run on Ray from start to end, for a script, a notebook or the command line."""

import atexit
import os
import sys
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Lock
from typing import TYPE_CHECKING

from mrip.analyser.restart_point import RestartPoint
from mrip.errors import SpecError
from mrip.plan.job import Job
from mrip.plan.size import LIMIT_ON_RAY, require_room
from mrip.result import Result, Watch
from mrip.running.local import WATCH_SECONDS, final_result
from mrip.support.resources import available_cpus
from mrip.work.stock import Kept
from mrip_workers.client.backend import Backend, RemoteRun
from mrip_workers.client.waiting import obstacle
from mrip_workers.protocol import ClusterError, Policy, require_posix

if TYPE_CHECKING:
    from mrip.store.study import Study

_lock = Lock()
_backends: dict[str, Backend] = {}


def run_on_ray(
    job: Job,
    watch: Watch | None = None,
    address: str | None = None,
    restart_point: RestartPoint | None = None,
    study: "Study | None" = None,
) -> Result:
    """Run to the end. Ctrl-C cancels the run and gives the result so far.

    Without an address it uses the Ray that the program has started, or else an embedded one, which stays for
    later runs and ends with the program. Raises ClusterError if Ray can't be started or joined.
    """
    restart_point = restart_point or restart_point_of(job, study)
    results: SimpleQueue[Result] = SimpleQueue()
    run = RemoteRun.of(job, restart_point, lambda result, _: results.put(result))
    fresh: deque[Kept] = deque()
    run.keeper, run.restock = fresh.extend, study.stock if study else None
    backend = _backend(address)
    try:
        result = restart_point.analyser().result()
        if not result.ended:
            backend.submit(run)
        if obstacle(backend.cluster) and not result.ended:
            result = backend.queued(result)
        while not result.ended:
            if watch:
                watch(result)
            if not run.restart_point.saved or backend.closed:
                _require_connection(backend)
            result = _latest(results) or result
            if study:
                saved = run.restart_point.saved if run.has_actors and not result.ended else None
                study.keep(_drained(fresh), (result, saved) if saved else None)
    except KeyboardInterrupt:
        pass
    finally:
        backend.drop(run)
        if study:
            study.keep(_drained(fresh))
            study.flush()
    return final_result(job, run.restart_point.analyser(), study)


def restart_point_of(job: Job, study: "Study | None" = None) -> RestartPoint:
    """Raises SpecError if the run is too large for Ray."""
    require_room(job.spec, job.spec.streams or 1, LIMIT_ON_RAY)
    return study.start(job) if study else RestartPoint.of(job)


def connect(waiting: Result, watch: Watch | None) -> None:
    """Start the embedded Ray for this run, unless it is up. Raises ClusterError."""
    backend = _backend(None)
    while not backend.tried.is_set():
        if watch:
            watch(backend.queued(waiting))
        backend.tried.wait(WATCH_SECONDS)
    _require_connection(backend)


def begin_to_connect() -> Callable[[], bool]:
    """As `connect`, without waiting. It gives a way to ask whether the attempt is over."""
    backend = _backend(None)
    backend.spawned.wait()  # from the caller's folder, which a model in this process may leave
    return backend.tried.is_set


def is_connected() -> bool:
    return any(backend.cluster.connected and not backend.closed for backend in list(_backends.values()))


def has_a_cluster() -> bool:
    """Whether the program has started a Ray, or its environment names one."""
    return _ray_is_started() or _address_in_the_environment() is not None


def local_policy() -> Policy:
    return Policy(
        stall_seconds=_setting("MRIP_STALL_SECONDS") or Policy.stall_seconds,
        engine_memory_mb=_setting("MRIP_ENGINE_MEMORY_MB"),
    )


def cluster_cpus(address: str | None = None) -> int:
    """The CPUs that `run_on_ray` would have. It starts no embedded Ray."""
    if address is None and _ray_is_started():
        return max(int(sys.modules["ray"].cluster_resources().get("CPU", 0)), 1)
    if not (address or _address_in_the_environment()):
        return available_cpus()
    backend = _backend(address)
    backend.tried.wait()
    _require_connection(backend)
    return max(backend.cluster.cpus, 1)


def _drained(fresh: deque[Kept]) -> list[Kept]:
    """While another thread may add to it."""
    return [fresh.popleft() for _ in range(len(fresh))]


def _latest(results: SimpleQueue[Result]) -> Result | None:
    try:
        result = results.get(timeout=WATCH_SECONDS)
    except Empty:
        return None
    while not results.empty():
        result = results.get()
    return result


def _ray_is_started() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def _address_in_the_environment() -> str | None:
    """As for `ray.init`, so that a script which is run as a job of a cluster uses that cluster."""
    address = os.environ.get("RAY_ADDRESS")
    return address if address and address != "local" else None


def _backend(address: str | None) -> Backend:
    require_posix()
    runtime_env = session = None
    if address is None and _ray_is_started():
        context = sys.modules["ray"].get_runtime_context()
        address, runtime_env, session = (
            context.gcs_address,
            dict(context.runtime_env),
            context.get_worker_id(),
        )
    policy = replace(
        local_policy(), address=address or _address_in_the_environment(), runtime_env=runtime_env
    )
    key = repr((policy, session))
    with _lock:
        if key not in _backends or _backends[key].closed:
            _backends[key] = Backend(policy)
        return _backends[key]


def _setting(name: str) -> int | None:
    text = os.environ.get(name)
    if text and not (text.isdecimal() and int(text)):
        raise SpecError.at(name, f"must be a whole number above 0, not {text!r}")
    return int(text) if text else None


def _require_connection(backend: Backend) -> None:
    if backend.tried.is_set() and (problem := backend.cluster.problem):
        backend.close()
        if (address := backend.policy.address) and address == _address_in_the_environment():
            problem += f" (RAY_ADDRESS is {address}; unset it to run on this machine)"
        raise ClusterError(problem)


@atexit.register
def _close_all() -> None:
    while _backends:
        _backends.popitem()[1].close()


# A forked child has none of the backends' threads, and must not end its parent's Ray.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_backends.clear)
