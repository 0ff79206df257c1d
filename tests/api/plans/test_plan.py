"""What a spec would run, as the route, the form and --dry-run are told it."""

import json
from functools import partial

import pytest
from hypothesis import assume, given, settings

from mrip.errors import SpecError
from mrip.models import load_model
from mrip.models.base import Written
from mrip.models.folder import from_source
from mrip.plan.job import prepare
from mrip.running.facade import make_job
from mrip.spec import Spec
from mrip_api.plans.copies import copy_of
from mrip_api.plans.decide import plan_of
from tests.api.plans.specs import ANYTHING, CALL_CENTRE, EXAMPLES, LISTED_ROSTERS, specs

COUNTS = "stations.agents.servers.counts"
plan = partial(plan_of, load=load_model)


def with_servers(servers):
    agents = LISTED_ROSTERS["params"]["stations"]["agents"] | {"servers": servers}
    return LISTED_ROSTERS | {"params": LISTED_ROSTERS["params"] | {"stations": {"agents": agents}}}


def test_it_tells_the_designs_what_they_replace_and_what_is_limited():
    found = plan(with_servers({"counts": [10, 15, 12], "every": 240}))
    assert (len(found.designs), found.designs[f"{COUNTS}=[7, 6, 4]"]) == (27, {COUNTS: [7, 6, 4]})
    [override] = found.overrides
    assert (override.path, override.everywhere) == (COUNTS, True)
    assert "[10, 15, 12]" in override.meaning
    assert [own.name for own in found.measures] == ["hang up", "late"]
    assert found.limits[0].meaning.startswith("at most 0.2, for the chance that agents.wait exceeds 0.333")
    assert "agents.abandonment" in found.outputs


def test_a_search_tells_its_space_and_its_default_budget_and_lists_no_designs():
    found = plan(CALL_CENTRE)
    assert found.summary.startswith(
        f"With 3,000 replications (the default), it searches {COUNTS}.0 from 3 to 14"
    )
    assert found.designs == {} and "first guess" in found.overrides[0].meaning
    assert plan(CALL_CENTRE | {"space": {f"{COUNTS}.3": [1, 2]}}).problems[0].field == f"space.{COUNTS}.3"


def test_a_limit_on_an_output_is_shown_to_add_its_average():
    tail = {"of": "wait", "statistic": "quantile", "p": 0.95}
    limited = {"purpose": "select", "constraints": [{"measure": "wait", "at_most": 2}]}
    found = plan({"model": "mm1", "measures": [tail], "grid": {"service_rate": [1, 2]}} | limited)
    assert [own.meaning for own in found.measures] == ["the 95th percentile of wait", "the average of wait"]
    assert found.limits[0].meaning == "at most 2, for the average of wait"


@pytest.mark.parametrize(
    ("keys", "field", "words"),
    [
        (with_servers(12), f"grid.{COUNTS}", "servers is 12 in the parameters"),
        (LISTED_ROSTERS | {"grid": {f"{COUNTS}.3": [1, 2]}}, f"grid.{COUNTS}.3", "a list of 3"),
        (LISTED_ROSTERS | {"grid": {"stations.x.servers": [1]}}, "grid.stations.x.servers", "no stations.x"),
        ({"model": "mm1", "grid": {"servce_rate": [1, 2]}}, "grid.servce_rate", "did you mean"),
        (
            {"model": "mm1", "scenarios": {"a": {}, "b": {"service_rate": -1}}},
            "scenarios.b.service_rate",
            "-1",
        ),
        ({"model": "mm1", "params": {"x": 1}, "grid": {"service_rate": [1, 2]}}, "params.x", "unknown"),
        ({"model": "mm2"}, "model", "did you mean"),
        ({"model": [], "grid": 3, "params": 4}, "model", "must be a name"),
    ],
)
def test_a_problem_is_laid_at_the_field_that_caused_it(keys, field, words):
    problem = plan(keys).problems[0]
    assert problem.field == field
    assert words in problem.message


def test_what_has_no_effect_is_noted():
    undone = {
        "stations.agents.patience.mean": 1,
        "stations.agents.patience": {"dist": "exponential", "mean": 2},
    }
    scenarios = {"grid": None, "scenarios": {"a": undone}, "goal": "max"}
    assert [note.split(":")[0] for note in plan(LISTED_ROSTERS | scenarios).notes] == [
        "The change to stations.agents.patience.mean has no effect",
        "The setting `goal` has no effect on the choice",
    ]
    assert "lists 1 more than once" in plan({"model": "mm1", "grid": {"service_rate": [1, 2, 1]}}).notes[0]


