import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mrip
from mrip.statistics.methods import METHODS
from mrip.statistics.warmup import RULES
from tests.local_runs import findings
from tests.saved.samples import ar1, numbers


def test_interval_has_the_width_that_theory_gives():
    result = mrip.analyse([ar1(100_000, seed) for seed in range(4)])
    value = result.measures["value"]
    error = 5 / np.sqrt(value.observations - value.discarded)
    assert (result.state, value.observations, len(result.streams)) == ("converged", 400_000, 4)
    assert value.estimate == pytest.approx(10, abs=4 * error)
    assert value.absolute_precision == pytest.approx(1.96 * error, rel=0.2)


def test_it_agrees_with_a_live_run_on_the_same_observations():
    def model(sim):
        yield ar1(20_000, 1)

    spec = {"relative_precision": 1e-6, "warmup": 100}
    live = mrip.run(model, backend="local", streams=1, max_observations=20_000, **spec)
    saved = mrip.analyse(ar1(20_000, 1), **spec)
    assert numbers(saved)["value"] == pytest.approx(numbers(live)["value"], rel=1e-9)


def test_it_forecasts_the_data_that_the_precision_needs():
    short = mrip.analyse(ar1(50_000, 2), relative_precision=0.001)
    needed = short.measures["value"].observations_needed
    assert short.state == "exhausted"
    assert "more observations" in short.reason
    assert 50_000 + needed == pytest.approx((1.96 * 5 / 0.01) ** 2, rel=0.4)


def test_the_warm_up_is_dropped():
    values = ar1(100_000, 3) + 50 * np.exp(-np.arange(100_000) / 500)
    value = mrip.analyse(values).measures["value"]
    assert values.mean() > 10.2
    assert value.discarded > 1500
    assert value.estimate == pytest.approx(10, abs=0.07)


def test_other_statistics_match_the_normal_distribution():
    measures = [
        {"name": "p90", "of": "x", "statistic": "quantile", "p": 0.9},
        {"name": "variance", "of": "x", "statistic": "variance"},
        {"name": "tail", "of": "x", "statistic": "probability", "above": 12},
    ]
    result = mrip.analyse({"x": ar1(300_000, 4)}, measures=measures, confidence=0.999)
    law = stats.norm(10, 1 / 0.6)
    for name, exact in {"p90": law.ppf(0.9), "variance": law.var(), "tail": law.sf(12)}.items():
        assert result.measures[name].lower < exact < result.measures[name].upper


def test_a_level_is_weighted_by_how_long_it_lasts():
    busy = np.arange(600_000) % 2
    durations = np.random.default_rng(5).exponential(np.where(busy, 3, 1))
    table = {"t": np.cumsum(durations) - durations, "busy": busy}
    level = mrip.analyse(table, time_column="t", warmup="none").measures["busy"]
    assert level.estimate == pytest.approx(np.average(busy[:-1], weights=durations[:-1]), rel=1e-9)
    assert level.observations == 599_999


def test_replications_get_about_students_interval():
    costs = np.random.default_rng(6).normal(100, 5, 500)
    cost = mrip.analyse(costs, kind="terminating").measures["value"]
    lower, upper = stats.ttest_1samp(costs, 0).confidence_interval()
    assert (cost.converged, cost.discarded) == (True, 0)
    assert (cost.lower, cost.upper) == pytest.approx((lower, upper), abs=0.02)


def test_correlated_rows_do_not_pass_for_replications():
    result = mrip.analyse(ar1(2000, 7), kind="terminating")
    assert result.state == "exhausted"
    assert "not independent" in result.measures["value"].warnings[0]


def test_averaged_streams_count_once_each():
    days = [ar1(20 + day % 30, day) for day in range(300)]
    result = mrip.analyse(days, average_streams=True)
    assert (result.state, result.measures["value"].observations) == ("converged", 300)
    assert result.measures["value"].estimate == pytest.approx(np.mean([day.mean() for day in days]))


