import csv
import json
import sys
from pathlib import Path

import pytest

from tests.saved.samples import ar1

QUICK = "--local --streams 2 --seed 1 -p arrival_rate=0.5"
MODEL = """
def model(sim, mean=1.0):
    print("chatter")
    while True:
        yield {"x": sim.rng.exponential(mean, 500)}

def broken(sim):
    yield 1 / 0
"""


def test_run_prints_a_table_and_progress_apart(mrip):
    outcome = mrip(f"run mm1 {QUICK}")
    assert outcome.stdout.startswith("Converged.")
    assert "utilisation" in outcome.stdout
    assert "observations]" in outcome.stderr
    assert mrip(f"run mm1 {QUICK} --quiet").stderr == ""


def test_options_reach_the_spec(mrip):
    options = (
        "-m wait -m wait:p99.9 -m wait:variance -m wait:above=2 --precision 7% --confidence 0.9 --joint "
        "--method '{name: batch_means}' --warmup 1e2 --max-observations 1e3 --name trial "
        "--set checkpoints.first=50"
    )
    result = json.loads(mrip(f"run mm1 {QUICK} --json {options}", code=3).stdout)
    expected = {
        "name": "trial",
        "relative_precision": 0.07,
        "confidence": 0.9,
        "joint": True,
        "method": {"name": "batch_means"},
        "warmup": 100,
        "max_observations": 1000,
    }
    assert result["spec"] | expected == result["spec"]
    assert result["spec"]["checkpoints"]["first"] == 50
    assert [(m["statistic"], m["p"], m["above"]) for m in result["spec"]["measures"]] == [
        ("mean", None, None),
        ("quantile", 0.999, None),
        ("variance", None, None),
        ("probability", None, 2),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run mm2", "did you mean 'mm1'"),
        ("run mm1 -m wiat", "did you mean 'wait'"),
        ("run mm1 --confidence 95", "confidence: is a fraction"),
        ("run mm1 -p arrival_rate=2", "unstable"),
        ("run mm1 -p arrival_rate=-1", "params.arrival_rate: must be above 0"),
        ("run mm1 -p [bold]=1", "unknown key '[bold]'"),
        ("run mm1 -p arrival_rate", "must be KEY=VALUE"),
        ("run mm1 -m wait:p100", "between 0 and 100"),
        ("run mm1 --method {", "not valid JSON"),
        ("run mm1 --local --ray-address here", "choose one place"),
        ("run mm1 --detach", "needs --server"),
        ("run mm1 --report nowhere/report.html", "--report: can't write"),
        ("run absent.yaml", "absent.yaml: can't be read: no such file"),
        ("run data.csv", "use mrip analyse"),
        ("compare mm1", "--scenario"),
        ("compare mm1 --grid arrival_rate=0.5,2", "in scenario 'arrival_rate=2'"),
        ("analyse data.csv --csv data.csv", "already in use"),
        ("models mm2", "did you mean 'mm1'"),
    ],
)
def test_bad_input_exits_2_before_ray_is_reached(mrip, monkeypatch, line, message):
    monkeypatch.setitem(sys.modules, "mrip_workers", None)
    outcome = mrip(line, code=2)
    assert message in outcome.stderr
    assert outcome.stdout == ""


def test_a_failed_run_exits_1_with_the_traceback(mrip):
    Path("queue_model.py").write_text(MODEL)
    outcome = mrip("run queue_model.py:broken --local --json", code=1)
    assert json.loads(outcome.stdout)["state"] == "failed"
    assert "yield 1 / 0" in outcome.stderr


def test_files_are_written(mrip):
    mrip(f"run mm1 {QUICK} -m wait --report r.html --csv r.csv --history h.csv")
    (wait,), history = (
        list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("r.csv", "h.csv")
    )
    assert history[-1]["estimate"] == wait["estimate"]
    assert "<html" in Path("r.html").read_text()


YAML = "name: Köln\nmodel: mm1\nparams:\n  arrival_rate: 5e-1\nmax_observations: 1e6\nabsolute_precision: 9\n"
JSON = '{"name": "Köln", "model": "mm1", "params": {"arrival_rate": 0.5}, "max_observations": 1e6}'


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("spec.yaml", YAML.encode()),
        ("spec.YML", YAML.replace("\n", "\r\n").encode("cp1252")),
        ("spec.yaml", YAML.replace(" ", "\xa0").encode("utf-16")),
        ("spec.json", JSON.encode("utf-8-sig")),
        ("-", JSON.encode()),
    ],
    ids=range(5),
)
def test_spec_files_as_people_save_them(mrip, name, content):
    Path(name).write_bytes(content)
    spec = json.loads(mrip(f"run {name} --local --json --precision 0.2", stdin=content).stdout)["spec"]
    assert (spec["name"], spec["params"]["arrival_rate"], spec["max_observations"]) == ("Köln", 0.5, 10**6)
    assert (spec["relative_precision"], spec["absolute_precision"]) == (0.2, None)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.json", '{"model": "mm1",\n}', "remove the comma"),
        ("s.json", '{\n// note\n"model": "mm1"}', "line 2: is not valid JSON: JSON has no comments"),
        ("s.json", "{“model”: 1}", "word processor"),
        ("s.json", '{"seed": 1, "seed": 2}', "'seed' is given twice"),
        ("s.yaml", "seed: 1\nseed: 2", "line 2: is not valid YAML: 'seed' is given twice"),
        ("s.yaml", "params:\n\ta: 1", "line 2: is not valid YAML: indent with spaces"),
        ("s.yaml", "- mm1", "must hold keys"),
        ("s.yaml", "seed: 1", "model: is required"),
        ("s.yaml", "", "is empty"),
    ],
)
def test_faulty_spec_files(mrip, name, text, message):
    Path(name).write_text(text)
    assert message in mrip(f"run {name} --local", code=2).stderr


