"""A group too large to start for real, so its engines are stand-ins and its clock is the test's."""

from time import monotonic
from types import SimpleNamespace

from mrip.analyser import Analyser
from mrip.running.facade import make_job
from mrip_workers.actors import engine_group
from mrip_workers.actors.engine import Status
from mrip_workers.protocol import Policy

ENGINES, STALL_SECONDS = 2000, 5
IDLE = Status("stand-in", 1, {}, busy=False, memory_error=None)


def test_an_idle_engine_among_thousands_is_asked_before_it_is_taken_for_stalled(monkeypatch):
    passed = 0
    monkeypatch.setattr(engine_group, "monotonic", lambda: monotonic() + passed)
    answering = SimpleNamespace(wait=lambda calls, **_: (calls, []), get=lambda _: IDLE)
    monkeypatch.setattr(engine_group, "ray", answering)
    method = SimpleNamespace(remote=lambda *_: object())
    engine = SimpleNamespace(begin=method, status=method, assign=method)

    analyser = Analyser.start(make_job("mm1", {"streams": ENGINES}).spec)
    group = engine_group.EngineGroup(1, b"", analyser, None, ENGINES, Policy(stall_seconds=STALL_SECONDS))
    group.add(dict.fromkeys(range(ENGINES), engine))
    group.check()
    group.note_report(0)  # the model has shown its pace, so the plain timeout applies
    for _ in range(3 * STALL_SECONDS):
        passed += 1
        group.check()
    assert (group.take_released(), analyser.result().events) == ({}, [])
