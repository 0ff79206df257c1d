"""`optimise`, on spaces whose best designs are known."""

import enum
import math

import numpy as np
import pytest

import mrip
from mrip import Result, SpecError
from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.report import html_report
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.running.replay import mismatches, replay
from mrip.spec import Extension
from mrip.view.whole import view_of
from tests import known_spaces as known
from tests.local_runs import pass_rounds

BOWL = {"purpose": "optimise", "space": {"k": range(300)}, "budget": 100, "seed": 1}


def bowl(sim, k=0, x=2.0, rule="b"):
    return {"cost": 100 + (k - 40) ** 2 + (x - 2) ** 2 + 5 * (rule != "b") + sim.rng.normal()}


def search(model, **keys):
    return mrip.optimise(model, **{"backend": "local", "seed": 1, "streams": 1} | keys)


def chosen(result):
    return result.best.params


def finding(result, code):
    return next((own for own in result.findings if own.code == code), None)


def finished(local):
    local.finish()
    return local.analyser.result()


def assert_replays(result, job):
    again = replay(Result.model_validate_json(result.model_dump_json()), job.model)
    assert mismatches(result, again) == [] and again.search == result.search


def test_the_finalists_are_the_leader_and_its_neighbours_on_random_numbers_that_the_search_never_saw():
    result = search(bowl, **BOWL)
    assert chosen(result) == {"k": 40} and {39, 41} <= {own.params["k"] for own in result.designs}
    assert finding(result, "among_finalists").data["finalists"] == len(result.designs)
    assert 80 < result.search.used <= 100 and not finding(result, "on_a_bound")
    # They have the numbers of a plain selection, whatever the budget was.
    plain = mrip.select(bowl, grid={"k": [40, 41]}, seed=1, backend="local")
    first = [own.details.replications.outputs["cost"][0] for own in (result, plain)]
    assert first[0] == pytest.approx(first[1] + (result.designs[0].params["k"] - 40) ** 2)


def test_a_generation_shares_its_random_numbers_and_no_other_table_has_them(tmp_path):
    def telling(sim, k=0):
        with (tmp_path / "draws").open("a") as file:
            print(sim.rng.random(), k, file=file)
        return bowl(sim, k)

    result, designs = search(telling, **BOWL), {}
    for draw, k in map(str.split, (tmp_path / "draws").read_text().splitlines()):
        designs.setdefault(draw, set()).add(int(k))
    finalists = {own.params["k"] for own in result.designs}
    of_the_search = [own for own in designs.values() if not own <= finalists]
    assert {len(own) for own in of_the_search} == {6} and 6 * len(of_the_search) == result.search.used


def test_a_small_space_goes_straight_to_select():
    ours = search(bowl, space={"k": range(38, 43)}, where="k <= 41", budget=500)
    theirs = mrip.select(bowl, grid={"k": range(38, 42)}, seed=1, backend="local")
    assert (ours.measures, ours.designs) == (theirs.measures, theirs.designs)
    assert finding(ours, "space_listed") and finding(ours, "no_effect").data["setting"] == "budget"


@pytest.mark.slow
def test_the_count_of_engines_changes_nothing():
    one, many = (search(bowl, **BOWL, streams=count) for count in (1, 7))
    assert (one.measures, one.search) == (many.measures, many.search)


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [3, 11])
def test_it_goes_on_from_its_saved_state_and_replays(rounds):
    local = LocalRun(job := make_job(bowl, BOWL))
    pass_rounds(local, rounds)
    analyser = Analyser(load(local.analyser.save()))
    assert analyser.result().search.stage == ("searching" if rounds == 3 else "choosing")
    analyser.resume("a restart")
    result = finished(LocalRun(job, analyser=analyser))
    assert chosen(result) == {"k": 40}
    assert_replays(result, job)