def test_a_model_is_found_beside_its_spec_and_replays_until_it_changes(mrip):
    Path("study").mkdir()
    Path("study/queue_model.py").write_text(MODEL)
    Path("study/spec.yaml").write_text("model: queue_model.py:model\nparams: {mean: 3}\nseed: 1\nstreams: 2")
    Path("result.json").write_text(mrip("run study/spec.yaml --local --json").stdout)
    result = json.loads(Path("result.json").read_text())
    assert result["measures"]["x"]["estimate"] == pytest.approx(3, rel=0.1)
    assert "to the last bit" in mrip("replay result.json").stderr

    result["measures"]["x"]["upper"] += 1e-12
    assert "differs from the original in x" in mrip("replay -", code=1, stdin=json.dumps(result)).stderr

    Path("study").rename("moved")
    assert "--model" in mrip("replay result.json", code=2).stderr
    mrip("replay result.json --model moved/queue_model.py:model")
    Path("moved/queue_model.py").write_text(MODEL.replace("500", "501"))
    assert "has changed" in mrip("replay result.json --model moved/queue_model.py:model", code=2).stderr


def test_a_program_runs_in_the_folder_of_its_spec(mrip):
    Path("study").mkdir()
    Path("study/sim.py").write_text("import random\nwhile True: print('x', random.random())")
    Path("study/spec.json").write_text(json.dumps({"model": {"command": [sys.executable, "sim.py"]}}))
    result = json.loads(mrip("run study/spec.json --local --streams 1 --json").stdout)
    assert result["measures"]["x"]["estimate"] == pytest.approx(0.5, rel=0.2)


def test_a_dotted_parameter_reaches_into_a_list(mrip):
    exponential = {"dist": "exponential", "mean": 1}
    params = {
        "arrivals": [{"to": "a", "interarrival": exponential}],
        "stations": {"a": {"service": exponential}},
    }
    Path("s.json").write_text(json.dumps({"model": "network", "params": params}))
    refusal = mrip("run s.json --local -p arrivals.0.to=elsewhere", code=2).stderr
    assert "unknown station 'elsewhere'" in refusal


def test_compare_takes_scenarios_or_a_grid(mrip):
    named = "--scenario today --scenario fast:service_rate=2,initial_customers=1 --baseline fast"
    result = json.loads(mrip(f"compare mm1 {QUICK} -m wait --json --tolerance 0.1 {named}").stdout)
    assert result["spec"]["scenarios"] == {"today": {}, "fast": {"service_rate": 2, "initial_customers": 1}}
    assert (result["comparison"]["baseline"], result["comparison"]["best"]) == ("fast", "fast")
    table = mrip(f"compare mm1 {QUICK} -m wait --grid service_rate=1,2 --goal max").stdout
    assert "'service_rate=1' is best" in table


def test_models_are_listed_and_described(mrip):
    Path("queue_model.py").write_text(MODEL)
    assert "M/M/1" in mrip("models").stdout
    assert "arrival_rate" in mrip("models mm1").stdout
    assert "mean" in json.loads(mrip("models queue_model.py:model --json").stdout)["params"]["properties"]
    assert "queue_model:model" in [
        model["name"] for model in json.loads(mrip("models --models . --json").stdout)
    ]


def test_analyse_reads_files_and_standard_input(mrip):
    first, second = ("n,wait\n" + "".join(f"1,{x}\n" for x in ar1(5000, seed)) for seed in (1, 2))
    Path("a.csv").write_text(first)
    result = json.loads(mrip("analyse a.csv - --column wait --json", stdin=second).stdout)
    assert (list(result["measures"]), len(result["streams"])) == (["wait"], 2)
    assert result["measures"]["wait"]["estimate"] == pytest.approx(10, abs=0.2)
    assert "more observations" in mrip("analyse a.csv --precision 0.1% --report r.html", code=3).stdout
    assert "saved output" in mrip("replay -", code=2, stdin=json.dumps(result)).stderr


def test_analyse_splits_rows_and_drops_no_repeated_option(mrip):
    keys = [
        f"{design},{who},{site},{run}" for design in "ab" for who in "xyz" for site in "mn" for run in "12"
    ]
    rows = (f"{key},{wait}\n" for seed, key in enumerate(keys) for wait in ar1(20, seed))
    Path("a.csv").write_text("design,who,site,run,wait\n" + "".join(rows))
    options = "--scenario-column design --by who --where who=x --where who=y --baseline design=b"
    command = f"analyse a.csv {options} --stream-column site --stream-column run --json"
    result = json.loads(mrip(command, code=3).stdout)
    assert set(result["measures"]) == {f"design={own}/{who}.wait" for own in "ab" for who in "xy"}
    assert (len(result["streams"]), result["comparison"]["baseline"]) == (4, "design=b")
    assert "one value" in mrip("analyse a.csv --time-column run --time-column wait", code=2).stderr
