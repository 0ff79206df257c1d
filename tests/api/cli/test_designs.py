import csv
import json
from pathlib import Path

import pytest

LOCAL = "--local --streams 2 --seed 1 --quiet"


def test_select_takes_a_range_a_limit_and_a_price_and_its_result_replays(mrip):
    line = (
        "select mm1 -p arrival_rate=1 --grid service_rate=1..3/0.5 "
        "-m '{name: late, of: wait, statistic: probability, above: 1}' "
        f"--constraint 'late<=20%+-1%' --cost service_rate=10 {LOCAL}"
    )
    # P(wait > 1) is exp(1 - rate) / rate: 0.40 at 1.5, and 0.18 at 2.
    shown = " ".join(mrip(line).stdout.split())
    assert "is 'service_rate=2.0', at a cost of 20. With 95% confidence it has late at most 0.2" in shown
    Path("result.json").write_text(saved := mrip(f"{line} --json").stdout)
    assert json.loads(saved)["spec"]["constraints"][0]["tolerance"] == 0.01
    mrip("replay result.json")


def test_sweep_reads_designs_from_a_file_and_writes_a_tidy_table(mrip):
    Path("designs.csv").write_text("design,arrival_rate\nquiet,0.2\nbusy,0.5\n")
    mrip(f"sweep mm1 --designs designs.csv -m wait --csv out.csv {LOCAL}")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(row["design"], row["arrival_rate"]) for row in rows] == [("quiet", "0.2"), ("busy", "0.5")]
    assert abs(float(rows[1]["estimate"]) - 1) < 2 * float(rows[1]["absolute_precision"])


def test_a_limit_that_cannot_be_read_is_named(mrip):
    assert "--constraint" in mrip(f"select mm1 --grid service_rate=1,2 --constraint wait {LOCAL}", 2).stderr


def test_the_laboratory_counts_good_choices(mrip):
    spec = {"model": "mm1", "purpose": "select", "measures": ["wait"], "grid": {"service_rate": [1.5, 2]}}
    Path("spec.json").write_text(json.dumps(spec | {"seed": 1, "streams": 1}))
    study = json.loads(mrip("coverage spec.json --runs 3 --processes 1 --json").stdout)
    assert (study["runs"], study["best"]["estimate"]) == (3, 1)


@pytest.mark.slow
def test_optimise_takes_ranges_and_conditions_and_its_result_replays(mrip):
    line = (
        "optimise mm1 --space arrival_rate=0.5..0.9 --space service_rate=1..9 -m wait "
        f"--where 'service_rate <= 4' --budget 60000 {LOCAL}"
    )
    planned = " ".join(mrip(f"{line} --dry-run").stdout.split())
    assert "With 60,000 observations, it searches arrival_rate from 0.5 to 0.9 (any number);" in planned
    assert "from 1 to 9 (whole numbers), where service_rate <= 4." in planned
    Path("result.json").write_text(saved := mrip(f"{line} --json --report report.html").stdout)
    [best] = [own["params"] for own in json.loads(saved)["designs"] if own["status"] == "best"]
    assert best["service_rate"] == 4 and best["arrival_rate"] < 0.55
    assert "The best so far" in Path("report.html").read_text()
    mrip("replay result.json")
    assert "service_rate > 9" in mrip(f"{line} --where 'service_rate > 9'", 2).stderr
