import json
from pathlib import Path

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


def test_uncertain_inputs_are_listed_with_their_best_estimates(mrip):
    Path("gaps.txt").write_text("gap\n1\n3\n")
    line = "run mm1 --uncertain arrival_rate=gaps.txt:rate --uncertain service_rate=1..2 --dry-run"
    printed = " ".join(mrip(line).stdout.split())
    assert "one over the mean of 2 observations, about 0.5" in printed and "79 draws" in printed
    assert "uniform distribution given, about 1.5" in printed
    Path("gaps.txt").write_text("1\n3,5\n")
    assert "line 2" in mrip(line, 2).stderr
