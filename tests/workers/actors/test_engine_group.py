"""A group too large to start for real, on the simulated Ray."""

from mrip.analyser import Analyser
from mrip.running.facade import make_job
from mrip_workers.actors.engine import Status
from mrip_workers.actors.engine_group import EngineGroup
from mrip_workers.protocol import Policy
from tests.workers.protocol.simulated_ray import SimulatedRay

ENGINES, STALL_SECONDS = 2000, 5


class Idle:
    def begin(self, *_):
        return Status("stand-in", 1, {}, busy=False, memory_error=None, received=1)

    probe = assign = begin


def group_of(ray, engines):
    analyser = Analyser.start(make_job("mm1", {"streams": engines}).spec)
    group = EngineGroup(b"", analyser, None, engines, Policy(stall_seconds=STALL_SECONDS))
    group.add({index: ray.remote(Idle).options().remote() for index in range(engines)})
    return analyser, group


def test_an_idle_engine_among_thousands_is_asked_before_it_is_taken_for_stalled():
    with SimulatedRay(ENGINES).installed() as ray:
        analyser, group = group_of(ray, ENGINES)
        group._limits.note_pause(0)  # the model has shown its pace, so the plain timeout applies
        for _ in range(3 * STALL_SECONDS):
            while ray.on_the_way:
                ray.deliver(ray.on_the_way[0])
            ray.now += 1
            group.check()
    assert (group.take_released(), analyser.result().events) == ({}, [])


def test_an_engine_that_has_not_begun_on_a_silent_node_is_let_go_and_costs_no_stream():
    with SimulatedRay(2).installed() as ray:
        analyser, group = group_of(ray, 2)
        ray.deliver(ray.on_the_way[0])
        group.check()
        group.release_unstarted({0, 1})
    assert (group.take_released(), group.wanted, analyser.running) == ({1: False}, 2, [0, 1])
