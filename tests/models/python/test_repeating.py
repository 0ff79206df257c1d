"""A result says so when its seed does not repeat it."""

import secrets
from enum import Enum
from math import inf

import pytest

import mrip
from mrip.models.python.seeding import repeat_check
from mrip.models.python.seeding.set_order import SetOrder
from mrip.randomness.seeds import Seeds
from mrip.report.methods_section import methods_paragraph
from tests.models.helpers import opened, pull, run, write

NAMES, NUMBERS, ROUTES = {"triage", "doctor", "xray"}, {1, 2, 3}, {"a": {"x", "y"}}
Kind = Enum("Kind", "URGENT ROUTINE")


class Ward:
    def __init__(self):
        self.beds = {object(), object()}


def loop():
    for _ in {"triage", "doctor"}:
        pass


def filled_later():
    waiting = set()
    for name in "abcd":
        waiting.add(name)
        list(waiting)


def is_found(code):
    with (order := SetOrder()).tracing():
        code()
    return order.found is not None


@pytest.mark.parametrize(
    "code",
    [
        loop,
        filled_later,
        lambda: [name for name in NAMES],  # noqa: C416
        lambda: sum(len(name) for name in NAMES - {"xray"}),
        lambda: list(set(ROUTES) | NAMES),
        lambda names=("a", "b"): list(set(names)),
        lambda: [*NAMES],
        lambda: tuple(ROUTES["a"]),
        lambda: dict(enumerate(NAMES)),
        lambda: [kind.name for kind in {Kind.URGENT, Kind.ROUTINE}],
        lambda ward=Ward(): ward.beds.pop(),  # noqa: B008
    ],
)
def test_the_order_of_a_set_is_found(code):
    assert is_found(code)


@pytest.mark.parametrize(
    "code",
    [
        lambda: [len(name) for name in sorted(NAMES)],
        lambda: sorted(name.upper() for name in NAMES),
        lambda: sorted(list(NAMES)),  # noqa: C414
        lambda: [2 * number for number in NUMBERS],
        lambda: list(set(range(5))),
        lambda: [2 * i for i in range(len(NAMES))],
        lambda: [name for name in ("a", "xray") if name in NAMES or name in {"a", "b"}],
        lambda: list(name for name in ("a", "xray") if name in NAMES),  # noqa: C400
        lambda: [name.upper() for name in ROUTES],
    ],
)
def test_other_uses_of_a_set_are_not(code):
    assert not is_found(code)


def said(result):
    return {f.code: f.data for f in result.findings if f.code in ("not_repeatable", "order_of_a_set")}


@pytest.fixture
def unhurried(monkeypatch):
    monkeypatch.setattr(repeat_check, "FREE_SECONDS", 60)


def day(sim, staff=1):
    return {"sound": staff + sim.rng.random(), "loose": staff + secrets.randbits(30) / 2**30}


def queue(sim):
    while True:
        yield day(sim)


@pytest.mark.parametrize("model", [day, queue])
def test_a_generator_that_cannot_be_seeded_is_told_of(model, unhurried):
    result = run(model, max_observations=2000 if model is queue else 20)
    assert said(result) == {"not_repeatable": {"outputs": ["loose"]}}
    assert "the seed 1, which does not repeat the run" in methods_paragraph(result)
    assert "derived from the seed" not in methods_paragraph(result)


def test_so_it_is_of_numbered_replications(unhurried):
    with opened(day) as source:
        for stream, numbers in ((0, range(1)), (3, range(5, 7)), (1, range(9, 30))):
            list(source.replicate(Seeds(1, (stream,)), numbers, inf, lambda: None))
        assert [found.data for found in source.remarks().findings] == [{"outputs": ["loose"]}]


def test_only_what_is_measured_counts(unhurried):
    result = run(day, measures=["sound"], max_observations=20)
    assert not said(result) and "derived from the seed 1" in methods_paragraph(result)


def test_a_sweep_tells_it_once(unhurried):
    result = mrip.sweep(day, grid={"staff": [5, 6, 7]}, seed=1, streams=2, backend="local")
    assert [finding.code for finding in result.findings].count("not_repeatable") == 1


def test_a_set_is_named_by_its_line_and_the_report_makes_no_promise(tmp_path):
    write(
        tmp_path, shop_py='TILLS = list({"a", "bb"})\ndef day(sim): return len(TILLS[0]) + sim.rng.random()'
    )
    result = run(f"{tmp_path}/shop.py:day", max_observations=20)
    assert said(result) == {"order_of_a_set": {"where": "shop.py, line 1"}}
    assert "PYTHONHASHSEED" in str(result) and "may not repeat the run" in methods_paragraph(result)


def test_a_slow_model_is_repeated_only_once_that_is_a_small_share(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(repeat_check, "monotonic", lambda: next(ticks))  # each block takes a second
    with opened(day) as source:
        told = [bool(pull(source, 1) and source.remarks().findings) for _ in range(60)]
    assert told.index(True) == 49


def test_a_model_that_writes_is_not_repeated(tmp_path, unhurried):
    def logged(sim):
        with (tmp_path / "log").open("a") as log:
            log.write("x")
        return sim.rng.random()

    with opened(logged) as source:
        pull(source, 3)
    assert (tmp_path / "log").read_text() == "xxx"
