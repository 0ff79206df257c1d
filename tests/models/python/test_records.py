"""Any record gives named outputs; text is left out, and in a replication so are NaN and None."""

from collections import namedtuple
from dataclasses import make_dataclass
from datetime import date
from itertools import count
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pydantic
import pytest

from tests.local_runs import findings
from tests.models.helpers import assert_near, failure, first, run

Row, Record = namedtuple("Row", "wait cost"), make_dataclass("Record", ["wait", "cost"])


class Checked(pydantic.BaseModel):
    wait: float
    cost: int


SHAPES = {
    "named tuple": Row(1.5, 2),
    "dataclass": Record(1.5, 2),
    "pydantic": Checked(wait=1.5, cost=2),
    "namespace": SimpleNamespace(wait=1.5, cost=2),
    "Series": pd.Series({"wait": 1.5, "cost": 2}),
    "mixed Series": pd.Series({"wait": 1.5, "cost": 2, "ward": "A"}),
    "frame": pd.DataFrame([{"wait": 1.5, "cost": 2, "ward": "A"}]),
    "structured": np.array([(1.5, 2)], [("wait", float), ("cost", int)])[0],
    "labelled": {"wait": 1.5, "cost": 2, "ward": "A", "day": date(2000, 1, 1)},
}


def yielding(item):
    def model(sim):
        while True:
            yield item

    return model


@pytest.mark.parametrize("shape", SHAPES)
def test_a_records_fields_are_outputs_whether_returned_yielded_or_nested(shape):
    record, expected = SHAPES[shape], {"wait": [1.5] * 3, "cost": [2] * 3}
    assert first(lambda sim: record, 3) == first(yielding(record), 3) == expected
    nested = {f"ward.a.{name}": values for name, values in expected.items()}
    assert (
        first(lambda sim: {"ward": {"a": record}}, 3) == first(yielding({"ward": {"a": record}}), 3) == nested
    )


def test_an_observed_record_is_not_pooled_either():
    assert first(lambda sim: sim.observe("ward", Row(1, 2))) == {"ward.wait": [1], "ward.cost": [2]}


def test_columns_stay_runs_of_observations():
    frame = pd.DataFrame({"wait": [1, 2], "cost": [3, 4], "ward": ["A", "B"]})
    assert first(yielding(frame), 2) == {"wait": [1, 2], "cost": [3, 4]}
    assert first(yielding(frame["wait"]), 2) == {"value": [1, 2]}
    assert first(lambda sim: sim.observe("x", frame.set_index("ward")["wait"])) == {"x": [1, 2]}


def test_a_plain_tuple_is_taken_as_before_and_the_result_says_how():
    def pairs(sim):
        while True:
            yield sim.rng.random(), 10 + sim.rng.random()

    assert any("plain tuple" in w for w in run(pairs, max_observations=100).measures["value"].warnings)


def test_a_steady_state_model_may_still_return_what_it_likes():
    assert first(lambda sim: sim.observe("x", 1) or Row(5, 6)) == {"x": [1]}
    model = lambda sim: sim.observe("wait", 1) or Record([1], object())  # noqa: E731
    assert first(model, 2, terminating=True) == {"wait": [1, 1]}


def test_what_is_left_out_is_named_and_what_is_not_measured_may_be_anything():
    assert "Left out as text: ward." in run(lambda sim: {"wait": sim.rng.normal(10), "ward": "A"}).notes
    result = run(lambda sim: {"wait": sim.rng.normal(10), "all": [1, 2], "env": object()}, measures=["wait"])
    assert result.state == "converged"


@pytest.mark.parametrize(
    ("model", "spec", "words"),
    [
        (lambda sim: {"wait": "long"}, {"measures": ["wait"]}, "'wait' is 'long'"),
        (lambda sim: {"wait": "n/a" if sim.rng.random() < 0.5 else sim.rng.random()}, {}, "'wait' is"),
        (lambda sim: {"a.b": 1, "a": {"b": 2}}, {}, "both named 'a.b'"),
        (lambda sim: pd.Series([1, 2], ["a", "a"]), {}, "both named 'a'"),
        (lambda sim: (1.0, 2.0), {}, "one number an output"),
        (yielding({"ward": "A"}), {}, "no number at all"),
        (yielding({"wait": float("nan")}), {}, "must be finite"),
    ],
)
def test_what_cannot_be_used_is_refused(model, spec, words):
    assert words in failure(model, **spec).message


@pytest.mark.parametrize("nothing", [None, float("nan"), np.float32("nan"), pd.NA])
@pytest.mark.parametrize("budget", [7, 5000])
@pytest.mark.slow
def test_a_replication_without_a_value_is_counted(nothing, budget):
    def day(sim):
        return {"wait": sim.rng.normal(5) if sim.rng.random() < 0.7 else nothing, "cost": sim.rng.normal(9)}

    result = run(day, relative_precision=1e-6, max_observations=budget)
    wait, cost = result.measures["wait"], result.measures["cost"]
    assert wait.observations + wait.missing == cost.observations == budget and cost.missing == 0
    assert findings(result)["missing_values"] == {"counts": {"wait": wait.missing}}
    if budget > 7:
        assert_near(result, wait=5, cost=9)


def test_a_bare_none_is_no_value_even_from_the_first_replications():
    calls = count()
    result = run(
        lambda sim: sim.rng.normal(5) if next(calls) % 4 == 3 else None, streams=1, max_observations=50
    )
    assert (result.measures["value"].observations, result.measures["value"].missing) == (50, 150)


def test_a_nan_that_a_replication_observes_is_skipped():
    def day(sim):
        sim.observe("wait", [sim.rng.normal(5), np.nan, 5])

    wait = run(day, kind="terminating", max_observations=40).measures["wait"]
    assert (wait.observations, wait.missing) == (40, 40) and abs(wait.estimate - 5) < 4 * 0.5 / 40**0.5
