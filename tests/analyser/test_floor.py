"""A run looks far enough before it stops, says how far that was, and is told when it can't."""

import re

import numpy as np
import pytest
from scipy import stats

import mrip
from mrip.analyser import Analyser
from mrip.report import html_report
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.running.replay import mismatches, replay
from tests.local_runs import findings, pass_rounds, run
from tests.models.helpers import first

EASY = {"params": {"arrival_rate": 0.3}, "measures": ["response"], "streams": 2, "seed": 1}


def day(sim):
    return {"cost": sim.rng.normal(100, 3)}


def noise(sim):
    while True:
        yield sim.rng.normal(100, 3)


def timed(model, seconds_an_observation, **spec):
    """A run whose clock moves only as its observations are made."""
    job, now = make_job(model, {"streams": 2, "seed": 1} | spec), [0.0]
    local = LocalRun(job, analyser=Analyser.start(job.spec, job.model.digest, clock=lambda: now[0]))
    receive, made = local.analyser.receive, {}

    def receive_late(report):
        made[report.stream] = report.progress
        now[0] = seconds_an_observation * sum(made.values())
        return receive(report)

    local.analyser.receive = receive_late
    return local, job


@pytest.mark.parametrize(("streams", "floor"), [(1, 100_000), (2, 100_000), (16, 400_000), (128, 1_600_000)])
def test_an_easy_run_stops_at_the_floor_which_grows_with_the_streams(streams, floor):
    result = run(**EASY | {"streams": streams})
    assert result.state == "converged" and result.measures["response"].observations == floor


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("fewest", [60_000, 300_000])
def test_min_observations_moves_the_floor_either_way(fewest, antithetic):
    assert (
        run(**EASY, min_observations=fewest, antithetic=antithetic).measures["response"].observations
        == fewest
    )


def test_a_floor_can_be_below_the_guards_own_and_the_textbook_rule_has_none():
    assert 500 <= run(noise, min_observations=500).measures["value"].observations < 2000
    assert run(noise, guard="none").measures["value"].observations < 500


def test_a_comparison_waits_for_the_floor_too():
    result = run(**EASY, grid={"service_rate": [1, 2]})
    assert result.comparison.differences[0].observations == 100_000


@pytest.mark.slow
def test_a_model_that_soon_ends_is_not_started_thousands_of_times():
    result = run(lambda sim: sim.observe("x", sim.rng.normal(100, 3, 20)), streams=50)
    assert result.state == "converged" and 500 <= len(result.streams) <= 600
    assert findings(result)["how_far"]["slowest"] == 4


def test_a_floor_above_the_limit_is_refused():
    with pytest.raises(mrip.SpecError, match=r"min_observations: can't be above max_observations \(10\)"):
        run(min_observations=11, max_observations=10)


def test_below_the_floor_nothing_is_marked_converged():
    local = LocalRun(make_job("mm1", EASY))
    pass_rounds(local, 5)
    local.analyser.cancel()
    result = local.analyser.result()
    response = result.measures["response"]
    assert response.relative_precision < 0.05 and not response.converged
    assert response.observations + response.observations_needed == 100_000
    assert "with the precision met" in result.reason and "below_floor" in findings(response)


@pytest.mark.parametrize("limit", [{"max_observations": 20_000}, {"max_seconds": 30}])
def test_a_run_that_reaches_its_own_limit_first_converges_with_a_note_and_replays(limit):
    local, job = timed("mm1", 0.001, **EASY | limit)
    local.finish()
    result = local.analyser.result()
    assert result.state == "converged" and result.measures["response"].converged
    assert next(iter(limit)) in result.reason and findings(result)["below_floor"]["floor"] == 100_000
    again = replay(result, job.model)
    assert mismatches(result, again) == [] and again.measures["response"].converged