A, B = ar1(3000, 8), ar1(3000, 9)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (lambda: np.stack([A, B]), {}),
        (lambda: iter([A.tolist(), tuple(B)]), {}),
        (lambda: {"value": [A, B]}, {}),
        (lambda: [{"value": A}, pd.DataFrame({"Value": B})], {}),
        (lambda: [pd.Series(A), pd.Series(B, name="value")], {}),
        (
            lambda: pd.DataFrame({"run": ["a", "b"] * 3000, "value": np.c_[A, B].ravel()}),
            {"stream_column": "run"},
        ),
    ],
)
def test_every_shape_of_two_streams_gives_one_result(data, options):
    assert numbers(mrip.analyse(data(), **options)) == numbers(mrip.analyse([A, B]))


def test_clocks_and_text_are_left_out_and_named():
    result = mrip.analyse({"id": np.arange(3000), "who": ["x"] * 3000, "wait": A, "lost": np.zeros(3000)})
    assert list(result.measures) == ["wait", "lost"]
    assert result.state == "converged"
    assert findings(result)["no_interval"] == {"measures": ["lost"]}
    for words in ("as text: who", "a counter: id"):
        assert words in result.reason


def test_constant_data_give_no_interval():
    result = mrip.analyse(np.ones(5000))
    assert (result.state, result.measures["value"].lower) == ("exhausted", None)


@pytest.mark.parametrize("length", [1, 2, 3, 10])
def test_a_handful_of_values_is_too_few(length):
    assert mrip.analyse(A[:length]).state == "exhausted"


@pytest.mark.parametrize(
    "choice",
    [{"method": name} for name, kind in METHODS.items() if not kind.by_cycle and name != "two_stage"]
    + [{"warmup": {"name": "relaxation", "time": 10} if name == "relaxation" else name} for name in RULES],
    ids=str,
)
def test_every_method_and_rule_finds_the_mean(choice):
    result = mrip.analyse([ar1(10_000, seed) for seed in range(10)], **choice)
    assert result.measures["value"].estimate == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([A, B, A], {}, r"data\[2\]: begins with the same values as data\[0\]"),
        ([1.0, np.inf], {"measures": ["value"]}, "at index 1, 'value' has the value inf"),
        ([], {}, "is empty"),
        (np.array([]), {}, "has no observations"),
        (3, {}, "must be a path, an array"),
        (np.c_[A, B], {}, "transpose"),
        (A + 1j, {"measures": ["value"]}, "real numbers"),
        (A * 1e200, {}, "must be finite and within"),
        ({"wait": A}, {"measures": ["wiat"]}, "did you mean 'wait'"),
        ({"t": [0, 2, 1], "n": [1, 2, 3]}, {"time_column": "t"}, "at index 2, 'n' has the time 1 after 2"),
        ({"t": [0, 1], "n": [1, 2, 3]}, {"time_column": "t"}, "different lengths"),
        (
            {"t": [0, 1, 2], "n": [1, 2, 3]},
            {"time_column": "t", "kind": "terminating"},
            "average the streams",
        ),
        (A, {"seed": 1}, "seed: doesn't apply"),
        (A, {"confidance": 0.9}, "did you mean 'confidence'"),
        (A, {"method": "regenerative"}, "no regeneration marks"),
        (A, {"warmup": "relaxation"}, "needs a time"),
        (A, {"decimal": ";"}, "decimal: must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(mrip.SpecError, match=message):
        mrip.analyse(data, **options)


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr("mrip.saved.decoding.BLOCK", 1 << 15)
    lines = "".join(f"{value:.6f}\n" for value in ar1(40_000, 10))

    def peak(repeats):
        (tmp_path / "long.txt").write_text(lines * repeats)
        tracemalloc.start()
        mrip.analyse(tmp_path / "long.txt")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(10) < 1.5 * peak(1)
