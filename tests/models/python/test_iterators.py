"""Iterators that a script makes outside its model. From Python 3.14 mrip has to copy them itself."""

import pickle
import sys
from fractions import Fraction
from itertools import chain, count, cycle, islice, repeat

import cloudpickle
import pytest

from mrip import SpecError
from mrip.models import load_model
from tests.models.helpers import first

MAKERS = {
    "count": count,
    "count by steps": lambda: count(-5, 2),
    "count of fractions": lambda: count(Fraction(1, 2), 0.25),
    "repeat": lambda: repeat(3),
    "repeat so often": lambda: repeat(3, 6),
    "cycle": lambda: cycle([1, 2, 3]),
    "chain": lambda: chain([1, 2], [3], count(10)),
}


def model_of(numbers):
    def model(sim):
        yield [next(numbers, -1) for _ in range(8)]

    return load_model(model)


def advanced(make, used):
    numbers = make()
    list(islice(numbers, used))
    return numbers


@pytest.mark.parametrize("used", [0, 1, 4])
@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_each_stream_has_its_own_copy_from_where_the_script_left_it(make, used):
    numbers, twin = advanced(make, used), advanced(make, used)
    expected = [next(twin, -1) for _ in range(8)]
    model = model_of(numbers)
    sent = pickle.loads(cloudpickle.dumps(model))
    assert first(model) == first(model, stream=1) == first(sent) == {"value": expected}
    assert next(numbers) == expected[0]


def test_the_digest_follows_a_counters_position():
    assert model_of(count(3)).digest == model_of(advanced(count, 3)).digest != model_of(count(4)).digest


@pytest.mark.skipif(sys.version_info < (3, 14), reason="earlier Pythons can copy them all")
def test_one_that_cannot_be_copied_is_refused():
    with pytest.raises(SpecError, match=r"itertools\.islice .* Make it inside the function"):
        model_of(islice(count(), 100))
