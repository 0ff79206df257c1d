"""Results that releases saved, with revisions 1 and 2 of the statistics. Never make them again."""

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


@pytest.mark.parametrize(
    "name", ["select", "cheapest", "disturbed_select", "sweep", "cancelled_sweep", "overloaded_comparison"]
)
def test_a_released_result_of_designs_opens_and_replays(name):
    result = saved(name)
    again = replay(result, load_model(result.spec.model, RELEASED))
    assert numbers(again) == {key: pytest.approx(own, rel=1e-9) for key, own in numbers(result).items()}
    assert [(d.status, d.observations) for d in again.designs] == [
        (d.status, d.observations) for d in result.designs
    ]
    assert again.versions["statistics"] == "2"
    assert {key: m.key for key, m in again.measures.items()} == {k: m.key for k, m in result.measures.items()}


@pytest.mark.parametrize("name", ["select", "overloaded_comparison"])
def test_todays_statistics_would_judge_those_designs_otherwise(name):
    result = saved(name)
    result.versions["statistics"] = "3"
    assert numbers(replay(result, load_model(result.spec.model, RELEASED))) != numbers(result)


def test_a_released_result_gets_findings_from_its_texts():
    result = saved("overloaded_comparison")
    [warning] = result.measures["growth/value"].findings[:1]
    assert (warning.code, warning.message) == ("earlier_release", result.measures["growth/value"].warnings[0])
    assert [finding.message for finding in result.findings] == [result.reason, *result.notes]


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
