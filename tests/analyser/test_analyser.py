import json
import random
from collections import defaultdict, deque

import pytest

from mrip import Result, SpecError
from mrip.analyser import Analyser
from mrip.analyser.state import load
from mrip.models import load_model
from mrip.running.facade import make_job
from mrip.running.local import LocalRun
from mrip.running.replay import mismatches, replay
from mrip.spec import Extension
from mrip.stream.stream import Stream
from tests.local_runs import QUEUE, is_near, numbers, pass_rounds, run, stepped


def ending_model(sim):
    yield sim.rng.exponential(size=sim.rng.integers(200, 900))


def in_random_order(job, seed):
    """A backend whose engines work at whim, up to all the quotas that they have been given."""
    analyser, whim = Analyser.start(job.spec), random.Random(seed)
    streams, queues = {}, defaultdict(deque)
    while not analyser.ended:
        for quota in analyser.take_quotas():
            queues[quota.stream].append(quota)
        index = whim.choice([index for index, queue in queues.items() if queue])
        analyser.receive(streams.setdefault(index, Stream(job, index)).advance(queues[index].popleft()))
    for stream in streams.values():
        stream.close()
    return analyser.result()


@pytest.mark.parametrize(
    ("model", "spec"),
    [
        ("mm1", QUEUE),
        ("mm1", QUEUE | {"method": "regenerative", "longest_of": 2}),
        ("mm1", QUEUE | {"measures": [{"of": "queue_length", "statistic": "quantile", "p": 0.9}]}),
        (ending_model, {"streams": 3, "seed": 1, "relative_precision": 0.02, "min_observations": 2000}),
    ],
)
def test_the_order_in_which_reports_arrive_changes_nothing(model, spec):
    expected = run(model, **spec)
    assert expected.state == "converged"
    for seed in range(2):
        assert numbers(in_random_order(make_job(model, spec), seed)) == numbers(expected)


def test_every_output_of_the_queue_comes_near_its_exact_value():
    result = run(params={"arrival_rate": 0.8})
    for name, truth in {"wait": 4, "response": 5, "queue_length": 3.2, "utilisation": 0.8}.items():
        assert is_near(result.measures[name], truth)
        assert result.measures[name].relative_precision <= 0.05


def test_each_measure_has_its_own_target_and_either_precision_suffices():
    measures = [
        {"name": "loose", "of": "wait", "relative_precision": 0.001, "absolute_precision": 1},
        {"name": "tight", "of": "wait", "absolute_precision": 0.1, "confidence": 0.99},
    ]
    loose, tight = run(**QUEUE | {"measures": measures}).measures.values()
    assert loose.converged and loose.relative_precision > 0.001
    assert 0.08 < tight.absolute_precision <= 0.1
    assert tight.absolute_precision > 1.25 * loose.absolute_precision


def test_joint_intervals_share_the_risk():
    result = run(**QUEUE | {"measures": ["wait", "response"], "joint": True})
    assert [m.confidence for m in result.measures.values()] == pytest.approx([0.975, 0.975])


@pytest.mark.parametrize("budget", [1, 3, 10_001])
@pytest.mark.parametrize("more", [{}, {"method": "regenerative"}, {"pace": "adaptive"}])
def test_max_observations_is_met_exactly(budget, more):
    result = run(**QUEUE | {"max_observations": budget, "relative_precision": 0.001} | more)
    assert result.measures["wait"].observations == budget
    assert result.state == "exhausted" or (budget < 10 and "regeneration" in result.reason)
    assert Result.model_validate(json.loads(result.model_dump_json())).state == result.state


def test_max_seconds_ends_the_run_with_what_it_has():
    job, now = make_job("mm1", QUEUE | {"max_seconds": 10, "relative_precision": 0.001}), [0.0]
    local = LocalRun(job, analyser=Analyser.start(job.spec, clock=lambda: now[0]))
    pass_rounds(local, 8)
    now[0] = 11
    local.finish()
    result = local.analyser.result()
    assert (result.state, result.round, result.elapsed_seconds) == ("exhausted", 8, 11)
    assert "max_seconds" in result.reason and result.measures["wait"].lower is not None


