import numpy as np
import pytest

from mrip.errors import SpecError
from mrip.statistics.warmup import build_rule
from mrip.statistics.warmup.crossings import Crossings
from mrip.statistics.warmup.schruben import Schruben, bias_statistic
from tests.statistics.methods.panels import ar1, panel_of


def test_the_statistic_by_its_definition():
    values, k = ar1(200), np.arange(1, 201)
    total = (k * (1 - k / 200) * (values.mean() - values.cumsum() / k)).sum()
    assert bias_statistic(panel_of(values), 4 / 200) == pytest.approx(45**0.5 / (200**1.5 * 2) * total)


@pytest.mark.parametrize(("streams", "size"), [(1, 1), (8, 16)])
def test_the_statistic_has_variance_one_on_independent_normal_data(streams, size):
    panels = (panel_of(values, size) for values in ar1((1000, streams, 256), phi=0))
    found = [bias_statistic(panel, 1 / panel.count) for panel in panels]
    assert np.var(found) == pytest.approx(1, abs=4 * np.sqrt(2 / 1000))


@pytest.mark.parametrize("bias", ["either", "negative", "positive"])
@pytest.mark.parametrize(("streams", "size"), [(1, 1), (64, 16)])
def test_a_stationary_stretch_fails_as_often_as_the_significance_says(bias, streams, size):
    rule = Schruben(first_guess="none", bias=bias)
    samples = ar1((400, streams, 200 if size == 1 else 16), phi=0)
    panels = (panel_of(np.repeat(values, size, axis=1), size) for values in samples)
    assert np.mean([rule.cut(panel) != 0 for panel in panels]) == pytest.approx(0.1, abs=0.06)


def test_a_one_sided_test_sees_only_its_own_side():
    low_start = ar1(1000, phi=0) - 5 * (np.arange(1000) < 90)

    def cut(values, bias):
        return Schruben(first_guess="none", bias=bias).cut(panel_of(values))

    assert cut(low_start, "positive") == cut(-low_start, "negative") == 0
    assert cut(low_start, "negative") == cut(-low_start, "positive") >= 90
    assert cut(low_start, "either") == cut(-low_start, "either") >= 90


def test_it_waits_for_two_hundred_observations_after_twenty_five_crossings():
    values = ar1(1000, phi=0)
    guess = Crossings().cut(panel_of(values))
    rule = Schruben(significance=0.001)
    assert rule.cut(panel_of(values[: guess + 199])) is None
    assert rule.cut(panel_of(values[: guess + 200])) == guess


def test_it_moves_on_by_half_the_first_guess():
    rule = Schruben(
        first_guess={"name": "relaxation", "time": 100, "residue": np.exp(-0.999)}, significance=0.001
    )
    assert rule.cut(panel_of(ar1(1000, phi=0) + 50 * (np.arange(1000) < 190))) == 200


@pytest.mark.parametrize(
    ("guess", "message"),
    [
        ("crosings", "first_guess: .*did you mean 'crossings'"),
        ("schruben", "first_guess: unknown first guess"),
        ({"name": "crossings", "count": 0}, "first_guess.count"),
        (100, "first_guess: give the name"),
    ],
)
def test_a_bad_first_guess_is_named(guess, message):
    with pytest.raises(SpecError, match=message):
        build_rule({"name": "schruben", "first_guess": guess})
