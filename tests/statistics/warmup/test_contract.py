"""What every warm-up rule must do, alone and as the first guess for Schruben's test."""

import numpy as np
import pytest
from hypothesis import given, settings

import mrip
from benchmarks.methods_table import label, variants
from mrip.errors import SpecError
from mrip.statistics.panel import Panel
from mrip.statistics.warmup import RULES, build_rule
from tests.statistics.methods.panels import ar1, awkward_panels, padded_with, panel_of, ragged, weighted

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CHOICES = variants(RULES) + [
    {"name": "schruben", "first_guess": name} for name in RULES if name != "schruben"
]
every_choice = pytest.mark.parametrize("choice", CHOICES, ids=label)


def build(choice):
    """With the relaxation time that a model would give."""
    timed = {"name": "relaxation", "time": 10}
    if choice.get("first_guess") == "relaxation":
        return build_rule(choice | {"first_guess": timed})
    return build_rule(timed if choice["name"] == "relaxation" else choice)


def warming(streams, length, seed=1):
    """Rises from about 0 to 10, with a relaxation time of 10."""
    return ar1((streams, length), seed=seed) + np.round(10 - 10 * 0.9 ** np.arange(length))


def first_answer(choice, panel_at):
    """As in a run: the streams grow, and their cells with them, until the rule answers."""
    cuts = ((build(choice).cut(panel_at(size)), size) for size in (2**n for n in range(10)))
    return next(cut * size for cut, size in cuts if cut is not None)


@every_choice
@pytest.mark.parametrize(("scale", "shift"), [(1e12, 0), (1e-12, 0), (1, 1e9)])
def test_units_and_origin_do_not_matter(choice, scale, shift):
    plain = first_answer(choice, lambda size: panel_of(warming(4, 512 * size), size))
    moved = first_answer(choice, lambda size: panel_of(warming(4, 512 * size) * scale + shift, size))
    if shift and "running_mean" in choice.values():  # its tolerance is relative to the mean
        assert moved < plain
    else:
        assert moved == plain


@every_choice
def test_the_unit_of_time_and_the_padding_do_not_matter(choice):
    def panel_at(size, unit):
        durations = np.random.default_rng(2).exponential(unit, (5, 512 * size))
        return ragged(weighted(warming(5, 512 * size), durations, size), [512, 350, 0, 3, 512])

    plain = first_answer(choice, lambda size: panel_at(size, 1))
    assert first_answer(choice, lambda size: padded_with(panel_at(size, 1e-9), 1e6)) == plain


@every_choice
@pytest.mark.parametrize(("streams", "cells"), [(1, 2048), (4, 512), (64, 128), (1000, 128)])
def test_an_answer_comes_within_the_cells_that_a_stream_keeps(choice, streams, cells):
    def panel_at(size):
        transient = panel_of(10 - 10 * 0.5 ** np.arange(cells * size), size).means
        noise = np.random.default_rng(size).standard_normal((streams, cells)) / np.sqrt(size)
        ones = np.ones_like(noise)
        return Panel(ones * size, transient + noise, ones * (size - 1), np.full(streams, cells * size), size)

    cut = first_answer(choice, panel_at)
    assert type(cut) is int
    # The first observation lies ten deviations out.
    assert cut > 0 or "none" in choice.values() or choice["name"] == "autocorrelation"


@every_choice
def test_tiny_and_constant_panels(choice):
    for values in ([1.0], [1.0, 2.0], [[1.0], [2.0]], np.zeros((3, 500)), np.full(500, 1e9)):
        panel = panel_of(values)
        assert build(choice).cut(panel) in (None, *range(panel.width))


@given(awkward_panels())
@settings(derandomize=True, deadline=None, max_examples=100, database=None)
def test_any_panel_gets_a_cut_that_leaves_something_or_none(panel):
    for choice in CHOICES:
        cut = build(choice).cut(panel)
        assert cut is None or (type(cut) is int and 0 <= cut < panel.width), choice


@pytest.mark.parametrize(
    "name", [name for name in RULES if name not in ("none", "relaxation", "running_mean")]
)
def test_a_steady_climb_is_not_taken_for_the_steady_state(name):
    assert build_rule(name).cut(panel_of(ar1((4, 1000)) / 10 + np.arange(1000))) is None


@every_choice
@pytest.mark.parametrize("streams", [1, 4])
def test_a_run_from_a_hot_start_converges_near_the_exact_value(choice, streams):
    spec = {"params": {"arrival_rate": 0.5, "initial_customers": 10}, "streams": streams, "seed": 1}
    result = mrip.run(
        "mm1", measures=["wait"], warmup=choice, backend="local", max_observations=10**7, **spec
    )
    assert result.state == "converged"
    assert result.measures["wait"].estimate == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("name", RULES)
def test_numeric_options_are_bounded(name):
    for option, field in RULES[name].model_fields.items():
        if field.annotation in (int, float, float | None):
            with pytest.raises(SpecError, match=option):
                build_rule({"name": name, option: -1})
