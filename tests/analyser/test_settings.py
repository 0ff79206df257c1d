"""Settings at their edges: those without effect, limits, extensions, and names that clash."""

import numpy as np
import pytest

import mrip
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.running.replay import mismatches, replay
from mrip.spec import Extension, Spec, has_own_limit
from mrip.view.focus import SCREEN, Focus
from mrip.view.whole import view_of
from tests.analyser.test_diagnoses import queue
from tests.local_runs import run

pytestmark = pytest.mark.slow

GRID = {"grid": {"level": [5, 9]}}
CHEAPEST = GRID | {"purpose": "select", "cost": {"level": 1}}
LIMIT = {"measure": "y", "at_most": 7}


def day(sim, level=5):
    return {"y": sim.rng.normal(level, 0.2), "z": sim.rng.normal(100, 0.2)}


def idle(result):
    return [finding.data["setting"] for finding in result.findings if finding.code == "no_effect"]


@pytest.mark.parametrize(
    ("keys", "settings"),
    [
        (CHEAPEST | {"constraints": [LIMIT], "goal": "max"}, ["goal"]),
        (CHEAPEST | {"constraints": [LIMIT | {"tolerance": 1}], "tolerance": 1}, ["tolerance"]),
        (CHEAPEST | {"constraints": [LIMIT], "tolerance": 1}, []),
        (GRID | {"purpose": "select", "method": "batch_means"}, ["method"]),
        (GRID | {"purpose": "select", "tolerance": 1, "relative_precision": 0.1}, ["relative_precision"]),
        (GRID | {"purpose": "select", "goal": "max", "relative_precision": 0.1}, []),
        (GRID | {"purpose": "sweep", "goal": "max"}, ["goal"]),
        (GRID | {"goal": "max", "common_random_numbers": False}, []),
        ({"goal": "max", "common_random_numbers": False}, ["goal", "common_random_numbers"]),
        (
            {"measures": [{"of": "y", "absolute_precision": 1}], "relative_precision": 0.1},
            ["relative_precision"],
        ),
        ({"checkpoints": {"growth": 2, "step": 5}}, ["checkpoints.growth", "checkpoints.step"]),
        ({"warmup": "mser"}, ["warmup"]),
    ],
)
def test_a_setting_without_effect_is_named(keys, settings):
    result = run(day, streams=1, min_observations=10, **keys)
    assert idle(result) == settings
    assert all(f"`{setting}` has no effect" in str(result) for setting in settings)


def test_a_limit_that_equals_the_default_is_the_users_also_once_it_is_stored():
    for keys in ({}, {"max_observations": 10**9}):
        stored = Spec.model_validate_json(make_job("mm1", keys).spec.model_dump_json())
        assert has_own_limit(make_job(stored, {}).spec) == bool(keys)


def test_an_overloaded_model_is_told_to_check_its_rates_and_goes_on_under_a_limit_of_any_size():
    job = make_job(queue, {"params": {"load": 2}, "streams": 1, "seed": 1})
    (local := LocalRun(job)).finish()
    reason = local.analyser.result().reason
    assert "Check the model's rates" in reason and "ask about one day" in reason
    local.analyser.extend(Extension(max_observations=10**9))
    assert not local.analyser.ended


def extended(keys, **extension):
    job = make_job(day, {"streams": 2, "seed": 1} | keys)
    (local := LocalRun(job)).finish()
    before = local.analyser.result()
    local.analyser.extend(Extension(**extension))
    LocalRun(job, analyser=local.analyser).finish()
    after = local.analyser.result()
    assert mismatches(after, replay(after, job.model)) == []
    return before, after


@pytest.mark.parametrize("keys", [{}, GRID | {"purpose": "sweep"}])
@pytest.mark.parametrize("own", [{"relative_precision": 0.001}, {"absolute_precision": 0.1}])
def test_an_extension_tightens_one_target_and_never_loosens_another(keys, own):
    measures = [{"of": "y", "relative_precision": 0.1}, {"of": "z", **own}]
    before, after = extended(keys | {"measures": measures}, relative_precision=0.004)
    y, z = list(after.measures.values())[:2]
    assert y.relative_precision <= y.target_relative == 0.004
    assert (z.target_relative, z.target_absolute) == (
        own.get("relative_precision"),
        own.get("absolute_precision"),
    )
    assert y.observations > next(iter(before.measures.values())).observations
    found = {finding.code: finding.data for finding in after.findings}
    assert found["targets_kept"] == {"measures": ["z"]} and "no_new_data" not in found


@pytest.mark.parametrize("purpose", ["compare", "select"])
def test_nor_does_it_loosen_a_tolerance(purpose):
    keys = GRID | {"purpose": purpose, "tolerance": 0.1}
    assert extended(keys, relative_precision=0.5)[1].comparison.tolerance == 0.1
    assert extended(keys, relative_precision=0.01)[1].comparison.tolerance == pytest.approx(0.05, rel=0.02)


