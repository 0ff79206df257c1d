"""Tables that hold more than one series, or gaps."""

import numpy as np
import pandas as pd
import pytest

import mrip
from tests.saved.samples import ar1, estimates, numbers, on_off, time_mean

LEVELS = {
    (name, run): on_off([run, len(name)], 600, 1 - busy, busy)
    for name, busy in (("nurse", 0.2), ("doctor", 0.8))
    for run in (1, 2)
}
LONG = pd.concat(
    pd.DataFrame({"resource": name, "time": times[times < 500], "server": values[times < 500], "run": run})
    for (name, run), (times, values) in LEVELS.items()
).sort_values(["run", "time"], kind="stable", ignore_index=True)
AS_LEVELS = {"stream_column": "run", "time_column": "time", "measures": ["server"], "warmup": "none"}


@pytest.fixture(params=["frame", "csv", "csv in small blocks", "parquet", "xlsx"])
def saved(request, tmp_path, monkeypatch):
    """A data frame as each reader of tables gets it."""

    def save(frame):
        path = tmp_path / f"data.{request.param.split()[0]}"
        if request.param == "frame":
            return frame
        if "small" in request.param:
            monkeypatch.setattr("mrip.saved.decoding.BLOCK", 9000)
        writers = {".csv": frame.to_csv, ".parquet": frame.to_parquet, ".xlsx": frame.to_excel}
        writers[path.suffix](path, index=False)
        return path

    return save


def share(name):
    """Of the time up to each run's last row."""
    busy = total = 0
    for _, run in LONG.groupby("run"):
        own = run[run.resource == name]
        busy += own.server @ np.diff(own.time, append=run.time.max())
        total += run.time.max()
    return busy / total


def test_by_gives_each_resource_its_own_figure(saved):
    result = mrip.analyse(saved(LONG), by="resource", **AS_LEVELS)
    assert estimates(result) == pytest.approx({f"{own}.server": share(own) for own in ("nurse", "doctor")})
    assert "mixed" not in str(result)


def test_where_keeps_one_resource(saved):
    result = mrip.analyse(saved(LONG), where={"resource": "nurse", "run": 2}, **AS_LEVELS)
    own = LONG[(LONG.resource == "nurse") & (LONG.run == 2)]
    assert estimates(result) == pytest.approx({"server": time_mean(own.time, own.server)})


def test_a_label_that_splits_the_rows_is_not_passed_over(saved):
    result = mrip.analyse(saved(LONG), **AS_LEVELS)
    assert "--by resource" in result.measures["server"].warnings[0]
    assert "read the warning" in result.reason


def test_numbers_are_labels_if_their_name_says_so():
    result = mrip.analyse({"station_id": np.arange(600) % 3, "wait": ar1(600, 1)}, measures=["wait"])
    assert "--by station_id" in str(result)


def test_a_where_that_matches_nothing_lists_what_is_there():
    with pytest.raises(mrip.SpecError, match="resource=nurze: resource has nurse, doctor"):
        mrip.analyse(LONG, where={"resource": "nurze"})


KEYED = pd.concat(
    pd.DataFrame({"design": design, "run": run, "wait": ar1(1100, [run, mean], 0, mean).round(4)})
    for design, mean in (("a", 10), ("b", 12))
    for run in (1, 2)
)


def test_several_stream_columns_make_one_key(saved):
    result = mrip.analyse(saved(KEYED), stream_column=["design", "run"])
    assert numbers(result) == numbers(mrip.analyse({"wait": list(KEYED.wait.to_numpy().reshape(4, -1))}))


def test_a_scenario_column_gives_a_comparison(saved):
    result = mrip.analyse(
        saved(KEYED), stream_column="run", scenario_column="design", warmup="none", goal="max"
    )
    means = KEYED.groupby("design").wait.mean()
    [difference] = result.comparison.differences
    assert difference.estimate == pytest.approx(means["b"] - means["a"])
    assert difference.lower < 2 < difference.upper
    assert result.comparison.best == "design=b"


