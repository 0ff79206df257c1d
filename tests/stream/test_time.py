"""What is recorded of timed observations, against the same worked out plainly."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrip
from mrip.models.base import Observations
from mrip.models.output import replication_log
from mrip.stream import timeline
from mrip.stream.pairing import Pairing

seeded = settings(derandomize=True, deadline=None, max_examples=60)


def run(model, **keys):
    return mrip.run(model, backend="local", **{"streams": 2, "seed": 1, "relative_precision": 1e-9} | keys)


@seeded
@given(
    st.lists(st.integers(1, 400), min_size=1, max_size=30),
    st.sampled_from([(1, None), (1, 2.4), (0.5, 2.4), (0.1, 0.3)]),
)
def test_a_levels_time_is_shared_among_the_windows_that_it_spans(tenths, steps):
    every, period = steps
    lasts = np.array(tenths) / 10
    level = Observations(
        np.arange(len(lasts), dtype=float), lasts, lasts.cumsum() - lasts, np.zeros(len(lasts), int)
    )
    ticks = np.arange(sum(tenths))
    windows = (ticks % round(10 * period) if period else ticks) // round(10 * every)
    expected = np.bincount(windows, np.repeat(level.values, tenths)) / 10
    found = {index: part.amounts().sum() for index, part in timeline.by_window(level, every, period)}
    assert found == pytest.approx(dict(enumerate(expected)))


@seeded
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(1, 4)), max_size=40), st.integers(1, 9))
def test_pairing_loses_nothing_of_either_output_wherever_blocks_are_cut(calls, block):
    calls = [*calls, (0, 1), (0, 1), (1, 1), (0, 1), (0, 1), (1, 1)]
    items = np.array([(number, side) for number, (side, length) in enumerate(calls) for _ in range(length)])
    pairing, totals = Pairing(), np.zeros(2)
    for start in range(0, len(items), block):
        part = items[start : start + block]
        sides = [part[part[:, 1] == side, 0] for side in (0, 1)]
        top, bottom = pairing.totals(
            *(Observations(np.ones(len(own)), np.empty(0), None, own) for own in sides)
        )
        assert len(top) == len(bottom)
        totals += top.sum(), bottom.sum()
    assert totals.tolist() == np.bincount(items[:, 1]).tolist()


def day(sim):
    """Some days are empty, and only a few reach the last hour."""
    times = sim.rng.uniform(0, 3.05, sim.rng.poisson(3))
    sim.observe("x", sim.rng.normal(10 + times), times)


def raw_days(result):
    """Each replication's values and times, made again from its seeds."""
    job = mrip.running.facade.make_job(day, result.spec.model_dump(include={"seed", "streams"}))
    for number in result.details.replications.replication:
        stream, index = divmod(number, 10**6)
        seeds = job.seeds(stream, "", None)
        rng = (seeds.replication(index) if index else seeds).generator()
        times = rng.uniform(0, 3.05, rng.poisson(3))
        yield rng.normal(10 + times), times


@pytest.mark.parametrize("most_kept", [replication_log.MOST_KEPT, 50])
def test_each_reading_in_each_window_is_what_the_replications_gave(monkeypatch, most_kept):
    monkeypatch.setattr(replication_log, "MOST_KEPT", most_kept)
    readings = {"mean": np.mean, "total": np.sum, "count": len, "min": np.min, "max": np.max}
    measures = [{"name": how, "of": "x", "within": how, "every": 1} for how in (*readings, "pooled")]
    result = run(
        day, measures=measures, warmup={"name": "time", "until": 0.5}, streams=12, max_observations=300
    )
    days = list(raw_days(result))
    for hour in range(4):
        kept = [values[(times >= max(hour, 0.5)) & (times < hour + 1)] for values, times in days]
        assert result.measures[f"pooled@{hour}"].estimate == pytest.approx(np.concatenate(kept).mean())
        for how, reduce in readings.items():
            own = [reduce(values) for values in kept if len(values) or how in ("total", "count")]
            found = result.measures[f"{how}@{hour}"]
            assert (found.estimate, found.observations) == (pytest.approx(np.mean(own)), len(own))
    column = [values[times >= 0.5].mean() if (times >= 0.5).any() else np.nan for values, times in days]
    assert result.to_dataframe(replications=True)["x"].tolist() == pytest.approx(column, nan_ok=True)


def ramp(sim):
    """Its value is the hour of the day, and busy days come by chance."""
    for start in range(0, 2**40, 24):
        each = sim.rng.integers(1, 9)
        times = np.arange(24 * each) / each
        sim.observe("hour", np.floor(times), start + times)
        sim.level("open", 1, start + 6)
        sim.level("open", 0, start + 12)


def test_a_period_counts_only_whole_cycles():
    measures = ["hour", "open", {"of": "open", "every": 9}]
    result = run(
        ramp, period=24, measures=measures, warmup={"name": "time", "until": 30}, max_observations=20_001
    )
    found = {key: measure.estimate for key, measure in result.measures.items()}
    assert found == pytest.approx(
        {"hour": 11.5, "open": 0.25, "open@0": 1 / 3, "open@9": 1 / 3, "open@18": 0}
    )
    assert result.measures["hour"].warmup_time == 48


def test_a_stream_runs_on_to_the_end_of_the_cycle_that_its_quota_falls_in():
    result = run(ramp, period=24, streams=1, checkpoints={"spacing": "linear", "step": 1000}, max_seconds=0.3)
    lengths = [point.measures["hour"].observations for point in result.details.history]
    assert len(lengths) > 1 and {length % 24 for length in lengths} == {1}


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [pytest.param({"period": 24}, marks=pytest.mark.long), {"kind": "terminating"}]
)
def test_memory_does_not_grow_with_the_run(keys, monkeypatch):
    # Or Numba, which takes 30 MB, would be loaded in the middle of either run.
    monkeypatch.setattr("mrip.support.deferred._at_once", True)

    def model(sim):
        for start in range(0, 24 if "kind" in keys else 2**40, 24):
            sim.observe("x", sim.rng.random(2000), start + np.linspace(0, 23.9, 2000))

    def peak(days):
        tracemalloc.start()
        measure = {
            "of": "x",
            "every": 6,
            "statistic": "quantile",
            "p": 0.9,
            "within": "pooled" if "kind" in keys else None,
        }
        run(
            model,
            measures=[measure],
            streams=1,
            max_observations=days * (1 if "kind" in keys else 2000),
            **keys,
        )
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(10)  # it loads code
    assert peak(2400) < 1.2 * peak(1200)
