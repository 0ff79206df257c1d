"""One sample gets the same findings, whichever way the question is asked. Each kind of run is in `KINDS`."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import mrip
from mrip import Result, Spec
from mrip.analyser import Analyser
from mrip.analyser.policies import POLICIES
from mrip.analyser.state import load
from mrip.models.base import Block, Model, Replications, Source, Traits
from mrip.plan.job import prepare
from mrip.running.local import LocalRun, run_local
from mrip.running.replay import mismatches, replay

# The second design is the same sample, a little worse.
DESIGNS = {"scenarios": {"a": {"shift": 0}, "b": {"shift": 0.001}}}
LIVE = {
    "run": {},
    "compare": DESIGNS,
    "select": DESIGNS | {"purpose": "select"},
    "optimise": {"purpose": "optimise", "space": {"shift": [0, 0.001]}},
    "sweep": DESIGNS | {"purpose": "sweep"},
    "uncertain": {"uncertain": {"shift": {"dist": "uniform", "low": -0.001, "high": 0.001}}},
}
SAVED = {"analyse": 1, "analyse a comparison": 2, "analyse a sweep": 65}
KINDS = [*LIVE, *SAVED]


def noise(count):
    return np.random.default_rng(1).normal(size=count)


SAMPLES = {
    "too short": ("terminating", 100 + noise(30), "too_short", "collecting"),
    "too short in steady state": ("steady_state", 100 + noise(1500), "too_short", "collecting"),
    "drifting": ("steady_state", 100 + 0.01 * np.arange(4000) + noise(4000), "no_steady_state", "warming_up"),
    "dependent": ("terminating", 100 + lfilter([1], [1, -0.6], noise(400)), "dependent", "collecting"),
    "constant": ("terminating", np.full(200, 7.0), "constant", "constant"),
    "constant in steady state": ("steady_state", np.full(3000, 7.0), "constant", "constant"),
}


class Recorded(Model):
    digest = "recorded"

    def __init__(self, kind, values):
        self._kind, self._values = kind, values

    def info(self):
        raise NotImplementedError("no service lists it")

    def traits(self, params):
        return Traits(dict(params), outputs=("y",), kind=self._kind)

    def open(self, params, seeds, wanted, terminating, needs):
        return _Reading(self._values + params.get("shift", 0), self._kind == "terminating")


class _Reading(Source):
    def __init__(self, values, terminating):
        self._left, self.terminating = values, terminating

    def pull(self, wanted, heartbeat):
        given, self._left = self._left[:wanted], self._left[wanted:]
        seen = Replications(len(given), {}, {"y": given}, frozenset("y")) if self.terminating else None
        return Block({"y": given}, replications=seen)

    def replicate(self, seeds, numbers, deadline, heartbeat):
        given = self._left[numbers.start : numbers.stop]
        yield Block({}, replications=Replications(len(given), {}, {"y": given}, frozenset("y")))


def job_of(way, kind, values, **keys):
    spec = Spec(model="recorded", streams=1, seed=1, max_observations=len(values), **LIVE[way] | keys)
    return prepare(spec, Recorded(kind, values))


def asked(way, kind, values):
    if way in LIVE:
        return run_local(job_of(way, kind, values))
    names = np.repeat([f"d{number}" for number in range(SAVED[way])], len(values))
    table = pd.DataFrame({"d": names, "y": np.concatenate([values + n / 1000 for n in range(SAVED[way])])})
    return mrip.analyse(table, measures=["y"], scenario_column="d", kind=kind)


def codes(part):
    return {finding.code for finding in part.findings}


def first_measure(result):
    return next(iter(result.measures.values()))


def test_every_purpose_is_among_the_kinds():
    assert {keys.get("purpose", "compare") for keys in LIVE.values()} == set(POLICIES)


@pytest.mark.parametrize("way", KINDS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_doubtful_sample_has_the_same_finding_and_never_converges(sample, way):
    kind, values, code, phase = SAMPLES[sample]
    result = asked(way, kind, values)
    measure = first_measure(result)
    assert codes(measure) == {code} and code in codes(result)
    assert (result.state, measure.phase, measure.converged) == ("exhausted", phase, False)


@pytest.mark.parametrize("way", KINDS)
def test_a_sound_sample_below_the_floor_says_so_and_gives_one_estimate(way):
    values = 100 + noise(4000)
    result = asked(way, "steady_state", values)
    [finding] = [finding for finding in result.findings if finding.code == "below_floor"]
    assert (finding.level, finding.data["floor"]) == ("reason", 100_000)
    assert first_measure(result).estimate == pytest.approx(values.mean(), abs=0.03)
    # Only a choice is withheld: its guarantee needs the floor.
    assert result.state == ("exhausted" if way in ("select", "optimise") else "converged")


@pytest.mark.parametrize("way", KINDS)
def test_a_sound_sample_has_no_doubt_and_its_texts_are_its_findings(way):
    result = asked(way, "terminating", 100 + noise(400))
    assert result.state == "converged" and first_measure(result).findings == []
    by_level = {
        level: [f.message for f in result.findings if f.level == level] for level in ("reason", "note")
    }
    assert result.reason == " ".join(by_level["reason"])
    assert all(note.endswith(message) for note, message in zip(result.notes, by_level["note"], strict=True))
    assert Result.model_validate_json(result.model_dump_json()).findings == result.findings


@pytest.mark.parametrize("way", LIVE)
@pytest.mark.parametrize("cause", ["cancelled", "max_seconds"])
@pytest.mark.parametrize("steps", [3, 5])
def test_a_run_that_is_cut_short_keeps_what_was_finished_and_replays(way, cause, steps):
    job, now, finished = job_of(way, "terminating", 100 + noise(400), max_seconds=9), [0], 0
    local = LocalRun(job, analyser=Analyser.start(job.spec, job.model.digest, clock=lambda: now[0]))
    for _ in range(steps):
        local.step()
        finished = local._streams[0].produced()
    local.close()
    analyser = Analyser(load(local.analyser.save()), clock=lambda: now[0])
    now[0] = 10
    analyser.cancel() if cause == "cancelled" else analyser.tick()
    result = analyser.result()
    counts = [measure.observations for measure in result.measures.values()]
    assert (sum(counts) if result.designs else counts[0]) == finished > 0
    assert (result.findings[0].code, result.findings[0].data["cause"]) == ("cut_short", cause)
    assert result.state == ("cancelled" if cause == "cancelled" else "exhausted")
    assert codes(first_measure(result)) == {"too_short"}
    assert mismatches(result, replay(result, job.model)) == []
