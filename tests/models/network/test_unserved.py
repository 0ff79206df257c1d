"""Those whom a wait or a response leaves out: the warnings, the breaches of a target, and a whole cycle."""

import re
from math import exp

import numpy as np
import pytest

import mrip
from mrip.models.noticing.unserved import Fates, caution
from mrip.spec import Measure
from tests.models.helpers import assert_near, failure, run
from tests.models.network.helpers import arrivals, assert_means, exponential, fixed, network, queue, simulate

BRIEF = {"max_observations": 20_000}
NO_ROOM = queue(exponential(1), buffer=0)
"""Half are lost."""
IMPATIENT = queue(exponential(1), patience=exponential(1))
"""The number present is Poisson with mean 1, so exp(-1) of the arrivals give up."""
TWO_STATIONS = {
    "stations": {
        "cpu": {"service": exponential(1), "population": 3, "next": "disk"},
        "disk": {"service": exponential(1), "next": "cpu"},
    }
}


def shares(result, who=".*"):
    """By measure, the share that it is said to leave out."""
    said = {name: " ".join(measure.warnings) for name, measure in result.measures.items()}
    found = {
        name: re.search(rf"About ([\d.]+)% of the customers {who},", text) for name, text in said.items()
    }
    return {name: float(match[1]) / 100 for name, match in found.items() if match}


def about(share):
    """Four standard errors of 10,000 customers, and the rounding."""
    return pytest.approx(share, abs=0.03)


def test_each_output_that_leaves_customers_out_says_how_many():
    params = NO_ROOM | {"regions": {"hall": {"stations": ["q"], "limit": 5}}}
    leaving_out = ["response", "q.wait", "q.response", "hall.response"]
    result = run("network", params=params, measures=[*leaving_out, "q.loss", "throughput"], **BRIEF)
    assert shares(result, "were lost") == dict.fromkeys(leaving_out, about(0.5))
    result = run("network", params=IMPATIENT, measures=["response", "q.wait", "q.time_in_queue"], **BRIEF)
    assert shares(result, "gave up") == dict.fromkeys(["response", "q.wait"], about(exp(-1)))


@pytest.mark.slow
def test_the_share_is_that_of_the_class_and_the_station():
    params = {
        "classes": {"x": {}, "y": {}},
        "arrivals": [arrivals("q", kind="x"), arrivals("r", kind="y")],
        "stations": {"q": NO_ROOM["stations"]["q"], "r": {"service": exponential(0.5)}},
    }
    measures = ["response", "x.response", "y.response", "q.x.response", "r.wait"]
    expected = {"response": about(0.25), "x.response": about(0.5), "q.x.response": about(0.5)}
    assert shares(run("network", params=params, measures=measures, max_observations=40_000)) == expected


def test_days_and_their_windows_are_warned_of():
    params = queue(fixed(3), fixed(2), buffer=0) | {"horizon": 9}
    measures = ["response", {"name": "hourly", "of": "response", "every": 5}]
    result = run("network", params=params, measures=measures, max_observations=20)
    assert shares(result) == {"response": 0.5, "hourly@0": 0.5, "hourly@5": 0.5}


@pytest.mark.slow
@pytest.mark.parametrize("purpose", [mrip.compare, mrip.sweep])
def test_each_design_has_its_own_share(purpose):
    keys = {"measures": ["response"], "grid": {"stations.q.servers": [1, 2, 9]}, "max_observations": 40_000}
    found = shares(purpose("network", params=NO_ROOM, backend="local", streams=2, seed=1, **keys))
    assert list(found.values()) == [about(1 / 2), about(1 / 5)]


@pytest.mark.parametrize(
    ("left_out", "keys", "estimate", "warned"),
    [
        (0.005, {}, 3.0, False),
        (0.02, {}, 3.0, True),
        (0.005, {"every": 1}, None, True),
        (0.005, {"statistic": "probability", "above": 9}, 0.2, False),
        (0.005, {"statistic": "probability", "above": 9}, 0.01, True),
        (0.00001, {"statistic": "probability", "above": 9}, 0.0, False),
        (0.005, {"statistic": "quantile", "p": 0.5}, 3.0, False),
        (0.005, {"statistic": "quantile", "p": 0.99}, 3.0, True),
    ],
)
def test_a_small_share_matters_only_to_a_small_tail(left_out, keys, estimate, warned):
    fates = Fates(1e6 * (1 - left_out), 1e6 * left_out)
    assert bool(caution(fates, "response", Measure(of="response", **keys), estimate)) == warned


@pytest.mark.slow
def test_a_small_chance_is_weighed_against_the_share():
    """Erlang's formula loses 0.3% at five servers, and exp(-6) of the services last over 6."""
    measures = ["response", {"name": "late", "of": "response", "statistic": "probability", "above": 6}]
    result = run("network", params=queue(exponential(1), buffer=0, servers=5), measures=measures, **BRIEF)
    assert list(shares(result)) == ["late"]
    assert any('{"response": 6}' in warning for warning in result.measures["late"].warnings)


@pytest.mark.slow
def test_breaches_are_the_late_and_the_unserved():
    targets = {"response": 1, "q.response": 2, "q.wait": 0}
    truths = {"response": (1 + exp(-1)) / 2, "q.response": (1 + exp(-2)) / 2, "q.wait": 1 / 2}
    assert_means(NO_ROOM | {"targets": targets}, {f"{name}.breach": own for name, own in truths.items()})
    targets = {"q.wait": 0, "response": 1e9}
    assert_means(IMPATIENT | {"targets": targets}, {"q.wait.breach": 1 - exp(-1), "response.breach": exp(-1)})


