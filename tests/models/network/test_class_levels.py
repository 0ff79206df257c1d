"""Population, queue length and utilisation by class."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings

from mrip.models.base import Needs
from mrip.randomness.seeds import Seeds
from tests.models.helpers import assert_near, run
from tests.models.network.helpers import arrivals, assert_means, exponential, network, simulate
from tests.models.network.test_extended_properties import CLASSES, networks

RATES, MEANS = {"x": 0.2, "y": 0.3}, {"x": 1.0, "y": 1.5}
LOAD, RESIDUAL = 0.65, 0.2 + 0.3 * 1.5**2
WAITS = {
    "fifo": dict.fromkeys("xy", RESIDUAL / (1 - LOAD)),
    "priority": {"x": RESIDUAL / 0.8, "y": RESIDUAL / 0.8 / (1 - LOAD)},
    "preemptive_priority": {"x": 0.2 / 0.8, "y": 1.5 / 0.8 - 1.5 + RESIDUAL / 0.8 / (1 - LOAD)},
    "ps": {kind: mean / (1 - LOAD) - mean for kind, mean in MEANS.items()},
}


def desk(**station):
    return {
        "classes": CLASSES,
        "arrivals": [arrivals("q", exponential(1 / rate), kind) for kind, rate in RATES.items()],
        "stations": {"q": {"classes": {k: {"service": exponential(m)} for k, m in MEANS.items()}, **station}},
    }


def test_they_exist_but_are_not_measured_unasked():
    model, levels = network(desk()), {"q.x.population", "q.x.queue_length", "q.y.utilisation", "y.population"}
    assert levels <= set(model.outputs()) and levels.isdisjoint(model.default_outputs())


@pytest.mark.slow
@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("discipline", WAITS)
def test_they_follow_from_the_formulas_for_waits(discipline, extended):
    params, truths = desk(discipline=discipline), {}
    params["arrivals"][0] |= {"batch": 1} if extended else {}
    for kind, rate in RATES.items():
        busy, waiting = rate * MEANS[kind], rate * WAITS[discipline][kind]
        truths |= {f"q.{kind}.utilisation": busy, f"q.{kind}.queue_length": waiting}
        truths |= {f"q.{kind}.population": busy + waiting, f"{kind}.population": busy + waiting}
    assert_means(params, truths, 1_500_000)


@pytest.mark.slow
def test_they_are_cut_at_regenerations_and_leave_the_path_as_it_is():
    params = desk(servers=2)
    result = run("network", params=params, measures=["q.y.utilisation"], method="regenerative")
    assert_near(result, **{"q.y.utilisation": 0.45 / 2})
    alone, beside = (simulate(params, ["q.wait", *more], 4000).values for more in ([], ["q.x.population"]))
    assert np.array_equal(alone["q.wait"][:1000], beside["q.wait"][:1000])


@pytest.mark.slow
def test_a_closed_population_is_shared_among_the_classes_that_it_becomes():
    """Each of 4 customers is an x for a mean of 1, and then a y for a mean of 3."""
    x = {"service": exponential(1), "population": 4, "becomes": "y"}
    y = {"service": exponential(3), "becomes": "x"}
    stations = {"q": {"servers": "infinite", "next": "q", "classes": {"x": x, "y": y}}}
    truths = {"x.population": 1, "y.population": 3, "q.y.utilisation": 3}
    assert_means({"classes": CLASSES, "stations": stations}, truths, 200_000)


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(networks())
def test_the_classes_add_up_each_day_on_random_networks(params):
    model = network(params | {"targets": {"response": 3, "a.x.wait": 0.3}})
    source = model.open(Seeds(1, (0,)), frozenset(model.outputs()), Needs())
    days = source.pull(2, None).replications
    assert days.count == 2

    def totals(name):
        own = days.observations(name)
        return np.bincount(own.units, own.amounts(), 2)

    for place in ("", *(f"{name}." for name in params["stations"])):
        for level in ("population", "queue_length", "utilisation") if place else ["population"]:
            parts = totals(f"{place}x.{level}") + totals(f"{place}y.{level}")
            assert parts == pytest.approx(totals(f"{place}{level}"), abs=1e-9), place + level
    for own in (f"{name}.{kind}" for name in params["stations"] for kind in "xy"):
        in_vain = totals(f"{own}.time_in_queue") - totals(f"{own}.wait")
        in_vain *= totals(f"{own}.abandonment") > 0
        assert totals(f"{own}.population") == pytest.approx(totals(f"{own}.response") + in_vain, abs=1e-9)
    for name, prefix in ("response", ""), ("a.x.wait", "a.x."):
        fates, times = source.fates()[name], days.observations(name).values
        lost, gave_up = totals(f"{prefix}loss").sum(), totals(f"{prefix}abandonment").sum()
        assert (fates.counted, fates.lost, fates.gave_up) == (len(times), lost, gave_up)
        assert totals(f"{name}.breach").sum() == (times > model.targets[name]).sum() + lost + gave_up