@pytest.mark.slow
def test_a_cancelled_search_names_its_leader_but_quotes_nothing_and_can_go_on_with_more_budget():
    local = LocalRun(job := make_job(bowl, BOWL))
    pass_rounds(local, 4)
    local.analyser.cancel()
    result = local.analyser.result()
    assert (result.designs, result.measures, result.comparison) == ([], {}, None)
    assert result.best is None
    assert finding(result, "searching").data["leader"] == f"k={result.search.steps[-1].params['k']}"
    assert "leading value, not yet checked" in str(result) and "The best so far" in html_report(result)
    assert_replays(result, job)
    for extension in (Extension(), Extension(budget=160), Extension(relative_precision=0.001)):
        analyser = Analyser(load(local.analyser.save()))
        analyser.extend(extension)
        result = finished(local := LocalRun(job, analyser=analyser))
        assert (
            chosen(result) == {"k": 40} and result.spec.budget - 24 < result.search.used <= result.spec.budget
        )
    assert_replays(result, job)
    with pytest.raises(SpecError, match="budget: must be above the 160"):
        analyser.extend(Extension(budget=160))


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (bowl, {"space": {"kk": range(300)}}, "unknown parameter 'kk'"),
        (bowl, {"space": {"k": range(300)}, "budget": 5}, "budget: is too small .* at least 36"),
        (bowl, {"space": {"k": range(3)}, "grid": {"x": [1]}}, "grid: lists designs"),
        (bowl, {}, "space: is required"),
        ("mm1", {"space": {"arrival_rate": (2.0, 3.0)}}, "space: every design that was tried is overloaded"),
    ],
)
def test_what_cannot_be_searched_is_refused_at_once(model, keys, words):
    with pytest.raises(SpecError, match=words):
        search(model, **keys)


@pytest.mark.slow
class TestAnswers:
    def test_mixed_variables_and_a_choice_on_a_bound(self):
        space = {"k": range(300), "x": (3.0, 50.0), "rule": ["a", "b", "c"]}
        result = search(bowl, space=space, budget=1500)
        assert chosen(result) == {"k": 40, "x": pytest.approx(3, abs=0.04), "rule": "b"}
        assert finding(result, "on_a_bound").data["ends"] == {"x": 3}
        assert not finding(result, "still_improving")

    def test_a_budget_that_is_too_small_is_said_to_be(self):
        result = search(known.STOCKS.model, space=known.STOCKS.space, budget=300)
        assert known.STOCKS.gap(chosen(result)) > 0.05 * known.STOCKS.best
        assert finding(result, "still_improving")

    def test_the_largest_demand_is_worded_as_that(self):
        result = search(known.shop, **known.FILL)
        demand, beyond = chosen(result)["demand"], finding(result, "fails_beyond").data["value"]
        assert known.fill_rate(beyond) < 0.95 < known.fill_rate(demand) < 0.96
        assert view_of(result).headline.startswith(
            f"The largest demand that is shown to have fill at least 0.95 is {demand}"
        )

    def test_overloaded_designs_steer_it(self):
        limit = {"constraints": [{"measure": "wait", "at_most": 2}], "cost": {"arrival_rate": -1}}
        result = search("mm1", space={"arrival_rate": (0.1, 9.0)}, **limit)
        assert 0.62 < chosen(result)["arrival_rate"] < 2 / 3 and result.search.unsteady > 0
        # Had the finalists too few cells for the guard, they would go on for ever.
        assert max(design.observations for design in result.designs) < 20_000_000

    @pytest.mark.long
    def test_a_model_that_proves_steady_state_starts_again_with_its_own_default_budget(self):
        result = search(known.inventory, **known.INVENTORY)
        assert known.inventory_cost(20, 53) == pytest.approx(111.1265, abs=1e-4)
        assert known.inventory_cost(**chosen(result)) < 1.005 * 111.1265
        assert result.search.budget == 2_000_000 and finding(result, "among_finalists").data["by_default"]

    def test_finding_nothing_feasible_is_no_proof_that_nothing_is(self):
        result = search(bowl, **BOWL, constraints=[{"measure": "cost", "at_most": 50}])
        assert result.state == "exhausted" and finding(result, "none_found")
        assert not finding(result, "nothing_feasible")

    def test_a_design_that_the_model_refuses_only_in_the_search_fails_the_run_by_name(self):
        def typed(sim, k: int):
            return bowl(sim, k)

        result = search(typed, space={"k": [*range(300), 40.5]}, budget=300)
        assert result.state == "failed" and "the model refuses 'k=40.5'" in result.reason

    def test_a_misspelt_measure_is_named(self):
        result = search(bowl, **BOWL, measures=["cots"])
        assert result.state == "failed" and "did you mean 'cost'" in result.reason

    @pytest.mark.long
    def test_an_equality_holds_in_every_design_that_the_model_sees(self):
        def shares(sim, a, b, c):
            assert a + b + c == 60
            return {"loss": float(np.dot([1, 4, 9], [1 / a, 1 / b, 1 / c])) * sim.rng.uniform(0.9, 1.1)}

        result = search(shares, space=dict.fromkeys("abc", range(1, 59)), where="a + b + c == 60", budget=800)
        assert chosen(result) == {"a": 10, "b": 20, "c": 30} and len(result.designs) >= 7