@pytest.mark.slow
def test_a_selection_on_breaches_staffs_for_those_who_would_leave():
    """Erlang's formula loses 6.3% at three servers, and 1.5% at four."""
    result = mrip.select(
        "network",
        params=NO_ROOM | {"targets": {"response": 240}},
        grid={"stations.q.servers": range(1, 7)},
        constraints=[{"measure": "response.breach", "at_most": 0.05}],
        cost={"stations.q.servers": 1},
        backend="local",
        streams=2,
        seed=1,
    )
    assert [design.cost for design in result.designs if design.status == "best"] == [4]
    assert not shares(result)


def test_a_target_is_for_a_wait_or_a_response_and_is_measured_unasked():
    assert "q.wait.breach" in network(NO_ROOM | {"targets": {"q.wait": 1}}).default_outputs()
    for name in ("q.wiat", "wait", "q.utilisation"):
        with pytest.raises(mrip.SpecError, match="targets: unknown wait or response"):
            network(NO_ROOM | {"targets": {name: 1}})


@pytest.mark.parametrize(
    ("servers", "warned"), [(1, True), (2, True), (3, False), ("infinite", False)], ids=str
)
def test_a_home_with_a_queue_is_pointed_out(servers, warned):
    stations = TWO_STATIONS["stations"]
    model = network({"stations": stations | {"cpu": stations["cpu"] | {"servers": servers}}})
    said = model.caution(Measure(of="response")) or ""
    assert ("'cpu'" in said and "`cycle_time`" in said) == warned
    assert not model.caution(Measure(of="cycle_time")) and not model.caution(Measure(of="disk.response"))
    assert "cycle_time" not in model.default_outputs()


@pytest.mark.slow
def test_a_cycle_is_the_response_and_the_stay_at_home():
    assert_near(
        run("network", params=TWO_STATIONS, measures=["cycle_time", "response"]), cycle_time=4, response=2
    )
    assert network(TWO_STATIONS).exact(Measure(of="cycle_time")).value == pytest.approx(4)
    assert (
        "cycle_time"
        in failure("network", params=TWO_STATIONS, measures=["cycle_time"], method="regenerative").message
    )
    line = {
        "a": {"service": fixed(1), "classes": {"x": {"population": 3}}, "next": "b"},
        "b": {"service": fixed(2), "buffer": 0, "when_full": "block", "next": "a"},
    }
    cycles = simulate({"stations": line, "classes": {"x": {}}}, ["cycle_time", "x.cycle_time"], 20).values
    assert np.all(cycles["cycle_time"] == 6) and np.all(cycles["x.cycle_time"] == 6)


def forks_within_forks(depth):
    stations = {"work": {"service": exponential(1), "servers": "infinite", "next": f"j{depth - 1}"}}
    for n in range(depth):
        inner = f"f{n + 1}" if n + 1 < depth else "work"
        stations[f"f{n}"] = {"fork": [f"a{n}", f"b{n}"]}
        stations |= {
            f"{side}{n}": {"service": fixed(0), "servers": "infinite", "next": inner} for side in "ab"
        }
        stations[f"j{n}"] = {"join": True} | ({"next": f"j{n - 1}"} if n else {})
    return {"arrivals": [arrivals("f0")], "stations": stations}


@pytest.mark.parametrize(
    ("params", "words"),
    [
        (forks_within_forks(10), "parts have come from forks in one instant"),
        (queue(fixed(0.001)) | {"arrivals": [arrivals("q") | {"batch": 600}]}, "501 of whom arrive in one"),
    ],
)
def test_a_crowd_that_is_at_no_station_is_named_by_its_cause(params, words):
    assert words in failure("network", params=params | {"max_customers": 500}, measures=["response"]).message


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"horizon": 1000}])
def test_a_network_whose_customers_never_come_through_ends_on_time(more):
    params = queue(exponential(0.25), breakdowns={"up": exponential(1e-7), "down": exponential(1e-7)}) | more
    result = run("network", params=params, measures=["response"], max_seconds=0.5)
    assert result.state == "exhausted" and result.elapsed_seconds < 30


@pytest.mark.parametrize("unit", [1, 10, 1e-7])
def test_one_who_finishes_on_target_is_not_late(unit):
    """Pairs arrive at a free server, so the second waits for 0.1 and leaves at 0.4."""
    params = {
        "arrivals": [{"to": "q", "interarrival": fixed(70.7 * unit), "batch": 2}],
        "stations": {
            "q": {"service": fixed(0.1 * unit), "next": "r"},
            "r": {"service": fixed(0.2 * unit), "servers": 2},
        },
        "targets": {"response": 0.3 * unit, "q.wait": 0.1 * unit, "q.response": 0.19999 * unit, "r.wait": 0},
    }
    truths = {"response.breach": 0.5, "q.wait.breach": 0, "q.response.breach": 0.5, "r.wait.breach": 0}
    values = simulate(params, truths, 100_000).values
    assert {name: own[:90_000].mean() for name, own in values.items()} == truths


@pytest.mark.parametrize(
    ("targets", "more", "advice"),
    [
        (None, [], "give the network `targets`"),
        ({"q.wait": 1}, [], 'add one such as {"response": 240} to `targets`'),
        ({"response": 9}, [], "of the target, measure `response.breach`."),
        ({"response": 9}, ["response.breach"], "Quote it together with `response.breach`"),
    ],
)
def test_the_advice_is_only_what_is_left_to_do(targets, more, advice):
    result = run("network", params=NO_ROOM | {"targets": targets}, measures=["response", *more], **BRIEF)
    assert advice in " ".join(result.measures["response"].warnings)