def test_a_running_measure_says_what_it_still_needs():
    local = stepped(relative_precision=0.01)
    pass_rounds(local, 14)
    wait = local.analyser.result().measures["wait"]
    ideal = 1976 * (1.96 / 0.04) ** 2  # σ² is 1,976
    assert wait.phase == "narrowing" and wait.seconds_needed > 0
    assert 0.5 < (wait.observations + wait.observations_needed) / ideal < 2


@pytest.mark.parametrize(
    ("checkpoints", "quotas"),
    [
        ({"spacing": "linear", "first": 50, "step": 30}, [50, 80, 110, 140]),
        ({"spacing": "geometric"}, [200, 300, 450, 675]),
    ],
)
def test_checkpoints_fall_where_they_are_asked_to(checkpoints, quotas):
    assert run(**QUEUE, checkpoints=checkpoints, max_observations=4000).streams[0].quotas[:4] == quotas


def test_a_fixed_warm_up_is_dropped_from_every_stream():
    assert run(**QUEUE, warmup=777).measures["wait"].discarded == 4 * 777


def test_longest_of_lists_every_run_and_keeps_the_longest():
    result = run(**QUEUE, longest_of=4)
    lengths = [repetition.observations for repetition in result.repetitions]
    [kept] = [repetition for repetition in result.repetitions if repetition.kept]
    assert len(lengths) == 4 and lengths[0] == run(**QUEUE).measures["wait"].observations
    assert result.measures["wait"].observations == kept.observations == max(lengths)
    assert result.measures["wait"].estimate == kept.measures["wait"].estimate


@pytest.mark.parametrize(
    "more", [{}, {"method": "regenerative"}, {"method": "spectral", "warmup": "schruben"}]
)
def test_a_run_survives_every_mishap_and_is_replayed_to_the_bit(more):
    local = stepped(relative_precision=0.03, **more)
    seen = []
    for mishap in (lambda a: a.lose(1, "test"), lambda a: a.resize(6), lambda a: a.resize(2), lambda a: None):
        pass_rounds(local, 2)
        local.step()
        seen.append(local.analyser.result().measures["wait"].observations)
        mishap(local.analyser)
    restored = Analyser(load(local.analyser.save()))
    assert numbers(restored.result()) == numbers(local.analyser.result())
    job = make_job("mm1", restored.spec.model_dump(exclude={"model"}))
    restored.resume("test")
    LocalRun(job, analyser=restored).finish()
    seen.append(restored.result().measures["wait"].observations)
    restored.extend(Extension(relative_precision=0.02))
    LocalRun(job, analyser=restored).finish()

    result = Result.model_validate_json(restored.result().model_dump_json())
    wait = result.measures["wait"]
    assert seen == sorted(seen) and wait.observations > seen[-1]
    assert result.state == "converged" and wait.relative_precision <= 0.02 and is_near(wait, 4)
    assert [event.kind for event in result.events] == [
        "engine_lost",
        "resized",
        "resized",
        "resumed",
        "extended",
    ]
    assert mismatches(result, replay(result, load_model("mm1"))) == []
    other_seed = result.model_copy(update={"spec": result.spec.model_copy(update={"seed": 2})})
    assert mismatches(result, replay(other_seed, load_model("mm1"))) == ["wait"]


def test_an_extension_that_could_not_go_on_is_refused_and_changes_nothing():
    local = stepped(max_observations=5000)
    local.finish()
    before = local.analyser.save()
    with pytest.raises(SpecError, match="max_observations: must be above the 5,000"):
        local.analyser.extend(Extension(relative_precision=0.01))
    assert local.analyser.save() == before


def test_an_adaptive_pace_gives_a_slow_engine_less():
    job = make_job("mm1", QUEUE | {"streams": 2, "pace": "adaptive", "relative_precision": 0.02})
    analyser, streams = Analyser.start(job.spec), [Stream(job, 0), Stream(job, 1)]
    while not analyser.ended:
        for quota in analyser.take_quotas():
            report = streams[quota.stream].advance(quota)
            report.seconds = report.progress * (1, 4)[quota.stream]
            analyser.receive(report)
    fast, slow = analyser.result().streams
    assert fast.observations / slow.observations == pytest.approx(4, rel=0.02)
