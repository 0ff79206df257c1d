"""What a model leaves unseeded gets its entropy from the replication's seeds."""

import os
import random
import secrets
import subprocess
import sys
import tempfile
import threading
import uuid
from math import inf
from random import seed as seed_by_name

import numba
import numpy as np
import pytest
from numpy.random import SeedSequence, default_rng
from scipy import stats

import mrip
from mrip.randomness.seeds import Seeds
from tests.models.helpers import first, opened, run, write


@numba.njit
def in_numba():
    return np.random.random(), random.random()


DRAWS = {
    "default_rng": lambda: default_rng().random(),
    "SeedSequence": lambda: default_rng(SeedSequence().spawn(2)[1]).random(),
    "PCG64": lambda: np.random.Generator(np.random.PCG64()).random(),
    "RandomState": lambda: np.random.RandomState().random(),
    "numpy.random.seed": lambda: np.random.seed(None) or np.random.random(),
    "Random": lambda: random.Random().random(),
    "random.seed": lambda: random.seed() or random.random(),
    "seed by name": lambda: seed_by_name(None) or random.random(),
    "SciPy": lambda: stats.qmc.LatinHypercube(1).random(1).item(),
}


def every_way(sim):
    return {name: draw() for name, draw in DRAWS.items()}


def for_ever(sim):
    while True:
        yield every_way(sim)


def assert_seeded(model, count=6, terminating=True):
    """The same again, and no number twice among outputs, replications and streams."""
    one, again, other = (first(model, count, stream=stream) for stream in (0, 0, 1))
    assert one == again
    numbers = [number for own in (*one.values(), *other.values()) for number in own]
    assert len(set(numbers)) == len(numbers) == 2 * count * len(one) > 0
    if terminating:
        row = mrip.once(model, seed=1, stream=0, replication=count - 1)
        assert row == {name: own[-1] for name, own in one.items()}
        with opened(model, stream=7) as source:  # in any order, on a source of any stream
            for stream, number in ((1, 4), (0, 2), (1, 0)):
                [block] = source.replicate(Seeds(1, (stream,)), range(number, number + 1), inf, lambda: None)
                row = {name: own[0] for name, own in block.replications.results.items()}
                assert row == {name: own[number] for name, own in (one, other)[stream].items()}


def test_each_way_repeats():
    assert_seeded(every_way)
    assert_seeded(for_ever, terminating=False)


def test_generators_made_on_import_start_afresh_with_each_replication(tmp_path):
    shop = """
        import random
        import numpy as np
        class Till:
            def __init__(self):
                self.rng, self.old = np.random.default_rng(), np.random.RandomState()
                self.twister = random.Random()
        TILL, ROOT, CHILDREN = Till(), np.random.SeedSequence(), np.random.default_rng().spawn(2)
        def day(sim):
            import late
            return {
                "new": TILL.rng.random(), "old": TILL.old.normal(), "twister": TILL.twister.gauss(0, 1),
                "spawned": np.random.default_rng(ROOT.spawn(1)[0]).random(), "late": late.RNG.random(),
                "first": CHILDREN[0].random(), "second": CHILDREN[1].random(),
                "own": np.random.default_rng().random(),
            }
    """
    write(tmp_path, shop_py=shop, late_py="import numpy as np\nRNG = np.random.default_rng()")
    assert_seeded(f"{tmp_path}/shop.py:day")
    assert run(f"{tmp_path}/shop.py:day", max_observations=20).measures["new"].observations == 20


def test_a_generator_that_is_seeded_after_it_is_made_keeps_its_numbers(tmp_path):
    shop = """
        import random
        import numpy as np
        TWISTER, NEW = random.Random(), np.random.default_rng()
        TWISTER.seed(7)
        NEW.bit_generator.state = np.random.PCG64(7).state
        def day(sim):
            return {"twister": TWISTER.random(), "new": NEW.random()}
    """
    write(tmp_path, shop_py=shop)
    twister = random.Random(7)
    expected = {"twister": [twister.random(), twister.random()], "new": default_rng(7).random(2).tolist()}
    assert first(f"{tmp_path}/shop.py:day", 2) == expected


def test_no_other_draw_moves():
    def plain(sim):
        return {"own": sim.rng.random(), "random": random.random(), "numpy": np.random.random()}

    assert first(lambda sim: default_rng() and random.Random() and plain(sim), 5) == first(plain, 5)


def test_scenarios_have_common_random_numbers_unless_told_otherwise():
    def day(sim, extra=0):
        return extra + default_rng().random()

    def spread(**spec):
        spec |= {"scenarios": {"a": {}, "b": {"extra": 1}}, "seed": 1}
        a, b = (mrip.once(day, replication=3, scenario=name, **spec)["value"] for name in "ab")
        return abs(b - a - 1)

    assert spread() < 1e-12 < spread(common_random_numbers=False)


def in_a_thread():
    drawn = []
    thread = threading.Thread(target=lambda: drawn.append(default_rng().random() + random.Random().random()))
    thread.start()
    thread.join()
    return drawn[0]


def in_a_fork():
    reading, writing = os.pipe()
    if not (child := os.fork()):
        os.write(writing, default_rng().bytes(6))
        os._exit(0)
    os.waitpid(child, 0)
    drawn = os.read(reading, 6)
    os.close(reading), os.close(writing)
    return int.from_bytes(drawn)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_what_must_be_unpredictable_stays_so():
    def model(sim):
        return {
            "secrets": secrets.randbits(50),
            "uuid": uuid.uuid4().int % 2**50,
            "urandom": int.from_bytes(os.urandom(6)),
            "system": random.SystemRandom().random(),
            "tempfile": tempfile._RandomNameSequence().rng.random(),
            "thread": in_a_thread(),
            "fork": in_a_fork(),
        }

    one, again = first(model, 1), first(model, 1)
    assert [name for name in one if one[name] == again[name]] == []


@pytest.mark.slow
def test_numbas_generators_repeat_and_the_callers_are_left_as_they_were():
    def day(sim):
        return dict(zip("ab", in_numba(), strict=True))

    assert_seeded(day)
    after = [(mrip.once(day, seed=1, replication=0), in_numba())[1] for _ in range(2)]
    assert after[0] != after[1]


@pytest.mark.slow
def test_so_they_do_when_the_model_is_the_first_to_import_numba():
    script = """if True:
        import sys, mrip, numpy as np
        def day(sim):
            import numba
            return numba.njit(lambda: np.random.random())()
        assert "numba" not in sys.modules
        assert mrip.once(day, seed=1, replication=2) == mrip.once(day, seed=1, replication=2)
    """
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_mesas_plain_model_repeats():
    mesa = pytest.importorskip("mesa")

    def day(sim):
        model = mesa.Model()
        return {"rng": model.rng.random(), "random": model.random.random()}

    assert_seeded(day)
