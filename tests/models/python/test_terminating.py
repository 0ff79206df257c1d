import random

import numpy as np
import pytest

from tests.models.helpers import assert_near, failure, first, run


def drawing(sim, extra=0):
    drawn = {
        "rng": sim.rng.random(),
        "substream": sim.substream("a").random(),
        "other substream": sim.substream("b").random(),
        "seed": sim.seed,
        "random": random.random(),
        "numpy": np.random.random(),
    }
    for _ in range(extra):
        sim.rng.random(), sim.substream("a").random(), random.random(), np.random.random()
    return drawn


def test_a_model_that_returns_is_terminating():
    result = run(lambda sim: sim.rng.exponential(2))
    assert result.spec.kind == "terminating"
    assert result.measures["value"].discarded == 0
    assert_near(result, value=2)


def test_every_source_of_randomness_differs_by_replication_and_stream():
    values = [
        value for stream in (0, 1) for drawn in first(drawing, 30, stream=stream).values() for value in drawn
    ]
    assert len(set(values)) == len(values) == 2 * 6 * 30


def test_scenarios_share_random_numbers_however_many_they_use():
    assert first(drawing, 30) == first(drawing, 30, params={"extra": 3})


def test_saying_the_kind_changes_nothing():
    assert first(drawing, 30) == first(drawing, 30, terminating=True)


def test_a_replication_gives_the_mean_of_what_it_observed_beside_what_it_returns():
    def day(sim):
        sim.observe("wait", np.arange(40_001))
        sim.level("queue", 4, 0)
        sim.level("open", 1, 0)
        sim.level("queue", 0, 1)
        sim.level("open", 0, 8)
        yield {"size": [1, 2]}
        return {"cost": 7}

    assert first(day, 2, terminating=True) == {
        "wait": [20_000] * 2,
        "queue": [0.5] * 2,
        "open": [1] * 2,
        "size": [1.5] * 2,
        "cost": [7] * 2,
    }


def test_a_replication_cannot_spoil_the_parameters_of_the_next():
    assert first(lambda sim, jobs: jobs.pop(), 3, params={"jobs": [1, 2]}) == {"value": [2, 2, 2]}


@pytest.mark.parametrize(
    ("model", "kind", "words"),
    [
        (lambda sim: sim.observe("a", 1) or {"b": 1}, None, "both observes and returns"),
        (lambda sim: sim.observe("a", 1) or {"a": 1}, "terminating", "'a' is both observed and returned"),
        (lambda sim: {"a": 1}, "steady_state", "so it is terminating"),
        (lambda sim: {"a": [1, 2]}, None, "one number an output"),
        (lambda sim: {"a": None}, None, "'a' was NaN or None in every"),
        (lambda sim: {"a": float("nan")}, None, "'a' was NaN or None in every"),
        (lambda sim: {"a": float("inf")}, None, "'a' is inf"),
        (lambda sim: None, "terminating", "without an observation"),
    ],
)
def test_unclear_returns_are_refused(model, kind, words):
    assert words in failure(model, kind=kind).message


@pytest.mark.parametrize(
    "model",
    [
        lambda sim: random.seed(42) or random.randrange(10),
        lambda sim: np.random.seed(42) or np.random.random(),
        lambda sim: np.random.default_rng(42).poisson(10),
        lambda sim: random.Random(42).random(),
    ],
)
def test_a_model_that_repeats_one_replication_fails_with_the_mend(model):
    error = failure(model, streams=1)
    assert "identical" in error.message
    assert "sim.seed" in error.message


@pytest.mark.parametrize(
    "model",
    [
        lambda sim: 2.5,
        lambda sim: np.pi + (sim.rng.random() < 1e-9),
        lambda sim: np.pi + (random.random() < 1e-9),
        lambda sim: np.random.default_rng().random() < 1e-9,
    ],
)
def test_a_constant_or_a_rare_event_is_not_taken_for_a_fixed_seed(model):
    assert len(first(model, 50)["value"]) == 50
