"""Who runs which replication, and when, changes nothing."""

import os
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import mrip
from mrip.models.builtin.spells import OF_LONG_DAYS, OF_SHORT_DAYS
from mrip.plan.job import prepare
from mrip.running.facade import make_job
from mrip.running.local import run_local
from mrip.running.replay import mismatches, replay
from mrip.work.foreman import Foreman
from tests.work.crews import Whimsy, substance

pytestmark = pytest.mark.slow


def shop(sim, tills=1):
    if sim.rng.random() < 0.1:
        return None
    rare = {"theft": sim.rng.random()} if sim.rng.random() < 0.2 else {}
    return {"cost": sim.rng.exponential(3) / tills + tills, "tip": random.choice([1, 2, None]), **rare}


def day(sim, customers=6):
    times = np.sort(sim.rng.uniform(0, 3 + (sim.rng.random() < 0.05), sim.rng.poisson(customers)))
    sim.observe("wait", sim.rng.exponential(2, len(times)), times)
    for time in (0, 1.5, 3):
        sim.level("queue", sim.rng.integers(4), time)


DAY_MEASURES = [
    "wait",
    "queue",
    {"name": "all", "of": "wait", "within": "pooled"},
    {"name": "late", "of": "wait", "within": "pooled", "statistic": "probability", "above": 2},
    {"name": "p90", "of": "wait", "within": "pooled", "statistic": "quantile", "p": 0.9},
    {"name": "arrivals", "of": "wait", "within": "count", "every": 1},
    {"name": "by hour", "of": "wait", "within": "pooled", "every": 1},
    {"name": "worst", "of": "wait", "within": "max", "warmup": {"name": "time", "until": 1}},
    {"name": "ratio", "of": "wait", "statistic": "ratio", "per": "queue"},
]
DESK = {
    "horizon": 20,
    "arrivals": [{"to": "desk", "interarrival": {"dist": "exponential", "mean": 1}}],
    "stations": {"desk": {"service": {"dist": "exponential", "mean": 0.7}}},
}
SHORT = {"seed": 3, "relative_precision": 0.3, "max_observations": 160}
TILLS = {"grid": {"tills": [1, 2, 3]}, "measures": ["cost"]}
CASES = {
    "gaps": (shop, {}),
    "counted streams": (shop, {"streams": 3}),
    "antithetic": (shop, {"antithetic": True, "measures": ["cost"]}),
    "readings": (day, {"measures": DAY_MEASURES, "max_observations": 40}),
    "compare": (shop, TILLS | {"common_random_numbers": False}),
    "select": (shop, TILLS | {"purpose": "select"}),
    "sweep": (shop, TILLS | {"purpose": "sweep", "streams": 5}),
    "network": (
        "network",
        {"params": DESK, "measures": ["desk.wait", {"of": "response", "within": "pooled"}]},
    ),
}


@cache
def job_of(case):
    model, keys = CASES[case]
    return make_job(model, SHORT | keys)


@cache
def in_process(case):
    return run_local(job_of(case))


@pytest.mark.parametrize(
    ("case", "examples"),
    [
        *((case, 2) for case in ("gaps", "counted streams", "antithetic", "readings", "network")),
        pytest.param("select", 2, marks=pytest.mark.slow),
        *(pytest.param(case, 25, marks=pytest.mark.long) for case in CASES),
    ],
)
def test_engines_their_order_their_deaths_and_resizing_change_nothing(case, examples):
    @settings(max_examples=examples, derandomize=True, deadline=None, phases=[Phase.generate])
    @given(engines=st.integers(2, 9), seed=st.integers(0, 1000), trouble=st.sampled_from([0.05, 0]))
    def check(engines, seed, trouble):
        crew = Whimsy(job_of(case), engines, seed, trouble)
        assert substance(crew.finish()) == substance(in_process(case))
        # Until its kind is known, a model that gives nothing goes on to the next number unasked.
        assert {count for (_, number), count in crew.delivered.items() if number > 12} == {1}

    check()


@pytest.mark.parametrize("case", CASES)
def test_a_run_replays(case):
    assert in_process(case).engines is not None
    assert mismatches(in_process(case), replay(in_process(case), job_of(case).model)) == []


@pytest.mark.parametrize("case", ["gaps", "select", "network"])
def test_the_count_of_cpus_changes_nothing(case):
    job = job_of(case)
    on_a_cluster = prepare(job.spec, job.model, cpus=500)
    assert on_a_cluster.engines == 500
    assert substance(run_local(on_a_cluster)) == substance(in_process(case))


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (shop, {"max_observations": 700, "relative_precision": 0.01}),
        (shop, TILLS),
        (day, {"measures": DAY_MEASURES}),
        (day, {"measures": DAY_MEASURES[2:5], "params": {"customers": 9000}, "checkpoints": {"first": 70}}),
    ],
)
def test_counted_streams_give_the_bits_that_an_engine_for_each_gives(model, keys):
    job = make_job(model, SHORT | {"streams": 2} | keys)
    numbered, in_streams = run_local(job), run_local(replace(job, engines=None))
    assert (numbered.engines is None, in_streams.engines is None) == (False, True)
    assert mismatches(numbered, in_streams) == []
    assert [own.missing for own in numbered.measures.values()] == [
        m.missing for m in in_streams.measures.values()
    ]


