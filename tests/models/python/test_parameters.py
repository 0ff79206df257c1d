import pickle
from enum import Enum
from functools import partial, wraps

import cloudpickle
import numpy as np
import pytest

from mrip import SpecError
from mrip.models import load_model
from mrip.models.folder import from_source
from tests.models.helpers import failure, first, run, write

SOURCE = '''
from typing import Annotated, Literal
from pydantic import Field
SERVERS = 2

def shop(sim, rate: Annotated[float, Field(gt=0)], servers: int = SERVERS,
         rule: Literal["fifo", "lifo"] = "fifo", mean=1.5, limit: int | None = None,
         *, shares: list[float] = (1,)):
    """A shop."""
'''


@pytest.fixture(params=["file", "function"])
def shop(request):
    if request.param == "file":
        return from_source(SOURCE, "shop")
    scope = {"__name__": "__main__"}
    exec(SOURCE, scope)
    return load_model(scope["shop"])


def test_the_signature_is_listed(shop):
    assert pickle.loads(cloudpickle.dumps(shop)).digest == shop.digest
    info = shop.info()
    assert info.description == "A shop."
    assert info.params["required"] == ["rate"]
    assert info.params["properties"]["rate"] == {"type": "number", "exclusiveMinimum": 0}
    assert info.params["properties"]["servers"] == {"type": "integer", "default": 2}
    assert info.params["properties"]["rule"]["enum"] == ["fifo", "lifo"]
    assert info.params["properties"]["mean"] == {"type": "number", "default": 1.5}


def test_defaults_are_recorded_and_numpy_values_made_plain(shop):
    params = shop.traits({"rate": np.int64(3), "shares": np.array([0.5, 0.5])}).params
    assert params == {
        "rate": 3,
        "servers": 2,
        "rule": "fifo",
        "mean": 1.5,
        "limit": None,
        "shares": [0.5, 0.5],
    }
    assert shop.traits(params).params == params


@pytest.mark.parametrize(
    ("params", "field", "words"),
    [
        ({}, "rate", "is required"),
        ({"rate": -1}, "rate", "greater than 0"),
        ({"rate": 1, "server": 1}, "server", "did you mean 'servers'"),
        ({"rate": 1, "servers": 1.5}, "servers", "integer"),
        ({"rate": 1, "servers": True}, "servers", "should be a number"),
        ({"rate": 1, "rule": "best"}, "rule", "'fifo' or 'lifo'"),
        ({"rate": 1, "mean": "1,5"}, "mean", "should be a number"),
        ({"rate": 1, "mean": float("nan")}, "mean", "must be JSON"),
        ({"rate": 1, "mean": len}, "mean", "functools.partial"),
        ({"rate": 1, "mean": {1: 2}}, "mean", "text keys"),
        ({"rate": 1, "mean": np.ones(2)}, "mean", "Annotate the parameter"),
        ({"rate": 1, "sim": 1}, "sim", "unknown parameter"),
    ],
)
def test_bad_parameters_are_refused_by_name(shop, params, field, words):
    with pytest.raises(SpecError) as caught:
        shop.traits(params)
    [problem] = caught.value.problems
    assert problem.field == f"params.{field}"
    assert words in problem.message


class Speed(Enum):
    SLOW = 1
    FAST = 9


def test_the_function_gets_the_types_that_it_declares():
    def model(sim, speed: "Speed", sizes: np.ndarray, rates: dict[int, float], **others):
        return speed.value + (sizes * sizes).sum() + rates[1] + others["more"]

    given = {"speed": Speed.FAST, "sizes": np.array([1, 2]), "rates": {1: 0.5}, "more": 100}
    assert first(model, 1, params=load_model(model).traits(given).params) == {"value": [114.5]}


def test_partials_decorated_functions_and_callable_objects_are_models():
    def scaled(sim, scale):
        return scale

    @wraps(scaled)
    def decorated(*arguments, **keywords):
        return scaled(*arguments, **keywords)

    class Study:
        def __call__(self, sim, scale):
            return scale

    for model, name in [(partial(scaled, scale=5), "scaled"), (decorated, "scaled"), (Study(), "Study")]:
        result = run(model, params={"scale": 2}, max_observations=4)
        assert (result.spec.model, result.measures["value"].estimate) == (name, 2)
        with pytest.raises(SpecError, match="did you mean 'scale'"):
            run(model, params={"scal": 2})


def test_a_function_without_sim_is_refused():
    with pytest.raises(SpecError, match="must take `sim`"):
        load_model(lambda: 1)


def test_what_only_running_the_file_reveals_is_checked_by_the_engine(tmp_path):
    write(tmp_path, made_py="def make(): return lambda sim, rate=1: rate\nmodel = make()")
    assert "did you mean 'rate'" in failure(f"{tmp_path}/made.py:model", params={"rat": 1}).message
