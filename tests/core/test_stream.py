import pickle

import numpy as np
import pytest
from scipy import stats

from mrip.plan.messages import Quota
from mrip.plan.series import series_key
from mrip.randomness.seeds import Seeds
from mrip.running.facade import make_job
from mrip.stream import Stream
from tests.core.running import QUEUE


def stream(index=0, **spec):
    return Stream(make_job("mm1", QUEUE | spec), index)


def test_a_stream_stops_exactly_at_its_quota_in_its_busiest_output():
    replication = stream(measures=["wait", "queue_length"])
    for number, target in enumerate([1, 7, 1000, 1001, 99_999]):
        report = replication.advance(Quota(0, number, target, target))
        assert report.progress == report.series[series_key("", "queue_length")].observations == target
    assert report.series[series_key("", "wait")].observations == pytest.approx(target / 2, rel=0.01)


def test_a_report_does_not_grow_with_the_stream():
    replication = stream(measures=["wait", {"of": "wait", "statistic": "quantile", "p": 0.9}])
    early, late = (len(pickle.dumps(replication.advance(Quota(0, 0, n, n)))) for n in (2**12, 2**22))
    assert late < early + 100


def test_a_regenerative_quota_runs_on_to_the_end_of_its_cycle():
    waits = make_job("mm1", QUEUE).model.open(QUEUE["params"], Seeds(1, (0,)), frozenset(["wait"]), False)
    found_empty = np.flatnonzero(waits.pull(30_000, None).values["wait"] == 0)
    replication = stream(method="regenerative")
    for number, target in enumerate(range(500, 20_000, 777)):
        report = replication.advance(Quota(0, number, target, 2 * target))
        cycles = np.searchsorted(found_empty, target)
        assert (report.progress, report.series[series_key("", "wait")].units) == (found_empty[cycles], cycles)


def test_the_queues_path_does_not_depend_on_the_length_of_its_blocks():
    def waits(length):
        source = make_job("mm1", QUEUE).model.open(
            QUEUE["params"], Seeds(1, (0,)), frozenset(["wait"]), False
        )
        return np.concatenate([source.pull(length, None).values["wait"] for _ in range(32768 // length)])

    assert waits(1024) == pytest.approx(waits(16384), abs=1e-9)


def test_a_stream_draws_from_the_seed_sequence_of_its_index():
    expected = np.random.Generator(np.random.PCG64DXSM(np.random.SeedSequence(5, spawn_key=(3,))))
    assert Seeds(5, (3,)).generator().random() == expected.random()


def test_no_two_streams_or_substreams_share_their_numbers():
    assert len({Seeds(5, (index,)).integer() for index in range(10_000)}) == 10_000
    root = Seeds(5, (0,))
    family = [root, root.substream("a"), root.substream("b"), root.replication(1), root.scenario(1)]
    assert len({seeds.generator().random() for seeds in family}) == len(family)


@pytest.mark.parametrize(
    ("name", "arguments", "law"),
    [
        ("random", (), stats.uniform()),
        ("uniform", (2, 5), stats.uniform(2, 3)),
        ("standard_exponential", (), stats.expon()),
        ("exponential", (3,), stats.expon(scale=3)),
        ("standard_normal", (), stats.norm()),
        ("normal", (1, 2), stats.norm(1, 2)),
        ("lognormal", (0, 0.5), stats.lognorm(0.5)),
        ("gamma", (2, 3), stats.gamma(2, scale=3)),
        ("weibull", (3,), stats.weibull_min(3)),
        ("pareto", (3,), stats.lomax(3)),
        ("triangular", (0, 1, 4), stats.triang(0.25, 0, 4)),
    ],
)
def test_antithetic_draws_have_the_right_law_and_mirror_each_other(name, arguments, law):
    first, second = (getattr(Seeds(1, (0,), mirrored).generator(), name) for mirrored in (False, True))
    draws, mirrors = first(*arguments, size=2000), second(*arguments, size=2000)
    assert stats.kstest(draws, law.cdf).pvalue > 1e-3
    assert law.cdf(draws) + law.cdf(mirrors) == pytest.approx(1)
    assert isinstance(first(*arguments), float)
