import pytest

import mrip
from mrip.plan import size
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from tests.api.specs import ENDLESS
from tests.local_runs import findings


def measures(count, **keys):
    return [{"name": f"m{index}", "of": "wait", **keys} for index in range(count)]


@pytest.mark.parametrize(
    ("keys", "product"),
    [
        ({"streams": 10_000, "measures": measures(1000)}, "10,000,000"),
        ({"streams": 1000, "measures": measures(100, statistic="quantile", p=0.9)}, "1,200,000"),
        (
            {"streams": 1000, "measures": measures(20), "grid": {"service_rate": list(range(2, 62))}},
            "1,200,000",
        ),
        ({"streams": 1000, "measures": measures(600), "antithetic": True}, "1,200,000"),
    ],
)
def test_too_large_a_product_is_refused_at_once(keys, product):
    with pytest.raises(mrip.SpecError, match=f"comes to {product}, and the limit is 1,000,000"):
        mrip.run("mm1", backend="local", **keys)


def test_ray_and_the_service_have_the_lower_limit(shared_service):
    spec = ENDLESS | {"measures": measures(11)}
    with pytest.raises(mrip.SpecError, match="limit is 100,000"):
        mrip.run(**spec | {"streams": 10_000}, backend="ray")
    refusals = [
        shared_service.http.post("/v1/runs", json=spec | {"streams": 10_000}),
        shared_service.http.post(
            f"/v1/runs/{shared_service.submit(**spec)}/resize", json={"streams": 10_000}
        ),
    ]
    assert [(reply.status_code, "110,000" in reply.text) for reply in refusals] == [(422, True)] * 2


def test_a_model_that_shows_too_many_outputs_fails_at_its_first_report():
    def wide(sim):
        while True:
            yield {f"x{index}": sim.rng.random() for index in range(200)}

    run = LocalRun(make_job(wide, {"streams": 10_000}))
    run.step()
    run.close()
    assert "comes to 2,000,000" in run.analyser.result().error.message


def test_past_streams_end_a_run_before_they_outgrow_the_limit():
    def brief(sim):
        yield sim.rng.random(1000)

    run = LocalRun(make_job(brief, {"streams": 1, "seed": 1, "warmup": 0, "relative_precision": 1e-6}))
    run.analyser.size_limit = 50
    run.finish()
    result = run.analyser.result()
    assert result.state == "exhausted"
    assert [findings(result)["cut_short"][key] for key in ("cause", "limit")] == ["size", 100]
    assert result.measures["value"].lower < 0.5 < result.measures["value"].upper


@pytest.mark.parametrize(("streams", "keys"), [(2, {}), (64, {}), (20, {"statistic": "quantile", "p": 0.9})])
def test_a_unit_takes_no_more_room_than_the_limit_allows_for(streams, keys):
    spec = {"streams": streams, "measures": measures(5, **keys), "seed": 1, "relative_precision": 1e-9}
    run = LocalRun(make_job("mm1", spec | {"max_observations": streams * 2**15}))
    run.finish()
    units = size.projected_size(run.analyser._run.attempt.groups[0].data.reports[0], streams)
    assert 2000 < len(run.analyser.save()) / units < 5200
