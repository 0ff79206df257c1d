"""Where no number can be stood behind, the result says so and why."""

import numpy as np
import pytest

import mrip
from tests.local_runs import QUEUE, is_near, run

pytestmark = pytest.mark.slow


def queue(sim, load):
    wait = 0.0
    while True:
        walk = wait + np.cumsum(sim.rng.exponential(load, 4096) - sim.rng.exponential(1, 4096))
        waits = walk - np.minimum(np.minimum.accumulate(walk), 0)
        wait = waits[-1]
        yield waits


def noise(sim, level=0.0, slope=0.0):
    for start in range(0, 2**62, 4096):
        yield level + slope * np.arange(start, start + 4096) + sim.rng.standard_normal(4096)


def events(sim, p):
    while True:
        yield (sim.rng.random(65536) < p) * 1.0


def with_idlers(sim):
    sim.observe("once", 1.0)
    while True:
        yield {"x": sim.rng.exponential(size=4096), "five": np.full(4096, 5.0)}


def die(sim, noise):
    level = 10 + sim.rng.integers(-1, 2)
    while True:
        yield level + noise * sim.rng.standard_normal(4096)


def rescaled(sim, scale=1.0, shift=0.0):
    for waits in queue(sim, 0.7):
        yield waits * scale + shift


@pytest.mark.parametrize("streams", [1, 8])
@pytest.mark.parametrize(
    ("model", "params"),
    [(queue, {"load": 1.0}), (queue, {"load": 1.2}), (noise, {"level": 100, "slope": 0.002})],
)
def test_a_process_without_a_steady_state_never_converges(model, params, streams):
    result = run(model, params=params, streams=streams, max_observations=400_000, relative_precision=0.25)
    assert result.state == "exhausted" and "seems to have no steady state" in result.reason
    assert result.measures["value"].estimate > 0


def test_a_stable_process_that_runs_out_of_budget_is_not_called_unsteady():
    result = run(**QUEUE, max_observations=500_000, relative_precision=0.001)
    assert "can be trusted" in result.reason and result.measures["wait"].warnings == []


def test_a_mean_near_zero_suggests_an_absolute_precision():
    result = run(noise, max_observations=100_000)
    assert result.state == "exhausted" and "absolute_precision" in result.reason
    assert run(noise, absolute_precision=0.01).state == "converged"


@pytest.mark.parametrize("precision", [{}, {"absolute_precision": 0.01}])
def test_an_event_not_yet_seen_is_not_zero_plus_or_minus_zero(precision):
    result = run(events, params={"p": 1e-12}, **precision)
    value = result.measures["value"]
    assert (result.state, value.converged, value.estimate, value.upper) == ("exhausted", False, 0, None)
    assert "rare event" in result.reason


def test_a_rare_event_is_waited_for_until_it_has_been_seen_often_enough():
    value = run(events, params={"p": 1e-5}, absolute_precision=0.01).measures["value"]
    assert value.converged and value.estimate * value.observations >= 20 and is_near(value, 1e-5)


@pytest.mark.parametrize("measures", [None, ["x", "five", "once", "never"]])
def test_constant_and_silent_outputs_do_not_hold_the_others(measures):
    result = run(with_idlers, measures=measures)
    assert result.state == "converged" and "five" in result.reason and result.measures["x"].converged
    assert (result.measures["five"].estimate, result.measures["five"].phase) == (5, "constant")
    for name in result.measures.keys() - {"x"}:
        assert not result.measures[name].converged and result.measures[name].warnings


def test_the_command_lines_short_form_of_a_measure_is_pointed_out():
    with pytest.raises(mrip.SpecError, match=r'short form is for --measure.*"of": "wait", "statistic"'):
        run("mm1", measures=["wait:p95"])
    assert "short form" in run(with_idlers, measures=["five:p95"]).reason


def test_a_measure_that_names_no_output_fails_with_the_nearest():
    result = run(with_idlers, measures=["fiev"])
    assert result.state == "failed" and "did you mean 'five'" in result.reason


@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_streams_that_settle_at_different_levels_are_flagged(noise):
    result = run(die, params={"noise": noise}, streams=8, max_observations=200_000, relative_precision=0.2)
    assert result.state == "exhausted" and "different levels" in result.reason


def test_a_run_that_is_mostly_warm_up_says_that_more_streams_will_not_help():
    [warning] = (
        run("ar1", streams=128, relative_precision=0.02, min_observations=2000).measures["value"].warnings
    )
    assert "more streams won't help" in warning
    cut_short = run("ar1", streams=128, max_observations=50_000).measures["value"]
    assert "more streams won't help" in cut_short.warnings[-1] and cut_short.observations_needed is None
    assert run("ar1", streams=2, relative_precision=0.02).measures["value"].warnings == []


def test_a_warm_up_that_was_set_too_short_is_pointed_out():
    hot = {"arrival_rate": 0.9, "initial_customers": 113}
    [warning] = run(measures=["wait"], params=hot, streams=32, warmup="none").measures["wait"].warnings
    assert "warmup: auto" in warning


@pytest.mark.parametrize("statistic", [{}, {"statistic": "variance"}])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_scaling_leaves_the_decision_the_same(scale, statistic):
    measures = [{"name": "value", "relative_precision": 0.1, **statistic}]
    plain, scaled = (
        run(rescaled, params={"scale": s}, measures=measures).measures["value"] for s in (1, scale)
    )
    assert (scaled.observations, scaled.discarded) == (plain.observations, plain.discarded)
    assert scaled.relative_precision == pytest.approx(plain.relative_precision, rel=1e-9)


def test_a_shift_leaves_the_decision_the_same():
    plain, shifted = (
        run(rescaled, params={"shift": s}, absolute_precision=0.1).measures["value"] for s in (0, 1e9)
    )
    assert (shifted.observations, shifted.discarded) == (plain.observations, plain.discarded)
    assert shifted.upper - 1e9 == pytest.approx(plain.upper, abs=1e-5)
