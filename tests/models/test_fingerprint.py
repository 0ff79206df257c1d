"""Identical random streams fail the run; outputs that are alike by right, or by chance, never do."""

import random
from itertools import count

import numpy as np
import pytest

from mrip.models.base import Block
from mrip.models.noticing.fingerprint import Fingerprints
from tests.models.helpers import failure, run

T = np.arange(4096.0)


def waits(gaps, services):
    walk = np.cumsum(services - gaps)
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def digests(independent=False, **outputs):
    fingerprints = Fingerprints()
    fingerprints.add(Block({name: np.asarray(v, float) for name, v in outputs.items()}), independent)
    return fingerprints.digests()


DETERMINISTIC = {
    "constant": np.full(4096, np.pi),
    "rounding noise": (T * 0.1 + 0.7) - T * 0.1,
    "trend": T * np.e,
    "root": np.sqrt(T),
    "decay": 5 + 0.99**T,
    "running mean": np.cumsum(np.sin(T)) / (T + 1),
    "alternating": (-1) ** T * T,
    "alternating decay": (-1) ** T / (T + np.e),
    "period 7": T % 7,
    "period 24": np.resize(np.random.default_rng(1).integers(20, size=24), 4096),
    "period 10, all digits": np.resize(np.random.default_rng(1).random(10), 4096),
    "wave": np.sin(T),
    "rounded wave": np.round(100 * np.sin(T)),
    "rectified wave": np.abs(np.sin(T)),
    "waves on a trend": np.sin(T) + np.cos(2.3 * T) + T / 50,
    "daily wave": 3 + np.sin(2 * np.pi * T / 24),
    "sawtooth": T * np.sqrt(2) % 1,
    "whole sawtooth": T * 7919 % 101,
    "squares": T * T % 1000,
    "queue with fixed times": waits(np.resize([1.3, 0.4, 0.9], 4096), np.resize([0.7, 1.0], 4096)),
}
RANDOM = {
    "exponential": (32, lambda rng, n: rng.exponential(size=n)),
    "tiny": (32, lambda rng, n: 1e-15 * rng.exponential(size=n)),
    "large offset": (128, lambda rng, n: 1e9 + rng.normal(size=n)),
    "busy queue": (128, lambda rng, n: waits(rng.exponential(1.1, n), rng.exponential(1, n))),
    "idle queue": (256, lambda rng, n: waits(rng.exponential(5, n), rng.exponential(1, n))),
    "rounded": (128, lambda rng, n: rng.exponential(size=n).round(3)),
    "die": (128, lambda rng, n: rng.integers(6, size=n)),
    "coin": (256, lambda rng, n: rng.integers(2, size=n)),
    "walk": (256, lambda rng, n: np.cumsum(rng.choice([-1, 1], n))),
}


@pytest.mark.parametrize("name", DETERMINISTIC)
def test_a_deterministic_output_has_no_fingerprint(name):
    assert digests(x=DETERMINISTIC[name]) == {}


@pytest.mark.parametrize("name", RANDOM)
def test_a_random_output_soon_has_one_of_its_own(name):
    length, draw = RANDOM[name]
    found = [digests(x=draw(np.random.default_rng(seed), length)).get("x") for seed in range(30)]
    assert len(set(found) - {None}) == 30


@pytest.mark.parametrize("independent", [False, True])
def test_coarse_outputs_do_not_coincide_by_chance(independent):
    rng = np.random.default_rng(1)
    for chance, length in [(0.5, 16), (0.001, 1024)]:
        assert not any(digests(independent, x=rng.random(length) < chance) for _ in range(200))


def with_random_seed(sim):
    random.seed(42)
    while True:
        yield {"x": random.random() < 0.99}


def with_numpy_seed(sim):
    np.random.seed(42)
    while True:
        yield {"x": 100 + np.random.random(1000)}


def with_own_generator(sim):
    rng = np.random.default_rng(42)
    while True:
        sim.observe("x", 100 + rng.integers(2) + sim.rng.random())


def with_a_level(sim):
    rng, now = random.Random(42), 0
    for step in count():
        now += rng.expovariate(1)
        sim.level("x", 100 + step % 2, now)


def in_part(sim):
    random.seed(42)
    while True:
        yield {"x": 100 + random.random() + sim.rng.random()}


MODULE_RNG = np.random.default_rng(42)


def terminating(sim):
    return {"x": 100 + MODULE_RNG.poisson(10)}


def with_a_hidden_generator(sim):
    draw = np.random.default_rng(42).random
    while True:
        yield {"x": 100 + draw()}


@pytest.mark.parametrize(
    ("model", "streams"),
    [
        (with_random_seed, 2),
        (with_numpy_seed, 2),
        (with_own_generator, 2),
        (with_a_level, 2),
        (in_part, 2),
        (terminating, 16),
        (with_a_hidden_generator, 64),
    ],
)
def test_a_fixed_seed_fails_the_run_before_it_can_converge(model, streams):
    error = failure(model, streams=streams)
    assert "identical" in error.message
    assert "sim.seed" in error.message


def test_a_fixed_layout_a_timetable_and_a_clock_are_not_taken_for_a_fixed_seed():
    def model(sim):
        random.seed(42)
        timetable = [round(random.random(), 2) for _ in range(168)]
        fixed, own = np.random.default_rng(42), random.Random(sim.seed)
        fixed.shuffle(timetable)
        for hour in count():
            yield {"planned": timetable[hour % 168], "clock": hour, "actual": own.random()}

    assert run(model, max_observations=3000).state != "failed"
