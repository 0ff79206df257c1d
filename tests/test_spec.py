import subprocess
import sys

import pytest

import mrip
from mrip.running.facade import make_job
from mrip.support.validation import parse


@pytest.mark.parametrize(
    ("spec", "field", "mend"),
    [
        ({"model": "mm2"}, "model", "did you mean 'mm1'"),
        ({"strems": 4}, "strems", "did you mean 'streams'"),
        ({"confidence": 95}, "confidence", "write 0.95"),
        ({"relative_precision": 5}, "relative_precision", "write 0.05"),
        ({"relative_precision": float("nan")}, "relative_precision", "finite"),
        ({"streams": True}, "streams", "can't be true"),
        ({"seed": 2**53}, "seed", "less than"),
        ({"params": {"arival_rate": 1}}, "params.arival_rate", "did you mean 'arrival_rate'"),
        ({"params": {"arrival_rate": -1}}, "params.arrival_rate", "above 0"),
        ({"params": {"arrival_rate": 1}}, "params.arrival_rate", "unstable"),
        ({"measures": ["wiat"]}, "measures.0", "did you mean 'wait'"),
        ({"measures": ["wait", "wait"]}, "measures.1.name", "is taken"),
        ({"measures": [{"of": "wait", "statistic": "quantile"}]}, "measures.0.p", "required"),
        ({"measures": [{"of": "wait", "above": 3}]}, "measures.0.above", '"probability"'),
        ({"measures": [{"of": "wait", "controls": 3}]}, "measures.0.controls", "known mean"),
        ({"method": "spectrl"}, "method", "did you mean 'spectral'"),
        ({"method": {"name": "two_stage", "pilt": 9}}, "method.pilt", "did you mean 'pilot'"),
        ({"model": "ar1", "method": "regenerative"}, "method", "no regeneration marks"),
        ({"warmup": -1}, "warmup", "0 or more"),
        ({"model": "chain", "warmup": "relaxation"}, "warmup", '"time"'),
        ({"kind": "terminating"}, "kind", "steady_state"),
        ({"scenarios": {"only": {}}}, "scenarios", "2 to 64"),
        ({"grid": {"arrival_rate": [0.5, 2]}}, "params.arrival_rate", "in scenario 'arrival_rate=2'"),
        ({"grid": {"arrival_rate": [0.5, 0.6]}, "baseline": "x"}, "baseline", "arrival_rate=0.5"),
    ],
)
def test_bad_input_names_the_field_and_the_mend(spec, field, mend):
    with pytest.raises(mrip.SpecError) as refusal:
        mrip.run(**{"model": "mm1"} | spec)
    [problem] = refusal.value.problems
    assert problem.field == field and mend in problem.message


def test_a_prepared_spec_records_its_seed_and_streams_and_survives_json():
    spec = make_job("mm1", {"method": {"name": "spectral"}, "warmup": "relaxation"}).spec
    assert 0 <= spec.seed < 2**53 and spec.streams >= 1
    assert spec.seed != make_job("mm1", {}).spec.seed
    assert mrip.Spec.model_validate_json(spec.model_dump_json()) == spec


def test_a_scenario_can_reach_into_lists_and_mappings():
    params = {"arrivals": [{"mean": 1, "to": "a"}]}
    spec = parse(mrip.Spec, {"model": "x", "params": params, "grid": {"arrivals.0.mean": [2, 3]}})
    assert [p["arrivals"] for p in spec.scenario_params().values()] == [
        [{"mean": m, "to": "a"}] for m in (2, 3)
    ]
    assert params["arrivals"][0]["mean"] == 1


def test_importing_mrip_loads_neither_ray_nor_numba():
    code = "import mrip, sys; print(sorted({'ray', 'numba', 'fastapi'} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