@pytest.mark.parametrize(
    ("body", "names", "are_all"),
    [
        ("sim.observe('a', 1); sim.level('b', 1, 0); return {'c': 1}", "abc", True),
        ("yield dict(a=sim.rng.random())", "a", True),
        ("helper(1, sim)\ndef helper(x, sim): sim.observe('a', x)", "a", True),
        ("sim.observe('a', 1); sim.observe(f'a{1}', 1)", "a", False),
        ("sim.observe('a', 1); record = sim.observe", "a", False),
        ("sim.observe('a', 1); library.run(sim)", "a", False),
        ("sim.observe('a', 1); helper(sim)\ndef helper(s): library.run(s)", "a", False),
        ("sim.observe('a', 1); return results()", "a", False),
        ("return {'a': 1, **more}", "a", False),
        ("return {'a': 1}\nmodel = wrapped(model)", "a", False),
        ("return pd.Series({'a': 1})", "a", False),
        ("found = {'a': 1}; found['b'] = 2; return found", "ab", False),
        ("rows.append({'a': 1}); return pd.DataFrame(rows)", "a", False),
        ("return 1", "", False),
    ],
)
def test_outputs_are_read_from_the_source_and_only_a_sure_miss_is_refused(body, names, are_all):
    model = from_source(f"def model(sim):\n    {body}\n", "model")
    assert model.written_outputs() == Written(tuple(names), are_all)
    wrong = plan_of({"model": "m:model", "measures": ["a_time"]}, lambda _: model)
    assert (bool(wrong.problems), bool(wrong.notes)) == (are_all, bool(names) and not are_all)
    for measures in (["a.field"], ["z", "a"]):
        assert not plan_of({"model": "m:model", "measures": measures}, lambda _: model).problems


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(specs())
def test_a_copy_prepares_to_the_same_spec(keys):
    model = from_source(ANYTHING, "anything") if keys["model"] != "mm1" else load_model("mm1")
    assume(not plan_of(keys, lambda _: model).problems)
    stored = Spec.model_validate_json(prepare(Spec(**keys), model).spec.model_dump_json())
    copy = json.loads(json.dumps(copy_of(stored, lambda _: model)))
    assert "seed" not in copy
    assert prepare(Spec(**copy, seed=stored.seed), model).spec.model_dump_json() == stored.model_dump_json()


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda own: own["name"])
def test_a_copy_of_an_example_prepares_to_the_same_spec(example):
    stored = make_job(Spec(**example), {}).spec
    assert make_job(Spec(**copy_of(stored, load_model)), {"seed": stored.seed}).spec == stored


def test_a_copy_leaves_out_what_an_edit_of_the_parameters_would_make_wrong():
    keys = {"measures": [{"of": "wait", "controls": "auto"}], "warmup": "relaxation"}
    copy = copy_of(make_job("mm1", keys).spec, load_model)
    assert (copy["measures"][0]["controls"], copy["warmup"]) == ("auto", {"name": "relaxation"})
    assert "kind" not in copy

    def gone(_):
        raise SpecError.at("model", "is gone")

    assert copy_of(make_job("mm1", keys).spec, gone)["warmup"]["time"] > 0


EVERY = "stations.agents.servers.every"


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({COUNTS: [[9, 8], [9, 8, 6]]}, "[9, 8] and [9, 8, 6] differ in length"),
        ({COUNTS: [[9, 5], [6, 9]]}, "[9, 5] repeats over a day of 3 shifts"),  # 23 and 21, not 14 and 15
        ({EVERY: [240, 120]}, "days of 3 and 6 shifts"),
        ({COUNTS: [[9, 5], [6, 9]], EVERY: [180]}, None),
        ({COUNTS: [[9, 8, 6, 1], [9, 8, 6, 2]]}, None),
    ],
)
def test_a_roster_is_priced_only_if_its_sum_stands_for_its_cost(grid, words):
    found = [(own.field, words in own.message) for own in plan(LISTED_ROSTERS | {"grid": grid}).problems]
    assert found == [(f"cost.{COUNTS}", True)] * bool(words)


def test_a_list_of_a_users_model_may_differ_in_length():
    model = from_source("def model(sim, beds=()):\n    return {'y': 1}\n", "model")
    keys = {"model": "m:model", "purpose": "select", "grid": {"beds": [[2], [2, 3]]}, "cost": {"beds": 2}}
    found = plan_of(keys | {"constraints": [{"measure": "y", "at_most": 2}]}, lambda _: model)
    assert (found.costs, found.notes) == ({"beds=[2]": 4, "beds=[2, 3]": 10}, [])


@pytest.mark.parametrize(
    ("of", "keys", "start", "starts"),
    [
        ("agents.wait", {"every": 60}, 9, "0, 60, 120, 180, 240, 300, 360, 420, 480, 540, 600, 660:"),
        ("agents.wait", {"every": 60}, 720, "600, 660:"),
        ("agents.wait", {"every": 60}, "60.0", "0, 60,"),
        ("agents.wait", {"every": 60}, "inf", "0, 60,"),
        ("agents.wait", {"every": 50}, 120, "0, 50, 100,"),
        ("agents.wait", {"every": 10}, 780, "0, 10, 20 and so on up to 710:"),
        ("agents.wait", {"every": 60, "warmup": {"name": "time", "until": 130}}, 60, "at 120, 180,"),
        ("agents.wait", {"every": 50}, 700, None),
        ("agents.queue_length", {"every": 60}, 9, "0, 60, 120 and so on:"),
        ("agents.queue_length", {"every": 60}, 720, None),  # the queue is served after the horizon
    ],
)
def test_a_limit_on_a_window_that_cannot_exist_is_refused(of, keys, start, starts):
    limited = {"measures": [{"name": "late", "of": of} | keys], "grid": {COUNTS: [[9, 8, 6]]}}
    problems = plan(
        LISTED_ROSTERS | limited | {"constraints": [{"measure": f"late@{start}", "at_most": 1}]}
    ).problems
    assert [(own.field, starts in own.message) for own in problems] == [
        ("constraints.0.measure", True)
    ] * bool(starts)


def test_a_price_that_does_not_vary_and_a_limit_that_cannot_bind_are_named():
    keys = LISTED_ROSTERS | {"grid": {COUNTS: [[9, 8, 6], [9, 8, 7]]}, "cost": {COUNTS: 4, "horizon": 1}}
    found = plan(keys | {"constraints": [{"measure": "late", "at_most": 20}]})
    assert list(found.costs.values()) == [812, 816]
    assert [note.split(":")[0] for note in found.notes] == [
        "The price of horizon has no effect on the choice",
        "The limit of at most 20 on late has no effect here",
    ]


def test_a_tiny_bound_is_written_short():
    [problem] = plan({"model": "mm1", "params": {"service_rate": 1e-200}}).problems
    assert problem.message == "should be greater than or equal to 1e-100, not 1e-200"
