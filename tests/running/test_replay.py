"""Results that a release saved, with the first revision of the statistics. Never make them again."""

from pathlib import Path

import pytest

from mrip import Result, SpecError
from mrip.models import load_model
from mrip.running.replay import replay
from tests.local_runs import numbers

RELEASED = Path(__file__).with_name("released")


def saved(name):
    return Result.model_validate_json((RELEASED / f"{name}.json").read_text())


@pytest.mark.parametrize("name", ["queue", "fading", "day"])
def test_a_released_result_opens_and_replays(name):
    result = saved(name)
    again = numbers(replay(result, load_model(result.spec.model, RELEASED)))
    assert again == {key: pytest.approx(reading, rel=1e-9) for key, reading in numbers(result).items()}
    assert str(result).startswith("Converged.")


@pytest.mark.parametrize("name", ["fading", "day"])
def test_todays_statistics_would_give_other_numbers(name):
    result = saved(name)
    result.versions["statistics"] = "2"
    again = replay(result, load_model(result.spec.model, RELEASED))
    assert [m.upper for m in again.measures.values()] != pytest.approx(
        [m.upper for m in result.measures.values()]
    )


def test_a_result_of_a_newer_revision_is_refused():
    result = saved("queue")
    result.versions["statistics"] = "99"
    with pytest.raises(SpecError, match="newer mrip"):
        replay(result, load_model("mm1"))
