"""A factor gives the network that one would write with the times multiplied."""

import numpy as np
import pytest

import mrip
from mrip.distributions.laws import LAWS
from mrip.models.network import Network
from mrip.plan.uncertain import Draw
from mrip.randomness.seeds import Seeds
from mrip.running.facade import make_job
from mrip.spec import Measure
from mrip.support.validation import parse
from tests.models.network.helpers import arrivals, exponential, queue

FORMS = {
    "exponential": [{"mean": 2}, {"rate": 2}],
    "deterministic": [{"value": 2}, {"mean": 2}],
    "uniform": [{"low": 1, "high": 3}],
    "triangular": [{"low": 1, "mode": 2, "high": 5}],
    "erlang": [{"k": 3, "mean": 2}],
    "gamma": [{"shape": 2.5, "scale": 2}],
    "weibull": [{"shape": 2.5, "mean": 2}],
    "pareto": [{"shape": 2.5, "scale": 2}],
    "lognormal": [{"mean": 2, "sd": 1}, {"mu": 0, "sigma": 1}],
    "normal": [{"mean": 2, "sd": 3}],
    "hyperexponential": [{"mean": 2, "cv": 3}, {"means": [1, 5], "probabilities": [0.5, 0.5]}],
    "empirical": [{"values": [1, 4], "weights": [3, 1]}],
}


@pytest.mark.parametrize("name", LAWS)
def test_every_time_of_a_stretched_distribution_is_multiplied(name):
    for law in (parse(LAWS[name], {"dist": name, **keys}) for keys in FORMS[name]):
        plain, stretched = (own.sampler(Seeds(1, (0,)))(50) for own in (law, law.stretched(0.8, "")))
        assert stretched == pytest.approx(0.8 * plain)


def test_theory_and_the_check_of_the_load_know_of_the_factors():
    params = queue(exponential(1), exponential(4), service_factor=0.5) | {"arrival_factor": 2}
    params["arrivals"][0]["factor"] = 3
    exact = parse(Network, params).exact(Measure(name="r", of="response"))
    assert exact.value == pytest.approx(1 / (2 - 1.5))
    with pytest.raises(mrip.SpecError, match=r"stations\.q"):
        parse(Network, params | {"arrival_factor": 3})


@pytest.mark.slow
def test_the_customers_are_those_of_the_network_written_out():
    def log(rates, gap, of_adults, of_children, factors=({}, {}, {})):
        streams = [
            {"to": "q", "class": "adult", "rates": rates, "every": 5},
            arrivals("q", exponential(gap), "child"),
        ]
        classes = {
            "adult": {"service": exponential(of_adults)},
            "child": {"service": exponential(of_children)} | factors[2],
        }
        params = {
            "classes": {"adult": {}, "child": {}},
            "arrivals": streams,
            "stations": {"q": {"classes": classes} | factors[1]},
        }
        own = mrip.network_log(params | factors[0], until=200, seed=1)
        return np.c_[own.arrival, own.start, own.end]

    factors = {"arrival_factor": 2}, {"service_factor": 0.5}, {"service_factor": 0.25}
    np.testing.assert_allclose(log([0.1, 0.2], 8, 1, 2, factors), log([0.2, 0.4], 4, 0.5, 0.5))


def test_an_input_stays_uncertain_under_a_factor():
    uncertain = {
        "stations.q.service": {"data": [0.2, 0.4, 0.9] * 20, "as": "distribution", "family": "exponential"}
    }
    scenarios = {"today": {}, "faster": {"stations.q.service_factor": 0.8}}
    job = make_job(
        "network", {"params": queue(None), "uncertain": uncertain, "scenarios": scenarios, "seed": 1}
    )

    def load(row, number):
        params = job.design(2, ("draw", Draw(row, number).params)).spec.params
        return parse(Network, params)._flows[0].visits["q"].service.moment(1)

    today, faster = np.array([[load(row, number) for number in range(4)] for row in (0, 1)])
    assert faster == pytest.approx(0.8 * today) and today.std() > 0


def test_a_network_without_factors_is_written_as_it_always_was():
    assert "factor" not in str(parse(Network, queue(exponential(0.5))).model_dump())
