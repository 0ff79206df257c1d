"""Replications or customers, ratios, periods and profiles, against exact answers."""

import sys
import threading

import numpy as np
import pytest

import mrip
from benchmarks import processes
from benchmarks import timed_processes as timed
from mrip.analyser import table
from mrip.coverage import study
from mrip.export import replications_csv
from mrip.report import html_report
from mrip.running.facade import make_job
from mrip.running.replay import mismatches, replay
from mrip.statistics.periodicity import period_of
from tests.local_runs import findings

pytestmark = pytest.mark.slow

POOLED = {"of": "wait", "within": "pooled"}
RATIO = {"name": "ratio", "of": "cost", "statistic": "ratio", "per": "patients"}
QUEUE = {
    "arrivals": [{"to": "desk", "interarrival": {"dist": "exponential", "rate": 0.5}}],
    "stations": {"desk": {"service": {"dist": "exponential", "mean": 1}}},
}


def run(model, **keys):
    return mrip.run(model, backend="local", **{"streams": 2, "seed": 1} | keys)


def assert_holds(result, truths):
    """Two sides of a 95% interval are about four standard errors."""
    assert result.state == "converged", result.reason
    for key, truth in truths.items():
        assert abs((found := result.measures[key]).estimate - truth) < 2 * found.absolute_precision, key


def by_hour(name, truths):
    return {f"{name}@{hour}": truth for hour, truth in enumerate(truths)}


def test_each_reading_of_days_whose_count_and_values_depend_on_each_other():
    measures = [
        POOLED | {"name": "mean"},
        POOLED | {"name": "variance", "statistic": "variance"},
        POOLED | {"name": "above 4", "statistic": "probability", "above": 4},
        POOLED | {"name": "p95", "statistic": "quantile", "p": 0.95},
        *({"name": how, "of": "wait", "within": how} for how in ("total", "count", "min", "max")),
    ]
    result = run(timed.uneven_day, measures=measures, relative_precision=0.1)
    assert_holds(result, timed.uneven_answers())
    assert [m.warnings for m in result.measures.values()] == [[]] * 8
    assert "pooled observations" in str(result) and "replications' maxima" in str(result)
    assert "each replication as one independent cluster" in html_report(result)


def test_the_default_says_what_it_is_and_warns_only_where_customers_would_differ():
    def day(sim):
        sim.observe("wait", sim.rng.exponential(size=50))

    p95 = {"of": "wait", "statistic": "quantile", "p": 0.95}
    result = run(
        day,
        kind="terminating",
        measures=["wait", p95 | {"name": "unsaid"}, p95 | {"name": "said", "within": "mean"}],
    )
    mean, unsaid, said = result.measures.values()
    assert (mean.warnings, said.warnings, said.estimate) == ([], [], unsaid.estimate)
    assert (unsaid.basis, unsaid.within) == ("replications", "mean")
    assert findings(unsaid)["means_of_replications"]["pooled"] == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize(
    ("model", "per", "truth", "keys"),
    [
        (timed.costs_of_a_day, "patients", 300, {}),
        (timed.costs_of_a_day, "patients", 300, {"antithetic": True}),
        (timed.costs_day_after_day, "patients", 300, {"relative_precision": 0.01}),
        (timed.repairs_now_and_then, "jobs", 2, {}),
    ],
)
def test_a_ratio_of_totals(model, per, truth, keys):
    floor = {} if model is timed.costs_of_a_day else {"min_observations": 2000}
    result = run(model, measures=[RATIO | {"per": per}], **keys | floor)
    assert_holds(result, {"ratio": truth})
    assert sum(stream.observations for stream in result.streams) < 100_000


@pytest.mark.parametrize(
    "keys", [{}, {"method": "regenerative"}, {"period": 50}, {"warmup": {"name": "time", "until": 9}}]
)
def test_littles_law_as_a_ratio_of_a_level_and_an_observation(keys):
    ratio = RATIO | {"of": "desk.queue_length", "per": "desk.response"}
    assert_holds(run("network", params=QUEUE, measures=[ratio], **keys), {"ratio": 0.5})


def test_a_denominator_that_never_comes_is_named():
    result = run(timed.costs_of_a_day, measures=[RATIO | {"per": "patient"}], max_observations=500)
    assert (result.measures["ratio"].estimate, "did you mean 'patients'" in str(result)) == (None, True)


def test_the_infinite_server_queue_by_hour():
    measures = [{"of": name, "every": 1} for name in ("population", "found")]
    keys = {"period": 24, "relative_precision": 0.15, "min_observations": 2000, "measures": measures}
    result = run(timed.infinite_servers, **keys)
    exact = by_hour("population", timed.population_by_hour()) | by_hour(
        "found", timed.population_by_hour(True)
    )
    assert_holds(result, exact)
    assert result.profiles[0].worst in ("population@6", "population@7", "population@8")
    assert result.measures["found@3"].warmup_time % 24 == 0
    assert result.simulated_time == pytest.approx(sum(s.observations for s in result.streams) / 10, rel=0.05)
    assert mismatches(result, replay(result, make_job(timed.infinite_servers, keys).model)) == []


