import json
from pathlib import Path

import pytest

SELECT = "select mm1 --designs designs.csv --measure wait:p95 --constraint 'wait:p95<=9' --dry-run"


def test_it_shows_the_plan_and_starts_nothing(mrip):
    Path("designs.csv").write_text("design;service_rate\n30;1,5\n20;2\n")
    printed = " ".join(mrip(f"{SELECT} --report report.html").stdout.split())
    assert "at most 9, for the 95th percentile of wait" in printed
    assert "30 1.5 20 2" in printed
    assert not Path("report.html").exists()


def test_a_problem_exits_with_2(mrip):
    assert "grid.servce_rate" in mrip("sweep mm1 --grid servce_rate=1,2 --dry-run", 2).stderr
    [problem] = json.loads(mrip("run mm1 -m wiat --dry-run --json", 2).stdout)["problems"]
    assert problem["field"] == "measures.0"


def test_a_service_gives_the_same_plan(mrip, shared_service):
    Path("designs.csv").write_text("service_rate\n1.5\n2\n")
    before = shared_service.http.get("/v1/runs").json()["runs"]
    assert mrip(f"{SELECT} --json --server {shared_service.url}").stdout == mrip(f"{SELECT} --json").stdout
    assert len(shared_service.http.get("/v1/runs").json()["runs"]) == len(before)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("1,5", "was read as 2 values: 1, 5."),
        ("1,2, 1,5", "was read as 4 values"),
        ("1.1..1.9", "so it gives only 1.1."),
        ("1.5..3", "so it stops at 2.5."),
        *((plain, None) for plain in ("1, 5", "1,2,3", "1,1.1,1.2", "1..10/2", "2..2")),
    ],
)
def test_a_grid_that_reads_two_ways_says_how_it_was_read(mrip, values, words):
    said = " ".join(mrip(f"sweep mm1 --grid 'service_rate={values}' --dry-run").stderr.split())
    assert words in said if words else said.startswith("This was a dry run")


@pytest.mark.parametrize(("first", "second"), [("1.500", "2,5"), ("1,500", "2.5")])
def test_a_cell_that_was_taken_for_thousands_is_named(mrip, first, second):
    Path("designs.csv").write_text(f"name;service_rate\na;{first}\nb;{second}\n")
    said = " ".join(mrip("sweep mm1 --designs designs.csv --dry-run").stderr.split())
    assert f"In line 2 of designs.csv, '{first}' was read as 1500" in said


def test_it_shows_each_designs_cost(mrip):
    line = "select mm1 --grid service_rate=2..3 --constraint 'wait<=2' --cost service_rate=7 --dry-run"
    assert "2 14 3 21" in " ".join(mrip(line).stdout.split())


def test_a_real_run_refuses_a_wrong_output_as_a_dry_run_does(mrip):
    Path("shop.py").write_text("def model(sim):\n    return {'takings': sim.rng.random()}\n")
    line = "run shop.py:model --measure taking --local"
    assert mrip(line, 2).stderr == mrip(f"{line} --dry-run", 2).stderr


def test_uncertain_inputs_are_listed_with_their_best_estimates(mrip):
    Path("gaps.txt").write_text("gap\n1\n3\n")
    line = "run mm1 --uncertain arrival_rate=gaps.txt:rate --uncertain service_rate=1..2 --dry-run"
    printed = " ".join(mrip(line).stdout.split())
    assert "one over the mean of 2 observations, about 0.5" in printed and "79 draws" in printed
    assert "uniform distribution given, about 1.5" in printed
    Path("gaps.txt").write_text("1\n3,5\n")
    assert "line 2" in mrip(line, 2).stderr


def test_a_parameter_on_the_command_line_wins_over_data(mrip):
    service = {
        "data": [1, 2, 3],
        "censored": [False, False, True],
        "as": "distribution",
        "family": "exponential",
    }
    params = {
        "arrivals": [{"to": "q", "interarrival": {"dist": "exponential", "mean": 5}}],
        "stations": {"q": {}},
    }
    spec = {"model": "network", "params": params, "uncertain": {"stations.q.service": service}}
    Path("q.json").write_text(json.dumps(spec))
    printed = " ".join(mrip("run q.json --dry-run").stdout.split())
    assert "exponential distribution that fits 2 observations and 1 censored: mean 3" in printed
    done = mrip("run q.json -p stations.q.service.mean=4 --dry-run")
    assert "taken as known" in " ".join(done.stderr.split()) and "uncertain" not in done.stdout
    assert "stations.q" in mrip("run q.json -p stations.q.service.mean=6 --dry-run", 2).stderr  # overloaded
    Path("gaps.txt").write_text("1\n3\n")
    assert "give only one" in " ".join(
        mrip("run mm1 --uncertain arrival_rate=gaps.txt:rate -p arrival_rate=0.2", 2).stderr.split()
    )
