"""`select` on designs whose true values are known."""

import sys
from pathlib import Path

import numpy as np
import pytest

import mrip
from examples import production_line
from mrip.coverage.selection import study_selection_job
from mrip.errors import SpecError
from mrip.running.local import LocalRun, run_local
from tests import known_designs as known
from tests.local_runs import findings

pytestmark = pytest.mark.slow


def select(model, designs=None, **spec):
    return mrip.select(model, designs, backend="local", **{"streams": 2, "seed": 1} | spec)


def by_name(result):
    return {design.name: design for design in result.designs}


def statuses(result):
    return [design.status for design in result.designs]


def noisy(sim, mean=0.0, spread=1.0):
    return {"y": sim.rng.normal(mean, spread)}


@pytest.mark.parametrize("shape", ["normal", "exponential"])
def test_the_choice_is_good_when_all_others_are_just_over_a_tolerance_behind(shape):
    job = known.selection_of(shape, [1, 1, 1.404], goal="max", tolerance=0.4)
    study = study_selection_job(job, known.true_mean, runs=200, processes=1)
    # A true 95% fails this with a chance of 0.6%, and a true 85% passes it with one of 0.8%.
    assert study.converged == 200
    assert study.good.estimate >= 182 / 200


@pytest.mark.parametrize(
    "keys", [{}, {"constraints": [{"measure": "y", "at_least": 10.3}], "cost": {"mean": 1}}]
)
def test_a_design_that_wins_on_one_day_in_17_is_not_dropped(keys):
    job = known.with_a_windfall(2, tolerance=0.5, **keys)
    # Dropped after 20 days, it would be lost in 29% of runs, and pass this with a chance of 0.002%.
    assert study_selection_job(job, known.true_mean, runs=60, processes=1).best.estimate >= 56 / 60


@pytest.mark.parametrize(("designs", "shortest"), [(3, 100), (64, 72), (300, 10)])
def test_it_says_how_rare_an_event_the_dropped_designs_could_have_hidden(designs, shortest):
    result = run_local(known.selection_of("steady", 10.0 * np.arange(designs), tolerance=1))
    [finding] = [finding for finding in result.findings if finding.code == "dropped_early"]
    assert finding.data["length"] == min(design.observations for design in result.designs) == shortest
    assert finding.data["rarest"] == shortest / 3 and finding.message in result.notes


def test_a_share_can_hide_no_windfall_so_a_design_far_behind_goes_at_once():
    result = select(
        noisy,
        grid={"mean": [-2, 2]},
        measures=[{"of": "y", "statistic": "probability", "above": 0}],
        tolerance=0.1,
    )
    assert result.designs[1].observations < 50 and "dropped_early" not in [f.code for f in result.findings]


@pytest.mark.parametrize("keys", [{}, {"constraints": [{"measure": "y", "at_most": 9}], "cost": {"mean": 1}}])
def test_every_figure_of_the_winner_has_passed_the_guard(keys):
    def day(sim, mean):
        return {"y": sim.rng.normal(mean, 0.1), "skewed": sim.rng.lognormal()}

    result = select(day, grid={"mean": [1, 5]}, measures=["y", "skewed"], **keys)
    assert result.comparison.best == "mean=1"
    assert [result.measures[f"mean=1/{name}"].findings for name in ("y", "skewed")] == [[], []]


def test_a_winner_with_dependent_replications_is_none():
    stock = [0.0]

    def day(sim, mean):
        stock[0] = 0.9 * stock[0] + sim.rng.normal(0, 0.01)
        return {"y": mean + stock[0], "near zero": sim.rng.normal()}

    result = select(day, grid={"mean": [1, 5]}, streams=1)
    assert (result.state, result.comparison.best) == ("exhausted", None)
    assert "dependent" in [finding.code for finding in result.findings]


