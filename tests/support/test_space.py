"""Spaces of designs, and the conditions on them."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip import Spec, SpecError
from mrip.spec import space_of
from mrip.support.conditions import conditions_in
from mrip.support.validation import parse

PAIR = {"a": range(10), "b": range(10)}


def space(variables, where=None, **keys):
    return space_of(
        parse(Spec, {"model": "m", "purpose": "optimise", "space": variables, "where": where, **keys})
    )


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("b >= a + 1", lambda a, b: b >= a + 1),
        ("a < b", lambda a, b: a < b),
        ("2*(a - 1) + b/2 == 8", lambda a, b: 2 * (a - 1) + b / 2 == 8),
        ("1 ≤ a - b <= 3", lambda a, b: 1 <= a - b <= 3),
        ("0.1*a + 0.2*b = 0.7", lambda a, b: a + 2 * b == 7),
        ("-a > -total + b", lambda a, b: a + b < 5),
    ],
)
def test_a_small_space_lists_just_the_designs_that_meet_its_condition(text, holds):
    listed = space(PAIR, text, params={"total": 5}).listed
    assert listed.tolist() == [[a, b] for a, b in product(range(10), repeat=2) if holds(a, b)]


def test_a_name_may_be_a_path_with_spaces_and_dashes():
    [found] = conditions_in("x-ray room.0 - x <= 2", ["x", "x-ray room.0"], lambda _: None)
    assert (found.factors, found.bound) == ({"x-ray room.0": 1, "x": -1}, 2)


@pytest.mark.parametrize(
    ("variables", "where", "words"),
    [
        (PAIR, ["a <= 8", "a > b", "b >= a"], "where.2: no design .* meets 'b >= a' together with 'a > b'$"),
        (PAIR, ["a + b >= 19"], "where.0: no design within the space's ranges meets 'a \\+ b >= 19'$"),
        (PAIR, ["2*a + 2*b == 7"], "no design"),
        ({"a": [1, 2, 8], "b": (0.0, 1.0)}, ["a + b == 5"], "no design"),
        (PAIR, ["a * b <= 4"], "not linear"),
        (PAIR, ["a != b"], "can't be read from '!='"),
        (PAIR, ["a + b"], "needs <="),
        (PAIR, ["a <= c"], "unknown variable 'c'"),
        (PAIR, ["open('x') <= a"], "unknown variable 'open'"),
        (PAIR, ["a / 0 <= 1"], "divides by zero"),
        (PAIR, ["(" * 900 + "a"], "nested too deeply"),
        ({"a": ["x", "y"]}, ["a <= 1"], "not all numbers"),
        ({"a": range(3, 3)}, None, "space.a: .* no values"),
        ({"a": []}, None, "space.a: has no choices"),
        ({"a": (2.0, 1.0)}, None, "space.a.high: is below low"),
        ({"a": (2, 9)}, None, r"range\(2, 10\) for whole numbers"),
        ({"a": 3}, None, "list of choices"),
        ({"a": [len, 1]}, None, "must list"),
        ({f"x{i}": range(2) for i in range(51)}, None, "at most 50"),
    ],
)
def test_a_faulty_space_is_refused_with_its_cause(variables, where, words):
    with pytest.raises(SpecError, match=words):
        space(variables, where)


VARIABLES = [range(-3, 9), range(0, 100, 10), (0.0, 1.0), (-40.0, 140.0), [1, 2, 4, 32], range(7, 8)]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(VARIABLES), min_size=2, max_size=5), st.integers(0, 999), st.booleans())
def test_every_design_that_is_proposed_has_allowed_values_and_meets_the_conditions(values, seed, equal):
    rng, variables = np.random.default_rng(seed), {f"x{i}": own for i, own in enumerate(values)}
    factors = rng.choice([-3, -1, 1, 1, 2], len(values))
    total = float(factors @ [rng.choice(list(own)) for own in values])
    terms = " + ".join(f"{factor}*{name}" for factor, name in zip(factors, variables, strict=True))
    own = space(variables, f"{terms} {'==' if equal else '<='} {total}")
    points = own.nearest(own.from_unit(rng.random((4, len(values)))))
    for point in [*points, *own.neighbours(points[0]), *own.neighbours(points[0], exchanges=True)]:
        design = list(own.design(point).values())
        for value, allowed in zip(design, values, strict=True):
            assert allowed[0] <= value <= allowed[1] if isinstance(allowed, tuple) else value in allowed
        assert (abs if equal else float)(factors @ design - total) <= 1e-8