def test_a_pooled_mean_from_moments_is_that_of_all_observations():
    keys = SHORT | {"measures": DAY_MEASURES[2:4]}
    condensed, whole = (run_local(make_job(day, keys | own)).measures for own in ({}, {"streams": 1}))
    for name, own in condensed.items():
        assert own.observations == whole[name].observations
        assert (own.lower, own.upper) == pytest.approx((whole[name].lower, whole[name].upper), rel=1e-12)


@pytest.mark.parametrize(("case", "output"), [("gaps", "cost"), ("network", "desk.wait")])
def test_once_repeats_the_rows(case, output):
    table, (model, keys) = in_process(case).details.replications, CASES[case]
    for row in (0, 17, len(table.replication) - 1):
        again = mrip.once(model, seed=3, params=keys.get("params", {}), replication=table.replication[row])
        assert again.get(output) == table.outputs[output][row]


@pytest.mark.parametrize("calendar", [OF_SHORT_DAYS, OF_LONG_DAYS])
def test_spells_leave_no_day_out_and_share_none(calendar):
    day_number = 0
    while day_number < 300_000:
        spell = calendar.spell_of(day_number)
        assert spell.start == day_number
        assert calendar.spell_of(spell[-1]) == spell
        day_number = spell.stop


def test_in_one_process_nothing_is_run_that_does_not_count():
    result = in_process("compare")
    assert sum(engine.observations for engine in result.engines) == result.details.replications.total


def fails_at(sim, number):
    value = sim.rng.normal(10)
    if sim._seeds.key[-1] == number:
        raise KeyError("no such machine")
    return value


def test_a_failure_counts_only_if_its_replication_is_needed():
    def outcome(number):
        crew = Whimsy(make_job(fails_at, {"seed": 1, "params": {"number": number}}), 9)
        return crew.finish(), max(own for _, own in crew.delivered)

    ended, _ = outcome(-1)
    length = ended.measures["value"].observations
    beyond, furthest = outcome(length)
    assert furthest > length
    assert beyond.measures == ended.measures
    failed, _ = outcome(length - 1)
    assert failed.state == "failed"
    assert f"replication={length - 1}" in failed.reason


def test_a_replication_that_kills_every_engine_is_named():
    crew = Whimsy(job_of("gaps"), 1)
    analyser = crew.analyser
    while not analyser.ended:
        analyser.note_engine(post := analyser.running[0], "here", os.getpid())
        if analyser.take_quotas():
            analyser.lose(post, "its engine died")
    assert "keep dying in replication 0, 3 times" in analyser.result().reason


WAITS = []


def forgets_to_empty_its_list(sim):
    WAITS.append(sim.rng.exponential())
    return sum(WAITS[-4:])


@pytest.mark.parametrize("engines", [1, 12])
def test_state_that_survives_is_found_however_the_work_is_spread(engines):
    job = make_job(forgets_to_empty_its_list, {"seed": 1, "relative_precision": 0.15})
    crew = Whimsy(job, engines)
    crew.analyser.crew._foreman.__class__ = OneAtATime
    result = crew.finish()
    assert result.state == "exhausted"
    assert "not_independent" in [finding.code for finding in result.findings]
    assert "WAITS" in result.reason


class OneAtATime(Foreman):
    """As if replications were slow."""

    _pace = 10.0


SHARED = np.random.default_rng(42)
LAZY = []


def draws_from_a_fixed_generator(sim):
    return SHARED.normal(10) + sim.rng.normal()


def seeds_a_generator_once(sim):
    if not LAZY:
        LAZY.append(np.random.default_rng(sim.seed))
    return LAZY[0].normal(10)


def same_layout(sim):
    return np.random.default_rng(7).normal(10) + sim.rng.normal()


def steady(sim):
    return _blocks(sim)


def _blocks(sim):
    while True:
        yield sim.rng.normal(10, size=1000)


def on_cpus(model, cpus, **keys):
    job = make_job(model, {"seed": 1} | keys)
    return run_local(prepare(job.spec, job.model, cpus))


def test_a_generator_with_a_fixed_seed_is_still_refused():
    assert "keep drawing identical random numbers" in on_cpus(draws_from_a_fixed_generator, 2).reason


def test_a_fixed_seed_within_each_replication_is_still_warned_of():
    assert "same random numbers" in on_cpus(same_layout, 1).measures["value"].warnings[0]


@pytest.mark.parametrize("model", [seeds_a_generator_once, steady])
def test_a_model_that_needs_streams_gets_them(model):
    result, job = on_cpus(model, 3), make_job(model, {"seed": 1, "streams": 3})
    assert (result.spec.streams, result.engines) == (3, None)
    assert result.measures == run_local(replace(job, engines=None)).measures
    assert (
        Whimsy(replace(job, spec=job.spec.model_copy(update={"streams": None})), 3).finish().measures
        == result.measures
    )
