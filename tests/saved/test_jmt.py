"""JMT's measures, each as JMT derives it from its samples."""

import numpy as np
import pandas as pd
import pytest

import mrip
from tests.saved.samples import estimates

GAPS = np.random.default_rng(1).exponential(0.25, 3000).round(6)


def samples(values, times=None):
    rows = zip(values.cumsum() if times is None else times, values, strict=True)
    return ["TIMESTAMP;SAMPLE;WEIGHT", *(f"{time:.6f};{value};1" for time, value in rows)]


@pytest.mark.parametrize(
    "name", ["Queue 1_Class1_Throughput.csv", "Power Plant_Class1_System Drop Rate_2.csv", "renamed.csv"]
)
def test_a_rate_is_one_over_the_mean_time_between_events(analyse, name):
    result = analyse(samples(GAPS), name, warmup="none")
    rate = result.measures["SAMPLE"]
    assert rate.estimate == pytest.approx(1 / GAPS.mean())
    assert rate.absolute_precision == pytest.approx(1.96 * 4 / len(GAPS) ** 0.5, rel=0.4)
    assert "times between events" in result.reason


def test_the_samples_are_told_by_their_columns_in_any_table(analyse):
    frame = pd.DataFrame({"WEIGHT": 1, "SAMPLE": GAPS[:99], "TIMESTAMP": GAPS[:99].cumsum()})
    titled = analyse(["Queue 1", "", *samples(GAPS[:99])], warmup="none")
    lowered = analyse([line.lower() for line in samples(GAPS[:99])], "Q_Throughput.csv", warmup="none")
    for result in (titled, lowered, mrip.analyse(frame, warmup="none")):
        assert estimates(result) == pytest.approx({"SAMPLE": 1 / GAPS[:99].mean()})
    assert "If these are JMT's samples" in mrip.analyse(frame.rename(columns=str.lower)).reason


def test_events_at_one_instant_all_count(analyse, monkeypatch):
    monkeypatch.setattr("mrip.saved.decoding.BLOCK", 1000)
    gaps = np.c_[np.zeros((300, 2)), GAPS[:300]].ravel()
    assert estimates(analyse(samples(gaps), warmup="none")) == pytest.approx({"SAMPLE": 1 / gaps.mean()})


@pytest.mark.parametrize(
    ("name", "times", "power", "warning"),
    [
        ("Throughput test_Response Time.csv", None, 1, None),
        ("Q_Retrial Orbit Residence Time.csv", range(300), 1, None),
        ("Q_Class1_Residence Time.csv", range(300), 1, "visit ratio"),
        ("Q_Class1_Throughput.csv", range(300), 1, "not the times between its rows"),
        ("Class1_System Power.csv", range(300), -1, "far too narrow"),
    ],
)
def test_other_samples_are_said_to_be_what_they_are(analyse, name, times, power, warning):
    result = analyse(samples(GAPS[:300], times), name, warmup="none")
    assert estimates(result) == pytest.approx({"SAMPLE": GAPS[:300].mean() ** power})
    assert (
        warning in " ".join(result.measures["SAMPLE"].warnings) if warning else "warning" not in result.reason
    )


def test_a_percentile_is_of_the_times_between_events(analyse):
    median = {"name": "median", "of": "SAMPLE", "statistic": "quantile", "p": 0.5}
    measure = analyse(samples(GAPS), "Q_Throughput.csv", measures=[median]).measures["median"]
    assert measure.estimate == pytest.approx(0.25 * np.log(2), rel=0.1)
    assert "These figures are of the samples" in measure.warnings[0]


def test_appended_runs_are_streams(analyse):
    result = analyse(samples(GAPS[:300]) + samples(GAPS[300:600])[1:], warmup="none")
    assert (len(result.streams), estimates(result)) == (2, pytest.approx({"SAMPLE": 1 / GAPS[:600].mean()}))


def test_files_of_different_measures_are_not_pooled_in_silence(tmp_path):
    for name, gaps in {"Q_Throughput.csv": GAPS[:99], "Q_Drop Rate.csv": GAPS[-99:]}.items():
        (tmp_path / name).write_text("\n".join(samples(gaps)))
    assert "drop rate and throughput are mixed" in str(mrip.analyse(sorted(tmp_path.iterdir())))


@pytest.mark.slow
def test_the_interval_of_a_rate_covers_it(analyse):
    """In bursts: the mean gap switches between 0.1 and 0.4 every 20 events or so."""
    hits = 0
    for rng in map(np.random.default_rng, range(100)):
        gaps = rng.exponential(0.1 + 0.3 * ((rng.random(8000) < 0.05).cumsum() % 2))
        rate = analyse(samples(gaps)).measures["SAMPLE"]
        hits += rate.lower < 4 < rate.upper
    assert hits >= 88
