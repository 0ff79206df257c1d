"""Many runs on one cluster."""

import os

import pytest

from mrip_workers.driver.scheduler import SHARING
from tests.api.specs import ENDLESS, QUICK, at_work, observations
from tests.processes import Service


@pytest.mark.slow
def test_a_short_run_does_not_wait_for_a_long_one(shared_service):
    long = shared_service.submit(**ENDLESS)
    shared_service.when(long, at_work)
    runs = [shared_service.submit(**QUICK | {"streams": 1, "seed": seed % 2}) for seed in range(10)]
    results = [shared_service.final(run) for run in runs]
    assert {result["state"] for result in results} == {"converged"}
    assert [result["measures"] for result in results] == [results[0]["measures"], results[1]["measures"]] * 5
    assert shared_service.result(long)["events"] == []


@pytest.mark.slow
def test_endless_runs_that_fill_the_cluster_make_way_and_go_on(tmp_path):
    one_cpu = ["taskset", "--cpu-list", min(os.sched_getaffinity(0))]
    with Service(tmp_path, "--turn-seconds", 5, prefix=one_cpu) as service:
        oldest = service.submit(**ENDLESS | {"streams": 1})
        before = service.when(oldest, at_work)
        for _ in range(SHARING - 1):
            service.submit(**ENDLESS | {"streams": 1})
        assert service.final(service.submit(**QUICK | {"streams": 1}))["state"] == "converged"
        after = service.when(oldest, lambda result: result["events"])
        assert "made way" in after["events"][0]["message"]
        assert observations(after) >= observations(before)


@pytest.mark.slow
def test_a_queued_run_says_when_another_program_holds_the_cpus(shared_service, start_service):
    other = start_service()
    hog = other.submit(**ENDLESS)
    other.when(hog, at_work)
    run = shared_service.submit(**QUICK)
    assert (
        shared_service.when(run, lambda result: "other programs hold" in result["reason"])["state"]
        == "queued"
    )
    other.cancel(hog)
    assert shared_service.final(run)["state"] == "converged"


def test_a_queued_run_says_when_ray_is_away(guarded_service):
    run = guarded_service.submit(**QUICK)
    reason = guarded_service.result(run)["reason"]
    guarded_service.http.delete(f"/v1/runs/{run}").raise_for_status()
    assert reason.startswith("Waiting for Ray: no Ray head answers at 127.0.0.1:")