TIMES = np.tile(np.arange(100), 20)
STACKED = pd.DataFrame(
    {
        "time": TIMES,
        "level": (10 * (1 - np.exp(-TIMES / 10)) + np.random.default_rng(7).normal(size=2000)).round(3),
        "run": np.repeat(np.arange(20), 100),
    }
)


@pytest.mark.parametrize("columns", [["time", "level", "run"], ["time", "level"]], ids=str)
def test_stacked_runs_become_streams(saved, columns):
    result = mrip.analyse(saved(STACKED[columns]))
    assert numbers(result) == numbers(mrip.analyse(STACKED, stream_column="run", measures=["level"]))
    assert "the clock time starts again" in result.reason


def test_a_restart_that_may_be_either_is_refused_and_hours_within_days_are_one_run():
    unclear = STACKED.rename(columns={"run": "batch"})
    with pytest.raises(mrip.SpecError, match="give --stream-column batch"):
        mrip.analyse(unclear)
    assert len(mrip.analyse(unclear, stream_column="").streams) == 1
    assert len(mrip.analyse(STACKED.rename(columns={"run": "day"}), measures=["level"]).streams) == 1


def test_gaps_are_counted_and_an_unusable_column_is_left_out(saved):
    waits = ar1(400, 9).round(4)
    data = saved(pd.DataFrame({"limit": np.inf, "wait": np.insert(waits, [3, 50, 50], np.nan)}))
    result = mrip.analyse(data)
    assert numbers(result) == numbers(mrip.analyse({"wait": waits}))
    assert "3 of wait" in str(result)
    assert "Left out limit" in result.reason
    with pytest.raises(mrip.SpecError, match="limit"):
        mrip.analyse(data, measures=["limit"])


@pytest.mark.parametrize("gap", ["NA", "NaN", "nan", "", "#N/A"])
def test_spellings_of_a_missing_value(analyse, gap):
    result = analyse(['"","wait"', '"1",1.0', f'"2",{gap}', '"3",4.0'], warmup="none")
    assert (estimates(result), "1 of wait" in str(result)) == ({"wait": 2.5}, True)


SECONDS, BUSY = on_off(10, 300, 20_000, 5000)
STAMPS = pd.Timestamp("2020-01-01") + pd.to_timedelta(SECONDS.round(), "s")


def test_dates_are_a_clock(saved):
    result = mrip.analyse(saved(pd.DataFrame({"at": STAMPS, "busy": BUSY})), time_column="at", warmup="none")
    assert estimates(result) == pytest.approx({"busy": time_mean(SECONDS.round(), BUSY)})


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S+01:00", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"])
def test_forms_of_dates(analyse, form):
    lines = ["at,busy", *map("{},{}".format, STAMPS.strftime(form), BUSY)]
    result = analyse(lines, time_column="at", warmup="none")
    assert estimates(result) == pytest.approx({"busy": time_mean(SECONDS.round(), BUSY)})


def test_dates_that_read_two_ways_are_refused(analyse):
    with pytest.raises(mrip.SpecError, match="the day or the month first"):
        analyse(["at,busy", "01/02/2020,1", "01/03/2020,0"], time_column="at")


def test_streams_times_outputs_has_a_limit():
    table = {"run": np.arange(5000), **{f"c{i}": np.zeros(5000) for i in range(202)}}
    with pytest.raises(mrip.SpecError, match="the limit is 1,000,000"):
        mrip.analyse(table, stream_column="run")


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_durations_in_parquet_count_in_seconds(tmp_path, unit):
    frame = pd.DataFrame({"at": [0, 60, 240], "wait": [30, 90, None]}).apply(pd.to_timedelta, unit="s")
    frame.astype(f"timedelta64[{unit}]").to_parquet(path := tmp_path / "t.parquet")
    assert estimates(mrip.analyse(path, measures=["wait"], warmup="none")) == {"wait": 60}
    assert estimates(mrip.analyse(path, time_column="at", warmup="none")) == {"wait": 75}
