"""Whatever befalls the messages and the parties, every run ends, keeps what it showed, and replays."""

from contextlib import ExitStack
from functools import cache

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from mrip.running.facade import make_job
from mrip.running.local import run_local
from mrip.running.replay import mismatches, replay
from mrip_workers.actors.analyser import AnalyserActor
from mrip_workers.actors.engine import Engine
from mrip_workers.protocol import Policy
from tests.workers.protocol.simulated_ray import SimulatedRay
from tests.workers.protocol.system import TICK, System


def brief(sim):
    yield sim.rng.random(300)


def breaks(sim, after):
    yield sim.rng.random(after)
    raise KeyError("no such machine")


def day(sim, tills=1):
    return sim.rng.exponential() / tills if sim.rng.random() < 0.9 else None


def bad_day(sim):
    if sim.rng.random() < 0.05:
        raise KeyError("no such machine")
    return sim.rng.random()


DAYS = {"checkpoints": {}, "min_observations": 30, "max_observations": 40, "warmup": "auto"}
STEPS = {"spacing": "linear", "first": 100, "step": 100}
SHORT = {"seed": 1, "checkpoints": STEPS, "warmup": 0, "min_observations": 1200, "relative_precision": 0.5}
CASES = {
    "numbered": (day, DAYS),
    "numbered in streams": (day, DAYS | {"streams": 3}),
    "numbered designs": (day, DAYS | {"purpose": "select", "grid": {"tills": [1, 2, 5]}}),
    "a numbered failure": (bad_day, DAYS),
    "one stream": ("ar1", {"streams": 1, "max_observations": 1200}),
    "an engine each": ("ar1", {"streams": 3, "max_observations": 2400}),
    "shared engines": ("ar1", {"streams": 9, "max_observations": 4500}),
    "repeated": ("ar1", {"streams": 2, "max_observations": 1200, "longest_of": 2}),
    "streams that end": (brief, {"streams": 2}),
    "a failure": (breaks, {"streams": 2, "params": {"after": 350}}),
    "a failure just past the end": (breaks, {"streams": 2, "params": {"after": 650}}),
}
# Beyond this a run is right to give an engine up.
SECONDS_OF_TROUBLE = Policy.stall_seconds / 2
any_one = st.integers(0, 11)


@cache
def job_of(case):
    model, keys = CASES[case]
    return make_job(model, SHORT | keys)


def outcome(result):
    streams = [(stream.index, stream.state, stream.observations, stream.quotas) for stream in result.streams]
    return result.state, result.round, result.measures, streams, result.events


@cache
def undisturbed(case):
    return outcome(run_local(job_of(case)))


def pick(items, position):
    return items[position % len(items)]


def has_calls(machine):
    return machine.ray.on_the_way


class Messages(RuleBasedStateMachine):
    """Calls are lost, repeated, late and out of order, but nothing dies."""

    def __init__(self):
        super().__init__()
        self._patches = ExitStack()
        self.ray = self._patches.enter_context(SimulatedRay(cpus=2).installed())
        self.system = System(self.ray)
        self.cases = []
        self.held = []

    @initialize(case=st.sampled_from(list(CASES)), cycles=st.integers(1, 8))
    def start(self, case, cycles):
        self.submit(case)
        self.go_well(cycles)

    @precondition(lambda self: len(self.cases) < 4 and len(self.system.going) < 2)
    @rule(case=st.sampled_from(list(CASES)))
    def submit(self, case):
        self.cases.append(case)
        self.system.submit(job_of(case))

    @rule(cycles=st.integers(1, 3))
    def go_well(self, cycles):
        for _ in range(cycles):
            self.system.cycle(self.held)

    @rule(long=st.booleans())
    def let_time_pass(self, long):
        self.system.tick(11 if long and self.ray.now < SECONDS_OF_TROUBLE - 11 else TICK)

    @precondition(lambda self: self.system.runners)
    @rule(which=any_one)
    def simulate(self, which):
        pick(self.system.runners, which).answer_next()

    @precondition(has_calls)
    @rule(
        which=any_one,
        fate=st.sampled_from(["delivered", "held", "repeated", "lost", "unanswered"]),
        told=st.booleans(),
    )
    def befall(self, which, fate, told):
        call = pick(self.ray.on_the_way, which)
        if fate in ("repeated", "unanswered"):
            self.ray.execute(call)
        if fate in ("held", "repeated"):
            self.held.append(call)
        elif fate == "delivered":
            self.ray.deliver(call)
        else:
            self.ray.lose(call, told or self.ray.now > SECONDS_OF_TROUBLE)

    @precondition(has_calls)
    @rule()
    def reset_every_connection(self):
        for call in list(self.ray.on_the_way):
            self.ray.lose(call, told=True)

    def teardown(self):
        with self._patches:
            self.system.finish()
            for _ in range(80):  # long enough for a lost stop to be repeated
                self.system.cycle()
            assert [handle for handle in self.ray.living(Engine) if handle.actor._runner] == []
            assert [handle for handle in self.ray.living(AnalyserActor) if handle.actor._reply] == []
            assert self.system.backend.cluster.engines == 0
            for case, run in zip(self.cases, self.system.runs, strict=True):
                self.check(case, run)

    def check(self, case, run):
        assert outcome(run.shown[-1]) == undisturbed(case)


