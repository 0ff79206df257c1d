"""A replication may return a row for each customer, which counts as if it had observed each column."""

from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import mrip
from tests.local_runs import numbers
from tests.models.helpers import assert_near, failure, first, run

Row, Record = namedtuple("Row", "wait ward"), make_dataclass("Record", ["wait", "ward"])

SHAPES = {
    "frame": lambda waits: pd.DataFrame({"wait": waits, "ward": "A"}),
    "frame of records": lambda waits: pd.DataFrame([{"wait": wait, "ward": "A"} for wait in waits]),
    "dicts": lambda waits: [{"wait": wait, "ward": "A"} for wait in waits],
    "named tuples": lambda waits: [Row(wait, "A") for wait in waits],
    "dataclasses": lambda waits: tuple(Record(wait, "A") for wait in waits),
    "structured": lambda waits: np.array([(wait, "A") for wait in waits], [("wait", float), ("ward", "U1")]),
    "Arrow": lambda waits: pa.table({"wait": waits, "ward": ["A"] * len(waits)}),
}
READINGS = [{"name": how, "of": "wait", "within": how} for how in ("mean", "total", "count", "max", "pooled")]


def waits_of(sim, customers=1.5):
    """Many days have one customer, or none."""
    count = sim.rng.poisson(customers)
    return sim.rng.exponential(count + 1, size=count)


@pytest.mark.parametrize(
    "shape", [pytest.param(s, marks=() if s in ("frame", "dicts") else pytest.mark.slow) for s in SHAPES]
)
def test_rows_give_what_observing_them_would(shape):
    spec = {"measures": READINGS, "max_observations": 48, "streams": 4, "checkpoints": {"first": 12}}
    returned = run(lambda sim: SHAPES[shape](waits_of(sim)), **spec)
    assert numbers(returned) == numbers(run(lambda sim: sim.observe("wait", waits_of(sim)), **spec))
    assert "Left out as text: ward." in returned.notes
    assert any("each row counts as one observation" in note for note in returned.notes)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "customers"), [("frame", 1.5), ("frame of records", 0.3), ("dicts", 0.3)])
def test_rows_have_their_known_means(shape, customers):
    """With N customers, a day's total wait has the mean E N(N + 1)."""
    readings = [own for own in READINGS if own["name"] in ("total", "count", "pooled")]
    result = run(
        lambda sim: SHAPES[shape](waits_of(sim, customers)), measures=readings, relative_precision=0.1
    )
    assert_near(result, count=customers, total=customers * (customers + 2), pooled=customers + 2)


def test_a_frame_of_one_row_counts_once_others_show_it_to_be_a_table():
    sizes = iter([1, 1, 3, 0, 1, 2] * 4)

    def day(sim):
        return pd.DataFrame({"wait": sim.rng.random(next(sizes))})

    result = run(day, measures=READINGS, streams=1, max_observations=20, checkpoints={"first": 20})
    assert result.measures["count"].estimate == pytest.approx(4 / 3)


def test_rows_may_come_beside_a_summary_and_have_gaps():
    def day(sim):
        return {
            "cost": 7,
            "patients": [{"wait": 1, "late": True}, {"wait": None}, {"wait": 4, "late": False}],
        }

    assert first(day, 1) == {"patients.wait": [2.5], "patients.late": [0.5], "cost": [7]}
    assert first(day, 1, wanted=frozenset({"cost"})) == {"cost": [7]}
    assert mrip.once(day, replication=3)["patients.wait"] == 2.5


def test_rows_that_an_observing_model_returns_count_only_if_named():
    def day(sim):
        sim.observe("wait", 9)
        return [{"wait": 1, "stay": 2}, {"wait": 3, "stay": 4}]

    assert first(day, 1, terminating=True) == {"wait": [9]}
    assert first(day, 1, terminating=True, wanted=frozenset({"wait", "stay"})) == {"wait": [9], "stay": [3]}


def test_a_table_of_statistics_is_not_averaged_in_silence():
    def day(sim):
        return pd.DataFrame({"wait": sim.rng.random(2)}, index=["mean", "max"])

    assert any("frame.stack()" in said for said in run(day, max_observations=4).measures["wait"].warnings)
    assert set(first(lambda sim: day(sim).stack(), 1)) == {"mean.wait", "max.wait"}


@pytest.mark.parametrize(
    ("returned", "spec", "words"),
    [
        ([{"wait": "long"}, {"wait": 2}], {"measures": ["wait"]}, "column 'wait' must hold numbers"),
        ([{"wait": 1}, {"wait": 2}], {"kind": "steady_state"}, "so it is terminating"),
        ([{"wait": 1}, 2], {}, "a row for each customer"),
        ([{"wait": 1}, {"wait": float("inf")}], {}, "must be finite"),
        ({"a.b": 1, "a": [{"b": 1}]}, {}, "rename one"),
    ],
)
def test_rows_that_cannot_be_used_are_refused(returned, spec, words):
    assert words in failure(lambda sim: returned, **spec).message


def warned(model, words, **spec):
    result = run(model, max_observations=40, **spec)
    return {name for name, own in result.measures.items() if words in " ".join(own.warnings)}


def clinic(sim, doctor=10):
    kinds = [("nurse", 1), ("doctor", doctor)] * 30
    return pd.DataFrame(
        {"name": f"P{n}", "resource": kind, "wait": sim.rng.exponential(mean), "age": sim.rng.random()}
        for n, (kind, mean) in enumerate(kinds)
    )


def test_groups_that_differ_are_not_pooled_in_silence():
    assert warned(clinic, "pools rows that differ by 'resource'") == {"wait"}
    assert not warned(lambda sim: clinic(sim, doctor=1), "pools rows")
    assert not warned(clinic, "pools rows", measures=[{"of": "wait", "within": "count"}])


def test_groups_may_be_returned_apart_as_the_warning_says():
    def day(sim):
        return {name: rows for name, rows in clinic(sim).groupby("resource")}  # noqa: C416

    result = run(day, measures=["nurse.wait", "doctor.wait"])
    assert_near(result, **{"nurse.wait": 1, "doctor.wait": 10})
    assert not any(own.warnings for own in result.measures.values())


def test_text_that_is_the_same_all_day_splits_no_rows():
    def day(sim):
        rain = sim.rng.random() < 0.5
        return [{"sky": "wet" if rain else "dry", "wait": 9 * rain + sim.rng.random()} for _ in range(9)]

    assert not warned(day, "pools rows")


@pytest.mark.parametrize(("gaps", "share"), [(1, None), (2, "1%"), (66, "33%")])
@pytest.mark.parametrize("gap", [{"wait": None}, {"wait": np.nan}, {}])
def test_rows_without_a_value_are_warned_of_from_one_percent(gaps, share, gap):
    def day(sim):
        waits = [{"wait": sim.rng.random()} for _ in range(200 - gaps)] + [gap] * gaps
        return [row | {"age": sim.rng.random()} for row in waits]

    assert warned(day, f"{share or ''} of the rows have no number") == ({"wait"} if share else set())


def test_days_on_which_nobody_has_a_value_count_in_the_share():
    def day(sim):
        return [{"wait": sim.rng.random()} if sim.rng.random() < 0.5 else {"age": 1}] * 2

    assert "wait" in warned(day, "of the rows have no number")
