from math import pi, sin

import numpy as np
import pytest

import mrip
from mrip import Result, SpecError
from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.export import results_csv
from mrip.plan.uncertain import Draw, Inputs
from mrip.report import html_report
from mrip.running.facade import make_job
from mrip.running.local import LocalRun, run_local
from mrip.running.replay import mismatches, replay
from mrip.spec import Extension
from mrip.view import evidence
from mrip.view.focus import PAPER, Focus
from mrip.view.subject import Subject
from tests.local_runs import findings, numbers, run

LEVEL = {"level": {"dist": "normal", "mean": 10, "sd": 2}}
slow = pytest.mark.slow


def day(sim, level=10.0, staff=1.0):
    return {"y": level / staff + sim.rng.normal()}


def queue(sim, load=0.8):
    wait = 0.0
    while True:
        walk = np.cumsum(sim.rng.exponential(load, 1000) - sim.rng.exponential(1, 1000))
        waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
        wait = waits[-1]
        yield {"wait": waits, "at once": (waits == 0).astype(float)}


def rates(count, seed=1):
    rng = np.random.default_rng(seed)
    gaps, services = rng.exponential(1.25, count), rng.exponential(1, count)
    return {"arrival_rate": {"data": gaps, "as": "rate"}, "service_rate": {"data": services, "as": "rate"}}


def is_about(reading, centre, sd):
    """The second of 79 draws lies 2.05 standard deviations out, give or take 0.3."""
    sides = centre - reading.lower, reading.upper - centre
    return all(1.2 * sd < side < 3.1 * sd for side in sides)


def test_the_interval_is_that_of_the_input_and_says_what_would_narrow_it():
    job = make_job(day, {"uncertain": LEVEL, "seed": 1})
    result = run_local(job)
    y = result.measures["y"]
    assert (result.state, result.designs, y.converged) == ("converged", [], True)
    assert is_about(y, 10, 2) and 9.5 < y.without_inputs[0] < y.without_inputs[1] < 10.5
    assert findings(result)["limited_by_inputs"]["times"] == pytest.approx(1.96 * 2 / 0.5, rel=0.35)
    assert len(result.details.replications.replication) == result.details.replications.total == y.observations
    assert "lower_without_inputs" in results_csv(result) and "79 draws" in html_report(result)
    assert Result.model_validate_json(result.model_dump_json()).measures == result.measures
    assert mismatches(result, replay(result, job.model)) == []


@slow
def test_inputs_that_hardly_matter_leave_the_precision_to_the_simulation():
    result = run(
        day, uncertain={"level": {"dist": "normal", "mean": 10, "sd": 0.01}}, relative_precision=0.005
    )
    assert "precise_with_inputs" in findings(result) and result.measures["y"].relative_precision <= 0.005


@slow
def test_the_number_of_engines_changes_nothing():
    assert numbers(run(day, uncertain=LEVEL, streams=1)) == numbers(run(day, uncertain=LEVEL, streams=40))


@slow
def test_a_queue_gets_the_width_of_the_delta_method_and_its_state_stays_small():
    local, largest = (
        LocalRun(make_job("mm1", {"uncertain": rates(5000), "measures": ["wait"], "streams": 2, "seed": 1})),
        0,
    )
    while not local.analyser.ended:
        if local.step():
            largest = max(largest, len(local.analyser.save()))
    result = local.analyser.result()
    wait, load = (
        result.measures["wait"],
        result.spec.params["arrival_rate"] / result.spec.params["service_rate"],
    )
    assert is_about(wait, wait.estimate, wait.estimate * np.hypot(1, 2 - load) / (1 - load) / 5000**0.5)
    assert largest < 500_000 and len(result.model_dump_json()) < 250_000


@slow
def test_overloaded_draws_leave_no_upper_bound():
    load = {"arrival_rate": {"dist": "uniform", "low": 0.5, "high": 1.1}}
    result = run("mm1", params={"arrival_rate": 0.8}, measures=["wait"], uncertain=load)
    wait = result.measures["wait"]
    assert (result.state, wait.upper) == ("converged", None) and 0.8 < wait.lower < 1.4
    assert findings(wait)["unbounded"]["overloaded"] == pytest.approx(79 / 6, abs=10)
    assert "or more" in str(result)


@pytest.mark.long
def test_an_overload_is_found_in_a_users_model_and_opens_the_side_that_it_moves():
    result = run(
        queue, uncertain={"load": {"dist": "uniform", "low": 0.5, "high": 1.2}}, params={"load": 0.8}
    )
    wait, at_once = result.measures.values()
    assert (wait.upper, at_once.lower) == (None, None) and at_once.upper == pytest.approx(0.48, abs=0.06)
    assert findings(wait)["unbounded"]["overloaded"] == pytest.approx(79 * 2 / 7, abs=12)


@slow
def test_a_slight_overload_is_found_though_a_short_run_seems_to_settle():
    loads = {"dist": "empirical", "values": [0.6, 0.7, 1.03], "weights": [9, 9, 2]}
    result = run(queue, measures=["wait"], uncertain={"load": loads}, streams=1)
    drawn = [Inputs(result.spec).params_of(Draw(0, number))["load"] for number in range(79)]
    assert findings(result.measures["wait"])["unbounded"]["overloaded"] == drawn.count(1.03)


def test_the_chart_of_the_estimate_keeps_the_inputs_out_of_its_band():
    result = run(day, uncertain=LEVEL)
    measure = result.measures["y"]
    band, _, bar, _ = evidence.estimate(Subject(result, PAPER, Focus()), measure).marks
    assert ((band.ys[-1], band.tops[-1]), bar.tops) == (measure.without_inputs, [measure.upper])


