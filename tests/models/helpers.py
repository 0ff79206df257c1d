"""Ways to run users' models in tests."""

import time
from contextlib import closing
from pathlib import Path
from textwrap import dedent

import mrip
from mrip.models import load_model
from mrip.models.base import Model
from mrip.randomness.seeds import Seeds

EXAMPLES = Path(__file__).parents[2] / "examples"


class AbandonedError(Exception):
    pass


def run(model, **spec):
    return mrip.run(model, **{"backend": "local", "streams": 2, "seed": 1} | spec)


def failure(model, **spec):
    result = run(model, **{"max_observations": 20_000} | spec)
    assert result.state == "failed", result.reason
    return result.error


def opened(model, params=None, stream=0, terminating=None, wanted=None):
    model = model if isinstance(model, Model) else load_model(model)
    return closing(model.open(params or {}, Seeds(1, (stream,)), wanted, terminating))


def pull(source, wanted=100):
    return source.pull(wanted, lambda: None)


def drained(source, count=10**9, step=100):
    """Each output's values and weights, until the model ends or one output has `count`."""
    values, weights = {}, {}
    while max(map(len, values.values()), default=0) < count and (block := pull(source, step)):
        for kept, given in ((values, block.values), (weights, block.weights)):
            for name, numbers in given.items():
                kept.setdefault(name, []).extend(numbers.tolist())
    return {name: kept[:count] for name, kept in values.items()}, weights


def first(model, count=10**9, **options):
    with opened(model, **options) as source:
        return drained(source, count)[0]


def abandon_when(condition):
    def heartbeat():
        if condition():
            raise AbandonedError

    return heartbeat


def write(folder, **files):
    """Keywords name files: `data__rates_csv` is data/rates.csv."""
    for name, text in files.items():
        stem, _, suffix = name.rpartition("_")
        path = folder / f"{stem.replace('__', '/')}.{suffix}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text))


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)


def assert_near(result, **exact):
    """Twice the interval's half-width is about four standard errors."""
    assert result.state in ("converged", "exhausted"), result.reason
    for name, value in exact.items():
        measure = result.measures[name]
        assert abs(measure.estimate - value) <= measure.upper - measure.lower < abs(value), (name, measure)
