"""A database of each released format still opens, and its runs can go on."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.result import Result
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.spec import Extension
from mrip_api.service.store import FILE, Store


@pytest.mark.parametrize(
    ("name", "state"), [("converged", "converged"), ("exhausted", "exhausted"), ("comparison", "converged")]
)
def test_format_1_is_served(guarded_service, name, state):
    path = f"/v1/runs/{guarded_service.stored[name]}"
    result = Result.model_validate(guarded_service.http.get(path).json())
    assert result.state == state
    last = guarded_service.http.get(f"{path}/history").json()[-1]["measures"]
    assert {key: last[key]["estimate"] for key in last} == {k: m.estimate for k, m in result.measures.items()}
    assert guarded_service.http.get(f"{path}/report").status_code == 200


def test_a_run_saved_in_format_1_goes_on(tmp_path):
    shutil.copyfile(Path(__file__).parents[1] / "formats/1.sqlite3", tmp_path / FILE)
    with closing(Store(tmp_path)) as store:
        [run_id] = store.unfinished()
        analyser = Analyser(load(store.recovery(run_id).saved))
    before = analyser.result().measures["wait"].observations
    analyser.cancel()
    analyser.extend(Extension(max_observations=before + 10_000))
    job = make_job(analyser.spec, {})
    assert job.model.digest == analyser.result().model_hash
    LocalRun(job, analyser=analyser).finish()
    assert analyser.result().measures["wait"].observations == before + 10_000 > 10_000