class Deaths(Messages):
    """Also, parties die and users interfere."""

    def __init__(self):
        super().__init__()
        self.deaths = 0

    # More deaths without progress between them rightly fail a run.
    @precondition(lambda self: self.deaths < 3 and self.ray.living())
    @rule(which=any_one, driver=st.sampled_from([False, False, False, True]))
    def kill(self, which, driver):
        self.deaths += 1
        if driver:
            self.system.kill_driver()
        else:
            self.ray.kill(pick(self.ray.living(), which))

    @precondition(lambda self: self.system.going)
    @rule(which=any_one, streams=st.integers(0, 4))
    def resize_or_cancel(self, which, streams):
        run = pick(self.system.going, which)
        if streams:
            self.system.backend.resize(run.remote, streams)
        else:
            self.system.cancel(run)

    def check(self, case, run):
        final = run.shown[-1]
        assert final.state != "failed" or "no such machine" in final.reason
        if final.spec.longest_of == 1:
            counts = [sum(stream.observations for stream in result.streams) for result in run.shown]
            assert counts == sorted(counts)
        if final.state != "failed" and final.round:
            assert mismatches(final, replay(final, run.job.model)) == []
        kinds = {event.kind for event in final.events}
        if run.job.engines and final.state != "cancelled" and "resumed" not in kinds:
            assert outcome(final)[:3] == undisturbed(case)[:3]


@pytest.mark.parametrize("machine", [Messages, Deaths])
@pytest.mark.parametrize("examples", [20, pytest.param(200, marks=pytest.mark.long)])
def test_the_protocol(machine, examples):
    seeded = settings(
        max_examples=examples,
        stateful_step_count=50,
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(machine, settings=seeded)


def test_the_cases_end_in_every_way():
    assert [undisturbed(case)[0] for case in CASES][-4:] == ["exhausted", "converged", "failed", "converged"]


@pytest.mark.parametrize(
    "case", ["an engine each", "a failure", pytest.param("numbered", marks=pytest.mark.long)]
)
def test_the_loss_of_any_one_call_changes_nothing(case):
    def run_without(number):
        with SimulatedRay(cpus=2).installed() as ray:
            system, seen = System(ray), []
            run = system.submit(job_of(case))
            while not run.ended and len(seen) <= number:
                system.cycle(held=ray.on_the_way)
                for call in list(ray.on_the_way):
                    seen.append(call)
                    ray.lose(call, told=False) if len(seen) == number + 1 else ray.deliver(call)
            system.finish()
            assert outcome(run.shown[-1]) == undisturbed(case)
            return seen[number].method if len(seen) > number else None

    lost = []
    while method := run_without(len(lost)):
        lost.append(method)
    assert {"begin", "poll", "assign", "receive", "probe"} <= set(lost)


@pytest.mark.parametrize(
    ("kind", "words"), [(Engine, "has not answered for"), (AnalyserActor, "for its analyser")]
)
def test_a_run_says_who_does_not_answer_and_then_goes_on(kind, words):
    with SimulatedRay(cpus=2).installed() as ray:
        system = System(ray)
        run = system.submit(job_of("an engine each"))
        while not (run.shown and run.shown[-1].round > 1):
            system.cycle()
        silent = ray.living(kind)[0]
        for _ in range(int(15 / TICK)):
            system.cycle(held=Addressed(silent))
        assert words in run.shown[-1].reason
        system.finish()
        assert outcome(run.shown[-1]) == undisturbed("an engine each")


class Addressed:
    """All calls to one actor."""

    def __init__(self, handle):
        self._handle = handle

    def __contains__(self, call):
        return call.to is self._handle
