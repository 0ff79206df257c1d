"""A fixed seed under part of a model: a failure where that is certain, a warning where it may be meant."""

import pickle
import random

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import RandomState, default_rng
from scipy import stats

import mrip
from mrip.models.python.seeding.positions import position_of
from tests.models.helpers import failure, run, write

BRIEF = {"max_observations": 600}


class Machine:
    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def service(self):
        return self._rng.exponential(0.5)


def day_with(make_service, fixed_count=True):
    """A queue whose arrivals are properly random. `make_service(sim)` gives the way to draw a service."""

    def day(sim):
        service, wait, waits = make_service(sim), 0.0, []
        for _ in range(50 if fixed_count else 20 + sim.rng.poisson(30)):
            waits.append(wait := max(0.0, wait + service() - random.expovariate(1)))
        return {"wait": float(np.mean(waits))}

    return day


def queue_with(make_service):
    def queue(sim):
        service, wait = make_service(sim), 0.0
        while True:
            yield (wait := max(0.0, wait + service() - random.expovariate(1)))

    return queue


def reseeded(sim):
    np.random.seed(42)
    return lambda: np.random.exponential(0.5)


MADE_ANEW = {
    "default_rng": lambda sim: np.random.default_rng(42).random,
    "imported by name": lambda sim: default_rng(seed=42).random,
    "RandomState": lambda sim: RandomState(42).random_sample,
    "Random": lambda sim: random.Random("shop").random,
    "in an object": lambda sim: Machine(42).service,
    "spawned": lambda sim: Machine(np.random.SeedSequence(42).spawn(2)[1]).service,
}
MACHINE, FROZEN = Machine(None), stats.expon(scale=0.5)
FROZEN.random_state = 42
KEPT = {"object": lambda sim: MACHINE.service, "SciPy": lambda sim: FROZEN.rvs}


def assert_refused(model, **spec):
    message = failure(model, **spec).message
    assert "identical" in message and "sim.seed" in message and "fixed_seed" in message
    return message


def warnings_of(model, **spec):
    result = run(model, **BRIEF | spec)
    assert result.state != "failed", result.reason
    return [w for m in result.measures.values() for w in m.warnings if "same random numbers" in w]


@pytest.mark.parametrize("streams", [1, 2])
@pytest.mark.parametrize("fixed_count", [True, False])
def test_a_global_generator_that_every_replication_reseeds_fails_the_run(fixed_count, streams):
    assert "numpy.random" in assert_refused(day_with(reseeded, fixed_count), streams=streams)


@pytest.mark.parametrize("name", MADE_ANEW)
@pytest.mark.slow
def test_a_constant_seed_is_found_where_it_is_given(name):
    assert "test_seeds.py, line" in assert_refused(queue_with(MADE_ANEW[name]))
    assert "test_seeds.py, line" in assert_refused(day_with(MADE_ANEW[name], fixed_count=False), streams=1)
    [warning] = warnings_of(day_with(MADE_ANEW[name]))
    assert "test_seeds.py, line" in warning


@pytest.mark.parametrize("name", KEPT)
@pytest.mark.parametrize("kind", [day_with, queue_with])
def test_a_generator_that_every_stream_has_a_copy_of_fails_the_run(kind, name):
    assert_refused(kind(KEPT[name]))


def test_so_does_one_made_on_import(tmp_path):
    shop = """
        import random
        class Till:
            rng = random.Random(1)
        def day(sim):
            return Till.rng.random() + sim.rng.random()
    """
    write(tmp_path, shop_py=shop)
    assert "shop.py, line 4" in assert_refused(f"{tmp_path}/shop.py:day")


def drawn_in_one_go(make):
    return lambda sim: np.resize(make(), 10**4).tolist().pop


@pytest.mark.parametrize("kind", [day_with, queue_with])
@pytest.mark.parametrize(
    "make",
    [
        lambda: np.random.default_rng(7).random(50),
        lambda: np.random.Generator(np.random.PCG64(7)).random(50),
        lambda: np.random.seed(7) or np.random.random(50),
        lambda: stats.expon.rvs(size=50, random_state=7),
    ],
)
@pytest.mark.slow
def test_what_may_be_a_layout_only_gets_a_warning(kind, make):
    [warning] = warnings_of(kind(drawn_in_one_go(make)))
    assert "fixed_seed" in warning and "sim.rng" in warning


def said_so(sim):
    with mrip.fixed_seed(7) as rng:
        layout = rng.random() + random.random() + np.random.random() + random.Random(1).random()
    return lambda: rng.random() * layout / 4


def put_back(sim):
    state = np.random.get_state()
    np.random.seed(7)
    layout = np.random.random()
    np.random.set_state(state)
    return lambda: layout * np.random.random()


def seeded_anew(sim):
    rng = np.random.RandomState(0)
    rng.seed(sim.seed)
    return rng.random_sample


@pytest.mark.parametrize("kind", [day_with, queue_with])
@pytest.mark.parametrize(
    "make_service",
    [
        said_so,
        put_back,
        seeded_anew,
        lambda sim: Machine(sim.seed).service,
        lambda sim: np.random.default_rng([42, sim.seed]).random,
        lambda sim: np.random.default_rng().random,
        lambda sim: np.random.Generator(np.random.PCG64(42).jumped(sim.seed)).random,
        lambda sim: np.random.seed(sim.seed) or np.random.random,
        lambda sim: np.random.seed(42) or (np.random.default_rng(42) and sim.rng.random),
    ],
)
@pytest.mark.slow
def test_sound_models_are_left_alone(kind, make_service):
    assert warnings_of(kind(make_service)) == []


def test_fixed_seed_gives_the_same_each_time_and_leaves_the_global_generators_as_they_were():
    def layout():
        with mrip.fixed_seed(7) as rng:
            return rng.random(), random.random(), np.random.random()

    before = random.getstate(), np.random.get_state()[1].tolist()
    assert layout() == (default_rng(7).random(), random.Random(7).random(), RandomState(7).random())
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_a_model_finds_numpy_as_it_always_is():
    def model(sim):
        class Own(np.random.RandomState):
            pass

        plain = np.random.RandomState(sim.seed)
        assert isinstance(plain, np.random.RandomState) and isinstance(Own(sim.seed), np.random.RandomState)
        assert not isinstance(plain, Own) and not isinstance(sim.rng, np.random.RandomState)
        assert pickle.loads(pickle.dumps(plain)).random() == plain.random()
        return sim.rng.random()

    assert run(model, max_observations=4).state == "exhausted"
    assert np.random.default_rng is default_rng and np.random.RandomState is RandomState


def test_numba_still_compiles_a_call_to_seed():
    def model(sim):
        @numba.njit
        def draws(seed):
            np.random.seed(seed)
            return np.random.random(100)

        yield draws(sim.seed)

    assert run(model, streams=1, max_observations=100).measures["value"].observations == 100


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.sampled_from([random.Random, RandomState, default_rng]), st.integers(0, 3000), st.integers(1, 3000))
def test_a_generator_follows_its_own_past_and_no_other(make, before, between):
    generator, other = make(1), make(2)
    for _ in range(before):
        generator.random()
    earlier = position_of(generator)
    for _ in range(between):
        generator.random(), other.random()
    assert position_of(generator).follows(earlier, 10_000)
    assert not position_of(other).follows(earlier, 10_000)
