"""Grids of values that are not JSON's own."""

from enum import Enum

import numpy as np

import mrip
from mrip.view.focus import SCREEN, Focus
from mrip.view.whole import view_of

QUICK = {"backend": "local", "streams": 1, "seed": 1, "min_observations": 10, "max_observations": 200}


def test_an_enum_that_travels_with_the_model_may_be_varied():
    class Rule(Enum):
        A = "a"
        B = "b"

    def model(sim, rule: Rule, rules: list[Rule]):
        return {"x": sim.rng.random() + 10 * (rule is Rule.B) + 100 * (rules[0] is Rule.B)}

    result = mrip.compare(model, grid={"rule": list(Rule), "rules": [[Rule.B]]}, **QUICK)
    assert [int(own.estimate) for own in result.measures.values()] == [100, 110]


def test_a_network_is_drawn_for_a_grid_of_numpy_integers():
    time = {"dist": "exponential", "mean": 1}
    params = {"arrivals": [{"to": "desk", "interarrival": time}], "stations": {"desk": {"service": time}}}
    result = mrip.compare("network", params=params, grid={"stations.desk.servers": np.arange(2, 4)}, **QUICK)
    assert "Network" in [section.title for section in view_of(result, SCREEN, Focus()).sections]
