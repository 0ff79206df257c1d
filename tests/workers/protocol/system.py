"""The real backend, driver, analyser and engines on the simulated Ray, moved one step at a time."""

from collections import deque
from dataclasses import dataclass, field

from mrip.analyser import Analyser
from mrip.analyser.restart_point import RestartPoint
from mrip_workers.actors.engine import Engine
from mrip_workers.client import backend
from mrip_workers.driver.dispatcher import Dispatcher
from mrip_workers.protocol import Policy

TICK = 0.3


@dataclass
class Run:
    job: object
    remote: object = None
    shown: list = field(default_factory=list)
    """Each result that the program was given."""

    @property
    def ended(self):
        return bool(self.shown) and self.shown[-1].ended


class Pipe:
    """Both ends of the connection between the program and its driver, which loses nothing while it lasts."""

    def __init__(self):
        self.to_driver, self.to_program = deque(), deque()
        self.poll, self.recv, self.send = (
            self.to_driver.__len__,
            self.to_driver.popleft,
            self.to_program.append,
        )


class System:
    def __init__(self, ray):
        self.ray = ray
        self.runs = []
        self.backend = backend.Backend(Policy())
        self._start_driver()

    @property
    def going(self):
        return [run for run in self.runs if not run.ended]

    @property
    def runners(self):
        """Those that have quotas to answer."""
        runners = [handle.actor._runner for handle in self.ray.living(Engine)]
        return [runner for runner in runners if runner and runner.busy]

    def submit(self, job):
        run = Run(job)
        start = RestartPoint.of(job)
        run.remote = backend.RemoteRun.of(job, start, lambda result, _: run.shown.append(result))
        self.runs.append(run)
        self.backend.submit(run.remote)
        return run

    def cancel(self, run):
        self.backend.end(run.remote, Analyser.cancel)

    def tick(self, seconds=TICK):
        self.ray.now += seconds
        self._dispatcher.step()
        while self._pipe.to_program:
            self.backend._take(self._driver, self._pipe.to_program.popleft())
        self.backend._tell_of_silence()

    def cycle(self, held=()):
        """All goes well for a moment, but that the `held` calls stay on their way."""
        self.tick()
        for call in [call for call in self.ray.on_the_way if call not in held]:
            self.ray.deliver(call)
        for runner in self.runners:
            runner.answer_next()

    def finish(self, most_cycles=3000):
        for _ in range(most_cycles):
            if not self.going:
                return
            self.cycle()
        raise AssertionError(f"a run hangs: {[run.shown[-1].reason for run in self.going if run.shown]}")

    def kill_driver(self):
        for handle in self.ray.living():
            self.ray.kill(handle)
        self.backend._driver = None
        self.backend._disconnected("the driver was killed")
        self._start_driver()

    def _start_driver(self):
        self._pipe = Pipe()
        self._driver = type("Driver", (), {"send": staticmethod(self._pipe.to_driver.append)})
        self._dispatcher = Dispatcher(self._pipe, Policy())
