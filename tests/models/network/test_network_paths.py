"""Sample paths: order of service, simultaneous events, substreams, marks, and what holds on every path."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mrip.errors import ModelError, SpecError
from mrip.models.base import MARKS
from mrip.models.network.running import simulation
from mrip.randomness.seeds import Seeds
from mrip.spec import Measure
from tests.models.network.helpers import arrivals, exponential, fixed, network, queue, simulate

TERMINALS = {"population": 3, "servers": "infinite", "service": exponential(4), "next": {"cpu": 1}}
CLOSED = {"stations": {"users": TERMINALS, "cpu": {"service": fixed(1), "next": {"users": 1}}}}


def bursts(discipline, **station):
    """Every 100 units of time, customers that need 3, 2 and 1 come together, in that order."""
    services = {kind: {"service": fixed(time)} for kind, time in zip("abc", (3, 2, 1), strict=True)}
    return {
        "classes": {"a": {"priority": 3}, "b": {"priority": 2}, "c": {"priority": 1}},
        "arrivals": [arrivals("q", fixed(100), kind) for kind in "abc"],
        "stations": {"q": {"discipline": discipline, "classes": services, **station}},
    }


@pytest.mark.parametrize(
    ("discipline", "servers", "responses"),
    [
        ("fifo", 1, [3, 5, 6]),
        ("lifo", 1, [3, 6, 4]),
        ("priority", 1, [3, 6, 4]),
        ("preemptive_priority", 1, [6, 3, 1]),
        ("preemptive_priority", 2, [4, 2, 1]),
        ("processor_sharing", 1, [6, 5, 3]),
        ("processor_sharing", 2, [3.5, 2.5, 1.5]),
    ],
)
def test_the_order_of_service(discipline, servers, responses):
    run = simulate(bursts(discipline, servers=servers), [f"{kind}.response" for kind in "abc"], 20_000)
    for kind, response in zip("abc", responses, strict=True):
        assert np.allclose(run.values[f"{kind}.response"], response, rtol=0, atol=1e-8)


def test_throughput_counts_departures_that_coincide():
    params = {
        "arrivals": [arrivals("q", fixed(2))] * 3,
        "stations": {"q": {"servers": 3, "service": fixed(1)}},
    }
    run = simulate(params, ["throughput"], 100)
    assert set(run.values["throughput"][1:]) == {1.5}
    assert set(run.weights["throughput"][1:]) == {2}


@pytest.mark.parametrize("order", ["abc", "cba"])
def test_a_server_freed_at_an_instant_is_there_for_whoever_comes_then(order):
    stations = {name: {"service": fixed(0.1), "buffer": 0} for name in order}
    stations["a"]["next"], stations["b"]["next"] = {"b": 1}, {"c": 1}
    run = simulate({"arrivals": [arrivals("a", fixed(0.1))], "stations": stations}, ["loss"], 50_000)
    assert not run.values["loss"].any()


def test_rounding_does_not_split_an_instant():
    stations = {"a": {"service": fixed(0.1), "next": {"b": 1}}, "b": {"service": fixed(0.3), "buffer": 0}}
    run = simulate({"arrivals": [arrivals("a", fixed(0.3))], "stations": stations}, ["loss"], 100_000)
    assert not run.values["loss"].any()


@pytest.mark.parametrize("discipline", ["fifo", "processor_sharing"])
def test_those_who_never_wait_wait_exactly_zero(discipline):
    params = queue({"dist": "uniform", "low": 0.1, "high": 0.3}, {"dist": "uniform", "low": 0.4, "high": 1})
    params["stations"]["q"]["discipline"] = discipline
    assert not simulate(params, ["q.wait"], 50_000).values["q.wait"].any()


def test_waits_follow_lindleys_recursion_on_the_controls():
    run = simulate(queue(exponential(0.9)), ["q.wait", "q.service", "interarrival"], 50_000).values
    waits = run["q.wait"]
    steps = run["q.service"][: len(waits)] - run["interarrival"][: len(waits)]
    assert np.allclose(waits[1:], np.maximum(waits + steps, 0)[:-1], rtol=0, atol=1e-9)


def test_a_change_of_design_leaves_each_source_of_randomness_alone():
    plain = queue(exponential(0.5))
    changed = queue(exponential(1.5), servers=2, buffer=1, discipline="lifo", next={"extra": 0.5})
    changed["stations"] = {"extra": {"service": exponential(0.1)}} | changed["stations"]
    first, second = (simulate(p, ["q.service", "interarrival"], 10_000).values for p in (plain, changed))
    assert np.array_equal(first["interarrival"][:9000], second["interarrival"][:9000])
    assert np.allclose(3 * first["q.service"][:9000], second["q.service"][:9000])


def test_streams_and_stations_draw_apart():
    stations = {"a": {"service": exponential(0.5), "next": {"b": 1}}, "b": {"service": exponential(0.5)}}
    params = {"arrivals": [arrivals("a")], "stations": stations}
    runs = [
        simulate(params, ["a.service", "b.service", "interarrival"], 11_000, Seeds(1, (i,))) for i in (0, 1)
    ]
    table = np.corrcoef([values[:10_000] for run in runs for values in run.values.values()])
    assert np.abs(table - np.eye(6)).max() < 0.045


def test_marks_fall_before_each_customer_who_finds_the_network_empty():
    run = simulate(queue(exponential(0.7)), ["q.wait", MARKS], 40_000, block=1500)
    marks, waits = run.marks["q.wait"], run.values["q.wait"]
    assert np.array_equal(marks[marks < len(waits)], np.flatnonzero(waits == 0))


def cycle_sums(run, name):
    totals = np.append(0, np.cumsum(run.values[name] * run.weights.get(name, 1)))
    return np.diff(totals[run.marks[name]])


@pytest.mark.parametrize(
    "params",
    [
        queue(exponential(0.3), fixed(1), next={"q": 0.5}),
        queue(exponential(0.5), {"dist": "empirical", "values": [0, 2]}),
        {"arrivals": [arrivals("q"), arrivals("q", fixed(3))], "stations": {"q": {"service": fixed(0.4)}}},
        {
            "stations": {
                "users": TERMINALS | {"next": {"q": 1}},
                "q": {"service": fixed(1), "next": {"users": 1}},
            }
        },
    ],
)
def test_cycles_are_whole_and_uncorrelated(params):
    run = simulate(params, ["response", "q.population", "throughput", MARKS], 300_000)
    responses = cycle_sums(run, "response")
    assert len(responses) > 10_000
    assert np.allclose(responses, cycle_sums(run, "q.population"), atol=1e-6)
    assert np.allclose(cycle_sums(run, "throughput"), np.diff(run.marks["response"]), atol=1e-6)
    lengths = np.diff(np.append(0, np.cumsum(run.weights["q.population"]))[run.marks["q.population"]])
    for before in (responses, lengths):
        for after in (responses, lengths):
            assert abs(np.corrcoef(before[:-1], after[1:])[0, 1]) < 4 / len(responses) ** 0.5


def test_no_marks_are_offered_where_something_remembers():
    two_clocks = {
        "arrivals": [arrivals("q", fixed(2)), arrivals("q", fixed(3))],
        "stations": queue(fixed(1))["stations"],
    }
    fixed_thinking = {"stations": CLOSED["stations"] | {"users": TERMINALS | {"service": fixed(4)}}}
    assert network(CLOSED).regenerates()
    assert not network(two_clocks).regenerates()
    assert not network(fixed_thinking).regenerates()
    with pytest.raises(ModelError, match=r"can't use 'users\.response'"):
        simulate(CLOSED, ["users.response", MARKS], 10)


def test_a_step_returns_though_its_output_never_comes_and_at_last_says_so(monkeypatch):
    monkeypatch.setattr(simulation, "SILENT_EPOCHS", 2 * simulation.EPOCHS_A_BLOCK)
    params = queue(exponential(0.5), next={"rare": 1e-20})
    params["stations"]["rare"] = {"service": fixed(1)}
    step = network(params).begin(Seeds(1, (0,)), frozenset({"rare.wait"}))
    assert len(step(1024).values["rare.wait"]) == 0
    with pytest.raises(ModelError, match=r"rare\.wait had no observation in"):
        step(1024)


def test_a_crowd_finds_room():
    users = TERMINALS | {"population": 20_000, "service": fixed(5)}
    cpu = {"servers": 5000, "discipline": "ps", "service": fixed(1), "next": {"users": 1}}
    assert set(
        simulate({"stations": {"users": users, "cpu": cpu}}, ["response"], 60_000).values["response"]
    ) == {4}


TIMES = st.sampled_from([exponential(0.3), fixed(0.25), fixed(0), {"dist": "empirical", "values": [0, 0.5]}])


@st.composite
def networks(draw):
    names = "abcd"[: draw(st.integers(1, 4))]
    stations = {}
    for position, name in enumerate(names):
        onward = {names[position + 1]: 0.6} if name != names[-1] else {}
        stations[name] = {
            "service": draw(TIMES),
            "servers": draw(st.sampled_from([1, 2, "infinite"])),
            "discipline": draw(st.sampled_from(["fifo", "lifo", "ps", "priority", "preemptive_priority"])),
            "next": onward | {draw(st.sampled_from(names[: position + 1])): 0.2},
        }
        if stations[name]["servers"] != "infinite":
            stations[name]["buffer"] = draw(st.sampled_from([None, 0, 2]))
    cut = draw(st.integers(0, len(names)))
    parts = {"front": names[:cut], "back": names[cut:]}
    return {
        "classes": {"x": {}, "y": {"priority": 2}},
        "arrivals": [
            arrivals("a", exponential(3), "x"),
            arrivals("a", draw(st.sampled_from([fixed(2), exponential(2)])), "y"),
        ],
        "stations": stations,
        "regions": {
            name: {"stations": list(part), "limit": draw(st.integers(1, 3))}
            for name, part in parts.items()
            if part and draw(st.booleans())
        },
    }


@settings(derandomize=True, deadline=None, max_examples=40)
@given(networks())
def test_any_network_keeps_littles_law_and_one_path(params):
    try:
        model = network(params)
    except SpecError:
        assume(False)
    everything = simulate(params, [*model.outputs(), MARKS], 25_000)
    for name in params["stations"]:
        for level, time in (("population", "response"), ("queue_length", "wait")):
            areas, times = cycle_sums(everything, f"{name}.{level}"), cycle_sums(everything, f"{name}.{time}")
            assert np.allclose(areas, times, atol=1e-6)
    for name in params["regions"]:
        kept = cycle_sums(everything, f"{name}.loss") == 0
        areas, times = (cycle_sums(everything, f"{name}.{q}")[kept] for q in ("population", "response"))
        assert np.allclose(areas, times, atol=1e-6)
    lost = sum(cycle_sums(everything, f"{name}.loss") for name in params["stations"])
    assert np.array_equal(lost, cycle_sums(everything, "x.loss") + cycle_sums(everything, "y.loss"))
    responses = everything.values["response"]
    alone = simulate(params, ["response"], len(responses), block=1111).values["response"]
    assert np.array_equal(alone[: len(responses)], responses)
    assert model.exact(Measure(name="response", of="response")) is None