def test_a_day_against_its_forward_equations_and_its_empty_hour():
    hourly = {"every": 1}
    measures = [
        {"of": "queue", "within": "mean"} | hourly,
        POOLED | hourly,
        POOLED | hourly | {"name": "waits", "statistic": "probability", "above": 0},
    ]
    result = run(timed.clinic_day, measures=measures, relative_precision=0.3, joint=True)
    exact = {key: v for name, own in timed.clinic_by_hour().items() for key, v in by_hour(name, own).items()}
    assert_holds(result, {key: truth for key, truth in exact.items() if result.measures[key].converged})
    lunch = result.measures["wait@4"]
    assert (lunch.minor, lunch.converged, result.measures["wait@3"].converged) == (True, False, True)
    assert lunch.confidence == pytest.approx(1 - 0.05 / 24)
    for shown in (str(result), result._repr_html_(), html_report(result)):
        assert "The worst (highest) window is from 3 to 4" in shown
    assert len(result.plot().axes) == 3


def test_a_night_without_anyone_or_without_a_wait_does_not_hold_the_run():
    def shop(sim):
        for day in range(2**40):
            sim.observe("wait", 0.0, 24 * day + 7)
            sim.observe("wait", sim.rng.exponential(size=20), 24 * day + 13)

    result = run(shop, period=24, measures=[{"of": "wait", "every": 6}], min_observations=2000)
    assert [(m.minor, m.converged) for m in result.measures.values()] == [(True, False)] * 2 + [
        (False, True),
        (True, False),
    ]
    assert (result.state, sum(stream.observations for stream in result.streams) < 20_000) == (
        "converged",
        True,
    )


def test_a_period_is_suggested_and_then_saves_most_of_the_run():
    keys = {"relative_precision": 0.001, "min_observations": 2000}
    without, given = (run(processes.daily_cycle, **keys, period=period) for period in (None, 24))
    assert ["repeat every 24 " in " ".join(result.notes) for result in (without, given)] == [True, False]
    assert "taken as 24 observations" in given.notes[0]
    assert given.measures["value"].observations < without.measures["value"].observations / 2


def test_periods_are_found_in_cycles_and_not_in_noise():
    rng = np.random.default_rng(1)
    times = np.sort(rng.uniform(0, 168 * 30, 30_000))
    rush_hours = np.sin(2 * np.pi * times / 12) + 0.4 * np.sin(2 * np.pi * times / 24)
    assert period_of(rush_hours + rng.normal(size=len(times)), times) == 24
    for seed in range(20):
        waits = mrip.once("mm1", seed=seed, observations=2 ** (11 + seed % 5), measures=["wait"])["wait"]
        assert period_of(waits, np.arange(len(waits), dtype=float)) is None


@pytest.mark.parametrize("count", range(17_000, 90_000, 7001))
def test_a_drift_is_no_cycle(count):
    rng = np.random.default_rng(count)
    drift = np.cumsum(rng.normal(0.1, 1, count))
    assert period_of(drift, np.arange(count, dtype=float)) is None
    assert period_of(drift, np.cumsum(rng.integers(0, 3, count)) / 10) is None


def test_a_warmup_is_given_and_told_in_time():
    given = run(timed.settling, warmup={"name": "time", "until": 500})
    assert_holds(given, {"value": 10})
    assert given.measures["value"].discarded == pytest.approx(1000, abs=4 * 1000**0.5)
    network = run("network", params=QUEUE, measures=["desk.wait"])
    wait = network.measures["desk.wait"]
    assert network.simulated_time == pytest.approx(2 * wait.observations, rel=0.02)
    assert wait.warmup_time == pytest.approx(wait.discarded, rel=0.02)


def test_a_program_gives_times():
    code = "import os, random\nrandom.seed(os.environ['MRIP_SEED'])\n"
    code += "for t in range(4): print('x', t + random.random(), f'@{t}')"
    keys = {
        "measures": [{"of": "x", "every": 2, "within": "total"}],
        "min_observations": 10,
        "relative_precision": 0.3,
    }
    assert_holds(run({"command": [sys.executable, "-S", "-c", code]}, **keys), {"x@0": 2, "x@2": 6})


