"""The keywords that editors see are those that the spec takes. See also typed_calls.py."""

import inspect
import pydoc
from types import NoneType
from typing import get_args

import pytest

import mrip
from mrip import keywords
from mrip.coverage import study, study_inputs, study_selection
from mrip.inputs.options import LogOptions
from mrip.spec import Extension, Spec
from mrip_api.client import Client

KEYS = set(Spec.model_fields) - {"model"}
PLACE = {"backend", "ray_address", "progress", "store"}
SEARCH, LISTED, CHOICE = {"space", "where", "budget"}, {"scenarios", "grid"}, {"constraints", "cost"}
OF_DESIGNS = SEARCH | LISTED | CHOICE | {"purpose", "baseline", "tolerance", "common_random_numbers"}
INPUTS = {"uncertain", "sensitivity"}
SIMULATING = {"params", "seed", "streams", "max_observations", "max_seconds", "keep_going", "antithetic"}
SIMULATING |= {"longest_of", "checkpoints", "pace"}
# By what each leaves out, so that a new key of the spec must be given a place in all of them.
LEFT_OUT = {
    mrip.run: set(),
    mrip.once: set(),
    Client.submit: set(),
    Client.plan: set(),
    mrip.compare: SEARCH | CHOICE | {"purpose"},
    mrip.select: SEARCH | {"purpose", "baseline"},
    mrip.sweep: SEARCH | CHOICE | {"purpose", "baseline", "tolerance"},
    mrip.optimise: LISTED | {"purpose", "baseline"},
    mrip.analyse: (SIMULATING | INPUTS | OF_DESIGNS) - {"baseline", "tolerance", "where"},
    study: OF_DESIGNS | INPUTS,
    study_inputs: OF_DESIGNS | INPUTS,
    study_selection: SEARCH | {"purpose", "baseline"},
}
CHECKED_BY = {
    keywords.SpecKeywords: Spec,
    keywords.ExtendKeywords: Extension,
    keywords.LogKeywords: LogOptions,
}


def defaults_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {own.name: own.default for own in parameters if own.default is not own.empty}


@pytest.mark.parametrize("function", LEFT_OUT, ids=lambda function: function.__name__)
def test_each_function_shows_the_keys_of_the_spec_that_apply_to_it(function):
    assert KEYS - set(defaults_of(function)) == LEFT_OUT[function]


@pytest.mark.parametrize("function", [mrip.compare, mrip.select, mrip.sweep, mrip.optimise])
def test_the_fellows_of_run_take_its_own_keywords_too(function):
    assert {key: defaults_of(function)[key] for key in PLACE} == mrip.run.__kwdefaults__


@pytest.mark.parametrize(("typed", "checker"), CHECKED_BY.items())
def test_the_keywords_have_the_names_and_types_of_the_fields(typed, checker):
    assert set(typed.__annotations__) == set(checker.model_fields) - {"model"}
    for key, given in typed.__annotations__.items():
        kept = checker.model_fields[key].annotation
        assert (NoneType in get_args(given)) == (NoneType in get_args(kept)), key
        for scalar, wider in ((bool, {bool}), (str, {str}), (float, {float}), (int, {int, float})):
            if scalar in (kept, *get_args(kept)):
                assert wider & {given, *get_args(given)}, key


def test_the_defaults_that_are_shown_change_nothing():
    shown = {key: value for key, value in defaults_of(mrip.run).items() if key not in PLACE}
    assert Spec(model="mm1", **shown).model_dump() == Spec(model="mm1").model_dump()


@pytest.mark.parametrize(
    "call",
    [
        lambda **keys: mrip.run("mm1", **keys),
        lambda **keys: mrip.select("mm1", grid={"service_rate": [1, 2]}, **keys),
        lambda **keys: mrip.once("mm1", **keys),
        lambda **keys: mrip.analyse([1.0, 2.0], **keys),
        lambda **keys: study("mm1", **keys),
    ],
)
def test_a_misspelt_keyword_is_answered_with_the_nearest(call):
    with pytest.raises(mrip.SpecError, match="did you mean 'relative_precision'"):
        call(relative_precission=0.1)


def test_help_shows_the_keywords_and_still_reaches_the_example_on_its_first_screen():
    screen = "\n".join(pydoc.plain(pydoc.render_doc(mrip.run)).splitlines()[:24])
    assert "confidence=0.95" in screen and "result = mrip.run(" in screen
    assert inspect.signature(mrip.run).parameters["seed"].annotation == int | None
