"""On random networks of all features together, customers are conserved and Little's law holds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.models.base import Needs
from mrip.models.network import Network
from mrip.randomness.seeds import Seeds
from tests.models.network.helpers import arrivals, exponential, fixed, network, simulate

TIMES = st.sampled_from([exponential(0.7), fixed(0.5), fixed(1), {"dist": "normal", "mean": 0.6, "sd": 1}])
CLASSES = {"x": {"priority": 1}, "y": {"priority": 2}}


def optional(**keys):
    return st.fixed_dictionaries({}, optional=keys)


def station(lossy):
    full = [
        {},
        {"buffer": 0, "when_full": "block"},
        {"buffer": 2, "when_full": "block"},
        *[{"buffer": 1}] * lossy,
    ]
    rest = optional(
        servers=st.sampled_from([2, {"counts": [2, 0, 1], "every": 2}, {"counts": [1, 12], "every": 3.3}]),
        discipline=st.sampled_from(["lifo", "priority", "preemptive_priority"]),
        breakdowns=st.just({"up": exponential(4), "down": fixed(0.5)}),
        **{"patience": TIMES, "becomes": st.just({"x": 0.3, "y": 0.3})} if lossy else {},
    )
    return st.builds(lambda time, a, b: {"service": time} | a | b, TIMES, st.sampled_from(full), rest)


@st.composite
def networks(draw):
    """Customers only move forwards or stay, so there is no deadlock."""
    stations = {name: draw(station(True)) for name in "abcd"}
    stations["a"] |= draw(
        st.sampled_from(
            [
                {"next": {"a": 0.2, "b": 0.5, "c": 0.3}},
                {"route": {"rule": "shortest_queue", "among": ["b", "c"]}},
                {"route": {"rule": "round_robin", "among": ["b", "c", "b"]}},
            ]
        )
    )
    stations["b"]["next"], stations["c"]["next"], more = {"c": 0.4, "d": 0.4}, "d", {}
    if draw(st.booleans()):
        stations["d"]["next"] = "split"
        stations |= {
            "split": {"fork": ["left", "right"]},
            "left": {"service": fixed(0.2), "next": "further"},
            "further": draw(station(False)) | {"next": "meet"},
            "right": {"service": exponential(1), "discipline": "ps", "next": "meet"},
            "meet": {"join": True},
        }
    if draw(st.booleans()):
        more["regions"] = {"hall": {"stations": list("abcd"), "limit": 5}}
    streams = [
        {"to": "a", "class": "x", "rates": [1, 0, 2], "every": 2.5},
        arrivals("a", fixed(2), "y")
        | draw(optional(batch=st.sampled_from([3, {"dist": "poisson", "mean": 2}]))),
    ]
    return {"arrivals": streams, "stations": stations, "classes": CLASSES, "horizon": 25, **more}


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(networks())
def test_each_day_balances(params):
    model = network(params)
    # Levels by class would have a second form of the loop compiled.
    wanted = frozenset(name for name, probe in model._probes.items() if not probe.needs_detail)
    days = model.open(Seeds(1, (0,)), wanted, Needs()).pull(3, None).replications
    assert days.count == 3

    def total(name):
        return days.observations(name).amounts().sum()

    def count(name):
        return len(days.observations(name).values)

    assert count("loss") == count("response") + total("loss") + total("abandonment") > 0
    assert total("throughput") == pytest.approx(count("response"))
    assert total("loss") == sum(total(f"{name}.loss") for name in params["stations"])
    for name, own in model.stations.items():
        served, gave_up = count(f"{name}.response"), total(f"{name}.abandonment")
        assert count(f"{name}.loss") == served + total(f"{name}.loss") + gave_up
        in_vain = total(f"{name}.time_in_queue") - total(f"{name}.wait") if gave_up else 0
        assert total(f"{name}.population") == pytest.approx(total(f"{name}.response") + in_vain, abs=1e-9)
        assert total(f"{name}.queue_length") == pytest.approx(total(f"{name}.wait") + in_vain, abs=1e-9)
        assert days.observations(f"{name}.population").values.max(initial=0) <= max(own.counts) + (
            np.inf if own.buffer is None else own.buffer
        )
        assert days.observations(f"{name}.utilisation").values.max(initial=0) <= 1
    if not (total("loss") or total("abandonment")):
        assert total("population") == pytest.approx(total("response"))


@pytest.mark.parametrize("example", [e for e in Network.examples if not network(e["params"]).is_extended][:4])
def test_both_loops_give_the_same_path_where_both_apply(example):
    params = example["params"]
    extended = network(params)
    extended.__dict__["is_extended"] = True
    wanted = frozenset(extended.default_outputs())
    ours, plain = extended.begin(Seeds(1, (0,)), wanted)(2000), simulate(params, wanted, 2000)
    for output in (output for output in wanted if output not in plain.weights):
        length = min(len(ours.values[output]), len(plain.values[output]))
        assert length > 20
        assert np.allclose(ours.values[output][:length], plain.values[output][:length], atol=1e-7), output