def test_spaced_designs_take_no_more_than_kn_would_and_the_floor_holds_only_the_winner():
    result = run_local(known.selection_of("normal", 0.1 * np.arange(64), goal="max", tolerance=0.1))
    assert result.comparison.best in ("62", "63")
    assert sum(design.observations for design in result.designs) <= 1.25 * 7321
    assert result.designs[0].observations < 100 <= by_name(result)[result.comparison.best].observations
    assert result.designs[0].decided_at < result.designs[60].decided_at


def test_common_random_numbers_tell_close_designs_apart_sooner():
    common, independent = (
        sum(d.observations for d in select(noisy, grid={"mean": [0, 0.05]}, tolerance=0.03, **keys).designs)
        for keys in ({}, {"common_random_numbers": False})
    )
    assert common < independent / 3


@pytest.mark.parametrize(
    ("measure", "best"),
    [
        ({}, "wide"),
        ({"statistic": "quantile", "p": 0.9}, "narrow"),
        ({"statistic": "variance"}, "narrow"),
        ({"statistic": "probability", "above": 2}, "narrow"),
    ],
)
def test_each_statistic_has_its_own_best(measure, best):
    designs = {"wide": {"mean": 0, "spread": 3}, "narrow": {"mean": 1, "spread": 0.7}}
    result = select(noisy, designs, measures=[{"of": "y", **measure}], tolerance=0.05)
    assert (result.state, result.comparison.best) == ("converged", best)


def test_a_rare_disaster_is_not_missed_in_the_winner():
    def gamble(sim, safe=False):
        return sim.rng.normal(2, 0.1) if safe else sim.rng.normal(1, 0.1) + 100 * (sim.rng.random() < 0.05)

    for seed in range(5):
        result = select(gamble, grid={"safe": [False, True]}, tolerance=0.5, seed=seed)
        assert result.comparison.best == "safe=True"


def test_a_design_that_was_dropped_comes_back_when_the_leader_collapses():
    def fading(sim, level=2.0, honeymoon=0):
        yield sim.rng.normal(0, 0.1, honeymoon + 1)
        while True:
            yield sim.rng.normal(level, 0.1, 1000)

    result = select(fading, {"steady": {}, "flattering": {"level": 5, "honeymoon": 30_000}}, tolerance=0.1)
    assert (result.state, result.comparison.best) == ("converged", "steady")


def test_outputs_that_never_vary_are_ranked():
    def price(sim, x=0):
        return (x - 2) ** 2 + 1

    assert select(price, grid={"x": range(5)}).comparison.best == "x=2"


def test_ties_end_and_are_named():
    result = select(noisy, {"a": {"mean": 5}, "b": {"mean": 5}, "c": {"mean": 9}})
    assert sorted(statuses(result)) == ["best", "no_better", "worse"]
    assert sorted(result.comparison.contenders) == ["a", "b"]
    assert findings(result)["chosen"]["close"] == result.comparison.contenders[1:]
    assert f"{result.comparison.contenders[1]!r} may be as good" in result.reason


def test_a_steady_state_design_is_started_once(tmp_path):
    def counted(sim, note, level=0):
        with Path(note).open("a") as file:
            file.write(f"{level}\n")
        while True:
            yield sim.rng.normal(level, 1, 1000)

    note = tmp_path / "starts"
    result = select(counted, grid={"level": [1, 2, 3]}, params={"note": str(note)}, streams=1)
    assert result.round > 5
    assert sorted(note.read_text().split()) == ["1", "2", "3"]


def test_a_model_that_ends_is_followed_by_further_replicas():
    def brief(sim, level=0):
        yield sim.rng.normal(level, 1, 30_000)

    result = select(brief, grid={"level": [2, 1, 3]}, kind="steady_state")
    assert (result.state, result.comparison.best) == ("converged", "level=1")


def test_a_program_is_selected_from():
    source = "import random as r, sys\nr.seed(sys.argv[1])\nwhile 1: print('y', r.gauss(int(sys.argv[2]), 1))"
    command = {"command": [sys.executable, "-c", source, "{seed}", "{level}"]}
    result = select(command, grid={"level": [3, 1, 2]}, min_observations=2000, streams=1)
    assert result.comparison.best == "level=1"