@pytest.mark.parametrize("keys", [{}, GRID, GRID | {"purpose": "select"}, GRID | {"purpose": "sweep"}])
def test_an_extension_that_adds_no_data_says_so(keys):
    before, after = extended(keys, relative_precision=0.04)
    assert [m.observations for m in after.measures.values()] == [
        m.observations for m in before.measures.values()
    ]
    assert after.state == "converged" and "The extension added no replications" in after.reason
    assert "fresh streams" not in after.events[-1].message


@pytest.mark.parametrize("purpose", ["compare", "select", "sweep"])
def test_names_that_would_give_two_measures_one_key_are_refused(purpose):
    def ward(sim, k=0):
        return {"night/wait": k + sim.rng.random(), "wait": 100 + k + sim.rng.random()}

    keys = {"scenarios": {"ward": {"k": 0}, "ward/night": {"k": 10}}, "purpose": purpose}
    result = run(ward, **keys)
    assert (result.state, result.measures) == ("failed", {}) and "'ward/night/wait'" in result.reason
    with pytest.raises(mrip.SpecError, match="would both be called 'ward/night/wait'"):
        run(ward, measures=["wait", "night/wait"], **keys)


def by_the_hour(every):
    hours = np.arange(3000) * 0.5
    rows = {"at": hours, "left": np.random.default_rng(2).random(3000) < 0.05}
    return mrip.analyse(rows, measures=[{"of": "left", "every": every}], observed_at="at", period=24)


def test_a_window_longer_than_the_period_is_one_and_a_minute_one_is_refused():
    assert list(by_the_hour(1e12).measures) == ["left@0"]
    for every in (1e-320, 1e-9):
        with pytest.raises(mrip.SpecError, match="every"):
            by_the_hour(every)


def test_an_interval_holds_only_values_that_its_statistic_can_take():
    assert min(m.lower for m in by_the_hour(1).measures.values() if m.lower is not None) == 0

    def few(sim, level):
        sim.observe("wait", sim.rng.exponential(level * sim.rng.lognormal(0, 2), 5))

    late = {"of": "wait", "within": "pooled", "statistic": "probability", "above": 1}
    measures = [late, {"of": "wait", "within": "pooled", "statistic": "variance"}]
    result = run(few, grid={"level": [1, 2]}, measures=measures, max_observations=3, streams=1)
    chance, variance = (result.measures[f"level=1/wait {name}"] for name in ("above 1", "variance"))
    difference = result.comparison.differences[0]
    assert (chance.lower, chance.upper, variance.lower) == (0, 1, 0)
    assert -1 <= difference.lower < difference.upper <= 1


def test_a_run_whose_first_measure_was_never_observed_has_not_converged():
    def shop(sim):
        while True:
            yield {"stock": sim.rng.normal(100, 1, 50_000)}

    result = run(shop, measures=["wait", "stock"])
    assert result.state == "exhausted" and result.measures["stock"].converged
    assert "About wait: The model has not observed" in result.reason


@pytest.mark.parametrize(
    "measure", [{"of": "late"}, {"name": "late", "of": "y", "statistic": "probability", "above": 5}]
)
def test_a_percentage_as_the_limit_of_a_probability_is_pointed_out(measure):
    def shift(sim, level=5):
        return {"y": (y := sim.rng.normal(level)), "late": bool(y > 5)}

    result = run(shift, **CHEAPEST, measures=[measure], constraints=[{"measure": "late", "at_most": 20}])
    assert idle(result) == ["constraints.0.at_most"] and "For 20%, give 0.2." in " ".join(result.notes)


def test_returned_values_have_no_warmup_and_no_period():
    def observing(sim):
        sim.observe("y", sim.rng.normal(5, 0.2, 100), np.arange(100.0))

    result = run(day, warmup=50)
    assert idle(result) == ["warmup"] and idle(run(day, period=3)) == ["period"]
    assert result.measures["y"].discarded == 50 * len(result.streams)
    assert idle(run(observing, period=3, measures=[{"of": "y", "every": 1}])) == []


def test_no_design_is_the_cheapest_if_all_cost_the_same():
    def priced(sim, level=5, beds=3):
        return day(sim, level)

    keys = {"params": {"beds": 3}, "constraints": [LIMIT], "cost": {"beds": 2}}
    result = run(priced, streams=1, min_observations=10, **CHEAPEST | keys)
    assert idle(result) == ["cost"]
    assert "Others may too, and every design costs 6." in view_of(result, SCREEN, Focus()).headline
    assert "cheapest" not in str(result) and "at a cost of 6" in result.reason


@pytest.mark.parametrize(("beds", "is_alone"), [(3, False), (4, True)])
def test_a_design_is_called_the_cheapest_only_if_no_rival_costs_the_same(beds, is_alone):
    def priced(sim, level=5, beds=3):
        return day(sim, level)

    designs = {"a": {"beds": 3}, "b": {"beds": beds, "level": 6}, "c": {"beds": 5}}
    keys = {"purpose": "select", "constraints": [LIMIT], "cost": {"beds": 2}}
    result = run(priced, scenarios=designs, streams=1, min_observations=10, **keys)
    headline = view_of(result, SCREEN, Focus()).headline
    assert ("cheapest" in headline + result.reason, "same cost" in headline) == (is_alone, not is_alone)
