"""Whatever befalls a selection or a sweep, it ends with a sound answer, and replays to the last bit."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrip
from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.result import Result
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.running.replay import mismatches, replay
from mrip.spec import Extension


def day(sim, level=1.0):
    return {"y": sim.rng.normal(level, 0.3) + sim.substream(str(level)).normal(0, 0.3)}


def flow(sim, level=1.0):
    while True:
        yield {"y": sim.rng.normal(level, 2, 500) + sim.substream(str(level)).normal(0, 2, 500)}


DESIGNS = {"grid": {"level": [2, 1, 1.3, 4]}, "relative_precision": 0.1, "streams": 3, "seed": 1}
QUESTIONS = {
    "best": {"purpose": "select"},
    "independent": {"purpose": "select", "common_random_numbers": False},
    "cheapest": {
        "purpose": "select",
        "constraints": [{"measure": "y", "at_most": 1.15}],
        "cost": {"level": -1},
    },
    "sweep": {"purpose": "sweep"},
}
FAULTS = st.lists(
    st.tuples(st.integers(0, 7), st.sampled_from(["lose", "grow", "shrink", "resume", "extend"])), max_size=4
)


def disturbed(job, local, fault):
    analyser = local.analyser
    if fault == "lose":
        analyser.lose(analyser.running[-1], "its engine died")
    elif fault in ("grow", "shrink"):
        analyser.resize(5 if fault == "grow" else 1)
    elif fault == "resume":
        local.close()
        analyser = Analyser(load(analyser.save()))
        analyser.resume("the service restarted")
        return LocalRun(job, analyser=analyser)
    else:
        analyser.cancel()
        analyser.extend(Extension(relative_precision=0.08))
    return local


@pytest.mark.parametrize("model", [pytest.param(day, marks=pytest.mark.long), flow])
@pytest.mark.parametrize("question", QUESTIONS)
@settings(max_examples=6, derandomize=True, deadline=None, database=None, phases=["generate"])
@given(faults=FAULTS)
@pytest.mark.slow
def test_it_ends_well_and_replays(model, question, faults):
    job = make_job(model, DESIGNS | QUESTIONS[question] | {"min_observations": 60 if model is day else 8000})
    local = LocalRun(job)
    for steps, fault in faults:
        for _ in range(steps):
            if not local.analyser.ended:
                local.step()
        if not local.analyser.ended:
            local = disturbed(job, local, fault)
    local.finish()
    result = Result.model_validate_json(local.analyser.result().model_dump_json())
    assert result.state == "converged"
    assert question == "sweep" or result.comparison.best == "level=1"
    assert mismatches(result, replay(result, job.model)) == []


@pytest.mark.slow
@pytest.mark.parametrize("question", ["best", "sweep"])
def test_a_finished_run_is_extended_with_the_data_that_it_has(question):
    job = make_job(day, DESIGNS | QUESTIONS[question] | {"grid": {"level": [1, 1.02, 2]}})
    local = LocalRun(job)
    local.finish()
    before = local.analyser.result()
    local.analyser.extend(Extension(relative_precision=0.02))
    LocalRun(job, analyser=local.analyser).finish()
    after = local.analyser.result()
    assert after.state == "converged"
    assert after.designs[0].observations > 3 * before.designs[0].observations
    assert sum(s.observations for s in after.streams) == sum(d.observations for d in after.designs)
    assert mismatches(after, replay(after, job.model)) == []


def test_a_cancelled_run_names_no_best_and_replays():
    job = make_job(day, DESIGNS | QUESTIONS["best"])
    local = LocalRun(job)
    for _ in range(7):
        local.step()
    local.analyser.cancel()
    result = local.analyser.result()
    assert (result.state, result.comparison.best) == ("cancelled", None)
    assert mismatches(result, replay(result, job.model)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (day, DESIGNS | QUESTIONS["best"]),
        ("mm1", {"purpose": "sweep", "grid": {"service_rate": [0.5, 1.2, 2]}, "seed": 1}),
    ],
)
def test_ray_gives_the_same_bits(ray_cluster, model, keys):
    keys = keys | {"streams": 2}
    here, there = mrip.run(model, backend="local", **keys), mrip.run(model, ray_address=ray_cluster, **keys)
    assert there.state == "converged"
    assert (there.designs, there.comparison, mismatches(here, there)) == (here.designs, here.comparison, [])
    assert all(stream.observations for stream in there.streams)
