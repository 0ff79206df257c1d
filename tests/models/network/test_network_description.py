"""What is refused, under which field, and what is let through."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.errors import SpecError
from mrip.models.builtin import built_in
from mrip.models.network import Network
from mrip.models.network.described.parts import MAX_STATIONS
from mrip.randomness.seeds import Seeds
from mrip.spec import MAX_MEASURES, Measure
from tests.models.network.helpers import arrivals, exponential, fixed, network, queue

ONE = exponential(0.5)
TWO_CLASSES = {"classes": {"x": {}, "y": {"priority": 2}}, "arrivals": [arrivals("q", kind=k) for k in "xy"]}


def line(first, second, **rest):
    stations = {"a": {"service": ONE, "next": {"b": 1}} | first, "b": {"service": ONE} | second}
    return {"arrivals": [arrivals("a")], "stations": stations} | rest


def ring(first, second, **rest):
    return line({"population": 5} | first, {"next": {"a": 1}} | second, arrivals=None, **rest)


def region(limit, *stations):
    return {"r": {"stations": list(stations), "limit": limit}}


REFUSED = [
    ({}, "stations", "required"),
    ({"stations": {"q": {"service": ONE}}}, "arrivals", "unless a station has a `population`"),
    (line({"next": {"a": 0.5, "b": 0.7}}, {}), "stations.a.next", "sum to 1.2"),
    (line({"next": {"bb": 1}}, {}), "stations.a.next.bb", "did you mean 'b'"),
    (line({"next": {"b": -0.1}}, {}), "stations.a.next.b", "greater than or equal to 0"),
    (line({"next": {"b": True}}, {}), "stations.a.next.b", "can't be true"),
    (line({"next": {}}, {}), "stations.b", "no customer can reach"),
    (line({}, {"next": {"a": 1}}), "stations.b.next", "can never leave"),
    (line({}, {"service": None}), "stations.b.service", "required"),
    (line({}, {}, arrivals=[arrivals("z")]), "arrivals.0.to", "unknown station 'z'"),
    (line({}, {}, arrivals=[arrivals("a") | {"klass": "x"}]), "arrivals.0.klass", "did you mean 'class'"),
    (queue(ONE, server=2), "stations.q.server", "did you mean 'servers'"),
    (queue(ONE, servers=0), "stations.q.servers", 'or "infinite"'),
    (queue(ONE, servers=1.5), "stations.q.servers", "whole number"),
    (queue(ONE, servers="infinite", buffer=3), "stations.q.buffer", "nobody waits"),
    (queue(ONE, discipline="fifi"), "stations.q.discipline", "did you mean 'fifo'"),
    (queue(ONE, discipline="priority"), "stations.q.discipline", "needs `classes`"),
    ({"stations": {"a.b": {}}}, "stations", "no dot"),
    ({"stations": {1: {}}}, "stations", "in quotes"),
    ({"stations": {str(i): None for i in range(MAX_STATIONS + 1)}}, "stations", "the limit is 150"),
    # Distributions
    (queue(0.5), "stations.q.service", "give a distribution"),
    (queue({"dist": "exp"}), "stations.q.service.dist", "exponential"),
    (queue({"dist": "exponential"}), "stations.q.service", "either `mean` or `rate`"),
    (queue(ONE | {"rate": 2}), "stations.q.service", "either `mean` or `rate`"),
    (queue(exponential(-1)), "stations.q.service.mean", "greater than 0"),
    (queue(exponential(float("nan"))), "stations.q.service.mean", "nan"),
    (queue({"dist": "pareto", "shape": 1, "scale": 0.1}), "stations.q.service.shape", "has no mean"),
    (queue({"dist": "uniform", "low": 2, "high": 1}), "stations.q.service.high", "above low"),
    (queue({"dist": "triangular", "low": 0, "mode": 2, "high": 1}), "stations.q.service.mode", "from 0 to 1"),
    (queue({"dist": "empirical", "values": [1], "weights": [0]}), "stations.q.service.weights", "not all 0"),
    (
        queue({"dist": "hyperexponential", "means": [1, 2], "probabilities": [0.5, 0.4]}),
        "stations.q.service.probabilities",
        "sum to 1",
    ),
    # Time that doesn't pass
    (queue(ONE, fixed(0)), "arrivals.0.interarrival", "time would never pass"),
    (ring({"service": fixed(0)}, {"service": fixed(0)}), "stations.a.service", "time would never pass"),
    (queue(exponential(1e-12)), "stations.q.service", "too short to be timed"),
    # Classes
    (queue(ONE) | {"classes": {"x": {}}}, "arrivals.0.class", "required"),
    (queue(ONE) | TWO_CLASSES | {"classes": {"x": {}}}, "arrivals.1.class", "unknown class 'y'"),
    (queue(ONE, classes={"z": {}}) | TWO_CLASSES, "stations.q.classes.z", "unknown class 'z'"),
    (
        queue(None, classes={"x": {"service": ONE}}) | TWO_CLASSES,
        "stations.q.service",
        "class 'y' comes here",
    ),
    (queue(ONE) | {"classes": {"q": {}}}, "classes.q", "also in `stations`"),
    # Closed networks
    (ring({}, {"next": {"a": 0.9}}), "stations.b.next", "drain away"),
    (ring({}, {"next": {"b": 1}}), "stations.b.next", "never return to 'a'"),
    (ring({}, {"buffer": 3}), "stations.b.buffer", "drain away"),
    (ring({}, {"population": 1}), "stations.b.population", "already start at 'a'"),
    (line({"population": 2}, {}), "stations.a.population", "also have `arrivals`"),
    (ring({}, {}, max_customers=4), "max_customers", "closed population"),
    # Regions
    (line({}, {}, regions=region(1, "c")), "regions.r.stations.0", "unknown station 'c'"),
    (line({}, {}, regions=region(1, "a", "a")), "regions.r.stations.1", "already in region 'r'"),
    # Overload
    (queue(exponential(1)), "stations.q", "overloaded"),
    (queue(exponential(3.1), servers=3), "stations.q", "work for 3.1 servers, but it has 3"),
    (queue(ONE, next={"q": 0.6}), "stations.q", "2.5 customers come"),
    (queue(ONE) | TWO_CLASSES, "stations.q", "overloaded"),
    (
        line({"service": fixed(1), "buffer": 0}, {"service": fixed(2.1)}),
        "stations.b",
        "at least 0.5 customers",
    ),
    (line({"service": exponential(1), "buffer": 2}, {"service": fixed(1.4)}), "stations.b", "at least 0.75"),
    (line({"service": fixed(0.6)}, {}, regions=region(1, "a", "b")), "regions.r", "1.1 times"),
    # Two equal exponential servers with two customers between them pass 2/3 of what one would.
    (line(*[{"service": exponential(0.7)}] * 2, regions=region(2, "a", "b")), "regions.r", "1.05 times"),
]


@pytest.mark.parametrize(("params", "field", "words"), REFUSED)
def test_a_fault_is_refused_by_name(params, field, words):
    with pytest.raises(SpecError) as refusal:
        network(params)
    (problem,) = refusal.value.problems
    assert problem.field == f"params.{field}"
    assert words in problem.message


@pytest.mark.parametrize(
    "params",
    [
        queue(exponential(50), buffer=3),
        queue(exponential(50), servers="infinite"),
        queue({"dist": "Exponential", "rate": 2}, discipline="FCFS"),
        line({"service": exponential(1), "buffer": 2}, {"service": fixed(1.3)}),
        line({"service": fixed(3), "buffer": 9}, {"service": fixed(2.9)}, arrivals=[arrivals("a", fixed(1))]),
        line(*[{"service": exponential(0.65)}] * 2, regions=region(2, "a", "b")),
        line({"next": {"b": 0}}, {}),
        ring({"service": exponential(100)}, {"buffer": 4}),
        ring({}, {"buffer": 1}, regions=region(2, "b")),
        ring({"next": {"a": 0.1 + 0.2, "b": 0.7 + 1e-12}}, {}),
    ],
)
def test_a_sound_network_is_accepted_and_survives_storage(params):
    model = built_in("network")
    stored = json.loads(json.dumps(model.traits(params).params))
    assert model.traits(stored) == model.traits(params)


def test_the_defaults_leave_out_what_cannot_vary_but_it_stays_measurable():
    model = network(line({"buffer": 0}, {"servers": "infinite"}))
    usual = {"response", "throughput", "loss", "a.response", "a.utilisation", "a.loss", "b.utilisation"}
    assert set(model.default_outputs()) == usual
    quantities = ("wait", "response", "queue_length", "utilisation", "loss")
    assert {f"{station}.{quantity}" for station in "ab" for quantity in quantities} <= set(model.outputs())


@pytest.mark.slow
def test_the_largest_network_runs_and_its_defaults_fit_a_spec():
    classes = {f"c{i}": {"priority": i} for i in range(20)}
    station = {"service": exponential(0.02), "discipline": "priority", "buffer": 50}
    stations = {f"s{i}": station | {"next": {f"s{i + 1}": 1}} for i in range(MAX_STATIONS - 1)}
    stations[f"s{MAX_STATIONS - 1}"] = station
    model = network(
        {"classes": classes, "arrivals": [arrivals("s0", kind=k) for k in classes], "stations": stations}
    )
    assert 5 * MAX_STATIONS < len(model.default_outputs()) <= MAX_MEASURES
    assert len(model.controls()) == 20
    block = model.begin(Seeds(1, (0,)), frozenset({"response"}))(1024)
    assert block.values["response"].min() > 2


@pytest.mark.parametrize(
    ("shape", "station", "measure", "words"),
    [
        (1.5, {}, {"of": "q.wait"}, "true mean is infinite"),
        (1.5, {"discipline": "ps"}, {"of": "response"}, "too narrow"),
        (1.5, {}, {"of": "q.utilisation"}, "too narrow"),
        (3.5, {}, {"of": "response"}, "too narrow"),
        (3.5, {}, {"of": "response", "statistic": "quantile", "p": 0.9}, None),
        (3.5, {"buffer": 4}, {"of": "response"}, None),
        (3.5, {}, {"of": "q.utilisation"}, None),
        (5, {}, {"of": "response"}, None),
        (5, {}, {"of": "throughput", "statistic": "variance"}, "Only a throughput's mean"),
    ],
)
def test_doubtful_measures_are_cautioned(shape, station, measure, words):
    model = network(queue({"dist": "pareto", "shape": shape, "mean": 0.5}, **station))
    caution = model.caution(Measure.model_validate(measure))
    assert caution is None if words is None else words in caution


JUNK = st.sampled_from(
    [None, True, -1, 0, 1, 0.5, 1e-30, 1e30, 1e308, 10**400, "", "cpu", "infinite", [], [1], {}, {"": 1}]
)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.data())
def test_a_damaged_description_is_refused_or_runs(data):
    params = json.loads(json.dumps(data.draw(st.sampled_from(Network.examples))["params"]))
    part = params
    while True:
        key = data.draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part))))
        if not isinstance(part[key], dict | list) or data.draw(st.integers(0, 5)) == 5:
            break
        part = part[key]
    part[key] = data.draw(JUNK)
    try:
        model = network(params)
    except SpecError as error:
        assert not any("[" in problem.field for problem in error.problems)
    else:
        block = model.begin(Seeds(1, (0,)), frozenset(model.outputs()))(100)
        assert all((values >= 0).all() for values in block.values.values())