def test_overloaded_and_diverging_designs_are_marked_and_the_rest_go_on():
    result = select("mm1", grid={"service_rate": [0.8, 1.2, 1.5]}, measures=["wait"])
    assert statuses(result) == ["overloaded", "worse", "best"]

    def queue(sim, load=0.5):
        wait = 0.0
        while True:
            walk = np.cumsum(sim.rng.exponential(load, 5000) - sim.rng.exponential(1, 5000))
            waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
            wait = waits[-1]
            yield waits

    result = select(queue, grid={"load": [0.5, 1.2, 0.7]}, goal="max")
    assert statuses(result) == ["worse", "diverging", "best"]
    assert result.measures["load=1.2/value"].estimate is None


def test_an_exception_fails_the_run_and_names_the_design():
    def fragile(sim, x=1):
        return sim.rng.normal(1 / x)

    result = select(fragile, grid={"x": [1, 0, 2]})
    assert (result.state, result.comparison.best) == ("failed", None)
    assert "x=0" in result.reason
    assert "ZeroDivisionError" in result.reason


def test_a_limit_that_comes_first_names_no_best():
    result = select(
        noisy, grid={"mean": [0, 0.01]}, tolerance=0.001, common_random_numbers=False, max_observations=300
    )
    assert (result.state, result.comparison.best) == ("exhausted", None)
    assert len(result.comparison.contenders) == 2


def test_the_line_is_ranked_as_its_markov_chain_has_it():
    designs = production_line.designs(rates=6, buffers=4)
    result = select(
        production_line.line, designs, measures=[production_line.THROUGHPUT], goal="max", tolerance=0.05
    )
    truths = [known.line_throughput(**design) for design in designs]
    chosen = statuses(result).index("best")
    reading = result.measures[f"{result.comparison.best}/throughput"]
    assert truths[chosen] >= max(truths) - 0.05
    assert reading.lower < truths[chosen] < reading.upper


def test_data_are_kept_only_for_the_designs_under_way():
    local = LocalRun(known.selection_of("normal", np.arange(700), goal="max", tolerance=0.5))
    held = []
    while not local.analyser.ended:
        local.step()
        held.append(sum(group.data is not None for group in local.analyser._run.attempt.groups))
    assert local.analyser.result().comparison.best == "699"
    assert max(held) <= 256
    assert held[-1] < 10


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"grid": {"mean": range(101), "spread": range(1, 101)}}, "1 to 10,000 designs, not 10,100"),
        ({"grid": None}, "`grid` is required for select"),
        ({"baseline": "mean=1"}, "baseline: does not apply to select"),
        ({"cost": {"mean": 1}}, "constraints: are required with `cost`"),
        ({"constraints": [{"measure": "y"}]}, "`at_least` is required"),
        ({"constraints": [{"measure": "y", "at_most": 0}]}, "is required for a limit of 0"),
        ({"constraints": [{"measure": "y", "at_most": 1}], "cost": {"men": 1}}, "has no such parameter"),
        ({"grid": {"maen": [1, 2]}}, "maen"),
    ],
)
def test_bad_input_names_its_cause(keys, complaint):
    with pytest.raises(SpecError, match=complaint):
        select(noisy, **{"grid": {"mean": [1, 2]}} | keys)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_designs_that_part_only_in_a_rare_event_are_not_judged_by_the_usual_day(noise):
    def insured(sim, premium=0.0):
        """The means are 46.8 and 42.1. Yet on 149 days in 150 the second costs 2 more."""
        loss = 1000 * (sim.rng.random() < 0.1 * np.exp(-premium / 10))
        return premium * (1 + noise * sim.rng.normal()) + loss

    keys = {"grid": {"premium": [10, 12]}, "tolerance": 1, "backend": "local", "max_observations": 400}
    assert {mrip.select(insured, seed=seed, **keys).comparison.best for seed in (4, 17)} <= {
        None,
        "premium=12",
    }