class Rule(enum.Enum):
    FIFO, SHORTEST = enum.auto(), enum.auto()


def ruled(sim, k=0, rule: Rule = Rule.FIFO):
    return {"cost": bowl(sim, k)["cost"] + 30 * (rule is not Rule.SHORTEST)}


@pytest.mark.slow
class TestAwkwardModels:
    def test_a_generous_range_gives_the_answer_of_a_narrow_one_and_replays(self):
        keys = known.FILL | {"purpose": "optimise", "space": {"demand": (10.0, 1e6)}, "seed": 1}
        keys["constraints"] = [{"measure": "fill", "at_least": 0.95, "tolerance": 0.01}]
        local = LocalRun(job := make_job(known.shop, keys))
        while not local.analyser.result().search.steps[1:]:  # so that the ladder is in the table
            pass_rounds(local, 1)
        analyser = Analyser(load(local.analyser.save()))
        analyser.resume("a restart")
        result = finished(LocalRun(job, analyser=analyser))
        assert 0.95 < known.fill_rate(**chosen(result)) < 0.98
        assert not finding(result, "on_a_bound") and not finding(result, "range_too_wide")
        assert_replays(result, job)

    def test_a_budget_too_small_for_the_range_is_not_blamed_on_its_end(self):
        result = search(known.shop, **known.FILL | {"space": {"demand": (10.0, 1e6)}}, budget=100)
        assert chosen(result)["demand"] < 80 and not finding(result, "on_a_bound")
        assert finding(result, "range_too_wide").message in view_of(result).headline

    def test_an_end_that_is_large_beside_the_cloud_is_called_an_end(self):
        result = search(bowl, space={"x": (20.0, 30.0)}, params={"k": 40}, budget=60)
        assert finding(result, "on_a_bound").data["ends"] == {"x": 20}
        assert not finding(result, "range_too_wide")

    def test_a_rare_loss_is_weighed_and_told_of(self):
        def rare(sim, x=0.0):
            return {"cost": x + 1000 * (sim.rng.random() < 0.1 * math.exp(-x / 10))}

        result = search(rare, space={"x": (0.0, 100.0)}, seed=2, tolerance=10)
        x = chosen(result)["x"]
        assert x + 100 * math.exp(-x / 10) < 33.03 + 10 and finding(result, "rare_event_in_search")

    def test_a_model_without_randomness_is_said_to_have_none_and_gets_its_answer(self):
        result = search(lambda sim, k: {"cost": math.pi + (k - 40) ** 2}, **BOWL)
        assert "shows no randomness" in result.reason and "random.seed" not in result.reason
        assert finding(result, "no_randomness").data == {"design": "k=40"}

    def test_designs_that_give_nan_steer_it_unless_all_do(self):
        def partial(sim, k=0):
            return bowl(sim, k) if k >= 50 else {"cost": math.nan}

        result = search(partial, **BOWL | {"budget": 200})
        assert chosen(result) == {"k": 50} and finding(result, "without_values").data == {"output": "cost"}
        assert not finding(result, "unstable")
        assert chosen(search(partial, space={"k": [49, 50, 60]})) == {"k": 50}
        for values in (range(-300, 0), [1, 2]):
            result = search(partial, space={"k": values}, budget=100)
            assert result.state == "failed" and "no design that was tried gave a result" in result.reason

    def test_an_enums_members_reach_the_model_after_a_restart_and_from_a_store(self, tmp_path):
        keys = BOWL | {"space": {"k": range(150), "rule": list(Rule)}, "budget": 200}
        local = LocalRun(job := make_job(ruled, keys))
        pass_rounds(local, 3)
        analyser = Analyser(load(local.analyser.save()))
        analyser.resume("a restart")
        assert finished(LocalRun(job, analyser=analyser)).best.name == "k=40, rule=Rule.SHORTEST"
        for _ in range(2):
            result = search(ruled, **keys, store=tmp_path / "study")
            assert chosen(result) == {"k": 40, "rule": Rule.SHORTEST}
        result.save(tmp_path / "result.json")
        assert mrip.load(tmp_path / "result.json").best.name == result.best.name
        assert "FILE.py:ruled" in html_report(result)


def test_a_single_design_is_not_called_the_best_of_one():
    result = search(bowl, space={"k": [40]})
    assert "no rival" in result.reason and "confidence" not in result.reason
