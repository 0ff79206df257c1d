"""`select` with limits and prices."""

import numpy as np
import pytest

import mrip
from mrip.coverage.selection import study_selection_job
from mrip.running.local import run_local
from tests import known_designs as known
from tests.local_runs import findings

LOCAL = {"backend": "local", "streams": 2, "seed": 1}
LIMIT = {"measure": "y", "at_most": 1, "tolerance": 0.2}


def cheapest(means, **spec):
    return known.selection_of("normal", means, **{"constraints": [LIMIT], "cost": {"price": 1}} | spec)


def test_staffing_agrees_with_erlang_c():
    agents = range(15, 31)
    needed = next(count for count in agents if known.erlang_c_late(0.1, 180, count, 20) <= 0.2)
    result = mrip.select("network", **known.call_centre(0.1, 180, agents), **LOCAL)
    status = {design.params["stations.agents.servers"]: design.status for design in result.designs}
    assert [status[count] for count in (18, needed - 1, needed, needed + 1)] == [
        "overloaded",
        "infeasible",
        "best",
        "no_cheaper",
    ]
    late = result.measures[f"{result.comparison.best}/late"]
    assert late.lower < known.erlang_c_late(0.1, 180, needed, 20) < late.upper <= 0.2


@pytest.mark.slow
def test_the_choice_is_feasible_when_cheaper_ones_miss_by_just_over_the_tolerance():
    job = cheapest([1.404, 1.404, 0.596], constraints=[LIMIT | {"tolerance": 0.4}])
    study = study_selection_job(job, known.true_mean, 200, processes=1)
    # A true 95% fails this with a chance of 0.6%, and a true 85% passes it with one of 0.8%.
    assert study.good.estimate >= 182 / 200


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 1), (100, -1e9)])
def test_the_default_tolerance_tells_designs_apart_at_any_scale_and_offset(scale, offset):
    def day(sim, stock):
        return {"fill": offset + scale * sim.rng.normal(100 + 0.3 * stock)}

    limit = {"measure": "fill", "at_least": offset + scale * 100.15}
    result = mrip.select(day, grid={"stock": range(3)}, constraints=[limit], cost={"stock": 1}, **LOCAL)
    assert [design.status for design in result.designs] == ["infeasible", "best", "no_cheaper"]


@pytest.mark.parametrize("kind", [bool, float])
def test_a_share_near_one_is_told_from_its_limit(kind):
    def day(sim, chance):
        return {"served": kind(sim.rng.random() < chance)}

    keys = {"constraints": [{"measure": "served", "at_least": 0.99}], "cost": {"chance": 1}}
    result = mrip.select(day, grid={"chance": [0.97, 1]}, **keys, **LOCAL)
    assert [design.status for design in result.designs] == ["infeasible", "best"]


def test_a_run_that_can_neither_choose_nor_rule_out_has_not_converged():
    result = run_local(cheapest([2, 1]))
    assert (result.state, result.comparison.best) == ("exhausted", None)
    assert "smaller tolerance" in result.reason


def test_it_says_when_nothing_is_feasible():
    result = run_local(cheapest([2, 3]))
    assert (result.state, result.comparison.best) == ("converged", None)
    assert findings(result)["nothing_feasible"] == {"limits": ["y at most 1"], "certain": True}


def test_a_design_on_the_limit_is_too_near_to_tell():
    result = run_local(cheapest([2, 1, 0]))
    assert [design.status for design in result.designs] == ["infeasible", "near_limit", "best"]
    assert findings(result)["too_near_to_tell"] == {"designs": ["1"], "preferred": True}
    # The dearer one was clear long before, and more of it would have settled nothing.
    assert result.designs[2].observations < result.designs[1].observations


def test_the_best_is_sought_among_the_feasible():
    def shop(sim, stock=1):
        return {"sales": sim.rng.normal(stock), "waste": sim.rng.normal(stock, 0.5)}

    limits = [{"measure": "waste", "at_least": 1.5, "at_most": 3.5}]
    result = mrip.select(shop, grid={"stock": range(1, 6)}, goal="max", constraints=limits, **LOCAL)
    assert result.comparison.best == "stock=3"
    assert [design.status for design in result.designs[3:]] == ["infeasible"] * 2


def test_a_limit_on_a_profile_holds_in_every_hour():
    def day(sim, staff=1):
        times = sim.rng.uniform(0, 4, 40)
        sim.observe("wait", sim.rng.exponential(np.where(times // 1 == 2, 7, 1) / staff), times)

    keys = {"grid": {"staff": range(1, 7)}, "cost": {"staff": 1}, **LOCAL}
    limits = [{"measure": "wait", "at_most": 2}]
    whole, hourly = (
        mrip.select(day, measures=[{"of": "wait", "within": "pooled", **more}], constraints=limits, **keys)
        for more in ({}, {"every": 1})
    )
    assert (whole.comparison.best, hourly.comparison.best) == ("staff=2", "staff=4")
    assert hourly.designs[2].note.startswith("wait@2 is above 2")


@pytest.mark.parametrize(("chance", "best"), [(0.0, "a"), (0.05, None)])
def test_an_event_that_has_not_been_seen_is_not_taken_for_impossible(chance, best):
    def accident(sim, staff=1):
        return float(sim.rng.random() < chance)

    limit = {"measure": "value", "at_most": 0.01}
    result = mrip.select(accident, {"a": {"staff": 1}}, constraints=[limit], cost={"staff": 1}, **LOCAL)
    assert result.comparison.best == best
    # Fewer could all be zeros at a chance of 1%, more than once in twenty runs.
    assert best is None or result.designs[0].observations >= 299


def test_a_misspelt_output_in_a_limit_fails_the_run():
    def model(sim, x=1):
        return {"wait": sim.rng.random()}

    result = mrip.select(model, grid={"x": [1, 2]}, constraints=[{"measure": "wiat", "at_most": 1}], **LOCAL)
    assert result.state == "failed"
    assert "wiat" in result.reason
