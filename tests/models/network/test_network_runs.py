"""Whole runs, as a user starts them."""

from pathlib import Path

import pytest
import yaml

import mrip
from mrip.models.network import Network
from mrip.spec import Measure
from tests.models.network.helpers import arrivals, exponential, fixed, network, queue

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[3] / "examples"
FILES = [
    "factory.yaml",
    "welch_network.yaml",
    "time_sharing.yaml",
    "tandem.json",
    "emergency.yaml",
    "blocking_line.yaml",
    "fork_join.yaml",
]
OTHER_FILES = ["network_designs.yaml", "call_centre.yaml", "clinic_day.yaml", "shortest_queue.yaml"]


def example(name):
    return yaml.safe_load((EXAMPLES / name).read_text())


def run(spec, **changes):
    return mrip.run(**{"model": "network", "backend": "local", "streams": 2, "seed": 1} | spec | changes)


def assert_near(measure, truth):
    assert abs(measure.estimate - truth) <= 2 * measure.absolute_precision  # four standard errors


def assert_exact_answers_hold(spec, result):
    model = network(spec["params"])
    for name, measure in result.measures.items():
        assert_near(measure, model.exact(Measure(name=name, of=name)).value)


@pytest.mark.parametrize("name", FILES)
def test_an_example_converges_without_a_warning(name):
    result = run(example(name), relative_precision=0.05)
    assert result.state == "converged"
    assert all(measure.converged and not measure.warnings for measure in result.measures.values())


def test_the_examples_on_offer_are_those_in_the_files():
    files = [example(name) for name in [*FILES, *OTHER_FILES]]
    assert all({"model": "network"} | offered in files for offered in Network.examples)


def test_the_factorys_first_machine_is_an_mg1_queue():
    # The Weibull's moments are 10·Γ(1.25) = 9.06403 and 100·Γ(1.5) = 88.6227.
    result = run(example("factory.yaml"), relative_precision=0.03)
    assert_near(result.measures["machine1.wait"], 8.86227 / (2 * (1 - 0.906403)))


@pytest.mark.parametrize("name", ["tandem.json", "time_sharing.yaml"])
@pytest.mark.parametrize("options", [{}, {"method": "regenerative"}, {"antithetic": True}])
def test_exact_answers_are_met(name, options):
    spec = example(name)
    if name == "time_sharing.yaml":
        spec["params"]["stations"]["terminals"]["population"] = 20
    result = run(spec, relative_precision=0.05, **options)
    assert result.state == "converged"
    assert_exact_answers_hold(spec, result)


@pytest.mark.parametrize("params", [queue(exponential(0.5)), queue(exponential(0.25), next={"q": 0.5})])
def test_controls_shorten_the_run(params):
    spec = {"params": params, "measures": [{"of": "response", "controls": "auto"}]}
    result = run(spec, relative_precision=0.01)
    assert_near(result.measures["response"], 1)
    plain = run(spec, measures=["response"], relative_precision=0.01)
    assert result.measures["response"].observations < 0.7 * plain.measures["response"].observations


def test_the_relaxation_rule_gets_its_time():
    result = run(example("tandem.json"), measures=["response"], warmup="relaxation", relative_precision=0.1)
    assert result.spec.warmup["time"] == pytest.approx(0.8 / (1 - 0.8**0.5) ** 2)


def test_the_better_design_is_named():
    result = run(example("network_designs.yaml"), relative_precision=0.05)
    assert result.state == "converged"
    assert result.comparison.best == "second processor"


def test_a_network_without_chance_ends():
    result = run({"params": queue(fixed(0.3), fixed(0.7))}, max_observations=300_000)
    assert result.measures["response"].estimate == pytest.approx(0.3)
    assert result.measures["throughput"].estimate == pytest.approx(1 / 0.7, rel=1e-3)
    assert result.measures["q.utilisation"].estimate == pytest.approx(3 / 7, rel=1e-3)


def test_an_overload_that_no_formula_shows_ends_the_run_by_name():
    stations = {
        "gate": {"service": fixed(0.5), "buffer": 1, "next": {"mill": 1}},
        "mill": {"service": exponential(2)},
    }
    result = run(
        {"params": {"arrivals": [arrivals("gate", fixed(1))], "stations": stations}}, measures=["response"]
    )
    assert result.state == "failed"
    assert "over 250,000 customers" in result.reason
    assert "at station 'mill'" in result.reason


def test_an_exploding_region_is_named():
    params = queue(fixed(0.95), servers=5, next={"b": 1})
    params["stations"]["b"] = {"service": {"dist": "gamma", "shape": 0.5, "mean": 0.95}}
    params |= {"regions": {"cell": {"stations": ["q", "b"], "limit": 2}}, "max_customers": 2000}
    assert "before region 'cell'" in run({"params": params}, measures=["response"]).reason


def test_a_heavy_tail_is_warned_of():
    params = queue({"dist": "pareto", "shape": 2.5, "mean": 0.5})
    result = run({"params": params}, measures=["q.wait"], max_observations=20_000)
    assert any("Pareto" in warning for warning in result.measures["q.wait"].warnings)
