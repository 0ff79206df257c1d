"""Streams share a process with each other and with the caller, and can always be ended."""

import os
import random
import sys
import threading
import time
from itertools import count
from pathlib import Path
from random import random as imported_random

import numpy as np
import pytest
from numpy.random import normal
from scipy import stats

from mrip.models import load_model
from tests.models.helpers import AbandonedError, abandon_when, eventually, first, opened, pull, run


def global_draws(sim):
    while True:
        yield {"random": random.gauss(0, 1), "imported": imported_random(), "numpy": normal()}


def model_threads():
    return {thread for thread in threading.enumerate() if thread.name == "mrip-model"}


def test_streams_that_take_turns_draw_as_they_would_alone():
    turns = {0: {}, 1: {}}
    with opened(global_draws, stream=0) as one, opened(global_draws, stream=1) as other:
        for _ in range(5):
            for stream, source in enumerate((one, other)):
                random.random(), np.random.random()
                for name, values in pull(source, 3).values.items():
                    turns[stream].setdefault(name, []).extend(values)
    assert turns == {stream: first(global_draws, 15, stream=stream) for stream in turns}
    assert all(turns[0][name] != turns[1][name] for name in turns[0])


def test_what_holds_on_to_a_global_generator_draws_from_the_streams():
    service = stats.expon(scale=2)

    def model(sim):
        return service.rvs() + imported_random()

    digest = load_model(model).digest
    assert first(model, 3) == first(model, 3) != first(model, 3, stream=1)
    random.random(), np.random.random()
    assert first(lambda sim: service.rvs(), 3) != first(lambda sim: service.rvs(), 3, stream=1)
    assert load_model(model).digest == digest


def test_runs_in_two_threads_do_not_disturb_each_other():
    found = []
    threads = [threading.Thread(target=lambda: found.append(first(global_draws, 5000))) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [first(global_draws, 5000)] * 2


def test_the_caller_finds_all_as_it_was(tmp_path):
    def meddling(sim):
        os.chdir(tmp_path)
        sys.path.append("elsewhere")
        yield from global_draws(sim)

    def surroundings():
        generators = random.getstate(), str(np.random.get_state())
        return generators, Path.cwd(), list(sys.path), list(sys.meta_path), sys.stdout, model_threads()

    run(global_draws, max_observations=10)
    before = surroundings()
    assert run(meddling, max_observations=100).state == "exhausted"
    assert surroundings() == before


def test_the_models_prints_vanish_and_the_callers_do_not(capsys):
    def noisy(sim):
        print("noise")
        print("noise", file=sys.stderr, flush=True)
        sys.stdout.buffer.write(b"noise")
        time.sleep(0.3)
        yield 1

    with opened(noisy) as source:
        source.pull(1, lambda: print("progress"))
    printed = capsys.readouterr()
    assert set(printed.out.split()) == {"progress"}
    assert printed.err == ""


def test_a_slow_model_shows_progress_within_a_block():
    def slow(sim):
        for n in count():
            sim.observe("x", n)
            time.sleep(0.05 * (n > 3))

    with opened(slow) as source, pytest.raises(AbandonedError):
        pull(source, 4)
        source.pull(10_000, abandon_when(lambda: source.buffered() >= 2))


def spinning(sim):
    while True:
        pass


def spinning_generator(sim):
    yield 1
    spinning(sim)


def catching_exceptions(sim):
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            continue


@pytest.mark.parametrize("model", [spinning, spinning_generator, catching_exceptions])
def test_a_model_that_hangs_is_ended(model):
    before = model_threads()
    assert run(model, max_seconds=0.15).state == "exhausted"
    eventually(lambda: model_threads() <= before)


def test_a_model_stuck_outside_python_does_not_hold_up_the_run():
    gate, before = threading.Event(), model_threads()
    assert run(lambda sim: gate.wait(), max_seconds=0.15).state == "exhausted"
    gate.set()
    eventually(lambda: model_threads() <= before)


def test_a_model_that_catches_everything_is_frozen():
    lock, attempts = threading.Lock(), []  # a lock can't be copied, so the list stays shared

    def stubborn(sim):
        while lock:
            try:
                attempts.append(sim.observe("x", 1))
            except BaseException:
                attempts.append(None)

    with opened(stubborn) as source:
        pull(source)
    made = len(attempts)
    first(global_draws, 1000)
    assert 4 < made == len(attempts) < 100


def test_closing_runs_the_models_finally_blocks(tmp_path):
    def observing(sim):
        try:
            while True:
                sim.observe("x", 1)
        finally:
            (tmp_path / "observing").touch()

    def yielding(sim):
        try:
            while True:
                yield 1
        finally:
            (tmp_path / "yielding").touch()

    for model in (observing, yielding):
        first(model, 5)
        assert (tmp_path / model.__name__).exists()


TOTAL = 0


class Counter:
    made = 0

    def __init__(self):
        global TOTAL
        TOTAL += 1
        Counter.made += 1


def test_each_stream_has_its_own_globals_classes_and_closures():
    seen = []

    def model(sim):
        while True:
            seen.append(Counter())
            yield {"total": TOTAL, "made": Counter.made, "seen": len(seen)}

    loaded = load_model(model)
    with opened(loaded) as one, opened(loaded, stream=1) as other:
        blocks = [pull(source, 2) for source in (one, other, one, other)]
    for block, expected in zip(blocks, ([1, 2], [1, 2], [3, 4], [3, 4]), strict=True):
        assert [values.tolist() for values in block.values.values()] == [expected] * 3
    assert (TOTAL, Counter.made, seen) == (0, 0, [])