def test_saved_output_has_times_and_readings_too():
    rng = np.random.default_rng(1)
    times = np.arange(40_000) / 10
    frame = {"day": times // 24, "at": times, "hour": times % 24, "x": rng.normal(10 + (times % 24 >= 12))}
    halves = {"x@0": 10, "x@12": 11}
    assert_holds(
        mrip.analyse(frame, measures=[{"of": "x", "every": 12}], observed_at="at", period=24), halves
    )
    days = {"stream_column": "day", "average_streams": True, "observed_at": "hour"}
    assert_holds(mrip.analyse(frame, measures=[{"of": "x", "every": 12, "within": "pooled"}], **days), halves)
    assert "repeat every 24 units" in mrip.analyse(frame, measures=["x"], observed_at="at").notes[0]
    patients = 1 + rng.poisson(3, 3000)
    for kind in ("terminating", "steady_state"):
        assert_holds(
            mrip.analyse({"cost": 1000 + 50 * patients, "patients": patients}, measures=[RATIO], kind=kind),
            {"ratio": 300},
        )


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ("mm1", {"warmup": {"name": "time", "until": 5}}, "gives none"),
        ("mm1", {"measures": [{"of": "wait", "within": "max"}]}, "for terminating models"),
        ("mm1", {"measures": [{"of": "wait", "statistic": "ratio"}]}, "per: is required"),
        ("mm1", {"measures": [RATIO | {"of": "wait"}]}, "unknown output 'patients'"),
        ("mm1", {"period": 24, "warmup": 100}, "whole cycles"),
        (
            timed.settling,
            {"kind": "steady_state", "measures": [{"of": "value", "every": 1}]},
            "period: is required",
        ),
        (
            timed.settling,
            {"period": 24, "measures": [{"of": "value", "every": 0.001}]},
            "24,000 with their windows",
        ),
    ],
)
def test_keys_that_do_not_go_together_are_refused(model, keys, words):
    with pytest.raises(mrip.SpecError, match=words):
        run(model, **keys)


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (timed.uneven_day, {"measures": [{"of": "wait", "every": 1}]}, "comes without its time"),
        (timed.costs_of_a_day, {"measures": [{"of": "cost", "every": 1}]}, "is returned"),
        (timed.clinic_day, {"measures": [{"of": "wait", "every": 1e-4}]}, "over 1,000 windows"),
        (timed.settling, {"period": 1e-9}, "own unit of time"),
        (lambda sim: sim.observe("x", [1, 2], [1, 2, 3]), {}, "one for each"),
    ],
)
def test_a_model_that_cannot_give_what_is_asked_fails_with_the_mend(model, keys, words):
    assert words in run(model, **keys).error.message


def test_the_table_has_every_replication_of_every_scenario_and_once_repeats_any():
    def shop(sim, price=1):
        return {
            "=takings": price * sim.rng.normal(100),
            "replication": 7,
            "open": bool(sim.rng.random() < 0.5),
        }

    keys = {"grid": {"price": [1, 2]}, "common_random_numbers": False, "measures": ["=takings"], "streams": 3}
    result = run(shop, **keys)
    frame = result.to_dataframe(replications=True)
    for scenario, rows in frame.groupby("scenario"):
        found = result.measures[f"{scenario}/=takings"]
        assert (len(rows), rows["=takings"].mean()) == (found.observations, pytest.approx(found.estimate))
    last = frame.iloc[-1]
    again = mrip.once(shop, seed=1, replication=last["replication"], scenario=last["scenario"], **keys)
    assert again["=takings"] == last["=takings"]
    assert replications_csv(result).startswith('"replication","scenario","\'=takings","replication (output)"')


def test_a_table_that_is_cut_says_so(monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 30)
    result = run(timed.costs_of_a_day)
    with pytest.warns(UserWarning, match="only 30 of the"):
        assert len(result.to_dataframe(replications=True)) == 30
    assert result.details.replications.note in result.notes


def breaks_one_day(sim, chance=0.02):
    print("a day begins")
    if (draw := sim.rng.random()) < chance:
        raise KeyError(draw)
    return draw


def breaks_in_time(sim, chance=0.02):
    while True:
        if (draw := sim.rng.random()) < chance / 10:
            raise KeyError(draw)
        yield draw


@pytest.mark.parametrize("model", [breaks_one_day, breaks_in_time])
@pytest.mark.parametrize(
    "keys",
    [{"streams": 3}, {"antithetic": True}, {"grid": {"chance": [0, 0.03]}, "common_random_numbers": False}],
)
def test_a_failure_gives_the_call_that_repeats_it(model, keys):
    message, _, call = run(model, **keys).error.message.partition(". To repeat it: ")
    with pytest.raises(KeyError) as raised:
        eval(call, {"mrip": mrip, model.__name__: model})
    assert message == f"the model raised KeyError: {raised.value}"


def test_once_runs_in_the_callers_thread_with_its_prints(capsys):
    def where(sim):
        print("here")
        return threading.get_ident()

    assert mrip.once(where, replication=3) == {"value": threading.get_ident()}
    assert capsys.readouterr().out == "here\n"
    assert len(mrip.once(breaks_in_time, params={"chance": 0}, observations=70)["value"]) == 70


@pytest.mark.long
def test_the_laboratory_studies_a_whole_band():
    truths = by_hour("wait", timed.RATES)
    del truths["wait@4"]
    keys = {"measures": [{"of": "wait", "within": "count", "every": 1}], "streams": 1, "seed": 1, "runs": 40}
    joint, apart = (
        study(timed.clinic_day, truth=truths, joint=j, relative_precision=0.5, **keys) for j in (True, False)
    )
    # Seven independent 95% intervals all hold 70% of the time.
    assert (joint.coverage.upper > 0.95, apart.coverage.lower < 0.95**7 < apart.coverage.upper) == (
        True,
        True,
    )