@slow
def test_differences_are_on_the_same_draws():
    result = run(day, uncertain=LEVEL, scenarios={"one": {"staff": 1}, "more": {"staff": 1.25}})
    [difference] = result.comparison.differences
    assert is_about(difference, -2, 0.4) and is_about(result.measures["more/y"], 8, 1.6)
    assert (result.state, result.comparison.best, difference.verdict) == ("converged", "more", "lower")


@slow
def test_a_difference_whose_sign_depends_on_an_input_is_undecided():
    result = run(day, uncertain=LEVEL, scenarios={"unknown": {}, "known": {"level": 9}})
    [difference] = result.comparison.differences
    assert difference.without_inputs[1] < 0 < difference.upper
    assert (difference.verdict, result.comparison.best) == ("undecided", None)


@slow
def test_a_comparison_in_steady_state_stays_paired():
    uncertain = {"arrival_rate": {"dist": "uniform", "low": 0.7, "high": 0.8}}
    result = run("mm1", measures=["wait"], grid={"service_rate": [1, 1.1]}, uncertain=uncertain)
    [difference] = result.comparison.differences
    assert (difference.lower, difference.upper) == pytest.approx((-1.55, -0.75), abs=0.35)
    assert difference.without_inputs[1] - difference.without_inputs[0] < 0.35


@slow
def test_a_choice_says_in_how_many_draws_it_meets_its_limits():
    aim = {"constraints": [{"measure": "y", "at_most": 5.5}], "cost": {"staff": 1}, "purpose": "select"}
    job = make_job(day, {"uncertain": LEVEL, "grid": {"staff": [1, 2, 3]}, "seed": 1, **aim})
    result = run_local(job)
    assert [design.status for design in result.designs] == ["infeasible", "best", "no_cheaper"]
    assert findings(result)["choice_holds"]["met"] == pytest.approx(79 * 0.691, abs=12)
    assert is_about(result.measures["staff=2/y"], 5, 1) and not result.measures["staff=1/y"].without_inputs
    assert "met the limits in" in html_report(result) and mismatches(result, replay(result, job.model)) == []


def test_a_sweep_takes_the_best_estimates_and_says_so():
    result = run(
        day, uncertain={"level": {"data": [3, 5], "as": "mean"}}, grid={"staff": [1]}, purpose="sweep"
    )
    assert result.measures["staff=1/y"].estimate == pytest.approx(4, abs=0.4)
    assert "inputs_taken_as_known" in findings(result)


def ishigami(sim, a=0.0, b=0.0, c=0.0, unused=0.0):
    return {"y": sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a) + 2 * sim.rng.normal()}


@pytest.mark.long
def test_the_shares_of_ishigamis_function():
    exact = {"a": 0.5576, "b": 0.4424, "c": 0.2437, "unused": 0.0}
    result = run(
        ishigami,
        uncertain={name: {"dist": "uniform", "low": -pi, "high": pi} for name in exact},
        sensitivity=True,
    )
    assert {name: own.estimate for name, own in result.measures["y"].shares.items()} == pytest.approx(
        exact, abs=0.05
    )


@pytest.mark.long
def test_an_input_that_does_all_gets_all():
    result = run(
        day, uncertain=LEVEL | {"staff": {"dist": "uniform", "low": 1, "high": 1.001}}, sensitivity=True
    )
    shares = result.measures["y"].shares
    assert shares["level"].lower > 0.95 and shares["staff"].upper < 0.01
    assert findings(result)["largest_share"]["input"] == "level" and "matters most" in html_report(result)


@slow
@pytest.mark.parametrize("model", [day, "mm1"])
def test_a_run_that_stops_among_its_draws_gives_no_interval_and_goes_on(model):
    keys = {"uncertain": LEVEL} if model is day else {"uncertain": rates(2000), "measures": ["wait"]}
    local = LocalRun(job := make_job(model, keys | {"streams": 2, "seed": 1}))
    while findings(local.analyser.result()).get("drawing", {}).get("done", 0) < 1:
        local.step()
    local.close()
    analyser = Analyser(load(local.analyser.save()))
    analyser.resume("a restart")
    again = LocalRun(job, analyser=analyser)
    again.step()
    analyser.cancel()
    again.close()
    [measure] = analyser.result().measures.values()
    assert (measure.lower, measure.converged) == (None, False) and "inputs_not_allowed_for" in findings(
        measure
    )
    analyser.extend(Extension())
    LocalRun(job, analyser=analyser).finish()
    result = analyser.result()
    [measure] = result.measures.values()
    assert result.state == "converged" and measure.lower < measure.without_inputs[0]
    assert mismatches(result, replay(result, job.model)) == []


def test_a_draw_that_the_model_refuses_fails_the_run_by_name():
    uncertain = {"arrival_rate": {"dist": "normal", "mean": 0.2, "sd": 1}}
    result = run("mm1", measures=["wait"], params={"arrival_rate": 0.2}, uncertain=uncertain)
    assert result.state == "failed" and "refuses 'draw" in result.reason and "above 0" in result.reason


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ([1, 2], ""),
        ({"data": [1]}, ".data"),
        ({"data": [1, float("nan")]}, ".data.1"),
        ({"data": [1, -2], "as": "rate"}, ".data"),
        ({"data": [1, 2], "as": "median"}, ".as"),
        ({"data": [1, 2], "censored": [True, False]}, ".censored"),
        ({"dist": "uniform", "low": 2, "high": 1}, ".high"),
    ],
)
def test_a_faulty_input_is_named(given, field):
    with pytest.raises(SpecError) as refusal:
        mrip.run("mm1", uncertain={"arrival_rate": given})
    assert [own.field for own in refusal.value.problems] == [f"uncertain.arrival_rate{field}"]
