import json

import pytest
from statsmodels.stats.proportion import proportion_confint
from typer.testing import CliRunner

import mrip
from mrip.coverage import study
from mrip.coverage.summary import wilson
from mrip_api.cli import app

SMALL = {"params": {"arrival_rate": 0.5}, "streams": 2, "relative_precision": 0.25, "seed": 1, "processes": 1}


def test_the_interval_of_the_coverage_is_wilsons():
    share = wilson(187, 200)
    assert (share.lower, share.upper) == pytest.approx(proportion_confint(187, 200, method="wilson"))


@pytest.mark.slow
def test_a_study_depends_on_its_seed_and_not_on_its_processes():
    one, two = (
        study("mm1", runs=45, **SMALL | {"processes": n}).model_dump(exclude={"seconds"}) for n in (1, 2)
    )
    assert one == two
    assert one["ideal_observations"] == pytest.approx(29 * (1.959964 / 0.25) ** 2)
    assert one["cost"] == pytest.approx(one["lengths"]["mean"] / one["ideal_observations"])


def test_a_study_goes_on_until_the_coverage_is_known_well_enough():
    found = study("mm1", coverage_precision=0.04, guard="none", confidence=0.8, **SMALL)
    assert 200 < found.runs < 1000 and 0.038 < found.coverage.half_width <= 0.04


def test_a_wrong_truth_or_a_run_that_does_not_converge_is_a_miss():
    assert study("mm1", runs=10, truth=2, **SMALL).coverage.estimate == 0
    assert study("mm1", runs=10, max_observations=500, **SMALL).coverage.estimate == 0


def test_rule_2_keeps_the_narrowest_and_lost_streams_change_the_runs():
    plain, narrowest, lossy = (
        study("mm1", runs=8, **SMALL | more).outcomes
        for more in ({}, {"narrowest_of": 3}, {"loss_rate": 0.3})
    )
    gains = [a.relative_precision - b.relative_precision for a, b in zip(plain, narrowest, strict=True)]
    assert min(gains) >= 0 < max(gains)
    assert all(outcome.converged for outcome in lossy) and lossy != plain


def test_a_model_that_does_not_know_its_truth_must_be_told():
    with pytest.raises(mrip.SpecError, match="truth: is required"):
        study(lambda sim: {"x": sim.rng.random()})


@pytest.mark.slow
def test_the_command_gives_a_table_json_and_a_plot(tmp_path):
    arguments = ["coverage", "mm1", "-p", "arrival_rate=0.5", "--runs=20", "--seed=1", "--processes=1"]
    table = CliRunner().invoke(app, [*arguments, "--plot", str(tmp_path / "study.png")])
    found = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert table.exit_code == 0 and f"{found['coverage']['estimate']:.1%}" in table.stdout
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")
    assert CliRunner().invoke(app, [*arguments, "--plot", "study.txt"]).exit_code == 2
