import csv
import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

import mrip
from mrip.export import results_csv
from mrip.report import html_report
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from tests.local_runs import is_near
from tests.view.reading import marks, picture

LOCAL = {"backend": "local", "streams": 2, "seed": 1}
GRID = {"arrival_rate": [0.3, 0.6, 0.9], "service_rate": [0.9, 1.2]}


def true_wait(arrival_rate, service_rate):
    return arrival_rate / service_rate / (service_rate - arrival_rate)


@pytest.fixture(scope="module")
def swept():
    return mrip.sweep("mm1", grid=GRID, measures=["wait"], relative_precision=0.03, **LOCAL)


def test_each_design_stops_at_its_own_precision(swept):
    stable = [design for design in swept.designs if design.status == "converged"]
    assert (swept.state, len(stable), swept.designs[4].status) == ("converged", 5, "overloaded")
    for design in stable:
        wait = swept.measures[f"{design.name}/wait"]
        assert is_near(wait, true_wait(**design.params))
        assert 0.02 < wait.relative_precision <= 0.03
    assert swept.designs[5].observations > 1.5 * swept.designs[1].observations


def test_the_table_has_the_parameters_as_columns(swept):
    frame, rows = swept.to_dataframe(), list(csv.DictReader(io.StringIO(results_csv(swept))))
    assert frame["arrival_rate"].tolist() == [0.3, 0.3, 0.6, 0.6, 0.9, 0.9]
    assert frame["estimate"].isna().tolist() == [False] * 4 + [True, False]
    assert [float(row["service_rate"]) for row in rows] == frame["service_rate"].tolist()


def test_curves_and_heat_map_put_each_value_in_its_place(swept):
    estimate = swept.measures["arrival_rate=0.6, service_rate=1.2/wait"].estimate
    response = picture(swept, "response")
    (slow, fast), band = marks(response, "line"), marks(response, "band")[1]
    assert (response.legend[1], fast.xs[1], fast.ys[1]) == ("service_rate=1.2", 0.6, estimate)
    assert band.ys[1] < estimate < band.tops[1]
    assert slow.ys[2] is None
    assert float(picture(swept, "heat_map").patches[1][1].text) == pytest.approx(estimate, abs=0.001)
    assert "wait by arrival_rate and service_rate" in html_report(swept)
    assert "arrival_rate" in {axes.get_xlabel() for axes in swept.plot().axes}


def test_a_design_that_falls_short_is_named_and_the_run_has_not_converged():
    grid = {"arrival_rate": [0.5, 0.95]}
    result = mrip.sweep("mm1", grid=grid, measures=["wait"], max_observations=200_000, **LOCAL)
    assert [design.status for design in result.designs] == ["converged", "exhausted"]
    assert result.state == "exhausted"
    assert "'arrival_rate=0.95' did not" in result.reason


@pytest.mark.parametrize("entry", [mrip.select, mrip.sweep])
def test_names_stay_text_in_the_report_and_the_spreadsheet(entry):
    def model(sim, x=1, note=""):
        return sim.rng.normal(x, 0.1)

    designs = {"<script>a": {"x": 1, "note": "=1+1"}, "=cmd()": {"x": 2, "note": "<img src=x>"}}
    result = entry(model, designs, **LOCAL)
    page, cells = html_report(result), [*csv.reader(io.StringIO(results_csv(result)))]
    assert "&lt;script&gt;a" in page
    assert "<script>a" not in page
    assert "<img" not in page
    assert not [cell for row in cells for cell in row if cell.startswith("=")]
    assert ("With probability 95% or more" in page) == (entry is mrip.select)
    assert result.plot().axes


def test_an_interrupted_sweep_of_many_designs_keeps_those_that_had_their_turn():
    local = LocalRun(
        make_job(
            lambda sim, k: sim.rng.normal(k), {"purpose": "sweep", "grid": {"k": range(40)}, "streams": 2}
        )
    )
    for _ in range(25):
        local.step()
    local.close()
    local.analyser.cancel()
    assert sum(design.observations for design in local.analyser.result().designs) == 25


def test_a_saved_sweep_has_a_sweeps_result_with_its_curves():
    rng, settings = np.random.default_rng(1), list(product(range(1, 10), np.arange(1, 9) / 2, range(12)))
    table = pd.DataFrame([(a, b, rng.normal(a * b, 0.01)) for a, b, _ in settings], columns=["a", "b", "y"])
    keys = {"scenario_column": ["a", "b"], "kind": "terminating"}
    result = mrip.analyse(table, min_observations=12, **keys)
    assert (result.state, result.spec.purpose, len(result.designs)) == ("converged", "sweep", 72)
    for design, expected in zip(result.designs, table.groupby(["a", "b"]).y.mean(), strict=True):
        assert result.measures[f"{design.name}/y"].estimate == pytest.approx(expected)
    assert marks(picture(result, "response"), "line")[0].ys == pytest.approx(np.arange(1, 10) / 2, abs=0.02)
    assert "Each design was judged on its own data" in html_report(result)
    assert "set min_observations" in mrip.analyse(table, **keys).reason
    with pytest.raises(mrip.SpecError, match="baseline: is for a comparison, and the data hold 72 designs"):
        mrip.analyse(table, baseline="a=1, b=1.0", **keys)
