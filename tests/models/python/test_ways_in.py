"""Code that was written without mrip in mind either runs, or is told the mend."""

import random
import subprocess
import sys
from textwrap import dedent

import pytest

from mrip import SpecError
from mrip.models.python import source
from mrip.running.facade import make_job
from mrip.running.local import run_local
from tests.models.helpers import assert_near, failure, run, write
from tests.processes import MRIP

POOL = """
    import concurrent.futures, mrip

    def square(x):
        return x * x

    def model(sim):
        with concurrent.futures.ProcessPoolExecutor(1) as pool:
            return sum(pool.map(square, [1, 2])) + sim.rng.normal(0, 0.1)

    if __name__ == "__main__":
        for named in (model, "script.py:model"):
            print(mrip.run(named, backend="local", streams=1, min_observations=3).reason)
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    write(tmp_path, wardlib__rates_py="MEAN = 10", wardlib__broken_py="import no_such_library")
    write(tmp_path, wardlib__day_py="from .rates import MEAN\ndef run(sim):\n    return sim.rng.normal(MEAN)")
    (tmp_path / "wardlib/__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in [name for name in sys.modules if name.startswith("wardlib")]:
        del sys.modules[name]


def test_a_model_is_named_by_its_module(package):
    assert_near(run("wardlib.day:run"), value=10)


@pytest.mark.slow
def test_so_it_is_on_the_command_line_and_replays(package):
    write(package, specs__day_yaml="model: wardlib.day:run")
    script = f"{MRIP} run specs/day.yaml --local --json > day.json && {MRIP} replay day.json"
    done = subprocess.run(
        f"PYTHONPATH=.; export PYTHONPATH; {script}", shell=True, cwd=package, capture_output=True
    )
    assert done.returncode == 0 and b"agrees" in done.stderr, done.stderr


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("wardlib.day:rnu", "did you mean 'run'"),
        ("wardlib.night:run", "no module of that name"),
        ("wardlib.broken:run", "no_such_library"),
    ],
)
def test_a_module_that_will_not_do_is_refused_with_the_cause(package, reference, words):
    with pytest.raises(SpecError, match=words):
        run(reference)


@pytest.mark.parametrize(
    "model",
    [
        lambda seed: random.Random(seed).gauss(10, 1),
        lambda random_seed=42, mean=10: random.seed(random_seed) or random.gauss(mean, 1),
        lambda rng: rng.normal(10),
    ],
)
def test_a_function_of_a_seed_or_a_generator_gets_one(model):
    result = run(model)
    assert_near(result, value=10)
    assert result.measures["value"].warnings == []


def test_a_function_of_something_else_is_told_to_wrap_it():
    assert "sim.seed" in failure(lambda run_number: random.Random(run_number).random()).message
    assert "sim.seed" in failure(lambda days: sum(range(days))).message
    assert "sim.seed" not in failure(lambda s: 1 / 0).message
    with pytest.raises(SpecError, match=r"sim\.seed"):
        run(lambda *, seed: 1)


def test_a_file_that_simulates_on_import_is_told_so_while_it_runs_and_in_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "SLOW_IMPORT_SECONDS", 0.1)
    write(tmp_path, old_py="def queue(sim): yield 1\nwhile True: pass")
    reasons = []

    def watch(result):
        reasons.append(result.reason)
        if "importing" in result.reason:
            raise KeyboardInterrupt

    result = run_local(make_job(f"{tmp_path}/old.py:queue", {"max_seconds": 60}), watch)
    assert (
        "__main__" in reasons[-1] and result.reason.startswith("Interrupted") and "importing" in result.reason
    )


@pytest.mark.slow
def test_a_pool_in_a_scripts_model_is_told_the_way_that_works(tmp_path):
    (tmp_path / "script.py").write_text(dedent(POOL))
    passed, named = subprocess.check_output(
        [sys.executable, "script.py"], cwd=tmp_path, text=True
    ).splitlines()
    assert "file.py:function" in passed and named == "Every measure reached its precision."
