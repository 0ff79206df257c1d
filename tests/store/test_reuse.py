"""A store saves work, and changes no terminating result."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import mrip
from mrip.models import load_model
from mrip.running.replay import mismatches, replay
from mrip.store.database import FILE
from mrip.store.reading import stored_result, summaries
from tests.work.crews import substance
from tests.work.test_numbered import DAY_MEASURES, DESK, day

MODEL = """
RATE = 1.0

def shop(sim, tills=1):
    with open("calls.log", "a") as log:
        print(tills, sim.seed, file=log)
    return {"wait": sim.rng.gamma(9, RATE) / tills, "sales": sim.rng.normal(50, 5)}
"""
SHOP = "shop.py:shop"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.py").write_text(MODEL)


def calls():
    log = Path("calls.log")
    made = log.read_text().splitlines() if log.exists() else []
    log.write_text("")
    return made


def stored(model=SHOP, entry=mrip.run, **keys):
    return entry(model, backend="local", store="study", **keys)


def alone(like, model=SHOP):
    """The same run without a store."""
    keys = like.spec.model_dump(exclude={"model"}, exclude_defaults=True)
    return mrip.run(model, backend="local", **keys)


def codes(result):
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize("keys", [{}, pytest.param({"seed": 1, "streams": 2}, marks=pytest.mark.long)])
def test_a_weeks_work_repeats_no_replication_and_moves_no_bit(keys):
    week = [
        stored(measures=["wait"], **keys),
        stored(measures=["wait"], relative_precision=0.03, **keys),
        stored(measures=["wait", "sales"], relative_precision=0.03, **keys),
        stored(entry=mrip.compare, grid={"tills": [1, 2, 3]}, **keys),
        stored(entry=mrip.compare, grid={"tills": [5, 1, 2, 3, 4]}, tolerance=1.0, **keys),
        stored(entry=mrip.sweep, grid={"tills": [2, 6]}, **keys),
        stored(entry=mrip.select, grid={"tills": [4, 5, 6]}, **keys),
    ]
    made = calls()
    assert len(set(made)) == len(made)
    assert [result.reused > 0 for result in week] == [False, True, True, True, True, True, True]
    assert f"{week[0].measures['wait'].observations:,} of the" in str(week[1])
    for result in week:
        assert substance(result) == substance(alone(result))
    assert mismatches(week[4], replay(week[4], load_model(SHOP))) == []


def test_the_same_call_gives_the_stored_result_without_a_seed():
    first = stored()
    calls()
    again = stored()
    assert (again.id, substance(again), calls()) == (first.id, substance(first), [])
    assert again.details.history == first.details.history
    assert f"All {again.reused:,} replications came from the store." in again.notes
    assert [run.id for run in summaries(Path("study"), 10)] == [first.id]


def test_the_latest_run_is_the_one_last_asked_for():
    first, second = stored(), stored(params={"tills": 2})
    assert stored_result(Path("study"), None).id == second.id
    stored()
    assert stored_result(Path("study"), None).id == first.id


@pytest.mark.parametrize("other", [{"seed": 2}, {"params": {"tills": 2}}, {"antithetic": True}])
def test_other_random_numbers_or_parameters_reuse_nothing(other):
    stored(seed=1)
    assert stored(**{"seed": 1} | other).reused == 0


def test_an_edit_is_named_and_nothing_is_reused_but_a_comment_is_no_edit():
    first = stored()
    Path("shop.py").write_text(f"# A note.\n{MODEL}")
    assert stored().id == first.id
    Path("shop.py").write_text(MODEL.replace("1.0", "2.0"))
    edited = stored()
    assert edited.reused == 0
    assert "model_changed" in codes(edited)
    assert edited.measures["wait"].estimate == pytest.approx(2 * first.measures["wait"].estimate)


def test_a_file_that_only_the_running_model_names_counts(tmp_path_factory):
    rates = tmp_path_factory.mktemp("elsewhere") / "rate1.txt"
    Path("shop.py").write_text(
        f"def shop(sim):\n    return sim.rng.gamma(9, float(open('{rates.parent}/rate%d.txt' % "
        "len('x')).read()))\n"
    )
    rates.write_text("1")
    first = stored()
    rates.write_text("3")
    second = stored()
    assert second.measures["value"].estimate == pytest.approx(3 * first.measures["value"].estimate)
    assert any("rate1.txt" in note for note in second.notes)


def test_further_measures_are_read_from_the_stored_observations():
    keys = {"kind": "terminating", "max_observations": 60}
    stored(day, measures=["wait"], **keys)
    further = stored(day, measures=DAY_MEASURES, **keys)
    assert further.reused == 60
    assert substance(further) == substance(alone(further, day))


def test_a_networks_days_are_reused_for_a_further_scenario():
    keys = {"params": DESK, "measures": ["desk.wait"], "entry": mrip.compare}
    stored("network", grid={"stations.desk.servers": [1, 2]}, **keys)
    wider = stored("network", grid={"stations.desk.servers": [1, 2, 3]}, **keys)
    assert wider.reused > 0
    assert substance(wider) == substance(alone(wider, "network"))


@pytest.mark.parametrize("keys", [{}, {"purpose": "sweep", "grid": {"service_rate": [2, 3]}}])
def test_a_steady_state_run_goes_on_with_fresh_streams(keys):
    first = stored("mm1", measures=["wait"], **keys)
    tighter = stored("mm1", measures=["wait"], relative_precision=0.01, **keys)
    assert tighter.id != first.id
    assert tighter.reused == sum(stream.observations for stream in first.streams)
    assert all(own.relative_precision <= 0.01 for own in tighter.measures.values())
    assert mismatches(tighter, replay(tighter, load_model("mm1"))) == []
    assert stored("mm1", measures=["wait"], **keys).measures == first.measures


def test_damaged_replications_are_simulated_again():
    stored()
    with closing(sqlite3.connect(Path("study", FILE))) as database, database:
        [[data]] = database.execute("SELECT data FROM pieces LIMIT 1")
        database.execute("UPDATE pieces SET data = ? WHERE data = ?", (data[:-9] + b"\1" + data[-8:], data))
    tighter = stored(relative_precision=0.04)
    assert "damaged_pieces" in codes(tighter)
    assert substance(tighter) == substance(alone(tighter))


@pytest.mark.slow
def test_a_services_run_reuses_an_earlier_ones_replications(shared_service, models_folder):
    (models_folder / "till.py").write_text("def day(sim, tills=1):\n    return sim.rng.gamma(9) / tills\n")
    first = shared_service.final(shared_service.submit(model="till:day", grid={"tills": [1, 2]}))
    copy = shared_service.http.get(f"/v1/runs/{first['id']}/copy").json()
    wider = shared_service.final(shared_service.submit(**copy | {"grid": {"tills": [1, 2, 3]}}))
    assert wider["reused"] >= 200
    here = mrip.compare(
        f"{models_folder}/till.py:day", grid={"tills": [1, 2, 3]}, seed=copy["seed"], backend="local"
    )
    assert wider["measures"] == json.loads(here.model_dump_json())["measures"]


def test_replications_that_are_stored_twice_are_not_taken_for_a_fixed_seed():
    stored(entry=mrip.compare, scenarios={"a": {}, "same": {}, "b": {"tills": 2}})
    tighter = stored(relative_precision=0.02)
    assert tighter.reused > 0
    assert substance(tighter) == substance(alone(tighter))


def test_a_table_that_was_read_for_one_column_is_not_taken_for_another():
    def rows(sim):
        return [{"wait": wait, "bill": 2 * wait} for wait in sim.rng.gamma(9, size=5).tolist()]

    stored(rows, measures=["wait"])
    further = stored(rows, measures=["wait", "bill"])
    assert substance(further) == substance(alone(further, rows))


def test_a_run_that_failed_fails_again_in_the_same_replication():
    Path("shop.py").write_text(MODEL.replace("    return", "    assert sim.rng.random() > 0.02\n    return"))
    first, made = stored(seed=1), calls()
    again = stored(seed=1)
    assert (again.state, again.reason) == ("failed", first.reason)
    assert (len(made) > 1, calls()) == (True, made[-1:])


@pytest.mark.long
def test_a_search_with_more_budget_reuses_the_first_and_moves_no_bit():
    keys = {"entry": mrip.optimise, "space": {"tills": (1.0, 9.0)}, "measures": ["wait"], "tolerance": 0.5}
    stored(budget=300, **keys)
    longer = stored(budget=400, **keys)
    assert longer.reused > 0
    assert substance(longer) == substance(alone(longer))


@pytest.mark.slow
def test_draws_of_uncertain_inputs_are_reused_only_for_the_same_data():
    def asked(data, **keys):
        return stored(measures=["wait"], uncertain={"tills": {"data": data, "as": "mean"}}, **keys)

    first = asked(data := [1.0, 2.0, 3.0, 2.5] * 5)
    assert asked(data, name="again").reused == asked(data).reused > 0
    swapped = asked([1.0, 1.5, 5.0, 1.0] * 5)  # with the same mean
    assert substance(swapped) == substance(alone(swapped)) != substance(first)