def test_saved_output_has_no_floor_and_says_how_far_it_looked():
    result = mrip.analyse(np.random.default_rng(1).normal(100, 3, 3000))
    assert result.state == "converged" and result.measures["value"].discarded < 300
    assert result.notes == [
        "With 3,000 observations, the run could have missed an event rarer than 1 in 1,000, or a slow change "
        "that takes over 600 observations. If your model has any, simulate for longer (see min_observations)."
    ]


@pytest.mark.parametrize(
    ("model", "seconds", "said"),
    [(noise, 0.1, "100,000 observations.* 3 h"), (day, 60, "100 replications.* 94 min")],
)
def test_a_slow_model_is_told_early_what_it_waits_for(model, seconds, said):
    local, _ = timed(model, seconds)
    pass_rounds(local, 3 if model is day else 5)
    assert re.search(f"length of {said} more.*min_observations", local.analyser.result().reason)
    local.close()


def test_a_quick_model_and_one_that_waits_for_its_precision_are_not():
    for seconds, precision in ((1e-5, 0.05), (0.1, 1e-5)):
        local, _ = timed(noise, seconds, relative_precision=precision)
        pass_rounds(local, 10)
        assert "waiting_for_floor" not in findings(local.analyser.result())
        local.close()


def test_a_result_says_how_far_it_looked():
    result = run(**EASY)
    [note] = result.notes
    assert "rarer than 1 in 22,000, or a slow change that takes over 10,000 observations" in note
    assert note in str(result) and note in html_report(result)


@pytest.mark.parametrize(("seconds", "offered"), [(1e-6, True), (1e-3, False)])
def test_on_a_sign_of_rare_events_it_says_whether_more_would_be_cheap(seconds, offered):
    never = {"name": "never", "of": "response", "statistic": "probability", "above": 1e9}
    local, _ = timed("mm1", seconds, **EASY | {"measures": ["response", never]})
    local.finish()
    result = local.analyser.result()
    more = 10 * result.measures["never"].observations
    assert bool(re.search(rf"about 10 s: set min_observations to {more}\.$", result.notes[0])) == offered


def test_replications_keep_their_floor_of_100():
    assert 100 <= run(day, streams=2).measures["cost"].observations <= 350


def test_ten_replications_give_students_interval_with_its_assumption():
    result = run(day, streams=1, min_observations=10)
    cost, values = result.measures["cost"], first(day, 10)["cost"]
    assert (result.state, cost.observations, cost.method) == ("converged", 10, "student")
    assert (cost.lower, cost.upper) == pytest.approx(
        stats.t.interval(0.95, 9, np.mean(values), stats.sem(values))
    )
    assert "roughly normal" in cost.warnings[0] and "roughly normal" in html_report(result)


def test_ten_replications_serve_a_comparison_too():
    result = run(
        lambda sim, gain: sim.rng.normal(100 + gain, 3),
        grid={"gain": [0, 9]},
        streams=2,
        min_observations=10,
        common_random_numbers=False,
    )
    assert result.comparison.best == "gain=0" and result.comparison.differences[0].observations < 20


def test_a_reason_does_not_deny_a_precision_that_was_met():
    result = run(day, streams=2, max_observations=30)
    assert result.state == "exhausted" and "before the precision" not in result.reason + html_report(result)
    assert "precision met" in result.reason and "min_observations" in result.reason
    assert "before the precision" in run(day, max_observations=30, relative_precision=0.001).reason


@pytest.mark.parametrize("finished", [1, 3, 5, 14])
def test_every_finished_replication_counts_when_the_run_is_interrupted(finished):
    local, job = timed(day, 60, streams=4, kind="terminating")
    for _ in range(finished):
        local.step()
    local.analyser.cancel("interrupted")
    local.close()
    result = local.analyser.result()
    cost = result.measures["cost"]
    assert (result.state, cost.observations, cost.converged) == ("cancelled", finished, False)
    assert abs(cost.estimate - 100) < 12 and mismatches(result, replay(result, job.model)) == []
